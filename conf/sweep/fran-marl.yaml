tune: [marl-ddqn, marl-ddqn-printed, dqn, dqn-printed, q-learning]
sweeps:
  capacity:
    policies: &all [marl-ddqn, marl-ddqn-printed, dqn, dqn-printed, q-learning, lru, random]
    key: capacity
    values: [10, 20, 40]
  cooperation:
    policies: *all
    cases:
      cooperative, one ranking: {}
      isolated, one ranking: {topology.kind: isolated}
      cooperative, a ranking for each user: {demand.ranking: per-user}
      isolated, a ranking for each user: {topology.kind: isolated, demand.ranking: per-user}
  ablation:
    policies: [marl-ddqn]
    cases:
      full: {}
      untrained: {marl-ddqn.learn: false}
      best immediate reward, no network: {marl-ddqn.myopic: true}
      discount 0: {marl-ddqn.discount: 0}
      discount 0.9: {marl-ddqn.discount: 0.9}
      no neighbour counts: {marl-ddqn.neighbor_counts: false}
      # With four neighbours, joint updates make five of each update.
      no joint updates, as many updates:
        {marl-ddqn.joint_updates: false, marl-ddqn.updates_per_request: 0.075}
  untrained:
    policies: *all
    cases:
      untrained:
        marl-ddqn.learn: false
        marl-ddqn-printed.learn: false
        dqn.learn: false
        dqn-printed.learn: false
        q-learning.learn: false

  # Values that the paper leaves open.
  neighbor-rate:
    policies: *all
    key: delay.neighbor_mbps
    values: [200, 2000]
  links:
    policies: *all
    key: topology.kind
    values: [ring]
  numbering:
    policies: *all
    cases:
      the order of popularity: {demand.ranking: by-number}
  exploration:
    policies: [marl-ddqn, marl-ddqn-printed, lru]
    cases:
      "2000": {marl-ddqn.exploration_decisions: 2000, marl-ddqn-printed.exploration_decisions: 2000}
  # The paper's rate is 1, which takes 60 times as long as ours.
  update-rate:
    policies: [marl-ddqn-printed, lru]
    key: marl-ddqn-printed.updates_per_request
    values: [0.06]
profiles:
  default:  # ablations, and the values that the paper leaves open, are for the paper profile
    tune: [marl-ddqn, dqn, q-learning]  # and so are the printed forms' studies
    sweeps:
      cooperation: {policies: [marl-ddqn, marl-ddqn-printed, dqn, dqn-printed, lru]}
      ablation: null
      neighbor-rate: null
      links: null
      numbering: null
      exploration: null
      update-rate: null
  smoke:
    sweeps.capacity.values: [10, 20]
    sweeps.neighbor-rate: null
    sweeps.links: null
    sweeps.numbering: null
    sweeps.exploration: null
    sweeps.update-rate: null
  paper:
    sweeps.capacity.values: [10, 20, 30, 40]
    sweeps.neighbor-rate.values: [200, 2000, 10000]
    sweeps.exploration.cases.5000:
      {marl-ddqn.exploration_decisions: 5000, marl-ddqn-printed.exploration_decisions: 5000}
    sweeps.update-rate.values: [1]
