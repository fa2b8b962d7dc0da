"""Route tables: which caches a request asks, in what order, and which way its copy returns."""

from typing import NamedTuple

import numpy as np

from fogcache.model.network import Network
from fogcache.support.arrays import Bools, Floats, Int8s, Int32s, Int64s
from fogcache.support.memory import require_memory

LOCAL, NEIGHBOR, CLOUD, TIER = range(4)
"""The sources of a copy. Tier t, from 0, is TIER + t."""
NO_STOP = -1
_BYTES_A_STOP = 130
"""What it takes to build the routes of a graph."""


class Routes(NamedTuple):
    """Each route is a list of stops, from the first cache that is asked to the cloud.

    A stop is one cache, or a group of peers that are asked at once. The cloud's has no member.
    """

    first_stop: Int32s
    """Route r has the stops from first_stop[r] up to first_stop[r + 1]."""
    first_member: Int32s
    member: Int32s
    """Stop s asks the caches ``member[first_member[s] : first_member[s + 1]]``."""
    source: Int8s
    """For each stop, like the rest: what a request that is served there counts as."""
    below: Int32s
    """The next stop that a copy from this one passes on its way to the user, or NO_STOP."""
    level: Int32s
    """How many stops it passes so."""
    is_use: Bools
    """Whether serving a request counts as a use to the rule of the cache that does."""
    link_ms: Floats
    """The delay of a graph's links, from the request's node to here."""


def find_routes(network: Network) -> Routes:
    """Return each node's route: its own cache, its neighbours, each tier and the cloud."""
    return _on_graph(network) if network.backbone else _through_peers(network)


def routes_through_homes(network: Network, anywhere: bool) -> Routes:
    """Return routes on a graph that ask one cache, the home, and go from there to the origin.

    If a home may be `anywhere`, route n x nodes + h leads from node n to home h. Otherwise each
    node is its own home, and has one route.
    """
    assert network.backbone is not None
    count, beyond = network.node_count, _beyond_the_nodes(network)
    _require_memory(count ** (1 + anywhere) * (1 + len(beyond)))
    node, home = np.divmod(np.arange(count**2), count) if anywhere else (np.arange(count),) * 2
    to_home_ms = network.backbone.graph.paths.delay_ms[node, home]
    to_origin_ms = to_home_ms + network.backbone.origin_ms[home]
    source = np.column_stack(
        [np.where(node == home, LOCAL, NEIGHBOR), np.tile(beyond, (len(node), 1))]
    )
    below = np.arange(source.size).reshape(source.shape) - 1
    below[:, 0] = NO_STOP
    return _of_single_caches(
        route=np.arange(len(node)).repeat(source.shape[1]),
        cache=np.column_stack([home, network.parents[node], home]).ravel().astype(np.int64),
        source=source.ravel(),
        below=below.ravel(),
        link_ms=np.column_stack([to_home_ms, *[to_origin_ms] * len(beyond)]).ravel(),
    )


