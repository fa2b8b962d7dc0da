paper: >-
  Zhang, Jiang, Zheng, Bennis and You, "Cooperative Edge Caching via Federated Deep Reinforcement
  Learning in Fog-RANs"
claims:
  hit-rate:
    says: The local hit rate reaches 0.65 with a capacity of 50.
    caveat: The tolerance allows for rounding to two decimals.
    check: at_least
    policy: fdrl
    metric: local_hit_rate
    value: 0.65
    tolerance: 0.005
  above-classics:
    says: The local hit rate is above that of FIFO, LRU and LFU at every capacity.
    caveat: >-
      The scheme decides at every local miss and swaps in the requested item, and it remembers the
      counts of items that it does not hold, which LFU does not. The ablation shows the printed
      form, and what always swapping achieves.
    check: above
    policy: fdrl
    against: [fifo, lru, lfu]
    sweep: capacity
    metric: local_hit_rate
  overtakes:
    says: The local hit rate is above that of FIFO, LRU and LFU after about 2,000 slots.
    caveat: Measured over slots 2,000 to 4,000, with one request for each of five nodes in a slot.
    check: above
    policy: fdrl
    against: [fifo, lru, lfu]
    metric: local_hit_rate
    step: slots
    during: [2000, 4000]
  lower-delay:
    says: The delay is lower than that of Q-learning and DQN.
    caveat: >-
      The paper describes neither baseline. Ours have their own actions: DQN may replace any cached
      item. A high local hit rate needs the same items at every node, which raises the delay.
    check: below
    policy: fdrl
    against: [q-learning, dqn]
    metric: delay_ms
  faster-convergence:
    says: The delay converges sooner than that of Q-learning and DQN.
    caveat: Each is timed until it is within 5% of its own final level, however high that is.
    check: below
    policy: fdrl
    against: [q-learning, dqn]
    metric: delay_ms
    step: slots
    settling_percent: 5
