# Not from a paper. The graph is Abilene, as SNDlib (Orlowski, Wessäly, Pióro and Tomaszewski) gives
# it; every other value is assumed.
summary: A cache at each of the twelve routers of the Abilene backbone, and the origin in Washington
capacity: 40
topology:
  kind: graph
  name: sndlib/abilene  # from the package topohub; or give a file of GraphML or GML
  origin: WASHng
  search: path          # ask each cache on the way to the origin; or nearest
demand:
  items: 1000
  users: 120            # user k asks at node k mod 12
  skew: 0.8
  slot_requests: 12     # requests in one slot, over all nodes
  requests: 24000       # warm-up included
delay:
  local_ms: 2
  cloud_ms: 40          # beyond the origin's router
profiles:
  smoke: {demand.requests: 1500, demand.items: 200, capacity: 5}
