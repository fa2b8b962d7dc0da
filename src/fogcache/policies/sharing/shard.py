"""Hash routing: each item has one home in a neighbourhood, found by rendezvous hashing.

Each node draws u in (0, 1) from a hash of itself and the item, and the highest ln(u) / capacity
wins. So a node is home to items in proportion to its capacity, and overlapping neighbourhoods
agree wherever they can. On a graph all caches are one neighbourhood.
"""

from typing import NamedTuple

import numpy as np

from fogcache.engine.caches import Caches
from fogcache.engine.entries import DIRECT_CELLS, NONE
from fogcache.engine.replay import Served
from fogcache.engine.rng import scramble
from fogcache.engine.simulator import Simulator
from fogcache.model.network import MAX_NODES
from fogcache.policies.sharing.scheme import Scheme
from fogcache.support.arrays import Int16s, Int32s, Int64s
from fogcache.support.compiled import lean_kernel
from fogcache.support.cpu import cpu_prefetch


class State(NamedTuple):
    known: Int16s
    """items x neighbourhoods: the homes found so far, else NONE. A full mesh is one
    neighbourhood. No columns where finding a home again is quicker than loading it."""
    weighted: bool
    size_bytes: Int64s
    """What `forward` will count."""


class Shard(Scheme):
    """Only the item's home node keeps a copy, and its eviction rule sees every request for it."""

    needs_neighbors = knows_graphs = True

    def reroute(self, simulator: Simulator) -> None:
        """On a graph a request goes to the item's home, and from there to the origin."""
        simulator.reroute(self.homes_on_a_graph())

    def homes_on_a_graph(self) -> Int32s:
        capacity, home = self.world.network.capacity, np.zeros(self.world.item_count, np.int32)
        _find_homes(self.new_state(), capacity, home)
        return home

    def new_state(self) -> State:
        world, network = self.world, self.world.network
        capacities = network.capacity[network.capacity > 0]
        weighted = len(np.unique(capacities)) > 1
        is_worth_it = weighted and world.node_count * world.item_count <= DIRECT_CELLS
        columns = 1 if network.is_full_mesh else world.node_count * is_worth_it
        known = np.full((world.item_count, columns), NONE, np.int16)
        return State(known, weighted, world.size_bytes)


@lean_kernel
def home_node(state: State, caches: Caches, request: Served) -> int:
    """Return the item's home: of the node and its neighbours, the one whose hash is highest."""
    node, item, columns = request.node, request.item, state.known.shape[1]
    column = node if columns > 1 else 0
    if columns and state.known[item][column] != NONE:
        return state.known[item][column]
    home, best = node, _bid(state, caches.capacity[node], node, item)
    for link in range(caches.neighbor_start[node], caches.neighbor_start[node + 1]):
        other = caches.neighbor[link]
        bid = _bid(state, caches.capacity[other], other, item)
        home, best = other if bid > best else home, max(bid, best)
    if columns:
        state.known[item][column] = home
    return home


@lean_kernel
def cpu_prefetch_state(state: State, request: Served) -> None:
    cpu_prefetch(state.known[request.item], 0)
    cpu_prefetch(state.size_bytes, request.item)


@lean_kernel
def _find_homes(state: State, capacity: Int64s, home: Int32s) -> None:
    """Give each item its home among all the nodes that have a cache."""
    for item in range(len(home)):
        best = -np.inf
        for node in range(len(capacity)):
            bid = _bid(state, capacity[node], node, item) if capacity[node] else -np.inf
            if bid > best:
                home[item], best = node, bid


@lean_kernel
def _bid(state: State, capacity: int, node: int, item: int) -> float:
    """Return a node's rendezvous-hashing score for an item, weighted by the node's capacity."""
    draw = scramble(np.uint64(item * MAX_NODES + int(node) + 1))
    return np.log(draw) / capacity if state.weighted else draw
