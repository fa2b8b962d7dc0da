target: fogcache.policies.eviction.random:Random
summary: Evicts an item at random
