tune: [fdrl, fdrl-printed, dqn, q-learning]
variants:
  fdrl/always-swap: &always {always_swap: true}
  fdrl-printed/always-swap: *always
  fdrl/untrained: &untrained {learn: false}
  fdrl-printed/untrained: *untrained
  # The paper does not describe its DQN. This one differs from the scheme in what the paper adds.
  fdrl/plain-dqn: &plain {dueling: false, participation: 0}
  fdrl-printed/plain-dqn: *plain
  fdrl/no-spare-copies: {spare_copies: false}
  fdrl/alone: {participation: 0}
sweeps:
  # The scenario as it stands, with the claims' controls.
  setting:
    policies: &everything
      [fdrl, fdrl-printed, dqn, q-learning, fifo, lru, lfu, fdrl/always-swap, fdrl/untrained,
       fdrl/plain-dqn, fdrl-printed/always-swap, fdrl-printed/untrained, fdrl-printed/plain-dqn]
    cases: {"": {}}
  trained:
    policies: *everything
    trained: true
    cases: {until validation is flat: {}}
  capacity:
    policies: [fdrl, fdrl-printed, fifo, lru, lfu, fdrl/always-swap, fdrl-printed/always-swap,
               fdrl/no-spare-copies]
    key: capacity
    values: [25, 50, 150, 250]
  ablation:
    policies: [fdrl]
    cases:
      full: {}
      untrained: {fdrl.learn: false}
      always swap: {fdrl.always_swap: true}
      no federation: {fdrl.participation: 0}
      no dueling: {fdrl.dueling: false}
      decide at every local miss: {fdrl.decide_on: local-miss}
      random items: {fdrl.swap_in: random}
  ablation-printed:
    policies: [fdrl-printed]
    cases:
      full: {}
      untrained: {fdrl-printed.learn: false}
      always swap: {fdrl-printed.always_swap: true}
  # Many tiny caches with unlike demand, each of which must learn from some 100 requests. Chosen on
  # seeds 100 to 103.
  federation:
    policies: [fdrl, fdrl/alone, fdrl/untrained, fdrl/always-swap, lfu, s3fifo, wtinylfu, lru+lazy]
    set:
      nodes: 200
      capacity: 2
      topology.kind: ring
      partition: {kind: dirichlet, alpha: 0.1}
      demand: {users: 2000, requests: 20000}
      fdrl:
        learning_rate: 0.01
        discount: 0
        half_life_requests: 20000
        batch_size: 8
        updates_per_request: 0.5
        step_requests: 200
        exploration_decisions: 5
    cases: {"": {}}

  # Values that the paper leaves open.
  swap-count:
    policies: &all [fdrl, fdrl-printed, dqn, q-learning, fifo, lru, lfu,
                    fdrl/always-swap, fdrl-printed/always-swap, fdrl-printed/plain-dqn]
    cases:
      "1": &swap-1 {fdrl.swap_count: 1, fdrl-printed.swap_count: 1}
      "5": &swap-5 {fdrl.swap_count: 5, fdrl-printed.swap_count: 5}
      "10": {fdrl.swap_count: 10, fdrl-printed.swap_count: 10}
  links:
    policies: *all
    key: topology.kind
    values: [ring, isolated]
  home-share:
    policies: &classics
      [fdrl, fdrl-printed, fifo, lru, lfu, fdrl/always-swap, fdrl-printed/always-swap]
    key: demand.home_share
    values: [0.4, 0.9]
  capacity-isolated:
    policies: *classics
    set: {topology.kind: isolated}
    key: capacity
    values: [25, 50, 150, 250]
profiles:
  default:  # ablations, and the values that the paper leaves open, are for the paper profile
    tune: [fdrl, dqn, q-learning]  # and so are the printed forms' studies
    sweeps:
      trained: null
      ablation: null
      ablation-printed: null
      federation: null
      swap-count: null
      links: null
      home-share: null
      capacity-isolated: null
  smoke:
    sweeps.capacity.values: [25, 50]
    sweeps.trained: null
    sweeps.federation: null
    sweeps.swap-count: null
    sweeps.links: null
    sweeps.home-share: null
    sweeps.capacity-isolated: null
  paper:
    sweeps.setting.min_seeds: 30
    sweeps.federation.min_seeds: 30
    sweeps.capacity.values: &capacities [25, 50, 100, 150, 200, 250]
    sweeps.capacity-isolated.values: *capacities
    sweeps.capacity-swap-1: {policies: *classics, set: *swap-1, key: capacity, values: *capacities}
    sweeps.capacity-swap-5: {policies: *classics, set: *swap-5, key: capacity, values: *capacities}
    sweeps.home-share.values: [0.2, 0.4, 0.6, 0.9]
    sweeps.nodes: {policies: *all, key: nodes, values: [2, 10]}
    sweeps.ablation-printed.cases.updates and rounds as printed:
      # About one update for each decision, and a round in each slot.
      {fdrl-printed.updates_per_request: 0.3, fdrl-printed.step_requests: 5, fdrl-printed.round_steps: 1}
