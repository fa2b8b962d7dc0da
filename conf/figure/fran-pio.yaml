figures:
  by-capacity:
    title: Delay by capacity
    caption: >-
      Without cooperation no node serves another, and the best that a node can do is to hold its
      most popular items. After the paper's Fig. 2.
    kind: sweep
    metric: delay_ms
    x_label: Capacity of a node (items)
    columns: 2
    panels:
      - {title: Cooperative, sweep: capacity, policies: [pio, pio-printed, bp, greedy, mpc], y_range: [5, 36]}
      - {title: Non-cooperative, sweep: isolated, y_range: [5, 36]}
  gap:
    title: Distance from the optimum by capacity
    caption: >-
      The planners know only past counts and the bound knows the true popularity, so this holds
      the error of the estimate as well as that of the search.
    kind: sweep
    sweep: capacity
    metric: gap_percent
    x_label: Capacity of a node (items)
    panels:
      - {title: With pio as printed, policies: [pio, pio-printed, bp, greedy]}
      - {title: Without it, policies: [pio, bp, greedy]}
  convergence:
    title: Each node's delay by iteration
    caption: >-
      One plan, at a capacity of 10 items. A node's turn takes 60 steps, and its delay drops
      between turns as its neighbours fill their caches. After the paper's Fig. 3.
    kind: curve
    sweep: convergence
    policies: pio
    journal: cost_at_node_*
    x_label: Iteration of the node's own searches
    y_label: Delay of the counted requests (ms)
    y_range: [17, 35]
    columns: 2
    panels:
      - {title: Cooperative, cases: cooperative}
      - {title: Non-cooperative, cases: non-cooperative}
  overhead:
    title: Message overhead by capacity
    caption: >-
      What is sent while requests are scored, with a plan every 10,000. Contents are not
      counted. Most of pio's messages are counts that travel with a content. After the paper's Fig. 4.
    kind: sweep
    sweep: capacity
    policies: [pio, bp, greedy]
    x_label: Capacity of a node (items)
    log_y: true
    panels:
      - {metric: message_bytes}
      - {metric: messages}
  beliefs:
    title: Convergence of belief propagation
    caption: The largest change that any message asked for, in the first plan at a capacity of 10 items.
    kind: curve
    sweep: capacity
    cases: 10
    policies: bp
    journal: residual
    x_label: Iteration
    y_label: Residual (cloud fetches)
  ablation:
    title: What Cauchy perturbation and the self-adaptive factor contribute
    caption: >-
      One plan at a capacity of 20 items. Without flight, a node takes the best of its 300 random
      caches.
    kind: dots
    metric: delay_ms
    columns: 1
    panels:
      - {title: Axis by popularity, sweep: ablation}
      - {title: Axis shuffled, sweep: ablation-shuffled}
  choices:
    title: What each of our departures and choices contributes
    caption: >-
      One plan at a capacity of 40 items. "Sort alone" has no flock: a node takes the items that save
      most, which with equal sizes is its best cache.
    kind: dots
    sweep: choices
    metric: delay_ms
  flock:
    title: The flock against a sort, with unequal sizes
    caption: >-
      Items of 50 to 500 Mbit and caches of 1,000 Mbit, so a node's choice is a knapsack. Each seed
      has sizes of its own, and so the distance from the optimum is shown.
    kind: dots
    metric: gap_percent
    columns: 1
    panels:
      - {title: 100 items, sweep: unequal-sizes}
      - {title: "1,000 items", sweep: large-library}
  blending:
    title: Delay by the weight of a neighbour's count
    caption: A capacity of 20 items, and plans from 1,000 requests each.
    kind: dots
    sweep: blending
    cases: ["0", "0.01", "0.1", "0.5"]
    policies: pio
    metric: gap_percent
