"""Route tables: which caches a request asks, in what order, and which way its copy returns."""

from typing import NamedTuple

import numpy as np

from fogcache.model.network import Network
from fogcache.support.arrays import Bools, Int8s, Int32s

LOCAL, NEIGHBOR, CLOUD, TIER = range(4)
"""The sources of a copy. Tier t, from 0, is TIER + t."""
NO_STOP = -1


class Routes(NamedTuple):
    """Each route is a list of stops, from the first cache that is asked to the cloud.

    A stop is one cache, or a group of peers that are asked at once. The cloud's has no member.
    """

    first_stop: Int32s
    """Route r has the stops from first_stop[r] up to first_stop[r + 1]."""
    first_member: Int32s
    member: Int32s
    """Stop s asks the caches ``member[first_member[s] : first_member[s + 1]]``."""
    source: Int8s
    """For each stop, like the rest: what a request that is served there counts as."""
    below: Int32s
    """The next stop that a copy from this one passes on its way to the user, or NO_STOP."""
    is_use: Bools
    """Whether serving a request counts as a use to the rule of the cache that does."""


def find_routes(network: Network) -> Routes:
    """Return each node's route: its own cache, its neighbours as one group, and each tier."""
    nodes, degree = np.arange(network.node_count), np.diff(network.neighbor_start)
    sources = np.array([LOCAL, NEIGHBOR, *TIER + np.arange(len(network.tiers)), CLOUD], np.int8)
    cache = np.column_stack([nodes, nodes, network.parents, nodes])
    node, column = np.nonzero((sources != NEIGHBOR) | (degree > 0)[:, None])
    source, stop = sources[column], np.arange(len(node))
    is_peers = source == NEIGHBOR
    size = np.where(is_peers, degree[node], source != CLOUD)
    member = cache[node, column].repeat(size)
    member[is_peers.repeat(size)] = network.neighbor
    return Routes(
        first_stop=np.searchsorted(node, np.arange(len(nodes) + 1)).astype(np.int32),
        first_member=np.append(0, size.cumsum()).astype(np.int32),
        member=member.astype(np.int32),
        source=source,
        below=np.where(source == LOCAL, NO_STOP, stop - 1 - is_peers[stop - 1]).astype(np.int32),
        is_use=~is_peers & (source != CLOUD),
    )
