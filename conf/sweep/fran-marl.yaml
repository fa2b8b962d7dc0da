tune: [marl-ddqn, dqn, q-learning]
sweeps:
  capacity:
    policies: [marl-ddqn, dqn, q-learning, lru]
    key: capacity
    values: [10, 20, 40]
  cooperation:
    policies: [marl-ddqn]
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
      printed state and reward: {marl-ddqn.state: indexes, marl-ddqn.reward: printed}
      printed reward: {marl-ddqn.reward: printed}
      no neighbour counts: {marl-ddqn.neighbor_counts: false}
      no joint updates: {marl-ddqn.joint_updates: false}
profiles:
  smoke:
    sweeps.capacity.values: [10, 20]
  paper:
    sweeps.capacity.values: [10, 20, 30, 40]
    sweeps.ablation.cases.an update for each request: {marl-ddqn.updates_per_request: 1}
