target: fogcache.policies.eviction.belady:Belady
summary: Evicts the item that this node will need last
