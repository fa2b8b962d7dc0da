paper: >-
  Chang, Jiang, Zheng, Bennis and You, "Cooperative Edge Caching via Multi Agent Reinforcement
  Learning in Fog Radio Access Networks"
summary:
  proposes: A double DQN at each node, with a global reward and the neighbours' caching counts.
  method: marl-ddqn
  baselines: [dqn, q-learning, lru]
  idea:
    where: Where two rankings take turns
    sweep: chain
    without: marl-ddqn/no-discount
    label: itself with no discount
# No Q-table holds the printed state, so IQL has no printed form.
printed: {marl-ddqn: marl-ddqn-printed, dqn: dqn-printed, q-learning: null}
claims:
  lowest-delay:
    short: the lowest delay
    says: The scheme has a lower delay than DQN, IQL and LRU at every capacity.
    caveat: >-
      The capacities are assumed, and other assumed values are tried at a capacity of 20. The
      printed form meets a DQN with the same printed state and reward, and no IQL. Every network
      makes far fewer updates than the paper's one for each request. The control takes the highest
      immediate reward, and has no network.
    check: below
    policy: marl-ddqn
    against: [dqn, q-learning, lru]
    sweep: capacity
    metric: delay_ms
    control: marl-ddqn/myopic
    printed: {against: [dqn-printed, lru]}
    assumed:
      - &training {name: the training, ours: one pass online, sweep: trained}
      - &rate {name: the rate between nodes (Mbit/s), ours: 500, sweep: neighbor-rate}
      - &links {name: the links, ours: mesh, sweep: links}
      - &numbering {name: the order of the files, ours: a random order, sweep: numbering}
  settles:
    short: settling at a low delay by slot 2,000
    says: The delay falls, and is stable after about 2,000 slots, at a level below LRU's, as we add.
    caveat: >-
      Stable is read as within 5% of the final level. That level must be 5% below the start, and 5%
      below the level of LRU, which learns nothing.
    policy: marl-ddqn
    metric: delay_ms
    sweep: setting
    step: slots
    control: marl-ddqn/myopic
    parts:
      - {check: at_most, settling_percent: 5, value: 2000, tolerance: 500}
      - {check: improves, percent: 5}
      - {check: below, against: lru, percent: 5, during: end}
    assumed:
      - {name: the decisions over which epsilon falls, ours: 300, sweep: exploration}
      - *numbering
  slower-convergence:
    short: slower convergence
    says: The scheme converges more slowly than DQN, IQL and LRU.
    caveat: >-
      Each is timed, in windows of 160 slots, until it is within 5% of its own final level, and a
      tie counts against the claim. The paper blames the few caching counts at the start.
    check: above
    policy: marl-ddqn
    against: [dqn, q-learning, lru]
    sweep: setting
    metric: delay_ms
    step: slots
    settling_percent: 5
    control: marl-ddqn/myopic
    printed: {against: [dqn-printed, lru]}
    assumed: [*links, *numbering]
  independent-learners-alike:
    short: IQL level with DQN
    says: IQL and DQN have about the same delay.
    caveat: >-
      Read as within 5%. The paper describes neither baseline. In ours a node counts its own
      requests alone, and knows which items its neighbours hold. The paper's reason is that
      neither cooperates, so the control is the scheme, which does.
    check: within
    policy: q-learning
    against: dqn
    metric: delay_ms
    sweep: setting
    percent: 5
    control: marl-ddqn
    assumed: [*training, *rate, *links]
  lru-worst:
    short: LRU last
    says: LRU has the highest delay.
    caveat: The paper's reason is that LRU does not learn. Nor do the control's rivals.
    check: above
    policy: lru
    against: [marl-ddqn, dqn, q-learning]
    metric: delay_ms
    sweep: setting
    control:
      label: LRU against the one-line rules
      against: [marl-ddqn/myopic, q-learning/myopic]
    printed: {against: [marl-ddqn-printed, dqn-printed]}
    assumed: [*training, *rate, *links, *numbering]
  cooperation:
    short: a gain from cooperation, of under 1% on DQN
    says: Cooperation lowers the delay, whether or not users share a ranking.
    caveat: >-
      Any policy gains from links to its neighbours. So the scheme must beat itself on isolated
      nodes, and also DQN, which has the same links and does not cooperate. In the paper's second case
      each user's ranking changes with time. Ours changes every 100 slots, and is also tried fixed.
      Sharing counts is enough for the gain: the one-line rule has it too.
    check: below
    policy: marl-ddqn
    sweep: cooperation
    metric: delay_ms
    control: q-learning
    parts:
      - cases: cooperative, one ranking
        against: [{policy: marl-ddqn, case: "isolated, one ranking"}, dqn]
      - sweep: changing-rankings
        cases: cooperative, changing rankings
        against: [{policy: marl-ddqn, case: "isolated, changing rankings"}, dqn]
    assumed:
      - name: the users' own rankings
        ours: changing
        values:
          fixed:
            sweep: cooperation
            cases: cooperative, a ranking for each user
            against: [{policy: marl-ddqn, case: "isolated, a ranking for each user"}, dqn]
      # These are tried with one ranking, against DQN.
      - {<<: *training, against: dqn}
      - {<<: *rate, against: dqn}
      - {<<: *links, against: dqn}
