"""Online gradient ascent, after Paschos, Destounis, Vigneri and Iosifidis, "Learning to Cache With
No Regrets".

Each node learns a fraction, or share, y of every item. A request adds the step eta to its item's
share. The shares are then projected onto the capacity constraint: each falls by rho x its weight,
and stays within 0 and 1. To avoid updating them all, a share is stored as the running sum of rho at
which it will reach 0.

The shares are rounded to whole items. Each item has a fixed random threshold u, and the cache keeps
those with the highest (y - u) / weight. Only a requested item's share rises, so nothing is
prefetched.
"""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from fogcache.engine.caches import Caches, admit, evict, has_room
from fogcache.engine.rng import RngState, new_rng_state, uniform
from fogcache.model.problem import NetworkView
from fogcache.policies.eviction.structures.heaps import Heaps, add, new_heaps, pop_lowest, rerank
from fogcache.policies.rule import Rule
from fogcache.support.arrays import Floats
from fogcache.support.compiled import lean_kernel


class Shares(NamedTuple):
    """The fractional caches. Weights and capacities count items of the mean weight."""

    ends: Heaps
    """The shares above 0, as pair node x items + item; the first to reach 0 comes first."""
    weight: Floats
    step: Floats
    """For each node, like the rest: eta."""
    fallen: Floats
    """The sum of rho so far."""
    room: Floats
    slope: Floats
    """The room that a rho of 1 would free: the sum of the squared weights in `ends`."""
    hits: Floats
    """The shares that requests have found: the utility whose regret the paper bounds."""


class State(NamedTuple):
    shares: Shares
    cached: Heaps
    salt: RngState
    """For each cache: added to an item's number, it seeds the item's threshold there."""
    rng_state: RngState
    threshold_spread: float


class OGA(Rule):
    """Learns a share of each item by projected gradient steps, and rounds it to whole items."""

    class Settings(Rule.Settings):
        step_scale: float = Field(gt=0, le=1000)
        random_rounding: bool

    settings: Settings

    def new_state(self, world: NetworkView, caches: Caches) -> State:
        nodes, cells = world.node_count, world.table().size
        weight = np.maximum(world.weight, 1)
        capacity = np.minimum(world.network.capacity, weight.sum()) / weight.mean()
        first = np.arange(nodes + 1, dtype=np.int32) * world.item_count
        # The nodes are one group of caches, and all tiers another. Each may be sent every request.
        parents = world.network.parent_count
        groups = [count for count in (nodes - parents, parents) if count]
        peers = np.repeat(groups, groups)
        shares = Shares(
            ends=new_heaps(caches.entries._replace(item=np.empty(cells, np.int32), first=first)),
            weight=weight / weight.mean(),
            step=self.settings.step_scale * np.sqrt(2 * capacity * peers / world.request_count),
            fallen=np.zeros(nodes),
            room=capacity,
            slope=np.zeros(nodes),
            hits=np.zeros(nodes),
        )
        salt = np.concatenate(
            [new_rng_state(self.rng) + first[:n].astype(np.uint64) for n in groups]
        )
        spread = float(self.settings.random_rounding)
        return State(shares, new_heaps(caches.entries), salt, salt[:1].copy(), spread)


@lean_kernel
def hit(state: State, caches: Caches, node: int, entry: int) -> None:
    rerank(state.cached, node, entry, _learn(state, node, caches.entries.item[entry]), 0)


@lean_kernel
def store(state: State, caches: Caches, node: int, item: int) -> None:
    standing = _learn(state, node, item)
    while not has_room(caches, node, item):
        if _lowest(state.cached, node) > standing:
            return
        evict(caches, node, pop_lowest(state.cached, node))
    add(state.cached, node, admit(caches, node, item), standing, 0)


@lean_kernel
def _learn(state: State, node: int, item: int) -> float:
    """Take the gradient step for a request, and return the item's priority for staying cached.

    The priority is (y - u) / weight plus the running sum of rho. Later projections leave it
    unchanged, so the cached items keep their order.
    """
    shares = state.shares
    pair, weight = shares.ends.first[node] + item, shares.weight[item]
    share = _take_out(shares, node, pair, weight)
    shares.hits[node] += share
    share = _project(shares, node, share + shares.step[node], weight)
    end = shares.fallen[node] + share / weight
    add(shares.ends, node, pair, end, 1)
    shares.room[node] -= weight * share
    shares.slope[node] += weight**2
    state.rng_state[0] = state.salt[node] + np.uint64(item)
    return end - state.threshold_spread * uniform(state.rng_state) / weight


@lean_kernel
def _take_out(shares: Shares, node: int, pair: int, weight: float) -> float:
    """Remove an item from a node's fractional cache, and return the share that it had."""
    if not shares.ends.stamp[pair]:
        return 0.0
    share = weight * (shares.ends.priority[pair] - shares.fallen[node])
    rerank(shares.ends, node, pair, -np.inf, 1)
    _pop_first(shares, node)
    shares.room[node] += weight * share
    return share


@lean_kernel
def _project(shares: Shares, node: int, share: float, weight: float) -> float:
    """Project the shares onto the capacity constraint, and return the requested item's new `share`.

    The room freed is linear in rho between the points where a share reaches 0, or this one 1.
    """
    while True:
        excess = weight * min(share, 1.0) - shares.room[node]
        if excess <= 0:
            break
        to_zero = _lowest(shares.ends, node) - shares.fallen[node]
        to_one = (share - 1) / weight if share > 1 else np.inf
        to_fit = excess / (shares.slope[node] + (share <= 1) * weight**2)
        rho = min(to_zero, to_one, to_fit)
        shares.fallen[node] += rho
        shares.room[node] += rho * shares.slope[node]
        share = 1.0 if rho == to_one else share - rho * weight
        if rho == to_fit:
            break
        if rho == to_zero:
            _pop_first(shares, node)
    return min(share, 1.0)


@lean_kernel
def _pop_first(shares: Shares, node: int) -> None:
    """Remove from a node's fractional cache the item whose share is the next to reach 0."""
    pair = pop_lowest(shares.ends, node)
    shares.ends.stamp[pair] = 0
    slope = shares.slope[node] - shares.weight[pair - shares.ends.first[node]] ** 2
    shares.slope[node] = max(slope, 0.0) if shares.ends.length[node] else 0.0


@lean_kernel
def _lowest(heaps: Heaps, node: int) -> float:
    """Return the lowest priority in a node's heap, or infinity if it is empty."""
    return heaps.priority[heaps.entry[heaps.first[node]]] if heaps.length[node] else np.inf
