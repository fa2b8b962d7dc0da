"""The lazy scheme, known also as multi-LRU-One: no node copies what a neighbour can serve."""

from typing import NamedTuple

import numpy as np

from fogcache.engine.caches import Caches, holds, sender
from fogcache.engine.replay import LOCAL, NEIGHBOR, Served
from fogcache.engine.rule_loop import Hop
from fogcache.policies.sharing.scheme import Scheme
from fogcache.support.arrays import Int32s
from fogcache.support.compiled import lean_kernel


class State(NamedTuple):
    on_graph: bool
    on_mesh: bool
    fetcher: Int32s
    """On a full mesh, the node that last fetched each item, which saves a search."""


class Lazy(Scheme):
    """A node stores an item only if no neighbour served it. A neighbour that did counts a hit."""

    needs_neighbors = knows_graphs = True

    def new_state(self) -> State:
        network = self.world.network
        fetcher = np.zeros(self.world.item_count * network.is_full_mesh, np.int32)
        return State(network.backbone is not None, network.is_full_mesh, fetcher)


@lean_kernel
def home_node(state: State, caches: Caches, request: Served) -> int:
    """Return the neighbour that served the request, if one did, or else the requesting node."""
    node, item, fetcher = request.node, request.item, state.fetcher
    if request.source == NEIGHBOR:
        if state.on_mesh and caches.copies[item] == 1 and holds(caches, fetcher[item], item):
            return fetcher[item]
        return sender(caches, node, item)
    if state.on_mesh and request.source != LOCAL:
        fetcher[item] = node
    return node


@lean_kernel
def keeps(state: State, request: Served, hop: Hop) -> bool:
    """On a graph, only the requesting node stores an item, and only one from beyond the graph."""
    return not state.on_graph or (hop.level == 0 and request.source != NEIGHBOR)
