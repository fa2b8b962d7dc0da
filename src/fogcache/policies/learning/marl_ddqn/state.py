"""The state s_n = {q_n, f_n} of section III-A, and the neighbours' caching counts of III-C."""

from typing import NamedTuple

from fogcache.engine.caches import SERVED, Caches, neighbors
from fogcache.engine.entries import NONE, filled_entry, find
from fogcache.engine.rng import below
from fogcache.policies.learning.parts.demand import DemandStats, write_features
from fogcache.policies.learning.parts.perceptron import Perceptron
from fogcache.policies.learning.parts.replay_buffer import Exploration, ReplayBuffer
from fogcache.support.arrays import Float32s, Int32s, Int64s
from fogcache.support.compiled import kernel


class Agents(NamedTuple):
    """All that the nodes' agents read and write while the compiled loop serves requests."""

    network: Perceptron
    buffer: ReplayBuffer
    exploration: Exploration
    stats: DemandStats
    candidates: Int32s
    """The requested item f_n, then the cached items q_n. Action a drops item a of these."""
    times_cached: Int64s
    """C_{n,f}, by entry: 1 on admission, and 1 more for each hit since."""
    printed_state: bool
    printed_reward: bool
    myopic: bool


@kernel
def observe(agents: Agents, caches: Caches, node: int, item: int, state: Float32s) -> None:
    """Pick the eviction candidates for a missed item, and write the agent's state s_n into `state`.

    The state has a row of features for each of the `candidates`, or as published one row of item
    numbers. The candidates are all of a small cache, repeated to fill the list, or a sample of a
    large one.
    """
    filled, candidates = caches.entries.filled[node], agents.candidates
    candidates[0] = item
    for action in range(1, len(candidates)):
        sampled = filled >= len(candidates)
        index = below(agents.exploration.rng_state, filled) if sampled else (action - 1) % filled
        candidates[action] = caches.entries.item[filled_entry(caches.entries, node, index)]
    for action in range(len(candidates)):
        if agents.printed_state:
            state[0, action] = (candidates[action] + 1) / len(caches.weight)
        else:
            write_features(agents.stats, caches, node, candidates[action], state[action])


@kernel
def neighbor_count(agents: Agents, caches: Caches, node: int, item: int) -> float:
    """Return how often a node's neighbours have cached an item, per neighbour and time slot.

    This is C_{-n,f}, which scales the TD target in (14).
    """
    total, others = 0, neighbors(caches, node)
    for other in others:
        entry = find(caches.entries, other, item)
        total += 0 if entry == NONE else agents.times_cached[entry]
    time_slots = max(caches.clock[SERVED] / len(agents.stats.total_utility), 1.0)
    return total / max(len(others), 1) / time_slots
