"""The load on a graph's links and caches, from the record of which stop served each request."""

from typing import Any

import numpy as np

from fogcache.model.graph import Backbone
from fogcache.model.routes import LOCAL, NEIGHBOR, Routes
from fogcache.support.arrays import Floats, Int32s


def graph_load(
    backbone: Backbone, routes: Routes, stops: Int32s, prefetches: Floats
) -> dict[str, Any]:
    """Describe a graph, with the copies that crossed each link and the requests at each cache.

    `stops` has the one that served each scored request, and `prefetches` each node's count.
    """
    graph, origin = backbone.graph, backbone.origin
    nodes, size = np.arange(graph.node_count), np.diff(routes.first_stop)
    served = np.bincount(stops, minlength=len(routes.source))
    first, end = routes.first_stop[:-1].repeat(size), routes.first_stop[1:].repeat(size)
    before = np.append(0, served.cumsum())
    asked = before[end] - before[:-1]

    # A copy from a tier or the cloud enters the graph at its origin.
    on_graph = (routes.source == LOCAL) | (routes.source == NEIGHBOR)
    place = np.full(len(served), origin)
    place[on_graph] = routes.member[routes.first_member[:-1][on_graph]]
    node = np.arange(len(size)).repeat(size) // (len(size) // len(nodes))
    load = graph.crossings(place, place[first], served)
    load += graph.crossings(place[first], node, served)  # from a home, under shard
    load += graph.crossings(np.full(len(nodes), origin), nodes, prefetches)

    def by_cache(counts: Any) -> list[int]:
        totals = np.bincount(place[on_graph], counts[on_graph], len(nodes)) * backbone.has_cache
        return [round(total) for total in totals]

    return {
        "labels": list(graph.labels),
        "positions": None if graph.positions is None else graph.positions.tolist(),
        "origin": origin,
        "asked": by_cache(asked),
        "served": by_cache(served),
        "links": graph.links.tolist(),
        "link_ms": graph.link_ms.tolist(),
        "link_load": [round(copies) for copies in load],
    }
