target: fogcache.policies.learning.q_learning:QLearning
summary: Each node learns by itself, in a Q-table, whether to hold the requested item
settings:
  learning_rate: 0.05        # beta: the floor of a step size that starts as 1 / visits
  discount: 0.3              # gamma
  exploration: 0.01          # epsilon: each player's chance of acting at random
  players: 1                 # the most nodes that decide on a request: its own, and neighbours
  half_life_requests: 8000   # a request counts half as much after this many more
  neighbor_weight: 0.0       # what a neighbour's request adds to a node's count; its own adds 1
  sees_copies: true          # whether a node knows which items its neighbours hold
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
