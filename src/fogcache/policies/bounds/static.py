"""Bounds for stationary demand: the best that knowing each request's distribution allows.

A request is independent of what the caches hold when it comes, so in expectation no policy beats
the best fixed placement for its distribution. Each bound is counted on the run's own requests, so
that it shares their sampling noise with the policies.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from fogcache.model.problem import Problem
from fogcache.policies.bounds.ascent import Visits
from fogcache.policies.bounds.hops import Hops, factor_between, link_prices
from fogcache.policies.bounds.lagrangian import find_sources, rounds_for, search_multipliers
from fogcache.policies.bounds.links import with_links
from fogcache.policies.bounds.pools import Pools, Saver, layers, most_saved, usable_capacity
from fogcache.support.arrays import Floats, Int32s, Int64s

MAX_PROGRAM_SIZE = 100_000
"""Past this size of integer program, the best placement is only bounded, not solved for."""
MAX_ERAS = 200
"""Past this many rankings in a run, a placement for each is slow to find, and a loose bound."""


class Sample(NamedTuple):
    """A distribution, as nodes x items, and the scored requests that were drawn from it."""

    popularity: Floats
    node: Int32s
    item: Int32s


def has_known_distributions(problem: Problem) -> bool:
    distributions = problem.workload.distributions
    return problem.workload.popularity is not None and (
        distributions is None or len(distributions.popularity) > 0
    )


def has_eras(problem: Problem) -> bool:
    """Say whether to bound moving demand by a placement for each ranking.

    That is done under partial delivery, where even LRU prefetches, and so is not covered by the
    bounds in hindsight.
    """
    if problem.partial is None or problem.steady_slots is None:
        return False
    return bool(problem.workload.slots[-1] // problem.steady_slots < MAX_ERAS)


def saved_in_expectation(problem: Problem, hops: dict[str, Hops]) -> tuple[str, dict[str, float]]:
    """Return the kind of bound, and the most that can be saved on each metric."""
    pools, saver = layers(problem.world), static_saver(problem)
    if problem.partial is not None:  # a user's way to a neighbour has no fixed charge
        pooled = most_saved(list(hops.values()), pools[-1:] * len(pools), saver)
        saved = dict(zip(hops, pooled, strict=True))
        doubled = [own._replace(capacity=2 * own.capacity) for own in pools]  # half a file is a hit
        for metric in ("edge_hit_rate", "local_hit_rate"):
            saved[metric] = most_saved([hops[metric]], doubled, saver)[0]
        return "pooled-eras" if has_eras(problem) else "pooled-static", saved

    savings = most_saved(list(hops.values()), pools, saver)
    saved = with_links(problem, dict(zip(hops, savings, strict=True)))
    samples, nodes, items = _samples(problem), problem.world.node_count, problem.world.item_count
    rounds = rounds_for(problem.world, np.full(nodes, 2 * len(samples) * items))
    if len(samples) == 1 and _is_worth_solving(problem, samples[0].popularity):
        kind, cost = "optimal", _saved_by_optimum(problem, samples[0])
    elif rounds and (cost := _saved_by_relaxation(problem, hops["cost"], rounds)) < saved["cost"]:
        kind = "priced-static"
    else:
        return "pooled-static", saved
    saved["cost"] = cost
    if (factor := factor_between(problem, hops, "delay_ms")) is not None:
        saved["delay_ms"] = factor * cost
    return kind, saved


def static_saver(problem: Problem) -> Saver:
    """Return the function that bounds the value of any pools' hits, for the true popularity."""
    return partial(_earned, problem, _samples(problem))


def _samples(problem: Problem) -> list[Sample]:
    """Split the scored requests by the distribution that a policy could know them to have.

    Where each time slot draws its own distribution, nothing reveals it before the slot's first
    request, which so counts under the overall one. An era's own counts stand for its distribution:
    the best placement for them saves at least as much on them as the best for the true one.
    """
    workload, warmup = problem.workload, problem.warmup_requests
    node, item = workload.node[warmup:], workload.item[warmup:]
    if problem.steady_slots and has_eras(problem):
        era = workload.slots[warmup:] // problem.steady_slots
        return [_counted(problem, node[era == each], item[era == each]) for each in np.unique(era)]
    assert workload.popularity is not None
    if workload.distributions is None:
        return [Sample(workload.popularity, node, item)]
    distributions = [*workload.distributions.popularity, workload.popularity]
    slots, of_slot = workload.slots, workload.distributions.of_slot
    is_first = np.diff(slots, prepend=-1) > 0
    distribution = np.where(is_first, len(distributions) - 1, of_slot[slots])[warmup:]
    return [
        Sample(distributions[each], node[distribution == each], item[distribution == each])
        for each in np.unique(distribution)
    ]


