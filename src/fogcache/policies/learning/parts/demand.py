"""The deep Q-learners' decayed request frequencies, and the features and rewards made from them.

Features and rewards are relative to a cache's capacity and name no item, so a network that was
trained on one catalogue and capacity can act on another.
"""

import math
from typing import NamedTuple

import numpy as np

from fogcache.engine.caches import Caches, admit, askers, evict, holds, neighbors
from fogcache.model.problem import NetworkView
from fogcache.support.arrays import Float32s, Floats, Int32s
from fogcache.support.compiled import kernel

FEATURES = 4
RESOLUTION = 20
"""Features and rewards are linear below 1/20 of a cache's even share of demand, and log above."""
# Cells of `DemandStats.decay`: what a request now adds, and the sum of all frequencies.
INCREMENT, TOTAL = range(2)


class DemandStats(NamedTuple):
    """What each node knows of demand and of its neighbours' caches. Tables are nodes x items.

    Frequencies decay exponentially, by letting each request add `growth` times more than the last.
    """

    frequency: Floats
    """The exponentially decayed count of the node's requests for the item."""
    neighbor_frequency: Floats
    """The sum of the neighbours' frequencies. It stays 0 unless the nodes are `cooperative`."""
    copies: Int32s
    """How many neighbours hold the item, which a node must know to route its misses."""
    total_utility: Floats
    """For each node, the sum over items of frequency x `utility`."""
    neighbor_exponent: Floats
    """For each item, lambda x the delay that a neighbour adds."""
    cloud_utility: Floats
    miss_penalty: Floats
    """For each item, the utility that a miss to the cloud loses, over the mean of that."""
    mean_loss: float
    decay: Floats
    growth: float
    pooled: bool
    cooperative: bool


def new_demand_stats(
    world: NetworkView, half_life_requests: int, lambdas: tuple[float, float], *, cooperative: bool
) -> DemandStats:
    """Return the nodes' demand statistics as they are before the first request.

    `lambdas` weigh a neighbour's delay and the cloud's in the utility exp(-lambda x delay), with
    delays in units of the mean cloud delay. `cooperative` nodes also count their neighbours'
    requests.
    """
    unit = world.cloud_cost.mean() or 1.0
    cloud_utility = np.exp(-lambdas[1] * world.cloud_cost / unit)
    mean_loss = float(1 - cloud_utility.mean()) or 1.0
    return DemandStats(
        frequency=world.table(),
        neighbor_frequency=world.table(),
        copies=world.table().astype(np.int32),
        total_utility=np.zeros(world.node_count),
        neighbor_exponent=lambdas[0] * world.neighbor_cost / unit,
        cloud_utility=cloud_utility,
        miss_penalty=(1 - cloud_utility) / mean_loss,
        mean_loss=mean_loss,
        decay=np.array([1.0, 0.0]),
        growth=2 ** (1 / half_life_requests),
        pooled=world.pool_neighbors,
        cooperative=cooperative,
    )


@kernel
def count_request(stats: DemandStats, caches: Caches, node: int, item: int) -> float:
    """Add a request to the decayed frequencies of its node and, if cooperative, its neighbours.

    Return the factor by which all frequencies were divided to avoid overflow, which is mostly 1.
    """
    stats.decay[INCREMENT] *= stats.growth
    increment = stats.decay[INCREMENT]
    stats.decay[TOTAL] += increment
    stats.frequency[node, item] += increment
    stats.total_utility[node] += increment * utility(stats, caches, node, item)
    if stats.cooperative:
        for other in neighbors(caches, node):
            stats.neighbor_frequency[other, item] += increment
    if increment < 1e100:
        return 1.0
    for row in range(len(stats.total_utility)):
        stats.total_utility[row] /= increment
        for column in range(stats.frequency.shape[1]):
            stats.frequency[row, column] /= increment
            stats.neighbor_frequency[row, column] /= increment
    stats.decay[INCREMENT], stats.decay[TOTAL] = 1.0, stats.decay[TOTAL] / increment
    return increment


@kernel
def popularity(stats: DemandStats, count: float) -> float:
    """Turn a decayed frequency into a popularity P_{n,f}: a share of the mean node's requests."""
    return count * len(stats.total_utility) / stats.decay[TOTAL]


@kernel
def utility(stats: DemandStats, caches: Caches, node: int, item: int) -> float:
    """Return the utility of a request for an item at a node, given where the item is cached now.

    That is exp(-lambda x the delay beyond a local hit), so 1 for a hit.
    """
    copies = stats.copies[node, item]
    return 1.0 if holds(caches, node, item) else _miss_utility(stats, item, copies)


