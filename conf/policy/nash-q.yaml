target: fogcache.policies.learning.nash_q:NashQ
summary: Nodes learn joint-action Q-tables, and play a Nash equilibrium over who holds an item
settings:
  learning_rate: 0.05        # beta: the floor of a step size that starts as 1 / visits
  discount: 0.3              # gamma
  exploration: 0.01          # epsilon: each player's chance of acting at random
  players: 5                 # the most nodes that decide on a request: its own, and neighbours
  half_life_requests: 8000   # a request counts half as much after this many more
  neighbor_weight: 0.7       # what a neighbour's request adds to a node's count; its own adds 1
  prefetch_weight: null      # a number lets neighbours prefetch, for so many cloud fetches of reward
  myopic: false              # true takes the highest immediate reward, and uses no table
  step_requests: 250         # requests between two training steps
presets: [moving-demand]
scenarios:
  iov: {half_life_requests: 100000}  # steady demand; both tabular learners have this
search:
  learning_rate: {low: 0.005, high: 0.3, log: true}
  discount: {low: 0.0, high: 0.9}
  exploration: {low: 0.001, high: 0.1, log: true}
  half_life_requests: {low: 200, high: 200000, log: true}
  neighbor_weight: {low: 0.0, high: 1.0}
