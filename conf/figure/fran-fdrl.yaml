figures:
  hit-rate-over-time:
    title: Local hit rate over time
    caption: After Fig. 2 of the paper.
    kind: timeline
    metric: local_hit_rate
    step: slots
    policies: [fdrl, fifo, lru, lfu]
    marks: {reported: 0.65}
  by-capacity:
    title: Local hit rate and delay by capacity
    caption: After Fig. 3 of the paper, which shows the hit rate alone.
    kind: sweep
    sweep: capacity
    x_label: Capacity of a node (items)
    panels:
      - {metric: local_hit_rate}
      - {metric: delay_ms}
  delay-over-time:
    title: Delay over time beside the other learners
    caption: After Fig. 4 of the paper, with LRU added.
    kind: timeline
    metric: delay_ms
    step: slots
    policies: [fdrl, dqn, q-learning, lru]
  ablation:
    title: What each part of fdrl contributes
    caption: >-
      "All as printed" has the printed state and reward, swaps in random items, and decides only
      when no neighbour has the item. "Reward close to hit rate" raises lambda_2 to 0.3.
    kind: dots
    sweep: ablation
    policies: fdrl
    lines: [{policy: lfu, sweep: main}, {policy: lru, sweep: main}]
    panels:
      - {metric: local_hit_rate}
      - {metric: delay_ms}
