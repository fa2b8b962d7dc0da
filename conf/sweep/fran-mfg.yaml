tune: [mfg, mpc]
sweeps:
  # The paper's static demand. Both planners keep every count, which is best when nothing changes.
  # The area and the users stay the same, so nodes that stand farther apart are fewer.
  distance-low-skew:
    policies: [mfg, mpc]
    set: &low-skew
      demand.skew: 0.3
      demand.redraw_slots: null
      mfg.period_requests: 500
      mfg.memory: 1.0
      mpc.period_requests: 500
      mpc.memory: 1.0
    cases: &distances
      "213": {nodes: 25, radio.cell_radius_m: 106.5}
      "266": {nodes: 16, radio.cell_radius_m: 133}
      "354": {nodes: 9, radio.cell_radius_m: 177}
      "532": {nodes: 4, radio.cell_radius_m: 266}
  distance-high-skew:
    policies: [mfg, mpc]
    set: &high-skew {<<: *low-skew, demand.skew: 1.3}
    cases: *distances
  capacity-low-skew:
    policies: [mfg, mpc]
    set: *low-skew
    key: capacity
    values: [10, 30, 60, 90]
  capacity-high-skew:
    policies: [mfg, mpc]
    set: *high-skew
    key: capacity
    values: [10, 30, 60, 90]
  ablation:
    policies: [mfg]
    cases:
      whole scheme: {}
      no mean field: {mfg.mean_field: false}
      last period's counts only: {mfg.memory: 0.0, mfg.period_requests: 300}
      one step in ten slots: {mfg.slot_requests: 100}
  # Most popular caching that never forgets, which is nearest to the paper's static placement.
  static-mpc:
    policies: [mpc]
    cases:
      never forgets: {mpc.memory: 1.0}
  channel:
    policies: [mfg]
    set: {radio.fading: ornstein-uhlenbeck}
    cases:
      planned as static: {}
      planned with the channel: {mfg.channel_points: 5}
profiles:
  smoke:
    sweeps.capacity-low-skew.values: [10, 90]
    sweeps.capacity-high-skew.values: [10, 90]
