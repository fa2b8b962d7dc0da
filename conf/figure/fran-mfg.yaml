figures:
  distribution:
    title: The mean field at equilibrium
    caption: >-
      The least requested file when every node starts with all of it, and the most requested
      when none holds any. The games discard by (3), and know no capacity. After the paper's Fig. 2.
    kind: grid
    policies: mfg
    x_label: Slot
    y_label: Cached share of the file
    color_label: Share of the nodes
    x_range: [-0.5, 15.5]
    y_range: [-0.025, 1.025]
    panels:
      - {title: Unpopular file, journal: unpopular_file}
      - {title: Popular file, journal: popular_file}
  by-distance:
    title: Delay and fronthaul load by distance between nodes
    caption: >-
      Static demand. 25, 16, 9 and 4 nodes share the same area and users. After the paper's Fig. 3.
    kind: sweep
    policies: [mfg, mfg-printed, mpc-static]
    x_label: Distance between nodes (m)
    columns: 2
    panels:
      - {title: Skew 0.3, sweep: distance-low-skew, metric: delay_ms}
      - {title: Skew 1.3, sweep: distance-high-skew, metric: delay_ms}
      - {title: Skew 0.3, sweep: distance-low-skew, metric: node_load}
      - {title: Skew 1.3, sweep: distance-high-skew, metric: node_load}
  by-capacity:
    title: Cost by capacity
    caption: Static demand. After the paper's Fig. 4.
    kind: sweep
    policies: [mfg, mfg-printed, mpc, mpc-static]
    x_label: Capacity of a node (% of the library)
    panels:
      - {title: Skew 0.3, sweep: capacity-low-skew}
      - {title: Skew 1.3, sweep: capacity-high-skew}
  over-time:
    title: Cost under changing demand
    caption: >-
      The ranking of the files is drawn anew in every period of 250 slots. After the paper's Fig. 5.
    kind: timeline
    policies: [mfg, mfg-printed, mpc-static, lru, lfu, fifo]
    panels:
      - {title: By period, step: 2500, x_label: Period of one ranking}
      - {title: Within the periods, step: slots, smooth: 1, policies: [mfg, mpc, lru]}
  discards:
    title: Cost by who pays for discards, and by what a planner knows
    caption: >-
      Under changing demand. mfg-oracle and mpc-oracle are oracles: they are given each period's
      requests before they plan. The others have past requests only.
    kind: sweep
    sweep: discards
    policies: [mfg, mpc, lru, mfg-oracle, mpc-oracle]
    x_label: Who pays for discards
    bound: false
  discards-large:
    title: Cost by who pays for discards, with large caches
    caption: Static demand, and room for 90% of the library.
    kind: sweep
    x_label: Who pays for discards
    panels:
      - {title: Skew 0.3, sweep: discards-low-skew}
      - {title: Skew 1.3, sweep: discards-high-skew}
  ablation:
    title: What each part contributes
    caption: >-
      The paper plans from the last period's counts only; that row has periods of 30 slots.
    kind: dots
    sweep: ablation
    policies: mfg
    lines:
      - {policy: mfg-printed, sweep: main}
      - {policy: mpc, sweep: main}
      - {policy: mpc-static, sweep: main}
  dense:
    title: The mean field where users often turn to a second node
    caption: Static demand on 64 nodes, behind a fronthaul of 20 kbit/s.
    kind: dots
    sweep: dense
    panels:
      - {metric: cost}
      - {metric: neighbor_hits_per_request}
  mesh:
    title: The mean field where nodes can serve each other
    caption: >-
      Static demand and whole items, with links of 100 Mbit/s between all nodes in place of the
      radio. greedy has a coordinator, and mpc ignores its neighbours.
    kind: dots
    sweep: mesh
    policies: mfg
    lines:
      - {policy: greedy, case: mean field, label: greedy}
      - {policy: mpc, case: mean field, label: mpc}
  channel:
    title: Planning with the channel as a second state
    caption: The simulated channel follows the Ornstein-Uhlenbeck process in both rows.
    kind: dots
    sweep: channel
  convergence:
    title: Convergence of the games
    caption: The largest error over all games, in the period that took the most iterations.
    kind: curve
    x_label: Iteration
    log_x: true
    log_y: true
    y_range: [0.0001, 2]
    marks: {tolerance: 0.005}
    columns: 3
    policies: mfg
    panels:
      - {journal: value_change_by_iteration, y_label: Relative change in the value}
      - {journal: mass_change_by_iteration, y_label: Change in the distribution}
      - {journal: exploitability_by_iteration, y_label: Exploitability}