def _counted(problem: Problem, node: Int32s, item: Int32s) -> Sample:
    counts = problem.world.table()
    np.add.at(counts, (node, item), 1)
    return Sample(counts, node, item)


def _earned(problem: Problem, samples: list[Sample], pools: Pools, values: Floats) -> Floats:
    """Return the value of the hits if each pool holds its best fractional knapsack of items."""
    world, earned = problem.world, np.zeros(len(values))
    value = values[:, :1] + values[:, 1:] * world.size_bytes
    for sample in samples:
        pool_of_request = pools.of_node.astype(np.int16)[sample.node]
        ends = np.bincount(pool_of_request, minlength=len(pools.capacity)).cumsum()
        items = np.split(sample.item[np.argsort(pool_of_request, kind="stable")], ends[:-1])
        for pool, (capacity, item) in enumerate(zip(pools.capacity, items, strict=True)):
            demand = sample.popularity[pools.of_node == pool].sum(axis=0)
            for row, own in enumerate(value):
                earned[row] += (_knapsack(demand * own, world.weight, capacity) * own)[item].sum()
    return earned


def _knapsack(value: Floats, weight: Int64s, capacity: float) -> Floats:
    """Return the share of each thing in the best fractional knapsack."""
    room = np.maximum(weight, 1e-9)
    order = np.argsort(-value / room)
    shares = np.empty(len(value))
    shares[order] = np.clip((capacity - room[order].cumsum()) / room[order] + 1, 0, 1)
    return shares


def _is_worth_solving(problem: Problem, popularity: Floats) -> bool:
    """Say whether the placement program applies, and is small enough to solve."""
    if problem.network.tiers or problem.network.backbone:
        return False
    from fogcache.policies.placement.program import find_candidates, program_size

    candidate, _ = find_candidates(problem.world, popularity)
    return program_size(problem.world, candidate) <= MAX_PROGRAM_SIZE


def _saved_by_optimum(problem: Problem, sample: Sample) -> float:
    """Return what the optimal static placement saves on the sample, plus the solver's gap."""
    from fogcache.policies.placement.objective import Objective, total_saving
    from fogcache.policies.placement.optimal import solve

    solution = solve(problem.world, sample.popularity)
    counts = _counted(problem, sample.node, sample.item).popularity
    saving = total_saving(Objective.of(problem.world, counts), solution.held)
    return float(saving + solution.slack * len(sample.item))


def _saved_by_relaxation(problem: Problem, hops: Hops, rounds: int) -> float:
    """Bound the saving of static placements by Lagrangian relaxation of the capacities.

    Each distribution is one window of time, in which every cache may start with any item.
    """
    world, samples = problem.world, _samples(problem)
    requests = np.array([len(sample.item) for sample in samples])
    shape = (len(samples), world.item_count, 2, world.node_count)  # copies are left, then asked for
    mass = np.zeros(shape)
    mass[:, :, 1] = np.array([sample.popularity.T for sample in samples]) * requests[:, None, None]
    distribution, _, asked, node = np.indices(shape, np.int32)
    kept = (asked == 0) | (mass > 0)
    visits = Visits(
        start=np.append(0, kept.sum(axis=(2, 3)).cumsum()),
        size_bytes=np.tile(world.size_bytes, len(samples)).astype(float),
        weight=np.tile(world.weight, len(samples)).astype(float),
        node=node[kept],
        time=(distribution + asked)[kept].astype(float),
        mass=mass[kept],
        leaves_copies=False,
    )
    demand = samples[0].popularity
    one_ranking = np.allclose(demand, np.outer(demand.sum(axis=1), demand.sum(axis=0)), atol=0)
    alike = one_ranking and not any(map(np.ptp, usable_capacity(world)))
    by_level = alike and len(world.network.neighbor) > 0 and world.network.backbone is None
    sources = find_sources(problem, link_prices(problem).get("cost", 0))
    relaxed = search_multipliers(world, sources, visits, hops, len(samples), rounds, by_level)
    saving = np.zeros(shape)
    saving[kept] = relaxed.saving / np.where(visits.mass > 0, visits.mass, 1)
    earned = sum(
        saving[distribution, s.item, 1, s.node].sum() for distribution, s in enumerate(samples)
    )
    return float(earned + relaxed.credit.sum())
