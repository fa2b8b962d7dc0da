paper: >-
  Chang, Jiang, Zheng, Bennis and You, "Cooperative Edge Caching via Multi Agent Reinforcement
  Learning in Fog Radio Access Networks"
claims:
  lowest-delay:
    says: The scheme has a lower delay than DQN, IQL and LRU at every capacity.
    caveat: >-
      The capacities are assumed. The scheme and DQN see item features and are rewarded with the
      change that an action causes; the ablation shows the printed state and reward.
    check: below
    policy: marl-ddqn
    against: [dqn, q-learning, lru]
    sweep: capacity
    metric: delay_ms
  settles:
    says: The delay is stable after about 2,000 slots.
    caveat: >-
      Stable is read as within 5% of the final level. The time depends on the assumed exploration
      schedule and on the number of updates, which is far below the paper's.
    check: at_most
    policy: marl-ddqn
    metric: delay_ms
    step: slots
    settling_percent: 5
    value: 2000
    tolerance: 500
  independent-learners-alike:
    says: IQL and DQN have about the same delay.
    caveat: Read as within 5%. The paper describes neither baseline.
    check: within
    policy: q-learning
    against: dqn
    metric: delay_ms
    percent: 5
  lru-worst:
    says: LRU has the highest delay.
    check: above
    policy: lru
    against: [marl-ddqn, dqn, q-learning]
    metric: delay_ms
  cooperation:
    says: Cooperation lowers the delay, whether or not users share a ranking.
    caveat: >-
      Isolated nodes cannot fetch from each other either, so this measures the links as well as the
      learning. The rate between nodes is assumed.
    check: below
    policy: marl-ddqn
    sweep: cooperation
    metric: delay_ms
    parts:
      - cases: cooperative, one ranking
        against: {policy: marl-ddqn, case: "isolated, one ranking"}
      - cases: cooperative, a ranking for each user
        against: {policy: marl-ddqn, case: "isolated, a ranking for each user"}
