"""The action a(t) of section III-B: 0 keeps the cache, and 1 swaps its last items for k others."""

from fogcache.engine.caches import Caches, holds
from fogcache.engine.replay import Served
from fogcache.engine.rng import below
from fogcache.policies.eviction.structures.heaps import pop_lowest
from fogcache.policies.learning.fdrl.state import Agents, admit_ranked
from fogcache.policies.learning.parts.demand import evict_tracked, marginal_gain
from fogcache.policies.learning.parts.perceptron import evaluate, output
from fogcache.policies.learning.parts.replay_buffer import explores
from fogcache.support.arrays import Float32s
from fogcache.support.compiled import kernel

KEEP, SWAP = range(2)
DRAWS = 32
"""How often a random item is drawn before the search for an uncached one ends."""

GainAndWeight = tuple[float, int]
"""Some items' marginal gain in the node's mean of (12), and their total size."""


@kernel
def choose(agents: Agents, node: int, state: Float32s) -> int:
    """Choose epsilon-greedily between keeping the cache and swapping: line 13 of Algorithm 1."""
    if agents.always_swap:
        return SWAP
    if explores(agents.exploration, agents.buffer.decisions[node]):
        return below(agents.exploration.rng_state, 2)
    evaluate(agents.network, node, state)
    # The outputs are V and the two advantages, which alone decide. Untrained, they are equal.
    lead = output(agents.network, 1 + SWAP) - output(agents.network, 1 + KEEP)
    return below(agents.exploration.rng_state, 2) if lead == 0 else int(lead > 0)


@kernel
def swap(agents: Agents, caches: Caches, request: Served) -> tuple[GainAndWeight, GainAndWeight]:
    """Evict a node's least requested items to make room for up to k new ones, and admit those.

    Return the total marginal gain and size of the admitted items, and the same of the evicted.
    """
    node, stats = request.node, agents.stats
    count, weight_in = _choose_incoming(agents, caches, request)
    gained, lost, weight_out = 0.0, 0.0, 0
    while caches.room[node] < weight_in:
        victim = evict_tracked(stats, caches, node, pop_lowest(agents.ranking, node))
        lost += marginal_gain(stats, caches, node, victim)
        weight_out += caches.weight[victim]
    for item in agents.incoming[:count]:
        gained += marginal_gain(stats, caches, node, item)
        admit_ranked(agents, caches, request, item, False)
    return (gained, weight_in), (lost, weight_out)


@kernel
def _choose_incoming(agents: Agents, caches: Caches, request: Served) -> tuple[int, int]:
    """Pick up to k uncached items for a swap to admit, and list them in `agents.incoming`.

    They are random, except that the first is the requested item if `swap_in_requested`, and
    together they fit in the cache. Return their number and total size.
    """
    node, rng_state, count, weight = request.node, agents.exploration.rng_state, 0, 0
    for draw in range(DRAWS * len(agents.incoming)):
        requested = draw == 0 and agents.swap_in_requested
        item = request.item if requested else below(rng_state, len(caches.weight))
        usable = weight + caches.weight[item] <= caches.capacity[node]
        for chosen in agents.incoming[:count]:
            usable &= chosen != item
        if usable and not holds(caches, node, item):
            agents.incoming[count] = item
            count, weight = count + 1, weight + caches.weight[item]
            if count == len(agents.incoming):
                break
    return count, weight
