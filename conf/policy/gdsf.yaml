target: fogcache.policies.eviction.gdsf:GDSF
summary: Evicts the item with the fewest requests for its size, with ageing
