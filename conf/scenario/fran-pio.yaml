# After a paper on improved pigeon-inspired optimisation for cooperative caching in fog radio
# access networks. Values marked "assumed" are not in the paper.
summary: A cluster of three fog access points with a small library and steady demand
nodes: 3
capacity: 10
demand:
  kind: zipf  # assumed
  items: 100
  users: 50
  skew: 0.8  # assumed
  size: 100Mbit
  slot_requests: 3  # assumed: one request for each node
  requests: 40000   # assumed: the paper collects requests for 10 hours, at a rate it does not give
delay:
  local_ms: 5
  neighbor_ms: 5
  cloud_ms: 40
profiles:
  smoke: {demand.requests: 1500}
