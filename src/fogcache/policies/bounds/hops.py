"""Each bounded metric in one form: what a request is charged, by where it is served from."""

import numpy as np

from fogcache.model.delivery import Cost, transfer_ms
from fogcache.model.problem import Problem
from fogcache.support.arrays import Floats

Hops = Floats
"""A row for each source: the node, a neighbour, each tier and the cloud. The columns are the
charge for a request and the charge for each of its bytes, on top of a local hit. A graph's links
are charged apart, at a price for each millisecond."""
LOCAL, NEIGHBOR, FIRST_TIER, CLOUD = 0, 1, 2, -1


def hops_by_metric(problem: Problem) -> dict[str, Hops]:
    """Return the charges whose least total gives each metric's limit. A hit rate charges misses."""
    size_bytes = problem.workload.size_bytes
    hops = {"cost": _hop_costs(problem, problem.cost), "delay_ms": _hop_costs(problem, Cost())}
    for metric in ("edge_hit_rate", "local_hit_rate", "byte_hit_rate"):
        hops[metric] = np.zeros_like(hops["cost"])
    hops["edge_hit_rate"][CLOUD, 0] = hops["byte_hit_rate"][CLOUD, 1] = 1
    hops["local_hit_rate"][NEIGHBOR:, 0] = 1
    if not size_bytes.any():
        del hops["byte_hit_rate"]
    one_size = np.ptp(size_bytes) == 0
    for rows in hops.values():
        if not len(problem.network.neighbor):
            rows[NEIGHBOR] = rows[NEIGHBOR + 1]
        if one_size:
            rows[:, 0], rows[:, 1] = rows @ [1, size_bytes[0]], 0
    return hops


def link_prices(problem: Problem) -> dict[str, float]:
    """Return what a millisecond on a graph's links adds to each metric that it adds to."""
    if problem.network.backbone is None:
        return {}
    return {"cost": problem.cost.neighbor_per_ms, "delay_ms": 1.0}


def _hop_costs(problem: Problem, price: Cost) -> Hops:
    """Return each source's extra cost over a local hit, under a cost model."""
    delay, network, one_byte = problem.delay, problem.network, np.ones(1, np.int64)
    neighbor = np.append(delay.neighbor_ms, transfer_ms(one_byte, delay.neighbor_mbps))
    if delay.pool_neighbors:  # at best, all of them send
        neighbor /= max(np.diff(network.neighbor_start).max(), 1)
    cloud = np.append(delay.cloud_ms, transfer_ms(one_byte, delay.cloud_mbps))
    cloud[0] += network.climb_ms.max(initial=0)
    return np.array(
        [
            [0, 0],
            price.neighbor_per_ms * neighbor,
            *([price.cloud_per_ms * climb_ms, 0] for climb_ms in network.climb_ms),
            price.cloud_per_ms * cloud + [0, price.cloud_per_byte],
        ]
    )


def factor_between(problem: Problem, hops: dict[str, Hops], metric: str) -> float | None:
    """Return any k for which a metric's charges are k x the cost's. One schedule suits both."""
    prices = link_prices(problem)
    cost, other = (np.append(hops[name], prices.get(name, 0)) for name in ("cost", metric))
    factor = other.sum() / cost.sum() if cost.any() else 0.0
    return float(factor) if np.allclose(factor * cost, other, rtol=1e-12, atol=0) else None


def cloud_totals(problem: Problem) -> Floats:
    """Return the number of scored requests and their bytes: what the columns of `Hops` multiply."""
    scored, size = problem.workload.item[problem.warmup_requests :], problem.workload.size_bytes
    if np.ptp(size) == 0:
        return len(scored) * np.array([1.0, size[0]])
    pieces = np.array_split(scored, len(scored) // 50_000 + 1)  # each stays in cache
    return np.array([len(scored), sum(size.take(piece).sum(dtype=float) for piece in pieces)])
