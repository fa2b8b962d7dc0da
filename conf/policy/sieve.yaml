target: fogcache.policies.eviction.sieve:Sieve
summary: Evicts the first item that a moving hand finds unrequested since its last lap
