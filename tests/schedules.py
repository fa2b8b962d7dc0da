"""The best schedule on a tiny network, by trying them all."""

import itertools
from functools import cache

import numpy as np
from plain_network import PlainCache, find_stops


def subsets(items):
    return (set(s) for count in range(len(items) + 1) for s in itertools.combinations(items, count))


def best_schedule(problem, metric, *, forward=False):
    """Return a metric's best value over all schedules that do not prefetch.

    A request's node and parents may store its item and, with `forward`, so may its neighbours.
    """
    network, workload, delay = problem.network, problem.workload, problem.delay
    weight, warmup = problem.world.weight, problem.warmup_requests
    levels = [network.capacity, *(tier.capacity for tier in network.tiers)]
    capacity, first = np.concatenate(levels), np.cumsum([len(level) for level in levels])
    neighbor_ms = delay.neighbor_hop_ms(workload.size_bytes)
    cloud_ms = delay.cloud_hop_ms(workload.size_bytes)

    def parents(node):
        return [first[t] + tier.above[node] for t, tier in enumerate(network.tiers)]

    def charge(held, node, item):
        senders = sum(item in held[other] for other in network.neighbors(node))
        local, size = item in held[node], workload.size_bytes[item]
        near_ms = far_ms = cloud = 0
        if senders and not local:
            near_ms = neighbor_ms[item] / (senders if delay.pool_neighbors else 1)
        elif not local:
            for tier, parent in zip(network.tiers, parents(node), strict=True):
                far_ms += tier.delay_ms
                if item in held[parent]:
                    break
            else:
                far_ms, cloud = far_ms + cloud_ms[item], 1
        price = problem.cost
        return {
            "cost": price.local_per_ms * delay.local_ms
            + price.neighbor_per_ms * near_ms
            + price.cloud_per_ms * far_ms
            + price.cloud_per_byte * size * cloud,
            "delay_ms": delay.local_ms + near_ms + far_ms,
            "edge_hit_rate": cloud,
            "local_hit_rate": 1 - local,
            "byte_hit_rate": cloud * size,
        }[metric]

    @cache
    def fillings(at, items):
        return [frozenset(s) for s in subsets(items) if sum(weight[list(s)]) <= capacity[at]]

    @cache
    def least(number, held):
        if number == len(workload):
            return 0
        node, item = int(workload.node[number]), int(workload.item[number])
        passed = {node, *parents(node), *(network.neighbors(node) if forward else ())}
        choices = [
            fillings(at, own | ({item} if at in passed else set())) for at, own in enumerate(held)
        ]
        rest = min(least(number + 1, then) for then in itertools.product(*choices))
        return rest + charge(held, node, item) * (number >= warmup)

    scored = workload.item[warmup:]
    whole = workload.size_bytes[scored].sum() if metric == "byte_hit_rate" else len(scored)
    mean = least(0, (frozenset(),) * len(capacity)) / whole
    return 1 - mean if metric.endswith("rate") else mean


def plain_routes(problem, tiers, backbone):
    """Return all caches of a graph, and each node's stops."""
    capacities = [problem.network.capacity, *(tier.capacity for tier in problem.network.tiers)]
    levels = [[PlainCache(room, None) for room in level] for level in capacities]
    stops = [
        find_stops(problem, tiers, levels, node, backbone, "", None) for node in backbone.graph
    ]
    return list(itertools.chain(*levels)), stops


def best_on_a_graph(problem, tiers, backbone, metric):
    """Return a metric's best value over all schedules that store an item where its copy passes."""
    workload, weight, price = problem.workload, problem.world.weight, problem.cost
    caches, stops = plain_routes(problem, tiers, backbone)

    def charge(stop, item):
        links_ms = sum(
            backbone.graph.edges[link]["delay_ms"] for link in itertools.pairwise(stop.nodes)
        )
        cloud_bytes = workload.size_bytes[item] * (not stop.caches)
        cost = price.neighbor_per_ms * links_ms + price.cloud_per_ms * (stop.delay_ms - links_ms)
        return {
            "cost": problem.delay.local_ms + cost + price.cloud_per_byte * cloud_bytes,
            "delay_ms": problem.delay.local_ms + stop.delay_ms,
            "edge_hit_rate": not stop.caches,
            "local_hit_rate": stop.counts_as != "local_hits",
            "byte_hit_rate": cloud_bytes,
        }[metric]

    @cache
    def fillings(at, items):
        return [frozenset(s) for s in subsets(items) if sum(weight[list(s)]) <= at.capacity]

    @cache
    def least(number, held):
        if number == len(workload):
            return 0
        node, item = int(workload.node[number]), int(workload.item[number])
        holders = {at for at, own in zip(caches, held, strict=True) if item in own}
        stop = next(s for s in stops[node] if holders & set(s.caches) or not s.caches)
        passed = dict(stop.way)
        choices = [
            fillings(at, own | ({item} if at in passed else set()))
            for at, own in zip(caches, held, strict=True)
        ]
        rest = min(least(number + 1, then) for then in itertools.product(*choices))
        return rest + charge(stop, item) * (number >= problem.warmup_requests)

    scored = workload.item[problem.warmup_requests :]
    whole = workload.size_bytes[scored].sum() if metric == "byte_hit_rate" else len(scored)
    mean = least(0, (frozenset(),) * len(caches)) / whole
    return 1 - mean if metric.endswith("rate") else mean
