paper: >-
  Zhang, Jiang, Zheng, Bennis and You, "Cooperative Edge Caching via Federated Deep Reinforcement
  Learning in Fog-RANs"
summary:
  proposes: Dueling DQNs that keep or swap, with their weights averaged across the nodes.
  method: fdrl
  baselines: [dqn, q-learning, lru, lfu, fifo]
  idea:
    where: On 200 tiny caches with unlike and scarce requests
    sweep: federation
    without: fdrl/alone
    label: itself without federation
printed:
  fdrl: fdrl-printed
  fdrl/always-swap: fdrl-printed/always-swap
  fdrl/untrained: fdrl-printed/untrained
  fdrl/plain-dqn: fdrl-printed/plain-dqn
claims:
  hit-rate:
    short: a hit rate of 0.65
    says: The local hit rate reaches 0.65 with a capacity of 50.
    caveat: >-
      The tolerance allows for rounding to two decimals. The paper fixes only the sum of the nodes'
      popularities. Where they are all alike, no policy can pass the bound. Our form gives up local
      hits for a lower delay, so the printed form is the fairer test of the claims on hit rate.
    check: at_least
    policy: fdrl
    metric: local_hit_rate
    sweep: setting
    value: 0.65
    tolerance: 0.005
    control: fdrl/always-swap
    assumed:
      - &training {name: the training, ours: one pass online, sweep: trained}
      - &home {name: the share of an item's requests at its home node, ours: 0, sweep: home-share}
      - &k {name: the items in a swap (k), ours: each form's own, sweep: swap-count}
      - &links {name: the links, ours: mesh, sweep: links}
      - &nodes {name: the number of nodes, ours: 5, sweep: nodes}
  above-classics:
    short: more hits at every capacity
    says: The local hit rate is above that of FIFO, LRU and LFU at every capacity.
    caveat: >-
      As printed, a node never stores an item that a neighbour has served, so only the k = 5 random
      items of a swap give it a second copy of a popular one. Once the linked caches hold the whole
      library, there is no swap at all. fdrl has k = 1, and keeps such an item in spare room. The
      scheme remembers the counts of items that it does not hold, which LFU does not.
    check: above
    policy: fdrl
    against: [fifo, lru, lfu]
    sweep: capacity
    metric: local_hit_rate
    control: fdrl/always-swap
    assumed:
      - {name: the links, ours: mesh, values: {isolated: {sweep: capacity-isolated}}}
      - name: the items in a swap (k)
        ours: each form's own
        values: {"1": {sweep: capacity-swap-1}, "5": {sweep: capacity-swap-5}}
  starts-behind:
    short: fewer hits at first
    says: The local hit rate is below that of FIFO, LRU and LFU before slot 2,000, and not for ever.
    caveat: >-
      The mean over the first 2,000 slots is compared. The scheme must also end above FIFO, or any
      poor policy would pass.
    policy: fdrl
    metric: local_hit_rate
    sweep: setting
    step: slots
    control: fdrl/always-swap
    parts:
      - {check: below, against: [fifo, lru, lfu], during: [0, 2000]}
      - {check: above, against: fifo, percent: 5, during: end}
    assumed: [*k, *links, *nodes]
  overtakes:
    short: more hits after slot 2,000
    says: The local hit rate is above that of FIFO, LRU and LFU after about 2,000 slots.
    caveat: >-
      Measured from slot 2,000 on, with one request for each of five nodes in a slot. The printed
      form has k = 5 because that gives the shape of the paper's figure, which k = 1 does not.
    check: above
    policy: fdrl
    against: [fifo, lru, lfu]
    metric: local_hit_rate
    step: slots
    sweep: setting
    during: [2000, null]
    control: fdrl/always-swap
    assumed: [*training, *k, *links, *home, *nodes]
  lower-delay:
    short: less delay than both learners
    says: The delay is lower than that of Q-learning and DQN.
    caveat: >-
      The paper describes neither baseline. Ours have their own actions: DQN may replace any cached
      item. A plain DQN is the scheme without dueling and federation, with the same settings.
      Training lowers the printed form's delay by keeping an episode that never swaps, which loses
      its local hits. It is then ahead of its plain DQN, and still far behind the other two.
    check: below
    policy: fdrl
    against: [q-learning, dqn]
    metric: delay_ms
    sweep: setting
    control: fdrl/always-swap
    assumed:
      - name: the baseline
        ours: Q-learning and DQN with their own actions
        values: {a plain DQN with the scheme's actions: {against: fdrl/plain-dqn}}
      - *training
      - *k
      - *links
      - *nodes
  faster-convergence:
    short: faster convergence to a low delay
    says: The delay converges sooner than that of Q-learning and DQN, and, as we add, to a level below LRU's.
    caveat: >-
      Each is timed, in windows of 160 slots, until it is within 5% of its own final level, and a
      tie counts against the claim. The scheme's level must be 5% below its start, and 5% below that
      of LRU, which learns nothing. The printed form meets the same two baselines.
    policy: fdrl
    metric: delay_ms
    sweep: setting
    step: slots
    control: fdrl/always-swap
    parts:
      - {check: below, against: [q-learning, dqn], settling_percent: 5}
      - {check: improves, percent: 5}
      - {check: below, against: lru, percent: 5, during: end}
    assumed: [*k, *links, *nodes]
  learning:
    in_paper: false
    says: "Our own check: the scheme has a lower delay than its untrained self."
    caveat: >-
      An untrained network draws lots between keeping and swapping. Training may give the printed
      form a network that never swaps, which is a one-line rule too.
    check: below
    policy: fdrl
    against: fdrl/untrained
    sweep: setting
    metric: delay_ms
    control: fdrl/always-swap
    assumed: [*training]
