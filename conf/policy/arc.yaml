target: fogcache.policies.eviction.arc:ARC
summary: Learns how to split the cache between recent and frequent items
