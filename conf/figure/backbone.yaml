figures:
  schemes:
    title: Sharing schemes under one eviction rule
    caption: >-
      Every cache evicts by LRU, so the rows differ only in which caches keep a copy and, under
      shard and edge, in which are asked.
    kind: dots
    sweep: main
    policies: [lru, lru+lazy, lru+shard, lru+second-hit, lru+lcd, lru+probcache, lru+edge]
    panels:
      - {metric: delay_ms}
      - {metric: edge_hit_rate}
      - {metric: max_link_load}
  by-search:
    title: Asking the caches on the way, or the nearest that has the item
    kind: sweep
    sweep: search
    panels:
      - {metric: delay_ms}
      - {metric: max_link_load}
    x_label: Search
  by-interval:
    title: When fetches take time
    caption: A request that finds its copy still on the way waits for it, and is a delayed hit.
    kind: sweep
    sweep: interval
    panels:
      - {metric: delay_ms}
      - {metric: delayed_hits_per_request}
    x_label: Time between requests
