"""LRU under each scheme, on neighbours, tiers and graphs, with times: slow, and in plain Python."""

from collections import Counter, OrderedDict
from itertools import pairwise
from typing import NamedTuple

import networkx as nx


class Copy(NamedTuple):
    ready_ms: float
    expires_ms: float


class PlainCache:
    """Maps each item, from the least recently used, to its `Copy`."""

    def __init__(self, capacity, weight):
        self.capacity, self.weight, self.held, self.load = capacity, weight, OrderedDict(), 0

    def use(self, item, copy=None, store=True):
        """Return whether the item was admitted."""
        if item in self.held:
            self.held.move_to_end(item)
            return False
        if not store or self.weight[item] > self.capacity:
            return False
        self.held[item] = copy
        self.load += self.weight[item]
        while self.load > self.capacity:
            self.load -= self.weight[self.held.popitem(last=False)[0]]
        return True


class Stop(NamedTuple):
    counts_as: str
    caches: list
    delay_ms: float
    way: list
    """The caches that a copy from here passes, from the user's end, each with its own delay."""
    nodes: tuple = ()
    """The routers that it passes."""


class Backbone(NamedTuple):
    graph: nx.Graph
    """Its nodes are numbered from 0, and its links have `delay_ms`."""
    origin: int
    search: str


def stops_among_peers(problem, edge, node):
    own, around = [(edge[node], 0)], [edge[other] for other in problem.network.neighbors(node)]
    stops = [Stop("local_hits", [edge[node]], 0, [])]
    stops.append(Stop("neighbor_hits", around, problem.delay.neighbor_ms, own))
    return stops, Stop("cloud_fetches", [], 0, own)


def stops_on_a_graph(backbone, edge, node, scheme, home):
    """Return the stops at the graph's caches, and the way to the origin."""

    def path(start, end):
        return nx.shortest_path(backbone.graph, start, end, weight="delay_ms")

    def length(nodes):
        return nx.path_weight(backbone.graph, nodes, "delay_ms")

    def stop_at(nodes, way):
        counts_as = "local_hits" if nodes[-1] == node else "neighbor_hits"
        return Stop(counts_as, [edge[nodes[-1]]], length(nodes), way, nodes)

    def caches_on(nodes):
        found = [(edge[at], length(nodes[: place + 1])) for place, at in enumerate(nodes)]
        return [(cache, delay_ms) for cache, delay_ms in found if cache.capacity]

    if scheme in ("edge", "shard"):
        there = path(node, node if scheme == "edge" else home)
        whole = there + path(there[-1], backbone.origin)[1:]
        way = [(edge[there[-1]], length(there))]
        return [stop_at(there, [])], Stop("cloud_fetches", [], length(whole), way, whole)
    whole = path(node, backbone.origin)
    ends = whole if backbone.search == "path" else backbone.graph
    stops = [stop_at(path(node, end), caches_on(path(node, end)[:-1])) for end in ends]
    return stops, Stop("cloud_fetches", [], length(whole), caches_on(whole), whole)


def find_stops(problem, tiers, levels, node, backbone, scheme, home):
    """Return all that a node's request may ask, in order, with the cloud last."""
    if backbone is None:
        stops, cloud = stops_among_peers(problem, levels[0], node)
    else:
        stops, cloud = stops_on_a_graph(backbone, levels[0], node, scheme, home)
    place = node
    for number, (tier, (below, level)) in enumerate(zip(tiers, pairwise(levels), strict=True), 1):
        place, delay_ms = place * len(level) // len(below), cloud.delay_ms + tier.delay_ms
        stops.append(Stop(f"tier_{number}_hits", [level[place]], delay_ms, cloud.way, cloud.nodes))
        cloud = cloud._replace(delay_ms=delay_ms, way=[*cloud.way, (level[place], delay_ms)])
    cloud = cloud._replace(delay_ms=cloud.delay_ms + problem.delay.cloud_ms)
    if backbone is not None:
        stops = sorted((s for s in stops if s.delay_ms < cloud.delay_ms), key=lambda s: s.delay_ms)
    return [*stops, cloud]


