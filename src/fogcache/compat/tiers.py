"""What a scheme that was written for release 0.2 uses to find its way among the tiers."""

import numpy as np

from fogcache.model.network import Network
from fogcache.model.problem import NetworkView
from fogcache.model.routes import CLOUD, NEIGHBOR, TIER
from fogcache.support.arrays import Int32s, Int64s


def paths(network: Network) -> Int32s:
    """Return each node's cache in each tier, with the tiers' caches numbered from 0."""
    return network.parents - np.int32(network.node_count)


def caches_below(world: NetworkView) -> Int64s:
    """Return, for each source, how many caches an item passes on its way from there to the user."""
    tier_count = len(world.network.tiers)
    below = np.zeros(TIER + tier_count, np.int64)
    below[NEIGHBOR], below[CLOUD], below[TIER:] = 1, tier_count + 1, 1 + np.arange(tier_count)
    return below
