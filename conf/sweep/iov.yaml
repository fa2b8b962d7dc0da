tune: [nash-q, q-learning]
variants:
  nash-q/myopic: {myopic: true}
sweeps:
  # The scenario as it stands, with the claims' control.
  setting:
    policies: &all [nash-q, q-learning, lfu, lru, nash-q/myopic]
    cases: {"": {}}
  trained:
    policies: *all
    trained: true
    cases: {until validation is flat: {}}
  capacity:
    policies: *all
    key: capacity
    values: [100MB, 400MB, 700MB, 1000MB]
  library:
    policies: &with-fifo [nash-q, q-learning, lfu, lru, fifo, nash-q/myopic]
    key: demand.items
    values: [10000, 40000, 100000]
  ablation:
    policies: [nash-q]
    cases:
      full: {}
      untrained: {nash-q.learn: false}
      best immediate reward, no table: {nash-q.myopic: true}
      own counts only: {nash-q.neighbor_weight: 0}
      one player: {nash-q.players: 1}
      neighbours may prefetch: {nash-q.prefetch_weight: 1}
  # Both learners with one set of settings, so that they differ in the Nash step alone.
  nash-step:
    policies: [nash-q, q-learning]
    set:
      nash-q: &same
        learning_rate: 0.05
        discount: 0.3
        exploration: 0.01
        half_life_requests: 100000
        neighbor_weight: 0.7
      q-learning: *same
    cases:
      five players: {q-learning.players: 5}
      one player: {nash-q.players: 1}

  # Values that the paper leaves open. Its state has a unit's own cache alone, so its IRL may be blind.
  capacity-blind:
    policies: *all
    set: &blind {q-learning.sees_copies: false}
    key: capacity
    values: [100MB, 400MB, 700MB, 1000MB]
  library-blind: {policies: *all, set: *blind, key: demand.items, values: [100000]}
  radio: &radio
    policies: *all
    cases:
      a radius of 100 m: {radio.cell_radius_m: 100}
      no radio leg: {radio: null}
  library-radio: {<<: *radio, set: {demand.items: 100000}}
  home-share: &home
    policies: *all
    key: demand.home_share
    values: [0.5]
  library-home-share: {<<: *home, policies: *with-fifo, set: {demand.items: 100000}}
profiles:
  default:  # ablations, and the values that the paper leaves open, are for the paper profile
    sweeps:
      trained: null
      ablation: null
      nash-step: null
      capacity-blind: null
      library-blind: null
      radio: null
      library-radio: null
      home-share: null
      library-home-share: null
  smoke:
    sweeps.capacity.values: [100MB, 1000MB]
    sweeps.capacity.set: {demand.items: 10000}
    sweeps.library.values: [10000, 100000]
    sweeps.capacity-blind: null
    sweeps.library-blind: null
    sweeps.radio: null
    sweeps.library-radio: null
    sweeps.home-share: null
    sweeps.library-home-share: null
  paper:
    sweeps.setting.min_seeds: 60
    sweeps.capacity.min_seeds: 30
    sweeps.capacity.values: &capacities [100MB, 200MB, 400MB, 600MB, 800MB, 1000MB]
    sweeps.capacity-blind.values: *capacities
    sweeps.library.values: [10000, 20000, 40000, 60000, 80000, 100000]
    sweeps.home-share.values: [0.5, 1]
    sweeps.library-home-share.values: [0.5, 1]
