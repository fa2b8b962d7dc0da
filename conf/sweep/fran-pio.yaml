tune: [pio, bp, greedy, mpc]
sweeps:
  # All planners plan at the same times and forget nothing, so their delays and overheads compare.
  # At 30 items a node, the cluster can hold 90% of the library.
  capacity:
    policies: [pio, bp, greedy, mpc]
    set: &in-step
      demand.requests: 120000  # the planners differ by less than the noise of a shorter run
      pio.period_requests: 10000
      pio.memory: 1.0
      bp.period_requests: 10000
      bp.memory: 1.0
      greedy.period_requests: 10000
      greedy.memory: 1.0
      mpc.period_requests: 10000
      mpc.memory: 1.0
    key: capacity
    values: &capacities [5, 10, 15, 20, 25, 30]
  # From 34 items a node the cluster can hold everything, and only the place of each copy matters.
  room-for-all:
    policies: [pio, bp, greedy]
    set: *in-step
    key: capacity
    values: [40, 50]
  # The paper's non-cooperative strategy: no node serves another.
  isolated:
    policies: [pio, bp, greedy]
    set: {<<: *in-step, topology.kind: isolated}
    key: capacity
    values: *capacities
  # One plan from the whole warm-up, so that no later plan mends a poor search.
  ablation:
    policies: [pio]
    set: &one-plan {capacity: 20, demand.requests: 120000, pio.period_requests: 60000}
    cases: &parts
      improved PIO: {}
      no Cauchy perturbation: {pio.cauchy: false}
      fixed factor 0.2: {pio.adaptive: false}
      fixed factor 0.002: {pio.adaptive: false, pio.compass_factor: 0.002}
      neither (plain PIO): {pio.cauchy: false, pio.adaptive: false}
      no flight: {pio.compass_iterations: 0, pio.landmark_iterations: 0}
  # The same where the order of the axis gives no help, so that the search has more to do.
  ablation-shuffled:
    policies: [pio]
    set: {<<: *one-plan, pio.order: shuffled}
    cases: *parts
  choices:
    policies: [pio]
    set: *one-plan
    cases:
      as configured: {}
      one starts at the held cache: {pio.start: held}
      axis by popularity: {pio.order: popularity}
      axis shuffled: {pio.order: shuffled}
      sort alone: {pio.start: front, pio.pigeons: 1, pio.compass_iterations: 0, pio.landmark_iterations: 0}
      no blending: {pio.blend: 0.0}
      selfish nodes: {pio.neighbor_weight: 0.0}
      planned apart: {pio.cooperative: false}
profiles:
  smoke:
    sweeps.capacity.values: [10, 30]
    sweeps.isolated.values: [10, 30]
