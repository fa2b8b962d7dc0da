# These are fogcache's own claims, judged by the same rules as the papers'.
claims:
  gain-against-classic:
    says: Gain has a lower delay than the classic eviction policies.
    caveat: Those ignore what the neighbours hold, and send no messages.
    check: below
    policy: gain
    against: [lru, lfu, sieve, arc, s3fifo, gdsf]
    metric: delay_ms
  learned-demand:
    says: Foresight has a lower delay than gain, whether items are short-lived or long-lived.
    caveat: The defaults of both were chosen with other seeds of this scenario in view.
    check: below
    policy: foresight
    against: gain
    sweep: lifetime
    metric: delay_ms
  training:
    says: Foresight has a lower delay than its untrained self, trained centrally or federated.
    check: below
    policy: foresight
    sweep: ablation
    cases: [full, federated]
    against: {policy: foresight, case: untrained}
    metric: delay_ms
  federation:
    says: Federated training comes within 2% of the delay of central training.
    check: within
    percent: 2
    policy: foresight
    sweep: ablation
    cases: federated
    against: {policy: foresight, case: full}
    metric: delay_ms
