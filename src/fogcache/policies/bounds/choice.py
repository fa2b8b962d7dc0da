"""Choose the bound for a problem, and turn its savings into metrics."""

from fogcache.model.problem import Problem
from fogcache.policies.bounds.hindsight import hindsight_saver, saved_in_hindsight
from fogcache.policies.bounds.hops import CLOUD, cloud_totals, hops_by_metric, link_prices
from fogcache.policies.bounds.kinds import Bound
from fogcache.policies.bounds.links import uncached_links_ms
from fogcache.policies.bounds.partial import floors_of_own_caches
from fogcache.policies.bounds.static import (
    has_eras,
    has_known_distributions,
    saved_in_expectation,
    static_saver,
)


def find_bound(problem: Problem) -> Bound:
    """Return the tightest bound that holds for this demand and is quick to find."""
    hops, totals = hops_by_metric(problem), cloud_totals(problem)
    if stationary := has_known_distributions(problem) or has_eras(problem):
        (kind, saved), pooled = saved_in_expectation(problem, hops), None
    else:
        kind, saved, pooled = saved_in_hindsight(problem, hops)

    requests, local_ms = totals[0], _least_local_ms(problem)
    local = {"cost": problem.cost.local_per_ms * local_ms, "delay_ms": local_ms}
    metrics, links_ms, prices = {}, uncached_links_ms(problem), link_prices(problem)
    for metric, rows in hops.items():
        uncached = rows[CLOUD] @ totals + prices.get(metric, 0) * links_ms
        if metric in local:
            metrics[metric] = local[metric] + (uncached - saved[metric]) / requests
        elif uncached:
            metrics[metric] = saved[metric] / uncached
    if pooled is not None:
        pooled = float(metrics["cost"] - (pooled - saved["cost"]) / requests)

    if problem.partial is not None:
        saver = static_saver(problem) if stationary else hindsight_saver(problem)
        own = floors_of_own_caches(problem, hops, saver)
        if own["cost"] > metrics["cost"]:
            kind = kind.replace("pooled", "own") if stationary else "own-hindsight"
            pooled = None if stationary else float(metrics["cost"])
            metrics |= {metric: max(floor, metrics[metric]) for metric, floor in own.items()}
    return Bound(kind, {metric: float(value) for metric, value in metrics.items()}, pooled)


def _least_local_ms(problem: Problem) -> float:
    """Return the mean time from node to user, were each request served by its fastest node."""
    workload, scored = problem.workload, slice(problem.warmup_requests, None)
    if workload.rate_bps is None:
        return problem.delay.local_ms
    size_bytes = workload.size_bytes[workload.item[scored]]
    return problem.delay.local_ms + (8e3 * size_bytes / workload.rate_bps[scored].max(1)).mean()
