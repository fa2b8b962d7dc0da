"""2-LRU, or cache on second hit: a cache admits only items that were requested there recently."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from fogcache.engine.entries import (
    NONE,
    Entries,
    cpu_prefetch_lookup,
    entries_needed,
    find,
    insert,
    new_entries,
    remove,
)
from fogcache.engine.queues import Queues, cpu_prefetch_pop, new_queues, pop, push, unlink
from fogcache.engine.replay import Served
from fogcache.engine.rule_loop import Hop
from fogcache.policies.sharing.scheme import Scheme
from fogcache.support.arrays import Int64s
from fogcache.support.compiled import lean_kernel
from fogcache.support.units import LARGEST


class State(NamedTuple):
    """Each cache's recent item ids."""

    entries: Entries
    queues: Queues
    """For each cache, the ids of the items that it was last asked for, in LRU order."""
    limit: Int64s
    room: Int64s
    weight: Int64s
    in_bytes: bool


class SecondHit(Scheme):
    """Admits an item if its id is in an LRU list of `history_share` times the cache's capacity."""

    knows_graphs = True

    class Settings(Scheme.Settings):
        history_share: float = Field(gt=0, le=100)

    def new_state(self) -> State:
        network, weight = self.world.network.flattened(), self.world.weight
        limit = np.clip(self.settings.history_share * network.capacity, 1, LARGEST).astype(np.int64)
        entries = new_entries(entries_needed(weight, limit), len(weight))
        queues = new_queues(len(entries.item), len(limit))
        return State(entries, queues, limit, limit.copy(), weight, network.in_bytes)


@lean_kernel
def keeps(state: State, request: Served, hop: Hop) -> bool:
    """Admit the item only if this cache has seen a recent request for it."""
    cache, entries = hop.cache, state.entries
    if entries.width == 0 and not entries.has_marks and not state.in_bytes:
        return _note(state, cache, request.item)  # inlined apart, so these tests drop out
    return _note(state, cache, request.item)


@lean_kernel
def cpu_prefetch_state(state: State, request: Served) -> None:
    cpu_prefetch_lookup(state.entries, request.node, request.item)


@lean_kernel
def _note(state: State, cache: int, item: int) -> bool:
    """Record a request in a cache's LRU history, and say whether the item was already in it."""
    entries, queues = state.entries, state.queues
    entry = find(entries, cache, item)
    if entry != NONE:
        unlink(queues, entry)
        push(queues, cache, entry)
        return True
    weight = state.weight[item] if state.in_bytes else 1
    if weight <= state.limit[cache]:
        room = state.room[cache] - weight
        while room < 0:
            oldest = remove(entries, cache, pop(queues, cache))
            room += state.weight[oldest] if state.in_bytes else 1
        state.room[cache] = room
        push(queues, cache, insert(entries, cache, item))
        if entries.width:
            cpu_prefetch_pop(queues, entries, cache)
    return False
