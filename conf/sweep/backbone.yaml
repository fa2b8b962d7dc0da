sweeps:
  search:
    policies: [lru, lru+lazy, lru+lcd, lru+probcache, lru+second-hit, gain]
    key: topology.search
    values: [path, nearest]
  # The fewer milliseconds between requests, the more of them find their copy still on its way.
  interval:
    policies: [lru, lru+lcd, lru+shard]
    set: {in_flight: wait}
    key: request_interval
    values: [0.05ms, 0.2ms, 1ms, 20ms]
profiles:
  smoke:
    sweeps.interval.values: [0.2ms, 20ms]
