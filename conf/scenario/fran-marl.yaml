# After Chang et al., "Cooperative Edge Caching via Multi Agent Reinforcement Learning in
# Fog Radio Access Networks". Values marked "assumed" are not in the paper.
summary: Five fog access points with fading channels and one Zipf ranking
nodes: 5
capacity: 20  # assumed
demand:
  kind: zipf
  items: 500
  users: 50
  skew: 1.1
  size: 1Mbit
  slot_requests: 5  # one request for each node
  requests: 40000
radio:
  cell_radius_m: 100
  bandwidth_mhz: 100
  fading: rayleigh
  power_dbm: 30             # assumed
  noise_dbm: -90            # assumed: thermal noise over 100 MHz, and 4 dB of interference
  loss_at_1m_db: 30.6       # assumed
  path_loss_exponent: 3.67  # assumed
  min_rate_mbps: 10         # assumed
delay:
  local_ms: 0
  neighbor_ms: 0
  cloud_ms: 0
  neighbor_mbps: 500  # assumed: between the radio and the backhaul, as the paper orders them
  cloud_mbps: 100
  pool_neighbors: true
profiles:
  smoke: {demand.requests: 1500}
