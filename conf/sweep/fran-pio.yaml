tune: [pio, pio-printed, bp, greedy, mpc]
variants:
  # No flock: a node takes the items that save most, which with equal sizes is its best cache.
  pio/sort-alone:
    {order: saving, start: front, pigeons: 1, compass_iterations: 0, landmark_iterations: 0}
  # The flock without the paper's two improvements.
  pio/basic: &basic {cauchy: false, adaptive: false}
  pio-printed/basic: *basic
  # One reading of the paper's non-cooperative strategy: nodes plan alone, on the same links.
  pio/alone: &alone {cooperative: false}
  pio-printed/alone: *alone
sweeps:
  # All planners plan at the same times and forget nothing, so their delays and overheads compare.
  # From 34 items a node the cluster can hold the whole library.
  capacity:
    policies: [pio, pio-printed, bp, greedy, mpc, pio/sort-alone, pio/alone, pio-printed/alone]
    set: &in-step
      demand: {requests: 60000}
      pio: &steady {period_requests: 10000, memory: 1.0}
      pio-printed: *steady
      bp: *steady
      greedy: *steady
      mpc: *steady
    key: capacity
    values: &capacities [5, 10, 20, 30, 40, 50]
  # The other reading: no node serves another.
  isolated:
    policies: [pio, bp, greedy]
    set: {<<: *in-step, topology.kind: isolated}
    key: capacity
    values: *capacities

  # One plan from the whole warm-up, in one step, so that nothing later mends a poor search.
  convergence:
    policies: &flocks [pio, pio-printed, pio/basic, pio-printed/basic]
    set: &one-plan
      demand: {requests: 120000}
      pio: &once {period_requests: 60000, fill_steps: 1}
      pio-printed: *once
    cases:
      cooperative: {}
      non-cooperative: {topology.kind: isolated}
  ablation:
    policies: [pio, pio-printed]
    set: &one-plan-of-20 {<<: *one-plan, capacity: 20}
    cases: &parts
      improved PIO: {}
      no Cauchy perturbation: {pio.cauchy: false, pio-printed.cauchy: false}
      perturbation by nothing: {pio.cauchy_scale: 1.0e-9, pio-printed.cauchy_scale: 1.0e-9}
      fixed factor 0.2: {pio.adaptive: false, pio-printed.adaptive: false}
      fixed factor 0.02:
        pio.adaptive: false
        pio.compass_factor: 0.02
        pio-printed.adaptive: false
        pio-printed.compass_factor: 0.02
      fixed factor 0.002:
        pio.adaptive: false
        pio.compass_factor: 0.002
        pio-printed.adaptive: false
        pio-printed.compass_factor: 0.002
      no flight:
        pio.compass_iterations: 0
        pio.landmark_iterations: 0
        pio-printed.compass_iterations: 0
        pio-printed.landmark_iterations: 0
  ablation-shuffled:
    policies: [pio, pio-printed]
    set: {<<: *one-plan-of-20, pio.order: shuffled, pio-printed.order: shuffled}
    cases: *parts
  ablation-sorted:
    policies: [pio, pio-printed]
    set: {<<: *one-plan-of-20, pio.order: saving, pio-printed.order: saving}
    cases: *parts
  choices:
    policies: [pio]
    set: {<<: *one-plan, capacity: 40, pio.fill_steps: 8}
    cases:
      as configured: {}
      sort alone: &sort-alone
        pio.order: saving
        pio.start: front
        pio.pigeons: 1
        pio.compass_iterations: 0
        pio.landmark_iterations: 0
      Cauchy step as printed: {pio.cauchy_step: printed}
      flight as printed: {pio.flight: printed}
      caches filled one by one: {pio.fill_steps: 1}
      selfish nodes: {pio.neighbor_weight: 0.0}
  # With unequal sizes a node's choice is a knapsack, which a sort does not solve.
  unequal-sizes:
    policies: [pio]
    set: {<<: *one-plan, demand.size: [50Mbit, 500Mbit], capacity: 1000Mbit}
    cases: {flock: {}, sort alone: *sort-alone}
  # The same with ten times the library. Chosen on seeds 100 to 111.
  large-library:
    policies: [pio, pio/sort-alone, greedy, s3fifo+shard]
    set:
      <<: *one-plan
      demand: {requests: 120000, items: 1000, size: [50Mbit, 500Mbit]}
      capacity: 1000Mbit
      greedy: {period_requests: 60000}
    cases: {"": {}}
  # Counts are blended at neighbour hits, so only plans after the first can show it. Each plan has
  # few counts here, which is when a neighbour's could help.
  blending:
    policies: [pio, pio-printed]
    set:
      capacity: 20
      demand: {requests: 10000}
      pio: &often {period_requests: 1000, memory: 0.0, rounds: 1, fill_steps: 1}
      pio-printed: *often
    cases:
      "0": {pio.blend: 0.0, pio-printed.blend: 0.0}
      "1e-9": {pio.blend: 1.0e-9, pio-printed.blend: 1.0e-9}
      "0.01": {pio.blend: 0.01, pio-printed.blend: 0.01}
      "0.1": {pio.blend: 0.1, pio-printed.blend: 0.1}
      "0.5": {pio.blend: 0.5, pio-printed.blend: 0.5}

  # The values that the paper leaves open.
  period:
    policies: [pio, pio-printed, bp, greedy]
    set: {<<: *in-step, demand: {requests: 40000}, capacity: 5}
    cases:
      "2500": {pio.period_requests: 2500, pio-printed.period_requests: 2500,
               bp.period_requests: 2500, greedy.period_requests: 2500}
      "5000": {pio.period_requests: 5000, pio-printed.period_requests: 5000,
               bp.period_requests: 5000, greedy.period_requests: 5000}
      "15000": {pio.period_requests: 15000, pio-printed.period_requests: 15000,
                bp.period_requests: 15000, greedy.period_requests: 15000}
  skew:
    policies: &rivals [pio, pio-printed, bp, mpc, pio/sort-alone, pio/alone, pio-printed/alone]
    set: &at-20 {<<: *in-step, capacity: 20}
    key: demand.skew
    values: [0.4, 0.6, 1.2]
  own-rankings:
    policies: *rivals
    set: *at-20
    key: demand.ranking
    values: [per-user]
  axis:
    policies: [pio, pio-printed, bp, pio/sort-alone]
    set: *at-20
    cases:
      by saving: {pio.order: saving, pio-printed.order: saving}
      shuffled: {pio.order: shuffled, pio-printed.order: shuffled}
  search-length:
    policies: *flocks
    set: *one-plan
    cases:
      "25": {pio.compass_iterations: 25, pio-printed.compass_iterations: 25}
      "100": {pio.compass_iterations: 100, pio-printed.compass_iterations: 100}
      "200": {pio.compass_iterations: 200, pio-printed.compass_iterations: 200}
profiles:
  default:  # of the ablations and ranges, only those that are a claim's own test
    tune: [pio, bp, greedy, mpc]  # and so are the printed forms' studies
    sweeps:
      capacity: {values: [5, 10, 20, 40]}
      isolated: {values: [5, 20, 40]}
      ablation-shuffled: null
      choices: null
      unequal-sizes: null
      large-library: null
      period: null
      skew: null
      axis: null
      own-rankings: null
      search-length: null
      ablation-sorted: null
  smoke:
    sweeps:
      capacity: &two {set.demand.requests: 12000, values: [10, 40]}
      isolated: *two
      convergence: &brief
        set: {demand.requests: 1500, pio.period_requests: 750, pio-printed.period_requests: 750}
      ablation: *brief
      choices: *brief
      unequal-sizes: *brief
      large-library: null
      ablation-shuffled: null
      ablation-sorted: null
      blending: null
      period: null
      skew: null
      own-rankings: null
      axis: null
      search-length: null
  paper:
    sweeps:
      capacity: &many {min_seeds: 30}
      skew: *many
      own-rankings: *many
      axis: *many
      blending: *many
      large-library: *many
      ablation-shuffled: *many
      ablation-sorted: *many
      convergence: &more {min_seeds: 60}
      ablation: *more
