tune: [fdrl, fdrl-printed, dqn, q-learning]
sweeps:
  capacity:
    policies: &classics [fdrl, fdrl-printed, fifo, lru, lfu, random]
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
  untrained:
    policies: [fdrl, fdrl-printed]
    cases:
      untrained: {fdrl.learn: false, fdrl-printed.learn: false}
  # The paper does not describe its DQN. This one differs from the scheme in what the paper adds.
  plain-dqn:
    policies: [fdrl, fdrl-printed]
    cases:
      plain DQN:
        {fdrl.dueling: false, fdrl.participation: 0,
         fdrl-printed.dueling: false, fdrl-printed.participation: 0}
  # Many small nodes, each of which must learn from some 200 requests.
  federation:
    policies: [fdrl]
    set:
      nodes: 200
      capacity: 5
      topology.kind: ring
      demand.users: 2000
      fdrl:
        learning_rate: 0.01
        discount: 0.3
        half_life_requests: 20000
        batch_size: 8
        updates_per_request: 0.5
        exploration_decisions: 20
    cases:
      federated: {}
      each node alone: {fdrl.participation: 0}
      untrained: {fdrl.learn: false}

  # Values that the paper leaves open.
  swap-count:
    policies: &all [fdrl, fdrl-printed, dqn, q-learning, fifo, lru, lfu]
    cases:
      "1": &swap-1 {fdrl.swap_count: 1, fdrl-printed.swap_count: 1}
      "5": &swap-5 {fdrl.swap_count: 5, fdrl-printed.swap_count: 5}
      "10": {fdrl.swap_count: 10, fdrl-printed.swap_count: 10}
  links:
    policies: *all
    key: topology.kind
    values: [ring, isolated]
  home-share:
    policies: *classics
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
      ablation: null
      ablation-printed: null
      federation: null
      swap-count: null
      links: null
      home-share: null
      capacity-isolated: null
  smoke:
    sweeps.capacity.values: [25, 50]
    sweeps.federation: null
    sweeps.swap-count: null
    sweeps.links: null
    sweeps.home-share: null
    sweeps.capacity-isolated: null
  paper:
    sweeps.capacity.values: &capacities [25, 50, 100, 150, 200, 250]
    sweeps.capacity-isolated.values: *capacities
    sweeps.capacity-swap-1: {policies: *classics, set: *swap-1, key: capacity, values: *capacities}
    sweeps.capacity-swap-5: {policies: *classics, set: *swap-5, key: capacity, values: *capacities}
    sweeps.home-share.values: [0.2, 0.4, 0.6, 0.9]
    sweeps.nodes: {policies: *all, key: nodes, values: [2, 10]}
    sweeps.ablation-printed.cases.updates and rounds as printed:
      # About one update for each decision, and a round in each slot.
      {fdrl-printed.updates_per_request: 0.3, fdrl-printed.step_requests: 5, fdrl-printed.round_steps: 1}
