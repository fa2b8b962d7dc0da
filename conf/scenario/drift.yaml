# Demand that moves. It follows no paper's experiment, so every value is assumed.
summary: Five nodes under items that are born, peak and fade, with regional tastes and flash crowds
nodes: 5
capacity: 40
demand:
  kind: shot-noise      # each item has one shot of requests, which rises, peaks and fades
  items: 4000           # born at random times, some of them before the first request
  users: 50             # user k asks at node k mod 5
  skew: 0.7             # the Zipf exponent of the shots' volumes
  lifetime_slots: 600   # the median lifetime; a shot peaks after half of its own
  lifetime_spread: 1.2  # the standard deviation of the lifetimes' natural logarithm
  home_share: 0.4       # of a shot's requests come from its home node; any user makes the rest
  flash_crowds: 20      # short extra shots, each for an item chosen at random
  flash_share: 0.05     # of all requests belong to them
  flash_slots: 20       # their lifetime
  slot_requests: 5      # requests in one slot, over all nodes
  requests: 60000       # warm-up included
delay:
  local_ms: 10
  neighbor_ms: 20
  cloud_ms: 200
profiles:
  smoke: {demand.requests: 1500, demand.items: 500, demand.lifetime_slots: 60, capacity: 10}
