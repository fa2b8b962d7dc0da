figures:
  cooperation:
    title: Delay over time, with and without cooperation
    caption: >-
      After Fig. 3 of the paper, for marl-ddqn. Isolated nodes have no neighbours to fetch from or
      learn with. The paper's inconsistent preferences are a ranking for each user that changes
      with time, here every 100 slots.
    kind: timeline
    policies: marl-ddqn
    metric: delay_ms
    step: slots
    bound: false
    panels:
      - {title: Fixed rankings, sweep: cooperation}
      - {title: Changing rankings, sweep: changing-rankings}
  over-time:
    title: Delay over time beside the baselines
    caption: After Fig. 4 of the paper, whose IQL is q-learning.
    kind: timeline
    metric: delay_ms
    step: slots
    policies: [marl-ddqn, marl-ddqn-printed, dqn, q-learning, lru]
  by-capacity:
    title: Delay by capacity
    caption: After Fig. 5 of the paper.
    kind: sweep
    sweep: capacity
    policies: [marl-ddqn, marl-ddqn-printed, dqn, dqn-printed, q-learning, lru]
    metric: delay_ms
    x_label: Capacity of a node (items)
  ablation:
    title: What each part of marl-ddqn contributes
    caption: Each row changes one thing. The untrained network draws lots among its actions.
    kind: dots
    sweep: ablation
    metric: gap_percent
    policies: marl-ddqn
    lines: [{policy: dqn, sweep: main}, {policy: lru, sweep: main}]
  discount:
    title: What the discount gives when popularity switches
    caption: Two rankings take turns, for 400 slots each. marl-ddqn has a discount of 0.5.
    kind: dots
    sweep: chain
    metric: gap_percent
  update-rate:
    title: The printed form with more updates
    caption: >-
      The numbers are updates for each request. The paper has 1, and the other figures have 0.015.
    kind: dots
    sweep: update-rate
    metric: gap_percent
    policies: marl-ddqn-printed
    lines:
      - {policy: marl-ddqn-printed, sweep: main, label: "marl-ddqn-printed, 0.015"}
      - {policy: lru, sweep: main}
      - {policy: marl-ddqn, sweep: main}
