# Demand that moves. It follows no paper's experiment, so every value is assumed.
summary: Five nodes under items that are born, peak and fade, with regional tastes and flash crowds
nodes: 5
capacity: 40
demand:
  kind: shot-noise
  items: 4000
  users: 50
  skew: 0.7
  lifetime_slots: 600
  lifetime_spread: 1.2
  home_share: 0.4
  flash_crowds: 20
  flash_share: 0.05
  flash_slots: 20
  slot_requests: 5
  requests: 60000
delay:
  local_ms: 10
  neighbor_ms: 20
  cloud_ms: 200
profiles:
  smoke: {demand.requests: 1500, demand.items: 500, demand.lifetime_slots: 60, capacity: 10}
