tune: [marl-ddqn, marl-ddqn-printed, dqn, dqn-printed, q-learning]
variants:
  marl-ddqn/myopic: {myopic: true}
  marl-ddqn/no-discount: {discount: 0}
  q-learning/myopic: {myopic: true}
sweeps:
  # The scenario as it stands, with the claims' controls.
  setting:
    policies: &all [marl-ddqn, marl-ddqn-printed, dqn, dqn-printed, q-learning, lru,
                    marl-ddqn/myopic, q-learning/myopic]
    cases: {"": {}}
  trained:
    policies: *all
    trained: true
    cases: {until validation is flat: {}}
  capacity:
    policies: *all
    key: capacity
    values: [10, 20, 40]
  cooperation:
    policies: *all
    cases:
      cooperative, one ranking: {}
      isolated, one ranking: {topology.kind: isolated}
      cooperative, a ranking for each user: {demand.ranking: per-user}
      isolated, a ranking for each user: {topology.kind: isolated, demand.ranking: per-user}
  # The paper's Fig. 3 draws each user's ranking anew as time passes. Of six half-lives from 100 to
  # 20,000, 150 was the best for each of the three learners, on seeds 100 to 102.
  changing-rankings:
    policies: *all
    set:
      demand: {ranking: per-user, redraw_slots: 100}
      marl-ddqn: &short-memory {half_life_requests: 150}
      marl-ddqn-printed: *short-memory
      dqn: *short-memory
      dqn-printed: *short-memory
      q-learning: *short-memory
    cases:
      cooperative, changing rankings: {}
      isolated, changing rankings: {topology.kind: isolated}
  # Two rankings take turns, so that there is a future to plan for. Chosen on seeds 100 to 103.
  chain:
    policies: [marl-ddqn, marl-ddqn/no-discount, marl-ddqn/myopic, lru, lru+lazy, s3fifo+shard]
    set:
      demand.chain: {states: 2, stay: 0, step_slots: 400}
      marl-ddqn: {discount: 0.5, half_life_requests: 5000}
    cases: {"": {}}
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
    policies: [marl-ddqn, marl-ddqn-printed, marl-ddqn/myopic, lru]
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
      cooperation: &fewer {policies: [marl-ddqn, marl-ddqn-printed, dqn, dqn-printed, q-learning]}
      trained: null
      changing-rankings: *fewer
      chain: null
      ablation: null
      neighbor-rate: null
      links: null
      numbering: null
      exploration: null
      update-rate: null
  smoke:
    sweeps.capacity.values: [10, 20]
    sweeps.trained: null
    sweeps.chain: null
    sweeps.neighbor-rate: null
    sweeps.links: null
    sweeps.numbering: null
    sweeps.exploration: null
    sweeps.update-rate: null
  paper:
    sweeps.setting.min_seeds: 30
    sweeps.chain.min_seeds: 30
    sweeps.capacity.min_seeds: 30
    sweeps.cooperation.min_seeds: 10
    sweeps.changing-rankings.min_seeds: 10
    sweeps.capacity.values: [10, 20, 30, 40]
    sweeps.neighbor-rate.values: [200, 2000, 10000]
    sweeps.exploration.cases.5000:
      {marl-ddqn.exploration_decisions: 5000, marl-ddqn-printed.exploration_decisions: 5000}
    sweeps.update-rate.values: [1]
