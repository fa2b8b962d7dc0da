"""Lines 5 to 17 of Algorithm 1: what a node does after each request."""

from fogcache.engine.caches import Caches, can_fit, has_room
from fogcache.engine.entries import NONE
from fogcache.engine.replay import CLOUD, Served, Stream, replay
from fogcache.policies.learning.fdrl.action import SWAP, choose, swap
from fogcache.policies.learning.fdrl.reward import change_reward, printed_reward
from fogcache.policies.learning.fdrl.state import (
    Agents,
    admit_ranked,
    count_and_rerank,
    evict_spares,
    observe,
)
from fogcache.policies.learning.parts.replay_buffer import pending_state, record_decision
from fogcache.support.compiled import kernel


@kernel
def _on_request(agents: Agents, caches: Caches, request: Served) -> None:
    """Count a request that was just served. On a miss, admit the item or let the agent decide.

    The agent decides only where the cache has no room. With `cloud_misses_only`, an item that a
    neighbour served is ignored or, with `spare_copies`, kept in room that nothing else needs.
    """
    count_and_rerank(agents, caches, request)
    node, item = request.node, request.item
    if request.entry != NONE or not can_fit(caches, node, item):
        return
    if agents.cloud_misses_only and request.source != CLOUD:
        if agents.spare_copies and has_room(caches, node, item):
            admit_ranked(agents, caches, request, item, True)
        return
    evict_spares(agents, caches, node, item)
    if has_room(caches, node, item):
        admit_ranked(agents, caches, request, item, False)
    else:
        _decide(agents, caches, request)


@kernel
def _decide(agents: Agents, caches: Caches, request: Served) -> None:
    """Choose between keeping the cache and swapping its least requested items for uncached ones.

    The action is carried out, and stored in the replay buffer with its state and reward.
    """
    node, item, stats = request.node, request.item, agents.stats
    state = pending_state(agents.buffer, node)[0]
    observe(agents, caches, node, item, state)
    action = choose(agents, node, state)
    printed, change = printed_reward(stats, caches, node, item), 0.0
    if action == SWAP:
        admitted, evicted = swap(agents, caches, request)
        change = change_reward(stats, caches, node, admitted, evicted)
    record_decision(agents.buffer, node, action, printed if agents.printed_reward else change, 0.0)


@kernel
def swap_loop(stream: Stream, caches: Caches, agents: Agents, stop: int) -> None:
    """Serve requests up to number `stop`, and let each node's agent decide on swaps."""
    replay(stream, caches, agents, stop, _on_request)
