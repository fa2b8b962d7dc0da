# After Zhang et al., "Cooperative Edge Caching via Federated Deep Reinforcement Learning in
# Fog-RANs". Values marked "assumed" are not in the paper.
summary: Five fog access points under a skew that changes in every slot
nodes: 5  # assumed
capacity: 50
demand:
  kind: zipf
  items: 500
  users: 50  # assumed
  skew: 1.0
  skew_spread: 0.5
  slot_requests: 5  # assumed: one request for each node
  requests: 40000
delay:
  local_ms: 10
  neighbor_ms: 20
  cloud_ms: 200
profiles:
  smoke: {demand.requests: 1500}
