# Not from a paper. The radio and the delays are those of iov; the road and the tastes are ours.
summary: Vehicles with their own tastes drive past six roadside units
nodes: 6
capacity: 50
topology: {kind: ring}  # a unit can fetch from the one before it and the one after
road:
  speed_kmh: [80, 120]  # a vehicle is in a cell for 15 to 22 s
  slot_s: 1
  offset_m: 10
demand:
  kind: zipf
  ranking: per-user     # each vehicle has its own favourites, and brings them along
  items: 2000
  skew: 1.2
  size: 8Mbit
  users: 18
  slot_requests: 36     # two requests a second from each vehicle
  requests: 20000
radio:
  cell_radius_m: 250
  bandwidth_mhz: 10
  power_dbm: 38
  noise_dbm: -95
  loss_at_1m_db: 30.6
  path_loss_exponent: 3.67
  fading: rician
  k_factor: 4
  shadowing_db: 4
delay:
  local_ms: 0  # the first hop is the item's size over the rate
  neighbor_ms: 10
  cloud_ms: 60
profiles:
  smoke: {demand.requests: 1500, demand.items: 500, capacity: 10}
