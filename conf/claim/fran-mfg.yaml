paper: >-
  Jiang, Hu, Bennis, Zheng and You, "A Mean Field Game-Based Distributed Edge Caching in Fog Radio
  Access Networks"
summary:
  proposes: Each node plays a game for each file against the mean of the others, and caches parts.
  method: mfg
  baselines: [mpc-static, lru, lfu, fifo]
  idea:
    where: On 64 nodes behind a very slow fronthaul
    sweep: dense
    without: mfg/no-mean-field
    label: itself without the mean field
printed: {mfg: mfg-printed, mfg-oracle: mfg-oracle}
claims:
  saving:
    short: 30% less cost
    says: Under changing demand the cost is 30% to 35% below that of a static MPC, LRU, LFU and FIFO.
    caveat: >-
      The test takes the low end, 30%. The paper's Algorithm 1 plans from the last period's requests,
      but its cost is written in those of the slot at hand. mfg-oracle, which stands for both forms,
      is given the very requests to come and not just their popularity; its control is an MPC that
      is given them too. The static MPC plans once, after a number of requests that is tuned. At our
      values hardly any user turns to a second node, so they test little more than an MPC; the dense
      network tests the game.
    check: below
    policy: mfg
    against: [mpc-static, lru, lfu, fifo]
    percent: 30
    control: mpc
    assumed:
      - name: the coming requests that the planner is given
        ours: 0
        sweep: look-ahead
        policy: mfg-oracle
        control: mpc-oracle
      - &arrivals {name: the arrivals, ours: even, sweep: arrivals}
      - &density {name: the network, ours: sparse, sweep: density}
      - &payers {name: who pays for discards, ours: none, sweep: discards}
      - &pace {name: the slots between two rankings, ours: 250, sweep: pace}
      - &capacity {name: the capacity (files), ours: 10, sweep: capacity-moving}
      - &files {name: the number of files, ours: 100, sweep: files}
      - &nodes {name: the number of nodes, ours: 16, sweep: nodes}
      - &fronthaul {name: the fronthaul rate (Mbit/s), ours: 10, sweep: fronthaul}
      - &threshold {name: the threshold rate (Mbit/s), ours: 4, sweep: threshold}
  saving-over-static:
    in_paper: false
    says: "Our weaker form of that: the cost is 30% below a static MPC's, and below FIFO's."
    caveat: >-
      A static MPC holds the files of a ranking that has passed, so even random eviction is far below
      it. That is why we also ask for any lead over FIFO.
    check: below
    policy: mfg
    parts: [{against: mpc-static, percent: 30}, {against: fifo}]
    control: mpc
    assumed: [*arrivals, *density, *payers, *pace, *capacity, *files, *nodes, *fronthaul, *threshold]
  low-skew:
    short: a lead over MPC at low skew
    says: At skew 0.3 the cost is below that of MPC at every capacity.
    caveat: >-
      The static MPC plans once, from the warm-up, while mfg goes on counting. An MPC that goes on
      counting too costs about as much as mfg. Other payers are tried at a capacity of 90.
    check: below
    policy: mfg
    against: mpc-static
    sweep: capacity-low-skew
    control: mpc
    assumed:
      - name: the counts that MPC has
        ours: the warm-up's
        values: {the same as mfg: {against: mpc}}
      - {name: who pays for discards, ours: none, sweep: discards-low-skew}
  high-skew:
    short: its concession that MPC wins in large caches
    says: At skew 1.3 and with large caches, MPC costs less than the scheme.
    caveat: >-
      We take large to mean 90% of the library. The static MPC has the warm-up's counts alone, and
      mfg goes on counting, which is its lead where it pays for no discard. The printed form always
      pays, so that value is not varied for it.
    check: below
    policy: mpc-static
    against: mfg
    sweep: capacity-high-skew
    cases: 90
    control: {label: an MPC that goes on counting in mfg's place, against: mpc}
    assumed:
      - {name: who pays for discards, ours: none, sweep: discards-high-skew}
      - name: the counts that MPC has
        ours: the warm-up's
        values: {the same as mfg: mpc}
        control: {policy: mpc-static, against: mpc}  # as above, since mpc cannot meet itself
  delay-by-distance:
    short: less delay with distance
    says: The delay falls as the nodes stand farther apart.
    caveat: >-
      Nodes stand on a grid, not at random, and fewer of them cover the same area.
    check: falls
    policy: mfg
    metric: delay_ms
    parts: [{sweep: distance-low-skew}, {sweep: distance-high-skew}]
    control: mpc
    assumed: &exponent
      - name: the path-loss exponent
        ours: 4
        values: {"3": {sweep: distance-exponent-3}, "5": {sweep: distance-exponent-5}}
  load-by-distance:
    short: more load with distance
    says: The fronthaul load rises as the nodes stand farther apart.
    caveat: >-
      The load is that of one node, and fewer nodes each serve more users, as the paper explains it.
      We ask for a rise of 10%.
    check: rises
    policy: mfg
    percent: 10
    metric: node_load
    parts: [{sweep: distance-low-skew}, {sweep: distance-high-skew}]
    control: mpc
    assumed: *exponent
