# After Jiang et al., "Multi-Agent Reinforcement Learning for Cooperative Edge Caching in
# Internet of Vehicles", Table I. Values marked "assumed" are not in the paper.
summary: Five roadside units with sized items, capacities in bytes and priced links
nodes: 5
capacity: 100MB
demand:
  kind: zipf
  items: 10000
  skew: 0.75
  size: [4Mbit, 12Mbit]
  users: 100         # assumed
  slot_requests: 20  # assumed: a vehicle asks in one slot of five
  requests: 100000   # assumed
  dwell_slots: null  # all share one ranking, so moving them would change no demand; see highway
radio:
  cell_radius_m: 200
  bandwidth_mhz: 10
  power_dbm: 38
  # The paper takes interference to be managed, and gives no way to compute the sum in (2), so
  # the sum is 0 here. To add a constant interference, raise the noise by that power.
  noise_dbm: -95
  loss_at_1m_db: 30.6
  path_loss_exponent: 3.67
  fading: none
delay:
  local_ms: 0  # the first hop is the item's size over the rate (2)
  neighbor_ms: 10
  cloud_ms: 60
# A hop costs its bandwidth in MHz x its price x its delay in seconds (assumed units). With the
# delay in milliseconds, the same product is the cost of 1,000 requests.
cost:
  label: Access cost ($ per 1,000 requests)
  local_per_ms: 0.05     # 10 MHz x $0.005
  neighbor_per_ms: 0.18  # 20 MHz x $0.009
  cloud_per_ms: 0.18
  prefetch_factor: 1     # assumed: a prefetch pays for the cloud's hop, as a fetch does
profiles:
  smoke: {demand.requests: 1500, demand.items: 500, capacity: 10MB}
