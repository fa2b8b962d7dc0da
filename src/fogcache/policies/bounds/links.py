"""What a graph's links add to a bound: their delay with no cache, and the most that is saved."""

import numpy as np

from fogcache.model.problem import Problem
from fogcache.policies.bounds.hops import link_prices
from fogcache.support.arrays import Floats, Int64s


def uncached_links_ms(problem: Problem) -> float:
    """Return the time on links of all scored requests, if each goes to the origin."""
    backbone = problem.network.backbone
    return 0.0 if backbone is None else float(_requests_by_node(problem) @ backbone.origin_ms)


def with_links(problem: Problem, saved: dict[str, float]) -> dict[str, float]:
    """Add to the most saved on the hops the most that so many hits can save on a graph's links.

    Any hit saves at best the way from its node's nearest neighbour to the origin, and a local hit
    the rest. The hits go to the nodes where that is longest.
    """
    backbone = problem.network.backbone
    if backbone is None:
        return saved
    to_others_ms = np.where(problem.network.adjacency(), backbone.graph.paths.delay_ms, np.inf)
    near_ms = np.minimum(to_others_ms.min(axis=1), backbone.origin_ms)
    requests = _requests_by_node(problem)
    saved_ms = _most(backbone.origin_ms - near_ms, requests, saved["edge_hit_rate"])
    saved_ms += _most(near_ms * backbone.has_cache, requests, saved["local_hit_rate"])
    return saved | {
        metric: saved[metric] + price * saved_ms for metric, price in link_prices(problem).items()
    }


def _requests_by_node(problem: Problem) -> Int64s:
    scored = problem.workload.node[problem.warmup_requests :]
    return np.bincount(scored, minlength=problem.network.node_count)


def _most(value: Floats, requests: Int64s, hits: float) -> float:
    """Return the most that `hits` of the requests are worth, given the value of each node's."""
    order = np.argsort(-value)
    before = requests[order].cumsum() - requests[order]
    return float(value[order] @ np.clip(hits - before, 0, requests[order]))
