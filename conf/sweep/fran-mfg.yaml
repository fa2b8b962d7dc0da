tune: [mfg, mfg-printed, mpc, mpc-static]
variants:
  mfg/no-mean-field: {mean_field: false}
sweeps:
  # The paper's static demand. mfg and mpc keep every count, which is best when nothing changes;
  # mfg-printed has only its last period's, so that is long. mpc-static plans after the warm-up.
  # The area and the users stay the same, so nodes that stand farther apart are fewer.
  distance-low-skew:
    policies: &static-rivals [mfg, mfg-printed, mpc-static, mpc]
    set: &low-skew
      demand: {skew: 0.3, redraw_slots: null, requests: 8000}
      mfg: &steady {period_requests: 500, memory: 1.0}
      mpc: *steady
      mfg-printed: {period_requests: 4000}
      mpc-static: {period_requests: 4000}
    cases: &distances
      "213": &near {nodes: 25, radio.cell_radius_m: 106.5}
      "266": {nodes: 16, radio.cell_radius_m: 133}
      "354": {nodes: 9, radio.cell_radius_m: 177}
      "532": &far {nodes: 4, radio.cell_radius_m: 266}
  distance-high-skew:
    policies: *static-rivals
    set: &high-skew {<<: *low-skew, demand: {skew: 1.3, redraw_slots: null, requests: 8000}}
    cases: *distances
  capacity-low-skew:
    policies: [mfg, mfg-printed, mpc, mpc-static]
    set: *low-skew
    key: capacity
    values: [10, 30, 60, 90]
  capacity-high-skew:
    policies: [mfg, mfg-printed, mpc, mpc-static]
    set: *high-skew
    key: capacity
    values: [10, 30, 60, 90]

  # Who pays for what (3) discards, for planners that have past counts or the coming requests.
  discards:
    policies: [mfg, mfg-oracle, mpc, mpc-oracle, mpc-static, lru, lfu, fifo]
    set: &four-rankings {demand: {requests: 10000}, mpc-static: {period_requests: 5000}}
    cases: &payers
      none: {}
      all: {partial.discard_base: 0.1}
      mfg alone: {mfg.pays_discards: true, mfg-oracle.pays_discards: true}
  discards-low-skew:
    policies: [mfg, mpc, mpc-static]
    set: {<<: *low-skew, capacity: 90}
    cases: *payers
  discards-high-skew:
    policies: [mfg, mpc, mpc-static]
    set: {<<: *high-skew, capacity: 90}
    cases: *payers
  look-ahead:
    policies: [mfg-oracle, mpc-oracle, mpc-static, lru, lfu, fifo]
    set: *four-rankings
    cases:
      "100": {}
      "500": {mfg-oracle.period_requests: 500, mpc-oracle.period_requests: 500}
      "2500": {mfg-oracle.period_requests: 2500, mpc-oracle.period_requests: 2500}

  # 64 nodes whose signals carry far, behind a fronthaul so slow that even a distant node is the
  # quicker way. Users then often turn to a second node. Chosen on seeds 100 to 103.
  dense:
    policies: [mfg, mfg/no-mean-field, mpc, lru, lfu, s3fifo]
    set:
      <<: &dense
        nodes: 64
        radio: {cell_radius_m: 66.5, path_loss_exponent: 2.5, min_rate_mbps: 0.01}
        partial.min_rate_mbps: 0.05
        delay.cloud_mbps: 0.02
      demand: {skew: 0.8, redraw_slots: null, requests: 10000}
      mfg: *steady
      mpc: *steady
    cases: {"": {}}

  ablation:
    policies: [mfg]
    cases:
      whole scheme: {}
      no mean field: {mfg.mean_field: false}
      last period's counts only: {mfg.memory: 0.0, mfg.period_requests: 300}
  # Whole items on a wired mesh, where every node can serve every other.
  mesh:
    policies: [mfg, mpc, greedy]
    set:
      <<: *high-skew
      greedy: *steady
      demand.requests: 4000
      partial: null
      radio: null
      delay.neighbor_mbps: 100
    cases:
      mean field: {}
      no mean field: {mfg.mean_field: false}
  channel:
    policies: [mfg]
    set: {radio.fading: ornstein-uhlenbeck, demand: {requests: 4000}}
    cases:
      planned as static: {}
      planned with the channel: {mfg.channel_points: 5}

  # The values that the paper leaves open.
  pace:
    policies: &rivals [mfg, mfg-printed, mpc, mpc-static, lru, lfu, fifo]
    set: *four-rankings
    key: demand.redraw_slots
    values: [50, 100, 500]
  capacity-moving:
    policies: *rivals
    set: *four-rankings
    key: capacity
    values: [3, 30]
  files:
    policies: *rivals
    set: *four-rankings
    key: demand.items
    values: [30, 300]
  nodes:
    policies: *rivals
    set: *four-rankings
    cases: {"4": *far, "25": *near}
  fronthaul:
    policies: *rivals
    set: *four-rankings
    key: delay.cloud_mbps
    values: [2, 100]
  threshold:
    policies: *rivals
    set: *four-rankings
    key: partial.min_rate_mbps
    values: [2, 16]
  arrivals:
    policies: *rivals
    set: *four-rankings
    cases: {Poisson: {demand.arrivals: poisson}}
  density:
    policies: *rivals
    set: *four-rankings
    cases: {dense: *dense}
  distance-exponent-3:
    policies: [mfg, mfg-printed, mpc]
    set: {<<: *high-skew, radio.path_loss_exponent: 3}
    cases: &ends {"213": *near, "532": *far}
  distance-exponent-5:
    policies: [mfg, mfg-printed, mpc]
    set: {<<: *high-skew, radio.path_loss_exponent: 5}
    cases: *ends
profiles:
  default:  # ablations, and the values that the paper leaves open, are for the paper profile
    tune: [mfg, mpc, mpc-static]  # and so are the printed forms' studies
    sweeps:
      capacity-low-skew: &fewer {values: [10, 50, 90]}
      capacity-high-skew: *fewer
      discards: null
      discards-low-skew: null
      discards-high-skew: null
      look-ahead: null
      dense: null
      arrivals: null
      density: null
      ablation: null
      mesh: null
      channel: null
      pace: null
      capacity-moving: null
      files: null
      nodes: null
      fronthaul: null
      threshold: null
      distance-exponent-3: null
      distance-exponent-5: null
  smoke:
    sweeps:
      distance-low-skew: &brief
        set: &early
          {demand.requests: 1500, mfg-printed.period_requests: 750, mpc-static.period_requests: 750}
      distance-high-skew: *brief
      capacity-low-skew: &two {set: *early, values: [10, 90]}
      capacity-high-skew: *two
      discards: *brief
      channel: {set.demand.requests: 1000}
      arrivals: *brief
      look-ahead: null
      dense: null
      density: null
      discards-low-skew: null
      discards-high-skew: null
      mesh: null
      pace: null
      capacity-moving: null
      files: null
      nodes: null
      fronthaul: null
      threshold: null
      distance-exponent-3: null
      distance-exponent-5: null
  paper:
    sweeps:
      capacity-low-skew: &many {min_seeds: 30}
      discards-low-skew: *many
      dense: *many
