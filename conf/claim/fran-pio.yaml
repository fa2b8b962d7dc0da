paper: A paper on improved pigeon-inspired optimisation for cooperative caching in fog radio access networks
claims:
  near-optimal:
    says: The delay is close to the optimum at every capacity.
    caveat: >-
      We take close to mean 3%, of an optimum that knows the true popularity. The skew and the
      capacities are assumed: at 40 and 50 the cluster can hold the whole library, which the paper
      may not have tried. Sorting the items along the axis does much of the work.
    check: within
    policy: pio
    against: bound
    percent: 3
    metric: delay_ms
    parts: [{sweep: capacity}, {sweep: room-for-all}]
  below-bp:
    says: The delay is below that of belief propagation at every capacity.
    caveat: The paper does not describe its belief propagation; ours is damped, and nodes decide in turn.
    check: below
    policy: pio
    against: bp
    sweep: capacity
    metric: delay_ms
  convergence:
    says: The search converges within 40 iterations, with and without cooperation.
    caveat: >-
      Of the slowest search in the first plan, to within 1% of where it ends. The length of a
      search, 59 iterations, is assumed, and the self-adaptive factor is paced by it.
    check: at_most
    policy: pio
    journal: iterations_to_converge
    value: 40
    cases: 10
    parts: [{sweep: capacity}, {sweep: isolated}]
  overhead:
    says: The message overhead is much lighter than that of belief propagation.
    caveat: >-
      We take much lighter to mean half the bytes, and count no contents. Belief propagation pays
      for each plan and pio mostly for each neighbour hit, so the assumed period of 10,000
      requests bears on this.
    check: below
    policy: pio
    against: bp
    percent: 50
    sweep: capacity
    metric: message_bytes
  cooperation:
    says: Cooperation lowers the delay at every capacity.
    caveat: Without cooperation no node serves another.
    check: below
    policy: pio
    against: {policy: pio, sweep: isolated}
    sweep: capacity
    metric: delay_ms
  improvements:
    says: Cauchy perturbation and the self-adaptive factor each improve the search.
    caveat: >-
      The paper shows no ablation and gives no fixed factor; we try 0.2 and 0.002. Our sorted axis
      leaves little to improve, so the figure shows a shuffled one too.
    check: below
    policy: pio
    sweep: ablation
    cases: improved PIO
    metric: delay_ms
    against:
      - {policy: pio, case: no Cauchy perturbation}
      - {policy: pio, case: fixed factor 0.2}
      - {policy: pio, case: fixed factor 0.002}
      - {policy: pio, case: neither (plain PIO)}
