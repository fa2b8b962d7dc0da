# These are fogcache's own claims, judged by the same rules as the papers'. Where the nearest rival
# without the idea is already what a claim is set against, the control is a strong simple rule.
claims:
  gain-against-classic:
    says: Gain has a lower delay than the classic eviction policies.
    caveat: Those ignore what the neighbours hold, and send no messages.
    check: below
    policy: gain
    against: [lru, lfu, sieve, arc, s3fifo, gdsf]
    metric: delay_ms
    control: lru
  foresight-against-sharing:
    says: Foresight has a lower delay than eviction rules that share their items or shard them.
    caveat: Those need no training, and send no reports.
    check: below
    policy: foresight
    against: [lru+lazy, lru+shard, s3fifo+shard]
    metric: delay_ms
    control: s3fifo
  learned-demand:
    says: Foresight has a lower delay than gain, whether items are short-lived or long-lived.
    caveat: The defaults of both were chosen with other seeds of this scenario in view.
    check: below
    policy: foresight
    against: gain
    sweep: lifetime
    metric: delay_ms
    control: s3fifo
  training:
    says: Trained centrally or federated, foresight has a lower delay than its untrained self and gain.
    caveat: The untrained network alone is too weak a rival, so gain, which has no network, stands beside it.
    check: below
    policy: foresight
    sweep: ablation
    cases: [full, federated]
    against:
      - {policy: foresight, sweep: ablation, case: untrained}
      - {policy: gain, sweep: main}
    metric: delay_ms
    control:
      policy: s3fifo
      sweep: main
      against: [{policy: foresight, sweep: ablation, case: untrained}, gain]
  federation:
    says: Federated training comes within 2% of the delay of central training.
    check: within
    percent: 2
    policy: foresight
    sweep: ablation
    cases: federated
    against: {policy: foresight, case: full}
    metric: delay_ms
    control: {cases: untrained}
