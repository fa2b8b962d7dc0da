target: fogcache.policies.placement.optimal:Optimal
summary: The best static placement, from the true popularity (oracle)
