"""Offline bounds, for traces and moving demand: the best that knowing every request allows."""

from functools import partial

import numpy as np

from fogcache.model.problem import Problem
from fogcache.policies.bounds.belady import most_hits
from fogcache.policies.bounds.hops import CLOUD, Hops, factor_between, link_prices
from fogcache.policies.bounds.intervals import most_earned
from fogcache.policies.bounds.lagrangian import most_saved_in_hindsight, rounds_for
from fogcache.policies.bounds.links import with_links
from fogcache.policies.bounds.pools import Pools, Saver, layers, most_saved
from fogcache.support.arrays import Floats

LONG_TRACE = 5_000_000
"""Past this many requests, the bound takes one pass and keeps nothing for each request."""


def saved_in_hindsight(
    problem: Problem, hops: dict[str, Hops]
) -> tuple[str, dict[str, float], float | None]:
    """Return the kind of bound, and the most that can be saved on each metric.

    If that bound does not cover copies put at neighbours, the third value is the most cost saved
    with them. Otherwise it is None.
    """
    pools, saver = layers(problem.world), hindsight_saver(problem)
    if problem.network.backbone:  # there a node's cache also fills from others' requests
        pools[0] = pools[1]
    exact = _suits_belady(problem) and not hops["cost"][:, 1].any()
    if len(problem.workload) > LONG_TRACE or problem.partial is not None:
        savings = most_saved(list(hops.values()), pools[-1:] * len(pools), saver)
        kind = "pooled-belady" if exact else "pooled-intervals"
        return kind, with_links(problem, dict(zip(hops, savings, strict=True))), None

    free_within_pools = np.zeros_like(hops["cost"])
    free_within_pools[CLOUD] = hops["cost"][CLOUD]
    *savings_by_metric, pooled = most_saved([*hops.values(), free_within_pools], pools, saver)
    saved = with_links(problem, dict(zip(hops, savings_by_metric, strict=True)))
    network = problem.network
    if exact and not (len(network.neighbor) or network.tiers or network.backbone):
        return "own-belady", saved, None
    kind = "priced" if _tighten(problem, hops, saved) else "layered"
    return kind, saved, pooled if len(network.neighbor) and not network.backbone else None


def hindsight_saver(problem: Problem) -> Saver:
    """Return the function that bounds the value of any pools' hits on this problem's requests."""
    return partial(_earned, problem)


def _earned(problem: Problem, pools: Pools, values: Floats) -> Floats:
    """Bound the value of the pools' hits: by Belady's rule where that is exact, else by PFOO-L."""
    exact = (values[:, 1] == 0) & _suits_belady(problem)
    earned = np.zeros(len(values))
    if exact.any():
        earned[exact] = values[exact, 0] * most_hits(problem, pools)
    if not exact.all():
        earned[~exact] = most_earned(problem, pools, values[~exact])
    return earned


def _suits_belady(problem: Problem) -> bool:
    return len(problem.workload) <= LONG_TRACE and np.ptp(problem.world.weight) == 0


def _tighten(problem: Problem, hops: dict[str, Hops], saved: dict[str, float]) -> bool:
    """Tighten `saved` by Lagrangian relaxation, if affordable. Say whether the cost's improved."""
    visits = np.bincount(problem.workload.node, minlength=problem.network.node_count)
    rounds = rounds_for(problem.world, visits)
    if not rounds:
        return False
    prices = link_prices(problem)
    cost = most_saved_in_hindsight(problem, hops["cost"], rounds, prices.get("cost", 0))
    helped = cost < saved["cost"]
    for metric, own in hops.items():
        factor = factor_between(problem, hops, metric)
        if factor is not None:
            saved[metric] = min(saved[metric], factor * cost)
        elif metric == "delay_ms":
            delay_ms = most_saved_in_hindsight(problem, own, rounds, prices.get(metric, 0))
            saved[metric] = min(saved[metric], delay_ms)

    # Every hit saves at least the step from the dearest cache to the cloud. On a graph, the way
    # to the cache may take it back.
    step = (hops["cost"][CLOUD] - hops["cost"][:CLOUD]).min(axis=0)
    if step.min() >= 0 < step[0] and problem.network.backbone is None:
        saved["edge_hit_rate"] = min(saved["edge_hit_rate"], cost / step[0])
        saved["local_hit_rate"] = min(saved["local_hit_rate"], saved["edge_hit_rate"])
    return bool(helped)
