tune: [fdrl, dqn, q-learning]
sweeps:
  capacity:
    policies: [fdrl, fifo, lru, lfu]
    key: capacity
    values: [25, 50, 150, 250]
  ablation:
    policies: [fdrl]
    cases:
      full: {}
      untrained: {fdrl.learn: false}
      always swap: {fdrl.always_swap: true}
      no federation: {fdrl.participation: 0}
      printed state and reward: {fdrl.state: indexes, fdrl.reward: printed}
      random items: {fdrl.swap_in: random}
      all as printed:
        {fdrl.state: indexes, fdrl.reward: printed, fdrl.swap_in: random, fdrl.decide_on: edge-miss}
      reward close to hit rate: {fdrl.neighbor_weight: 0.3}
profiles:
  smoke:
    sweeps.capacity.values: [25, 50]
  paper:
    sweeps.capacity.values: [25, 50, 100, 150, 200, 250]
    sweeps.ablation.cases.an update for each request: {fdrl.updates_per_request: 1}
