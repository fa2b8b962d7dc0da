figures:
  cooperation:
    title: Delay over time, with and without cooperation
    caption: >-
      After Fig. 3 of the paper, for marl-ddqn. Isolated nodes have no neighbours to fetch from or
      learn with. A ranking for each user stands for the paper's inconsistent preferences.
    kind: timeline
    sweep: cooperation
    metric: delay_ms
    step: slots
    bound: false
  over-time:
    title: Delay over time beside the baselines
    caption: After Fig. 4 of the paper, whose IQL is q-learning.
    kind: timeline
    metric: delay_ms
    step: slots
    policies: [marl-ddqn, dqn, q-learning, lru]
  by-capacity:
    title: Delay by capacity
    caption: After Fig. 5 of the paper.
    kind: sweep
    sweep: capacity
    metric: delay_ms
    x_label: Capacity of a node (items)
  ablation:
    title: What each part of marl-ddqn contributes
    caption: Each row changes one thing. The untrained network keeps its random first weights.
    kind: dots
    sweep: ablation
    metric: delay_ms
    policies: marl-ddqn
    lines: [{policy: dqn, sweep: main}, {policy: lru, sweep: main}]
