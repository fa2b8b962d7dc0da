"""The state s(t) of (11): a node's cache, in order of decayed request frequency."""

from typing import NamedTuple

from fogcache.engine.caches import Caches, has_room
from fogcache.engine.entries import NONE
from fogcache.engine.replay import Served
from fogcache.policies.eviction.structures.heaps import Heaps, add, pop_lowest, rerank
from fogcache.policies.learning.parts.demand import (
    FEATURES,
    DemandStats,
    admit_tracked,
    count_request,
    evict_tracked,
    write_features,
)
from fogcache.policies.learning.parts.perceptron import Perceptron
from fogcache.policies.learning.parts.replay_buffer import Exploration, ReplayBuffer
from fogcache.support.arrays import Bools, Float32s, Int32s
from fogcache.support.compiled import kernel

STATE_INDEXES = 50
"""The printed state (11) lists this many cached items, from the least requested."""
_SPARE_RANK = -1.0
"""Below any frequency, so that spare copies are evicted first, and the longest unused of them."""


class Agents(NamedTuple):
    """All that the nodes' agents read and write while the compiled loop serves requests."""

    network: Perceptron
    buffer: ReplayBuffer
    exploration: Exploration
    stats: DemandStats
    ranking: Heaps
    """Each cache, ordered by decayed frequency per unit size."""
    is_spare: Bools
    """For each entry, whether it is a neighbour's item, kept only while the room is not needed."""
    last_entries: Int32s
    """Scratch space of `STATE_INDEXES` numbers."""
    incoming: Int32s
    """Scratch space for the k items of a swap."""
    swap_in_requested: bool
    cloud_misses_only: bool
    spare_copies: bool
    always_swap: bool
    printed_state: bool
    printed_reward: bool


@kernel
def observe(agents: Agents, caches: Caches, node: int, item: int, state: Float32s) -> None:
    """Write the agent's state s(t) for a missed item into `state`.

    It has the features of that item and of the least requested cached one, or as published the
    numbers of the least requested cached items.
    """
    ranking = agents.ranking
    if not agents.printed_state:
        last = caches.entries.item[ranking.entry[ranking.first[node]]]
        write_features(agents.stats, caches, node, item, state)
        write_features(agents.stats, caches, node, last, state[FEATURES:])
        return
    listed = min(ranking.length[node], STATE_INDEXES)
    for position in range(listed):
        entry = agents.last_entries[position] = pop_lowest(ranking, node)
        state[position] = (caches.entries.item[entry] + 1) / len(caches.weight)
    for position in range(listed, STATE_INDEXES):
        state[position] = 0
    for entry in agents.last_entries[:listed]:
        add(ranking, node, entry, ranking.priority[entry], ranking.stamp[entry])


@kernel
def count_and_rerank(agents: Agents, caches: Caches, request: Served) -> None:
    """Add a request to the decayed frequencies, and re-rank its item in the eviction order."""
    node, item = request.node, request.item
    shrunk = count_request(agents.stats, caches, node, item)
    if shrunk != 1:
        for entry in range(len(agents.ranking.priority)):
            if not agents.is_spare[entry]:
                agents.ranking.priority[entry] /= shrunk
    if request.entry != NONE:
        agents.is_spare[request.entry] &= agents.stats.copies[node, item] > 0
        rank = _rank(agents, caches, node, request.entry)
        rerank(agents.ranking, node, request.entry, rank, request.number)


@kernel
def admit_ranked(agents: Agents, caches: Caches, request: Served, item: int, spare: bool) -> None:
    """Admit an item at the node that got the request, and insert it into the eviction order."""
    node = request.node
    entry = admit_tracked(agents.stats, caches, node, item)
    agents.is_spare[entry] = spare
    add(agents.ranking, node, entry, _rank(agents, caches, node, entry), request.number)


@kernel
def evict_spares(agents: Agents, caches: Caches, node: int, item: int) -> None:
    """Evict a node's spare copies until an item has room, or none is left."""
    ranking = agents.ranking
    while ranking.length[node] and not has_room(caches, node, item):
        if not agents.is_spare[ranking.entry[ranking.first[node]]]:
            return
        evict_tracked(agents.stats, caches, node, pop_lowest(ranking, node))


@kernel
def _rank(agents: Agents, caches: Caches, node: int, entry: int) -> float:
    """Return a copy's decayed frequency at a node per unit size. The lowest is evicted first."""
    if agents.is_spare[entry]:
        return _SPARE_RANK
    item = caches.entries.item[entry]
    return agents.stats.frequency[node, item] / max(caches.weight[item], 1)
