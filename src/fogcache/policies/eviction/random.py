"""Random eviction."""

from typing import NamedTuple

import numpy as np

from fogcache.engine.caches import Caches, admit, evict, has_room
from fogcache.engine.entries import filled_entry
from fogcache.engine.rng import RngState, below, new_rng_state
from fogcache.model.problem import NetworkView
from fogcache.policies.rule import Rule
from fogcache.support.compiled import lean_kernel


class State(NamedTuple):
    streams: RngState
    """One for the nodes and one for any tiers, so that tiers leave the nodes' draws as they are."""
    edge_count: int


class Random(Rule):
    """Evicts a cached item chosen uniformly at random."""

    def new_state(self, world: NetworkView, caches: Caches) -> State:
        parents = world.network.parent_count
        streams = [new_rng_state(self.rng) for _ in range(2 if parents else 1)]
        return State(np.stack(streams), world.node_count - parents)


@lean_kernel
def hit(state: State, caches: Caches, node: int, entry: int) -> None:
    """Do nothing: a hit does not change what is evicted."""


@lean_kernel
def store(state: State, caches: Caches, node: int, item: int) -> None:
    entries, rng_state = caches.entries, state.streams[int(node >= state.edge_count)]
    while not has_room(caches, node, item):
        evict(caches, node, filled_entry(entries, node, below(rng_state, entries.filled[node])))
    admit(caches, node, item)
