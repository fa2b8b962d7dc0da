paper: >-
  Jiang, Zhou, Zeng and Wu, "Multi-Agent Reinforcement Learning for Cooperative Edge Caching in
  Internet of Vehicles"
claims:
  cost-against-irl:
    says: The access cost is about 32% below independent Q-learning, and 51% below it in training.
    caveat: >-
      Both learners have the same state, which tells a unit whether a neighbour holds the item.
      The paper's baseline may see less. The cost includes the radio leg.
    check: below
    policy: nash-q
    against: q-learning
    tolerance: 2
    parts:
      - {percent: 32}
      - {percent: 51, during: warmup}
  delay:
    says: The mean delay is 36.2 ms with 100 MB in each unit.
    caveat: >-
      The paper counts the radio leg in its delay, but with its Table I that leg alone takes longer
      than 36.2 ms. We assume vehicles spread evenly over a cell of radius 200 m.
    check: at_most
    policy: nash-q
    metric: delay_ms
    value: 36.2
  delay-without-radio:
    says: The mean delay is 36.2 ms, if the radio leg is left out.
    caveat: This is a lenient reading, and not the paper's definition of delay.
    check: at_most
    policy: nash-q
    sweep: wired-only
    metric: delay_ms
    value: 36.2
  lowest-cost:
    says: Nash Q-learning has the lowest cost and delay at every capacity.
    caveat: Both learners have the same state, reward and rule of eviction.
    check: below
    policy: nash-q
    against: [q-learning, lfu, lru]
    sweep: capacity
    parts:
      - {metric: cost}
      - {metric: delay_ms}
  hit-rate-at-1000-mb:
    says: >-
      At 1,000 MB the edge hit rate is about 19%, 44% and 36% above independent Q-learning, LFU
      and LRU.
    caveat: We read these as relative gains. LFU and LRU also fetch from their neighbours.
    check: above
    policy: nash-q
    sweep: capacity
    cases: 1000MB
    metric: edge_hit_rate
    tolerance: 2
    parts:
      - {against: q-learning, percent: 19}
      - {against: lfu, percent: 44}
      - {against: lru, percent: 36}
  delay-at-100000-items:
    says: >-
      With 100,000 items the delay is 25%, 46% and 45% below independent Q-learning, LRU and LFU.
    caveat: The radio leg adds the same to every policy, which makes each percentage smaller.
    check: below
    policy: nash-q
    sweep: library
    cases: 100000
    metric: delay_ms
    parts:
      - {against: q-learning, percent: 25}
      - {against: lru, percent: 46}
      - {against: lfu, percent: 45}
  cost-at-100000-items:
    says: >-
      With 100,000 items the cost is 21%, 39% and 42% below independent Q-learning, LRU and LFU.
    caveat: The radio leg adds the same to every policy, which makes each percentage smaller.
    check: below
    policy: nash-q
    sweep: library
    cases: 100000
    parts:
      - {against: q-learning, percent: 21}
      - {against: lru, percent: 39}
      - {against: lfu, percent: 42}
  baselines-at-100000-items:
    says: With 100,000 items LRU has an edge hit rate of 22%, and LFU of 20%.
    caveat: Requests are drawn independently from the paper's Zipf law (1).
    check: at_least
    sweep: library
    cases: 100000
    metric: edge_hit_rate
    tolerance: 0.005
    parts:
      - {policy: lru, value: 0.22}
      - {policy: lfu, value: 0.20}
  convergence:
    says: The cost settles within about 2,500 episodes.
    caveat: The paper does not define an episode; we take one time slot of 20 requests.
    check: at_most
    policy: nash-q
    step: slots
    settling_percent: 1
    value: 2500