def simulate(problem, tiers, scheme="", home=None, backbone=None):
    """Return the sums over the scored requests, and the copies on each link.

    `tiers` are the scenario's, and `home` gives shard's for a node and an item.
    """
    network, workload, delay = problem.network, problem.workload, problem.delay
    size = workload.size_bytes.tolist()
    weight = size if network.in_bytes else [1] * len(size)
    capacities = [network.capacity, *(tier.capacity for tier in network.tiers)]
    levels = [[PlainCache(capacity, weight) for capacity in level] for level in capacities]
    recent = {cache: PlainCache(cache.capacity, weight) for level in levels for cache in level}
    times = [0] * len(workload) if workload.time_s is None else (1000 * workload.time_s).tolist()
    ttl_ms = float("inf") if problem.ttl_s is None else 1000 * problem.ttl_s
    flies = problem.in_flight != "instant"
    total, link_load, known = Counter(), Counter(), {}

    requests = zip(workload.node.tolist(), workload.item.tolist(), times, strict=True)
    for number, (node, item, now) in enumerate(requests):
        if number == problem.warmup_requests:
            total, link_load = Counter(), Counter()
        at_home = home and home(node, item)
        if (node, at_home) not in known:
            known[node, at_home] = find_stops(
                problem, tiers, levels, node, backbone, scheme, at_home
            )

        def is_fresh(cache, item=item, now=now):
            return item in cache.held and now < cache.held[item].expires_ms

        expired = False
        for stop in known[node, at_home]:
            waits = {c: max(c.held[item].ready_ms - now, 0) for c in stop.caches if is_fresh(c)}
            waits = {c: ms for c, ms in waits.items() if ms == 0 or problem.in_flight == "wait"}
            if waits:
                break
            expired |= any(item in cache.held and not is_fresh(cache) for cache in stop.caches)
        server, wait_ms = min(waits, key=waits.get, default=None), min(waits.values(), default=0)
        is_peer = backbone is None and stop.counts_as == "neighbor_hits"
        senders = list(waits.values()).count(wait_ms) if is_peer and delay.pool_neighbors else 1
        hops_ms = stop.delay_ms / senders
        total.update({stop.counts_as: 1}, expired=int(expired), delayed_hits=int(wait_ms > 0))
        total.update(delay_ms=delay.local_ms + hops_ms + wait_ms)
        if server is None:
            total.update(backhaul_fetches=1, backhaul_bytes=size[item])
        link_load.update(tuple(sorted(link)) for link in pairwise(stop.nodes))

        expires_ms = now + ttl_ms if server is None else server.held[item].expires_ms
        copies = {
            cache: Copy(now + flies * (wait_ms + hops_ms - own_ms), expires_ms)
            for cache, own_ms in stop.way
        }
        own, passed = levels[0][node], list(copies)
        reached = passed + [server] * (server is not None and not is_peer)
        if backbone is None and scheme == "lazy" and is_peer:
            reached[0] = server
        elif backbone is None and scheme == "shard" and at_home != node:
            reached[0] = keeper = levels[0][at_home]
            if not is_fresh(keeper) and weight[item] <= keeper.capacity:
                total.update(forwarded_copies=1, forwarded_bytes=size[item])
                arrival_ms = wait_ms + hops_ms + delay.neighbor_ms
                copies[keeper] = Copy(now + flies * arrival_ms, expires_ms)
        for cache in copies:
            if item in cache.held:
                cache.held[item] = cache.held[item] if is_fresh(cache) else copies[cache]
                cache.use(item)
        for cache in reached:
            keeps = {
                "second-hit": item in recent[cache].held,
                "lcd": [cache] == passed[-1:],
                "edge": cache is own,
                "lazy": backbone is None or (cache is own and stop.counts_as != "neighbor_hits"),
            }
            if cache.use(item, copies.get(cache), keeps.get(scheme, True)):
                total.update(admissions=1, admitted_bytes=size[item])
            recent[cache].use(item)
    return total, link_load