def caches_asked(routes: Routes, node_count: int) -> Bools:
    """Return, as nodes x nodes, the nodes that any of each node's routes asks."""
    first = routes.first_member[routes.first_stop[:: (len(routes.first_stop) - 1) // node_count]]
    node, is_node = np.arange(node_count).repeat(np.diff(first)), routes.member < node_count
    asked = np.zeros((node_count, node_count), bool)
    asked[node[is_node], routes.member[is_node]] = True
    return asked


def climb_by_source(network: Network) -> Floats:
    """Return, for each source, the delay up through the tiers."""
    return np.array([0, 0, network.climb_ms.max(initial=0), *network.climb_ms])


def cloud_way_ms(network: Network) -> Floats:
    """Return, for each cache, the delay of the links and tiers between it and the cloud's hop."""
    whole_ms = network.climb_ms.max(initial=0)
    links_ms = network.backbone.origin_ms if network.backbone else np.zeros(network.node_count)
    sizes = [len(tier.capacity) for tier in network.tiers]
    return whole_ms + np.append(links_ms, -network.climb_ms.repeat(sizes))


def _beyond_the_nodes(network: Network) -> Int64s:
    return np.append(TIER + np.arange(len(network.tiers)), CLOUD)


def _require_memory(stops: int) -> None:
    require_memory(_BYTES_A_STOP * stops, f"routes with {stops:,} stops", "use a smaller graph")


def _levels(below: Int64s) -> Int32s:
    level, stops, at = np.zeros(len(below), np.int32), np.arange(len(below)), below
    while (going := at != NO_STOP).any():
        stops, at = stops[going], below[at[going]]
        level[stops] += 1
    return level


def _through_peers(network: Network) -> Routes:
    """A node's neighbours are one stop. No copy passes them, and serving is no use to them."""
    nodes, degree = np.arange(network.node_count), np.diff(network.neighbor_start)
    sources = np.array([LOCAL, NEIGHBOR, *_beyond_the_nodes(network)], np.int8)
    cache = np.column_stack([nodes, nodes, network.parents, nodes])
    node, column = np.nonzero((sources != NEIGHBOR) | (degree > 0)[:, None])
    source, stop = sources[column], np.arange(len(node))
    is_peers = source == NEIGHBOR
    size = np.where(is_peers, degree[node], source != CLOUD)
    member = cache[node, column].repeat(size)
    member[is_peers.repeat(size)] = network.neighbor
    below = np.where(source == LOCAL, NO_STOP, stop - 1 - is_peers[stop - 1])
    return Routes(
        first_stop=np.searchsorted(node, np.arange(len(nodes) + 1)).astype(np.int32),
        first_member=np.append(0, size.cumsum()).astype(np.int32),
        member=member.astype(np.int32),
        source=source,
        below=below.astype(np.int32),
        level=_levels(below),
        is_use=~is_peers & (source != CLOUD),
        link_ms=np.zeros(len(source)),
    )


def _on_graph(network: Network) -> Routes:
    """Each neighbour is a stop, the nearest first. A copy passes those on its shortest path."""
    assert network.backbone is not None
    count, origin, beyond = network.node_count, network.backbone.origin, _beyond_the_nodes(network)
    _require_memory(len(network.neighbor) + count * (1 + len(beyond)))
    paths, asks = network.backbone.graph.paths, network.adjacency() | np.eye(count, dtype=bool)
    # A column for each node, then one for each tier and the cloud, which are reached by the origin.
    node, column = np.nonzero(np.pad(asks, ((0, 0), (0, len(beyond))), constant_values=True))
    is_node = column < count
    source = np.where(
        is_node, np.where(column == node, LOCAL, NEIGHBOR), beyond[(column - count).clip(0)]
    )
    link_ms = paths.delay_ms[node, np.where(is_node, column, origin)]

    lower = np.where(column == count, origin, column - 1)
    lower[is_node] = paths.toward[node[is_node], column[is_node]]
    lower[source == LOCAL] = node[source == LOCAL]
    unasked = np.flatnonzero(lower < count)
    while len(unasked := unasked[~asks[node[unasked], lower[unasked]]]):
        lower[unasked] = paths.toward[node[unasked], lower[unasked]]

    far_ms = (link_ms + climb_by_source(network)[source]).round(9)
    stop_of = np.zeros((count, count + len(beyond)), np.int32)
    stop_of[node, column] = np.arange(len(node))
    # A link may take no time, and then the cache that the other's copies would pass comes first.
    level = _levels(np.where(source == LOCAL, NO_STOP, stop_of[node, lower]))
    order = np.lexsort((level, far_ms, source == CLOUD, node))
    stop_of[node[order], column[order]] = np.arange(len(order))
    below = np.where(source == LOCAL, NO_STOP, stop_of[node, lower])
    cache = column.copy()
    cache[source >= TIER] = network.parents.ravel()
    return _of_single_caches(node[order], cache[order], source[order], below[order], link_ms[order])


def _of_single_caches(
    route: Int64s, cache: Int64s, source: Int64s, below: Int64s, link_ms: Floats
) -> Routes:
    """Return the routes with these stops, each of which but the cloud is one cache."""
    is_cache = source != CLOUD
    return Routes(
        first_stop=np.searchsorted(route, np.arange(route[-1] + 2)).astype(np.int32),
        first_member=np.append(0, is_cache.cumsum()).astype(np.int32),
        member=cache[is_cache].astype(np.int32),
        source=source.astype(np.int8),
        below=below.astype(np.int32),
        level=_levels(below),
        is_use=is_cache,
        link_ms=link_ms,
    )