@kernel
def write_features(stats: DemandStats, caches: Caches, node: int, item: int, row: Float32s) -> None:
    """Write an item's features at a node into `row`, as input for the Q-network.

    They are its demand at the node and at the neighbours, whether a neighbour holds it, and the
    share of the neighbours' copies that are spare.
    """
    penalty, copies = stats.miss_penalty[item], stats.copies[node, item]
    own, nearby = stats.frequency[node, item], stats.neighbor_frequency[node, item]
    row[0] = _log_scale(stats, caches, node, penalty * own, caches.weight[item])
    row[1] = _log_scale(stats, caches, node, penalty * nearby, caches.weight[item])
    row[2] = copies > 0
    row[3] = 1 - 1 / max(copies, 1)


@kernel
def admit_tracked(stats: DemandStats, caches: Caches, node: int, item: int) -> int:
    """Admit an item to a node's cache and update the demand statistics. Return its cache entry."""
    _track_copy(stats, caches, node, item, 1)
    return admit(caches, node, item)


@kernel
def evict_tracked(stats: DemandStats, caches: Caches, node: int, entry: int) -> int:
    """Evict a cache entry at a node and update the demand statistics. Return the evicted item."""
    item = evict(caches, node, entry)
    _track_copy(stats, caches, node, item, -1)
    return item


@kernel
def marginal_gain(stats: DemandStats, caches: Caches, node: int, item: int) -> float:
    """Return the marginal gain of caching an item at a node: `total_utility` with less without it.

    The gain is the node's own, plus its neighbours' if the nodes are cooperative.
    """
    total = _own_gain(stats, node, item)
    if stats.cooperative:
        held = int(holds(caches, node, item))
        for other in askers(caches, node):
            total += _neighbor_gain(stats, caches, other, item, stats.copies[other, item] - held)
    return total


@kernel
def scaled_gain(stats: DemandStats, caches: Caches, node: int, gained: float, weight: int) -> float:
    """Turn a marginal gain into a reward term: per unit of cache space taken, on a log scale.

    `weight` is the space that the gain takes. The features have the same scale.
    """
    return _log_scale(stats, caches, node, max(gained, 0.0) / stats.mean_loss, weight)


@kernel
def _log_scale(stats: DemandStats, caches: Caches, node: int, count: float, weight: int) -> float:
    """Return an item's popularity for each share of the cache that it takes, on a log scale.

    `count` is its decayed frequency, and `weight` its size.
    """
    shares = popularity(stats, count) * caches.capacity[node] / max(weight, 1)
    return math.log(1 + RESOLUTION * shares)


@kernel
def _miss_utility(stats: DemandStats, item: int, copies: int) -> float:
    """Return the utility exp(-lambda x delay) of a miss, if `copies` neighbours hold the item."""
    if copies == 0:
        return stats.cloud_utility[item]
    return math.exp(-stats.neighbor_exponent[item] / (copies if stats.pooled else 1))


@kernel
def _own_gain(stats: DemandStats, node: int, item: int) -> float:
    """Return the utility that a node's own requests gain if it caches an item."""
    return stats.frequency[node, item] * (1 - _miss_utility(stats, item, stats.copies[node, item]))


@kernel
def _neighbor_gain(stats: DemandStats, caches: Caches, node: int, item: int, copies: int) -> float:
    """Return the utility that a node's requests gain if one more of its neighbours caches an item.

    `copies` neighbours hold it already. A node that holds the item itself gains nothing.
    """
    if holds(caches, node, item):
        return 0.0
    rise = _miss_utility(stats, item, copies + 1) - _miss_utility(stats, item, copies)
    return stats.frequency[node, item] * rise


@kernel
def _track_copy(stats: DemandStats, caches: Caches, node: int, item: int, change: int) -> None:
    """Update the neighbours' copy counts and the total utilities for an admission or an eviction.

    `change` is 1 just before the node admits the item, and -1 just after it has evicted it.
    """
    stats.total_utility[node] += change * _own_gain(stats, node, item)
    for other in askers(caches, node):
        stats.copies[other, item] += min(change, 0)
        rise = _neighbor_gain(stats, caches, other, item, stats.copies[other, item])
        stats.total_utility[other] += change * rise
        stats.copies[other, item] += max(change, 0)
