"""Forced loss of cached data after each time slot, in scenarios that set `partial.discard_base`."""

import math

from fogcache.engine.caches import SERVED, Caches, count_prefetch, holds
from fogcache.engine.replay import Stream
from fogcache.support.compiled import kernel


@kernel
def discard(stream: Stream, caches: Caches, base: float, first: int) -> None:
    """Drop part of every cached file at the end of a time slot, less of it if it was requested.

    The fraction dropped is e^(a-1) a^q, where a is `base` and q counts the node's requests for the
    file in that slot, which began with request number `first`. An item cached whole stays whole:
    its node pays to fetch that fraction again.
    """
    held, end = caches.shares.held, caches.clock[SERVED]
    for node in range(held.shape[0]):
        for item in range(held.shape[1]):
            if held[node, item] > 0:
                share = math.exp(base - 1)
                for number in range(first, end):
                    if stream.node[number] == node and stream.item[number] == item:
                        share *= base
                if holds(caches, node, item):
                    count_prefetch(caches, node, item, share)
                else:
                    held[node, item] = max(held[node, item] - share, 0)
