variants:
  nash-q/myopic: {myopic: true}
sweeps:
  # Where the vehicular paper's Nash step should matter most: small caches, and demand that passes
  # from unit to unit. The learners differ in that step alone. Chosen on seeds 100 to 105.
  nash-step:
    policies: [nash-q, q-learning, nash-q/myopic, lfu, s3fifo, wtinylfu, lru+lazy]
    set:
      capacity: 10
      nash-q: &same
        learning_rate: 0.05
        discount: 0.3
        exploration: 0.01
        half_life_requests: 350  # of seven values, the best for each form, or within 0.03%
        neighbor_weight: 0.7
        players: 5
      q-learning: *same
    cases: {"": {}}
    min_seeds: 30
profiles:
  default: {sweeps.nash-step: null}
  smoke: {sweeps.nash-step.min_seeds: 2}
