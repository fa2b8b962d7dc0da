figures:
  hit-rate-over-time:
    title: Local hit rate over time
    caption: After Fig. 2 of the paper.
    kind: timeline
    metric: local_hit_rate
    step: slots
    policies: [fdrl, fdrl-printed, fifo, lru, lfu]
    marks: {reported: 0.65}
  by-capacity:
    title: Local hit rate and delay by capacity
    caption: After Fig. 3 of the paper, which shows the hit rate alone. Spare copies are our repair.
    kind: sweep
    sweep: capacity
    policies: [fdrl, fdrl/no-spare-copies, fdrl-printed, fifo, lru, lfu]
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
    policies: [fdrl, fdrl-printed, dqn, q-learning, lru]
  ablation:
    title: What each part of fdrl contributes
    caption: >-
      Each row changes one thing. The untrained network draws lots between keeping and swapping.
    kind: dots
    sweep: ablation
    policies: fdrl
    lines: [{policy: lfu, sweep: main}, {policy: lru, sweep: main}]
    panels:
      - {metric: local_hit_rate}
      - {metric: delay_ms}
  ablation-printed:
    title: What learning contributes to the printed form
    caption: The order by request count and the random items do the work, with or without a network.
    kind: dots
    sweep: ablation-printed
    policies: fdrl-printed
    lines: [{policy: lfu, sweep: main}, {policy: lru, sweep: main}]
    panels:
      - {metric: local_hit_rate}
      - {metric: delay_ms}
  federation:
    title: Where federation pays
    caption: >-
      A ring of 200 nodes with 2 items each and unlike demand. A node has few examples. On the
      paper's scenario federation changes nothing: see the ablation.
    kind: dots
    sweep: federation
    metric: gap_percent
