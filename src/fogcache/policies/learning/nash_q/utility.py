"""The replacement by utility of section II-C: what a node would evict to store an item.

A copy's utility is its decayed request frequency, times what each request would cost without it.
"""

from typing import NamedTuple

import numpy as np

from fogcache.engine.caches import Caches, admit, askers, evict, has_room, neighbors
from fogcache.engine.entries import NONE, find
from fogcache.engine.simulator import Simulator
from fogcache.policies.eviction.structures.heaps import Heaps, add, new_heaps, pop_lowest, rerank
from fogcache.support.arrays import Floats, Int32s
from fogcache.support.compiled import kernel

_RESCALE_AT = 1e100


class Utilities(NamedTuple):
    """What gives each cached copy its utility, and each node's eviction order by that utility."""

    frequency: Floats
    """nodes x items: exponentially decayed request counts, standing in for rho in (1)."""
    increment: Floats
    """What a request adds now. It grows, which decays old counts without touching them."""
    growth: float
    neighbor_weight: float
    copies: Floats
    """nodes x items: how many of the node's neighbours hold the item."""
    sees_copies: bool
    """If not, `copies` stays 0, and a node takes every miss for a fetch from the cloud."""
    neighbor_cost: Floats
    cloud_cost: Floats
    pool_neighbors: bool
    heaps: Heaps
    """Each node's entries, by utility per unit size."""
    victims: Int32s
    """Scratch space for `displaced_utility`."""


def new_utilities(
    simulator: Simulator, half_life_requests: float, neighbor_weight: float, sees_copies: bool
) -> Utilities:
    """Return the request frequencies and eviction order as they are before the first request."""
    world, entries = simulator.world, simulator.caches.entries
    return Utilities(
        frequency=world.table(),
        increment=np.ones(1),
        growth=2 ** (1 / half_life_requests),
        neighbor_weight=float(neighbor_weight),
        copies=world.table(),
        sees_copies=sees_copies,
        neighbor_cost=world.neighbor_cost,
        cloud_cost=world.cloud_cost,
        pool_neighbors=world.pool_neighbors,
        heaps=new_heaps(entries),
        victims=np.zeros(np.diff(entries.first).max(), np.int32),
    )


@kernel
def count_request(utilities: Utilities, caches: Caches, node: int, item: int) -> None:
    """Add a request to its node's decayed frequency, and `neighbor_weight` to each neighbour's."""
    utilities.increment[0] *= utilities.growth
    if utilities.increment[0] > _RESCALE_AT:
        _rescale(utilities)
    utilities.frequency[node, item] += utilities.increment[0]
    _update_priority(utilities, caches, node, item)
    if utilities.neighbor_weight == 0:
        return
    for other in neighbors(caches, node):
        utilities.frequency[other, item] += utilities.neighbor_weight * utilities.increment[0]
        _update_priority(utilities, caches, other, item)


@kernel
def miss_cost(utilities: Utilities, item: int, copies: float) -> float:
    """Return what a local miss adds to a request's cost, when so many neighbours hold the item."""
    if copies == 0:
        return utilities.cloud_cost[item]
    return utilities.neighbor_cost[item] / (copies if utilities.pool_neighbors else 1)


@kernel
def displaced_utility(
    utilities: Utilities, caches: Caches, node: int, item: int, enough: float
) -> float:
    """Return the utility that a node gives up to cache an item: the opportunity cost of its space.

    For a new item, that is the utility of the victims, summed until it reaches `enough`. For a
    cached one, it is that of as much space at the node's lowest utility density. The item must be
    able to fit.
    """
    heaps = utilities.heaps
    if has_room(caches, node, item):
        return 0.0
    lowest = heaps.entry[heaps.first[node]]
    if find(caches.entries, node, item) != NONE:
        return heaps.priority[lowest] * caches.weight[item]
    lacking, lost, taken = caches.weight[item] - caches.room[node], 0.0, 0
    while True:
        weight = caches.weight[caches.entries.item[lowest]]
        lacking, lost = lacking - weight, lost + heaps.priority[lowest] * weight
        if lacking <= 0 or lost >= enough:
            break
        utilities.victims[taken] = pop_lowest(heaps, node)
        lowest, taken = heaps.entry[heaps.first[node]], taken + 1
    for entry in utilities.victims[:taken]:
        add(heaps, node, entry, heaps.priority[entry], heaps.stamp[entry])
    return lost


@kernel
def set_held(utilities: Utilities, caches: Caches, node: int, item: int, hold: bool) -> None:
    """Make a node cache an item, evicting by least utility density, or drop it if not `hold`."""
    entry = find(caches.entries, node, item)
    if hold and entry == NONE:
        while not has_room(caches, node, item):
            _evict_lowest(utilities, caches, node)
        entry = admit(caches, node, item)
        add(utilities.heaps, node, entry, _utility_density(utilities, caches, node, item), 0)
        _count_copy(utilities, caches, node, item, 1)
    elif not hold and entry != NONE:
        rerank(utilities.heaps, node, entry, -np.inf, 0)
        _evict_lowest(utilities, caches, node)


@kernel
def _evict_lowest(utilities: Utilities, caches: Caches, node: int) -> None:
    """Evict the item with the lowest utility per unit size from a node's cache."""
    item = evict(caches, node, pop_lowest(utilities.heaps, node))
    _count_copy(utilities, caches, node, item, -1)


@kernel
def _count_copy(utilities: Utilities, caches: Caches, node: int, item: int, change: int) -> None:
    """Tell a node's neighbours that it admitted (1) or evicted (-1) an item, and re-rank it."""
    if not utilities.sees_copies:
        return
    for other in askers(caches, node):
        utilities.copies[other, item] += change
        _update_priority(utilities, caches, other, item)


@kernel
def _update_priority(utilities: Utilities, caches: Caches, node: int, item: int) -> None:
    """Recompute an item's place in a node's eviction order, if the node caches it."""
    entry = find(caches.entries, node, item)
    if entry != NONE:
        rerank(utilities.heaps, node, entry, _utility_density(utilities, caches, node, item), 0)


@kernel
def _utility_density(utilities: Utilities, caches: Caches, node: int, item: int) -> float:
    """Return a copy's utility per unit size: its request frequency x the cost of a miss / size."""
    cost = miss_cost(utilities, item, utilities.copies[node, item])
    return utilities.frequency[node, item] * cost / max(caches.weight[item], 1)


@kernel
def _rescale(utilities: Utilities) -> None:
    """Divide all decayed frequencies and eviction priorities by one constant, to avoid overflow."""
    utilities.increment[0] /= _RESCALE_AT
    for node in range(utilities.frequency.shape[0]):
        for item in range(utilities.frequency.shape[1]):
            utilities.frequency[node, item] /= _RESCALE_AT
    for entry in range(len(utilities.heaps.priority)):
        utilities.heaps.priority[entry] /= _RESCALE_AT
