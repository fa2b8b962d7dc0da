paper: A paper on improved pigeon-inspired optimisation for cooperative caching in fog radio access networks
summary:
  proposes: Each node searches for its cache with an improved flock of pigeons.
  method: pio
  baselines: [bp, greedy]
  idea:
    where: With 1,000 items of unequal size
    sweep: large-library
    without: pio/sort-alone
    label: a sort with no flock
printed: {pio: pio-printed, pio/basic: pio-printed/basic, pio/alone: pio-printed/alone}
claims:
  near-optimal:
    short: a nearly optimal delay
    says: The delay is close to the optimum at every capacity.
    caveat: >-
      We take close to mean 3%, of an optimum that knows the true popularity. The capacities are
      assumed. Other skews, rankings and axes are tried at a capacity of 20. On an axis by saving, the
      sort has already found a node's best cache.
    check: within
    policy: pio
    against: bound
    percent: 3
    sweep: capacity
    metric: delay_ms
    control: pio/sort-alone
    assumed: &demand-and-axis
      - &skew {name: the skew, ours: 0.8, sweep: skew}
      - &rankings {name: the ranking of the items, ours: shared, sweep: own-rankings}
      - {name: the order of the axis, ours: by popularity, sweep: axis}
  below-bp:
    short: less delay than belief propagation
    says: The delay is below that of belief propagation at every capacity.
    caveat: >-
      The paper does not describe its belief propagation. Ours is damped, its nodes decide in turn,
      and it comes so near the optimum that little is left to gain.
    check: below
    policy: pio
    against: bp
    sweep: capacity
    metric: delay_ms
    control: pio/sort-alone
    assumed: *demand-and-axis
  convergence:
    short: convergence on a good cache in 40 iterations
    says: The search converges within 40 iterations, with and without cooperation, and, as we add, falls at most 2% short of the best cache.
    caveat: >-
      The paper's figure follows each node's delay through the iterations, so each such curve must
      stay within 1% of its end from then on. A node searches up to three times in a plan, and its
      neighbours move in between; timing each search apart is the lenient reading. A search that
      never moves would pass, so we add two tests that the paper lacks: it must gain at least 5% on
      its start, and end within 2% of the most that its node can save. The control has neither of
      the paper's two improvements.
    policy: pio
    sweep: convergence
    cases: &both [cooperative, non-cooperative]
    parts:
      - {check: at_most, journal: cost_at_node_*, settling_percent: 1, value: 40}
      - &gains {check: at_least, journal: flight_gain_percent, value: 5}
      - &ends-well {check: at_most, journal: shortfall_percent, value: 2}
    control: pio/basic
    assumed:
      - name: what is timed
        ours: each node's curve
        values:
          each search apart:
            policy: pio
            sweep: convergence
            cases: *both
            parts: [{check: at_most, journal: iterations_to_converge, value: 40}, *gains, *ends-well]
      - {name: the iterations by map and compass, ours: 50, sweep: search-length}
  overhead:
    short: lighter messages
    says: The message overhead is much lighter than that of belief propagation.
    caveat: >-
      We take much lighter to mean half. Belief propagation pays for each plan and pio mostly for
      each neighbour hit. The paper gives no unit, and includes contents, which in bytes outweigh all
      else. Counted as messages, each count that travels with a content is one, and so is a whole
      batch of beliefs. Other periods are tried at a capacity of 5, where pio's lead is least.
    check: below
    policy: pio
    against: bp
    percent: 50
    sweep: capacity
    metric: message_bytes
    control: greedy
    assumed:
      - {name: the period (requests), ours: 10000, sweep: period}
      - name: what is counted
        ours: control bytes
        values:
          control messages: {metric: messages}
          contents between nodes: {metric: neighbor_hits}
  cooperation:
    short: a gain from planning together
    says: Planning together lowers the delay at every capacity.
    caveat: >-
      The paper calls the gain significant, which we read as 5%. The rivals have the same links and
      serve each other, but each of their nodes plans alone.
    check: below
    percent: 5
    policy: pio
    against: [pio/alone, mpc]
    sweep: capacity
    metric: delay_ms
    control: pio/alone
    assumed: [*skew, *rankings]
  blending:
    short: a gain from blended counts
    says: Blending the neighbours' request counts into a node's own lowers the delay.
    caveat: >-
      This is the paper's reason for the gain from cooperation. It is tried on plans from 1,000
      requests each, when a node's own counts are poor.
    check: below
    policy: pio
    sweep: blending
    cases: "0.01"
    against: {policy: pio, case: "0"}
    metric: delay_ms
    control: {label: a weight of nearly 0, cases: "1e-9"}
    assumed: [{name: the weight δ, ours: 0.01, sweep: blending, cases: ["0.1", "0.5"]}]
  improvements:
    short: a gain from Cauchy steps
    says: Cauchy perturbation improves the search.
    caveat: >-
      The paper shows no ablation. This is one plan at a capacity of 20. pio's perturbation is our
      own, a local search that moves one slot; only the printed form tries the paper's.
    check: below
    policy: pio
    sweep: ablation
    cases: improved PIO
    metric: delay_ms
    against: {policy: pio, case: no Cauchy perturbation}
    control: {label: a perturbation by nothing, cases: perturbation by nothing}
    assumed: &axes
      - name: the order of the axis
        ours: by popularity
        values:
          shuffled: {sweep: ablation-shuffled, cases: improved PIO}
          by saving: {sweep: ablation-sorted, cases: improved PIO}
  adaptive-factor:
    short: a gain from the adaptive factor
    says: The self-adaptive factor improves the search.
    caveat: The paper shows no ablation and gives no fixed factor; we try 0.2 and 0.002.
    check: below
    policy: pio
    sweep: ablation
    cases: improved PIO
    metric: delay_ms
    against: [{policy: pio, case: fixed factor 0.2}, {policy: pio, case: fixed factor 0.002}]
    control: {label: a fixed factor between those two, cases: fixed factor 0.02}
    assumed: *axes
