"""A lower bound on each item's cost in the Lagrangian relaxation, by dual ascent.

With capacity relaxed, a copy pays a storage penalty: its weight times its cache's multiplier, over
the time that it is held. Each item is then a facility location problem, with copies as the
facilities. A request's dual variable is the least charge of any source: the hop from there, plus
the penalty since a request last passed that cache, less what earlier duals have paid towards it. No
copy is paid more than its penalty, so the duals are feasible and their sum is a lower bound.
"""

from typing import NamedTuple

import numpy as np

from fogcache.policies.bounds.hops import Hops
from fogcache.support.arrays import Bools, Floats, Int32s, Int64s
from fogcache.support.compiled import lean_kernel

NONE = -1
TIE = 1 + 1e-6
"""A hop's cost within this factor of a dual variable counts as equal to it."""


class Sources(NamedTuple):
    """Node n can be served by the caches ``cache[start[n] : start[n + 1]]``."""

    start: Int64s
    cache: Int64s
    row: Int64s
    """Each one's row of the hops."""
    link_cost: Floats
    """What the links of a graph add to that."""
    is_passed: Bools
    """Whether a copy can pass it on its way to the node, and so be left there."""
    cloud_link_cost: Floats
    """For each node, what the links add to the cloud's row."""
    capacity: Floats
    """Of each cache: the edge nodes, then the tiers."""


class Visits(NamedTuple):
    """Requests, item by item. Item i has those from ``start[i]`` to ``start[i + 1]``."""

    start: Int64s
    size_bytes: Floats
    weight: Floats
    node: Int32s
    time: Floats
    """In windows. Each cache has one multiplier in each window."""
    mass: Floats
    """How many requests it stands for. A visit of mass 0 costs nothing, but may store copies."""
    leaves_copies: bool
    """Whether the other visits may store copies too."""


class Duals(NamedTuple):
    multiplier: Floats
    penalty: Floats
    """(windows + 1) x caches, like `multiplier`: its sum over all earlier windows."""
    dual: Floats
    source: Int32s
    """For each visit, the cache with the least charge, or NONE for the cloud."""
    paid_to: Floats
    """For each cache, how far the present item's penalty is paid; -inf while it has no copy."""
    held_to: Floats
    """For each cache, the time until which it has to hold the present item, or -1."""
    ends: Floats
    """(windows + 1) x caches x 2: the weight of the copies that end in a window less those that
    start in it, and the same with each weight times the part of the window that has gone by."""


@lean_kernel
def _hop(sources: Sources, hops: Hops, link: int, size: float) -> float:
    """Return what a request for an item of some size is charged for one of its sources."""
    row = sources.row[link]
    return hops[row, 0] + hops[row, 1] * size + sources.link_cost[link]


@lean_kernel
def _raise_duals(visits: Visits, sources: Sources, hops: Hops, duals: Duals, item: int) -> None:
    """Go forward through an item's requests, and set each one's dual variable and source."""
    size, weight, cloud = visits.size_bytes[item], visits.weight[item], len(hops) - 1
    for visit in range(visits.start[item], visits.start[item + 1]):
        node, mass, window = visits.node[visit], visits.mass[visit], int(visits.time[visit])
        part = visits.time[visit] - window
        uncached = hops[cloud, 0] + hops[cloud, 1] * size + sources.cloud_link_cost[node]
        dual, source = mass * uncached, NONE
        for link in range(sources.start[node], sources.start[node + 1] if mass else 0):
            cache = sources.cache[link]
            cost = weight * (duals.penalty[window, cache] + part * duals.multiplier[window, cache])
            charge = mass * _hop(sources, hops, link, size) + cost - duals.paid_to[cache]
            source = cache if charge < dual else source
            dual = min(charge, dual)
        duals.dual[visit], duals.source[visit] = dual, source
        for link in range(sources.start[node], sources.start[node + 1]):
            cache = sources.cache[link]
            if not sources.is_passed[link] or (mass and not visits.leaves_copies):
                duals.paid_to[cache] += max(dual - mass * _hop(sources, hops, link, size), 0)
            elif weight <= sources.capacity[cache]:
                cost = duals.penalty[window, cache] + part * duals.multiplier[window, cache]
                duals.paid_to[cache] = weight * cost


@lean_kernel
def _hold_copies(visits: Visits, sources: Sources, hops: Hops, duals: Duals, item: int) -> None:
    """Go back through an item's requests to build a schedule, and add up the capacity it uses.

    That use is the subgradient for the multipliers.
    """
    size, weight = visits.size_bytes[item], visits.weight[item]
    for visit in range(visits.start[item + 1] - 1, visits.start[item] - 1, -1):
        node, mass, time = visits.node[visit], visits.mass[visit], visits.time[visit]
        source = duals.source[visit]
        for link in range(sources.start[node], sources.start[node + 1]):
            cache = sources.cache[link]
            duals.paid_to[cache] = -np.inf
            if duals.held_to[cache] < 0:
                continue
            if sources.is_passed[link] and (visits.leaves_copies or not mass):
                _mark(duals.ends, cache, duals.held_to[cache], weight)
                _mark(duals.ends, cache, time, -weight)
                duals.held_to[cache] = -1
            elif mass * _hop(sources, hops, link, size) <= duals.dual[visit] * TIE:
                source = NONE
        if source != NONE:
            duals.held_to[source] = max(duals.held_to[source], time)


@lean_kernel
def _mark(ends: Floats, cache: int, time: float, weight: float) -> None:
    """Record that a copy ends at `time`, or with a negative weight that it starts."""
    window = int(time)
    ends[window, cache, 0] += weight
    ends[window, cache, 1] += weight * (time - window)


@lean_kernel
def dual_ascent(visits: Visits, sources: Sources, hops: Hops, duals: Duals) -> None:
    """Bound every item's cost at the present multipliers, and find the load on each cache."""
    for item in range(len(visits.weight)):
        _raise_duals(visits, sources, hops, duals, item)
        _hold_copies(visits, sources, hops, duals, item)
