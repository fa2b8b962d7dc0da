# After Jiang et al., "A Mean Field Game-Based Distributed Edge Caching in Fog Radio Access
# Networks". Values marked "assumed" are not in the paper. docs/policies/mfg.md has the model.
summary: Sixteen interfering fog access points that cache parts of files, under changing demand
nodes: 16     # assumed
capacity: 10  # assumed
demand:
  kind: zipf
  items: 100  # assumed
  users: 100
  skew: 1.3
  size: 100MB
  slot_requests: 10  # 100 users, each with 0.1 requests a slot
  redraw_slots: 250  # assumed: slow beside a planning period, as the paper requires
  requests: 20000
radio:
  cell_radius_m: 133  # 16 square cells cover the area of the paper's disc of 600 m
  bandwidth_mhz: 10
  power_dbm: 30
  noise_dbm: -77
  fading: none
  loss_at_1m_db: 0
  path_loss_exponent: 4  # assumed
  min_rate_mbps: 1       # assumed
delay:
  local_ms: 0
  neighbor_ms: 0
  cloud_ms: 0
  cloud_mbps: 10  # R_F, assumed: the bottleneck, at a third of the median radio rate
cost:
  label: Cost of delay and fronthaul load
  local_per_ms: 0.1  # omega_1 = 100 a second
  neighbor_per_ms: 0.1
  cloud_per_ms: 0.1
  cloud_per_byte: 8.0e-6  # omega_2 = 1e-6 a bit
partial:
  min_rate_mbps: 4          # R_th, assumed: turning to a neighbour then pays on average
  prefetch_linear: 0.0025   # omega_2 eta_1
  prefetch_quadratic: 130   # omega_2 eta_2
profiles:
  smoke: {demand.requests: 1500, demand.redraw_slots: 50}
