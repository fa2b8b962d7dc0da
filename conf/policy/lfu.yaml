target: fogcache.policies.eviction.lfu:LFU
summary: Evicts the item with the fewest requests since it was cached
