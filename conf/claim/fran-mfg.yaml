paper: >-
  Jiang, Hu, Bennis, Zheng and You, "A Mean Field Game-Based Distributed Edge Caching in Fog Radio
  Access Networks"
claims:
  saving:
    says: Under changing demand the cost is 30% to 35% below that of MPC, LRU, LFU and FIFO.
    caveat: >-
      The paper gives no number of nodes or files, capacity, fronthaul rate or pace of change. Its
      MPC is static; ours plans every period and is tuned as mfg is. The test takes the low end, 30%.
    check: below
    policy: mfg
    against: [mpc, lru, lfu, fifo]
    percent: 30
  saving-over-static:
    says: Under changing demand the cost is 30% to 35% below that of a static MPC.
    caveat: The rival never forgets a count, which is our nearest form of the paper's static MPC.
    check: below
    policy: mfg
    against: {policy: mpc, sweep: static-mpc}
    percent: 30
  low-skew:
    says: At skew 0.3 the cost is below that of MPC at every capacity.
    caveat: >-
      Both plan from the same counts, at the same times. Only mfg pays to fetch again what (3)
      discards, which it does once in each assumed slot of 10 requests.
    check: below
    policy: mfg
    against: mpc
    sweep: capacity-low-skew
  high-skew:
    says: At skew 1.3 MPC is ahead when caches are large.
    caveat: We take large to mean 90% of the library.
    check: below
    policy: mpc
    against: mfg
    sweep: capacity-high-skew
    cases: 90
  delay-by-distance:
    says: The delay falls as the nodes stand farther apart.
    caveat: Nodes stand on a grid, not at random, and the path-loss exponent of 4 is assumed.
    check: falls
    policy: mfg
    metric: delay_ms
    parts: [{sweep: distance-low-skew}, {sweep: distance-high-skew}]
  load-by-distance:
    says: The fronthaul load rises as the nodes stand farther apart.
    caveat: The load is that of one node, and fewer nodes each serve more users.
    check: rises
    policy: mfg
    metric: node_load
    parts: [{sweep: distance-low-skew}, {sweep: distance-high-skew}]
