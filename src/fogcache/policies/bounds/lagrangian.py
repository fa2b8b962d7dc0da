"""Lagrangian relaxation of capacity, with a multiplier for each cache in each window of time.

Relaxing capacity splits the problem by item; each minimises its delivery cost plus a storage
penalty. Any multipliers give a valid bound, and a subgradient search makes it tight.
"""

from typing import NamedTuple

import numpy as np

from fogcache.model.problem import NetworkView, Problem
from fogcache.model.routes import TIER
from fogcache.policies.bounds.ascent import Duals, Sources, Visits, dual_ascent
from fogcache.policies.bounds.hops import CLOUD, FIRST_TIER, Hops
from fogcache.policies.bounds.pools import usable_capacity
from fogcache.support.arrays import Floats, Int64s

ROUNDS = 32
FEWEST_ROUNDS = 16
MAX_WORK = 60_000_000
"""Pairs of a visit and a source that could serve it, the cloud included, over all rounds."""
MAX_LAMBDAS = 50_000
FIRST_SHARE = 0.2
"""The first multipliers value all capacity at this share of the requests' uncached cost."""
STEPS = 1.0, 0.03
GAIN = 3
"""A multiplier's logarithm moves by up to a step, which shrinks from the first to the last. It
takes the whole step when the cache is over or under by 1 / GAIN of its capacity."""


class Relaxed(NamedTuple):
    """The relaxation at one set of multipliers. No policy saves more than both arrays' sum."""

    saving: Floats
    """For each visit: its cost from the cloud, less its dual variable."""
    credit: Floats
    """For each window: the multipliers times the capacities."""


def rounds_for(world: NetworkView, visits_by_node: Int64s) -> int:
    """Return how many subgradient rounds fit in the limit on work, or 0 if too few do."""
    network = world.network
    work = visits_by_node @ (2 + np.diff(network.neighbor_start) + len(network.tiers))
    rounds = min(int(MAX_WORK // max(work, 1)), ROUNDS)
    return rounds if rounds >= FEWEST_ROUNDS else 0


def most_saved_in_hindsight(
    problem: Problem, hops: Hops, rounds: int, link_price: float = 0
) -> float:
    """Return a ceiling on the saving of any schedule that stores items only where they pass."""
    world, workload, warmup = problem.world, problem.workload, problem.warmup_requests
    scored, caches = len(workload) - warmup, sum(map(len, usable_capacity(world)))
    count = np.bincount(workload.item, minlength=world.item_count)
    count *= (count > 1) & (np.bincount(workload.item[warmup:], minlength=world.item_count) > 0)
    number = np.flatnonzero(count[workload.item])
    number = number[np.argsort(workload.item[number], kind="stable")]
    items = np.flatnonzero(count)
    if not len(items):
        return 0.0

    # The best multipliers change about as fast as the edge could fill: three windows a fill.
    held = usable_capacity(world)[0].sum() / max(world.weight[items].mean(), 1)
    windows = int(np.clip(3 * scored / max(held, 1), min(32, scored), MAX_LAMBDAS // caches + 1))
    visits = Visits(
        start=np.append(0, count[items].cumsum()),
        size_bytes=world.size_bytes[items].astype(float),
        weight=world.weight[items].astype(float),
        node=workload.node[number],
        time=np.maximum(number + 1 - warmup, 0) * windows / scored,
        mass=(number >= warmup).astype(float),
        leaves_copies=True,
    )
    relaxed = search_multipliers(
        world, find_sources(problem, link_price), visits, hops, windows, rounds
    )
    return float(relaxed.saving.sum() + relaxed.credit.sum())


def search_multipliers(
    world: NetworkView,
    sources: Sources,
    visits: Visits,
    hops: Hops,
    windows: int,
    rounds: int,
    by_level: bool = False,
) -> Relaxed:
    """Search for Lagrange multipliers by subgradient steps, and return the tightest relaxation.

    Each round raises those of overfull caches and lowers the others. Where neighbours are
    interchangeable, copies flip to whichever is slightly cheaper and the multipliers never settle,
    so `by_level` gives the caches of a level the same one.
    """
    caches_by_level = [len(level) for level in usable_capacity(world)]
    capacity, caches = sources.capacity, len(sources.capacity)
    duals = Duals(
        multiplier=np.zeros((windows + 1, caches)),
        penalty=np.zeros((windows + 1, caches)),
        dual=np.zeros(len(visits.node)),
        source=np.zeros(len(visits.node), np.int32),
        paid_to=np.full(caches, -np.inf),
        held_to=np.full(caches, -1.0),
        ends=np.zeros((windows + 1, caches, 2)),
    )
    by_item = hops[CLOUD, 0] + hops[CLOUD, 1] * visits.size_bytes
    by_visit = by_item.repeat(np.diff(visits.start)) + sources.cloud_link_cost[visits.node]
    uncached = visits.mass * by_visit
    multiplier = duals.multiplier[:-1]
    best, least = Relaxed(uncached, np.zeros(windows)), uncached.sum()
    window = np.maximum(np.ceil(visits.time) - 1, 0).astype(np.int64)
    uncached_by_window = np.bincount(window, uncached, windows) + 0.01 * least / windows
    multiplier[:] = FIRST_SHARE * uncached_by_window[:, None] / max(capacity.sum(), 1)
    drift = np.zeros_like(multiplier)
    for step in np.geomspace(*STEPS, rounds):
        duals.penalty[1:], duals.ends[:] = multiplier.cumsum(axis=0), 0
        dual_ascent(visits, sources, hops, duals)
        relaxed = Relaxed(uncached - duals.dual, multiplier @ capacity)
        if (saved := relaxed.saving.sum() + relaxed.credit.sum()) < least:
            best, least = relaxed, saved
        load = duals.ends[:0:-1, :, 0].cumsum(axis=0)[::-1] + duals.ends[:-1, :, 1]
        excess = load / np.maximum(capacity, 1) - 1
        if by_level:
            for level in np.split(excess, np.cumsum(caches_by_level)[:-1], axis=1):
                level[:] = level.mean(axis=1, keepdims=True)
        # Copies swing between caches that are all too cheap; only their sum shows that.
        overall = load.sum(axis=1, keepdims=True) / max(capacity.sum(), 1) - 1
        push = (np.clip(GAIN * excess, -1, 1) + np.clip(GAIN * overall, -1, 1)) / 2
        drift = (drift + push) / 2
        multiplier *= np.exp(step * drift)
    return best


def find_sources(problem: Problem, link_price: float) -> Sources:
    """List the caches that each node's route asks, with `link_price` for each ms on the way."""
    routes = problem.routes
    stop = np.arange(len(routes.source)).repeat(np.diff(routes.first_member))
    source = routes.source[stop].astype(np.int64)
    return Sources(
        start=routes.first_member[routes.first_stop].astype(np.int64),
        cache=routes.member.astype(np.int64),
        row=np.where(source >= TIER, source - TIER + FIRST_TIER, source),
        link_cost=link_price * routes.link_ms[stop],
        is_passed=np.isin(stop, routes.below),
        cloud_link_cost=link_price * routes.link_ms[routes.first_stop[1:] - 1],
        capacity=np.concatenate(usable_capacity(problem.world)),
    )
