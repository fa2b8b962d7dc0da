target: fogcache.policies.eviction.lru:LRU
summary: Evicts the least recently used item
