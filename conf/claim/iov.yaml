paper: >-
  Jiang, Zhou, Zeng and Wu, "Multi-Agent Reinforcement Learning for Cooperative Edge Caching in
  Internet of Vehicles"
summary:
  proposes: Roadside units learn Q-tables of joint actions, and play a Nash equilibrium. That cannot run as printed, so the verdicts are on our form.
  method: nash-q
  baselines: [q-learning, lfu, lru]
  idea:
    where: On highway, with 10 items a unit
    scenario: highway
    sweep: nash-step
    without: q-learning
    label: the same tables without the Nash step
# The printed table has 2^10000 states, and would never come back to one: see docs/policies/nash-q.md.
printed: {nash-q: null, q-learning: null}
claims:
  cost-against-irl:
    short: 32% less cost
    says: The access cost is about 32% below independent Q-learning, and is cut by 51% in training.
    caveat: >-
      An independent unit counts its own requests and decides alone. Ours knows which items its
      neighbours hold, and a blind one does not. The cost includes the radio leg. The paper does not
      say from what the 51% is measured, so both readings are tried.
    check: below
    policy: nash-q
    against: q-learning
    sweep: setting
    tolerance: 2
    control: nash-q/myopic
    parts:
      - {percent: 32}
      - {percent: 51, during: warmup}
    assumed:
      - name: what the 51% is measured from
        ours: independent Q-learning
        values:
          the scheme's own start:
            policy: nash-q
            sweep: setting
            tolerance: 2
            parts:
              - {check: below, against: q-learning, percent: 32}
              - {check: improves, percent: 51}
      - &training {name: the training, ours: one pass online, sweep: trained}
      - name: &sight what an independent unit knows
        ours: &sees its neighbours' items
        values: {its own items alone: {sweep: capacity-blind, cases: 100MB}}
      - &radio {name: the radio leg, ours: a radius of 200 m, sweep: radio}
      - &home {name: the share of an item's requests at its home unit, ours: 0, sweep: home-share}
  delay:
    short: a delay of 36.2 ms
    says: The mean delay is 36.2 ms with 100 MB in each unit.
    caveat: >-
      The paper counts the radio leg in its delay. With its Table I that leg takes over 20 ms even
      at 1 m from the unit. Leaving it out is a lenient reading, and not the paper's definition.
      Assumed values are tried one at a time: without that leg, and with each item asked for at one
      unit alone, the bound would allow it. The paper's objective (3) gives all units one popularity.
    check: at_most
    policy: nash-q
    metric: delay_ms
    sweep: setting
    value: 36.2
    control: nash-q/myopic
    assumed: [*training, *radio, *home]
  lowest-cost:
    short: the lowest cost
    says: Nash Q-learning has the lowest cost and delay at every capacity.
    caveat: >-
      Both learners have the same state, reward and rule of eviction, and neither prefetches. Under
      independent Q-learning a unit counts its own requests and decides alone.
    check: below
    policy: nash-q
    against: [q-learning, lfu, lru]
    sweep: capacity
    control: nash-q/myopic
    parts:
      - {metric: cost}
      - {metric: delay_ms}
    assumed:
      - *training
      - &blind {name: *sight, ours: *sees, values: {its own items alone: {sweep: capacity-blind}}}
  hit-rate-at-1000-mb:
    short: 19% more hits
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
    control: nash-q/myopic
    parts:
      - {against: q-learning, percent: 19}
      - {against: lfu, percent: 44}
      - {against: lru, percent: 36}
    assumed:
      - {<<: *blind, values: {its own items alone: {sweep: capacity-blind, cases: 1000MB}}}
  delay-at-100000-items:
    short: 25% less delay in a large library
    says: >-
      With 100,000 items the delay is 25%, 46% and 45% below independent Q-learning, LRU and LFU.
    caveat: The radio leg adds the same to every policy, which makes each percentage smaller.
    check: below
    policy: nash-q
    sweep: library
    cases: 100000
    metric: delay_ms
    control: nash-q/myopic
    parts:
      - {against: q-learning, percent: 25}
      - {against: lru, percent: 46}
      - {against: lfu, percent: 45}
    assumed: &at-100000
      - {<<: *blind, values: {its own items alone: {sweep: library-blind}}}
      - {<<: *radio, sweep: library-radio}
      - &library-home {<<: *home, sweep: library-home-share}
  cost-at-100000-items:
    short: 21% less cost there
    says: >-
      With 100,000 items the cost is 21%, 39% and 42% below independent Q-learning, LRU and LFU.
    caveat: The radio leg adds the same to every policy, which makes each percentage smaller.
    check: below
    policy: nash-q
    sweep: library
    cases: 100000
    control: nash-q/myopic
    parts:
      - {against: q-learning, percent: 21}
      - {against: lru, percent: 39}
      - {against: lfu, percent: 42}
    assumed: *at-100000
  baselines-at-100000-items:
    short: the baselines' hit rates
    says: With 100,000 items LRU has an edge hit rate of 22%, and LFU of 20%.
    caveat: Requests are drawn independently from the paper's Zipf law (1).
    check: at_least
    sweep: library
    cases: 100000
    metric: edge_hit_rate
    tolerance: 0.005
    control: fifo
    parts:
      - {policy: lru, value: 0.22}
      - {policy: lfu, value: 0.20}
    assumed: [*library-home]
  hit-rate-by-library:
    short: a hit rate that falls by only 7%
    says: The edge hit rate falls by only about 7% from 10,000 items to 100,000.
    caveat: The fall is read as a share of the rate, and also as 7 points, which are 18% of it.
    check: within
    policy: nash-q
    sweep: library
    cases: 100000
    against: {policy: nash-q, case: 10000}
    metric: edge_hit_rate
    percent: 7
    tolerance: 2
    control: nash-q/myopic
    assumed:
      - {name: what 7% means, ours: a share, values: {points: {percent: 18}}}
      - {<<: *library-home, against: {policy: nash-q, sweep: home-share}}
  convergence:
    short: settling by episode 2,500
    says: The cost falls, and settles within about 2,500 episodes.
    caveat: >-
      The paper does not define an episode; we take one time slot of 20 requests. Settled is read as
      within 1% of the final level. That level must be 5% below the start, and 5% below that of LRU.
    policy: nash-q
    sweep: setting
    step: slots
    control: nash-q/myopic
    parts:
      - {check: at_most, settling_percent: 1, value: 2500}
      - {check: improves, percent: 5}
      - {check: below, against: lru, percent: 5, during: end}
    assumed:
      - name: the requests in an episode
        ours: 20
        values: {"1": {step: 1}, "5": {step: 5}, "100": {step: 100}}
  slower-convergence:
    short: slower convergence
    says: It converges a little more slowly than independent Q-learning.
    caveat: >-
      Each is timed, in windows of 100 slots, until it is within 1% of its own final level, and a
      tie counts against the claim.
    check: above
    policy: nash-q
    against: q-learning
    sweep: setting
    step: slots
    settling_percent: 1
    control: nash-q/myopic
    assumed: [*radio, *home]
