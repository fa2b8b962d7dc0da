target: fogcache.policies.learning.fdrl:FederatedDuelingDQN
summary: Dueling DQNs that keep or swap, averaged in federated rounds (Zhang et al.)
settings:
  state: features             # of the requested and the last item, or indexes: (11), as printed
  reward: change              # the change in the mean of (12) that the action caused, or printed
  swap_in: requested          # the first item that a swap brings in, or random, as printed
  swap_count: 1               # k: the items that a swap brings in; all but the first are random
  decide_on: edge-miss        # when no neighbour has the item, as printed; or at every local-miss
  spare_copies: true          # keep what a neighbour served, in room that nothing else needs
  always_swap: false          # true swaps at every decision, and uses no network
  dueling: true               # false leaves out V and the mean in (14): a plain DQN
  neighbor_weight: 0.05       # lambda_2 in (12): the weight of a neighbour's delay
  round_steps: 2              # training steps in one federated round
  participation: 1.0          # share of the nodes that upload in a round; 0 is no federation
  half_life_requests: 20000   # requests to the network after which a count has decayed to half
  hidden_units: 16            # in each of two hidden layers
  learning_rate: 0.001        # of Adam
  discount: 0.9               # gamma
  batch_size: 32              # transitions in one update of one node
  memory_size: 4000           # transitions that a node keeps
  target_period: 50           # a node's updates between two copies to its target network
  updates_per_request: 0.075  # updates that a request earns its node
  step_requests: 400          # requests served between two training steps
  exploration: 0.002          # epsilon, once it has fallen from 1
  exploration_decisions: 300  # a node's decisions over which it falls
presets: [moving-demand]
search:
  learning_rate: {low: 0.0005, high: 0.01, log: true}
  discount: {low: 0.0, high: 0.95}
  half_life_requests: {low: 500, high: 200000, log: true}
