tune: [nash-q, q-learning]
sweeps:
  capacity:
    policies: [nash-q, q-learning, lfu, lru]
    key: capacity
    values: [100MB, 400MB, 700MB, 1000MB]
  library:
    policies: [nash-q, q-learning, lfu, lru]
    key: demand.items
    values: [10000, 40000, 100000]
  ablation:
    policies: [nash-q, q-learning]
    cases:
      full: {}
      untrained: {nash-q.learn: false, q-learning.learn: false}
      own counts only: {nash-q.neighbor_weight: 0, q-learning.neighbor_weight: 0}
      free prefetches: {nash-q.prefetch_weight: 0, q-learning.prefetch_weight: 0}
      one player: {nash-q.players: 1, q-learning.players: 1}
  # The radio leg alone takes longer than the delay that the paper reports.
  wired-only:
    policies: [nash-q]
    cases:
      no radio leg: {radio: null}
profiles:
  smoke:
    sweeps.capacity.values: [100MB, 1000MB]
    sweeps.capacity.set: {demand.items: 10000}
    sweeps.library.values: [10000, 100000]
  paper:
    sweeps.capacity.values: [100MB, 200MB, 400MB, 600MB, 800MB, 1000MB]
    sweeps.library.values: [10000, 20000, 40000, 60000, 80000, 100000]
