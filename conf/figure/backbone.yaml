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
