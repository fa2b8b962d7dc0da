target: fogcache.policies.eviction.fifo:FIFO
summary: Evicts the item that has been cached longest
