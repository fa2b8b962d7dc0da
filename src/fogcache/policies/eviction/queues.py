"""Doubly linked queues of slots, for kernels."""

from typing import NamedTuple

import numpy as np

from fogcache.support.arrays import Int32s
from fogcache.support.compiled import kernel


class Queues(NamedTuple):
    """Each slot is in at most one queue. Queue q is a ring closed by the entry `anchors + q`."""

    newer: Int32s
    older: Int32s
    anchors: int


def new_queues(slot_count: int, queue_count: int) -> Queues:
    entries = np.arange(slot_count + queue_count, dtype=np.int32)
    return Queues(entries, entries.copy(), slot_count)


@kernel
def push(queues: Queues, queue: int, slot: int) -> None:
    """Make a slot the newest of a queue."""
    anchor = queues.anchors + queue
    newest = queues.older[anchor]
    queues.newer[newest], queues.older[slot] = slot, newest
    queues.newer[slot], queues.older[anchor] = anchor, slot


@kernel
def unlink(queues: Queues, slot: int) -> None:
    newer, older = queues.newer[slot], queues.older[slot]
    queues.older[newer], queues.newer[older] = older, newer


@kernel
def pop(queues: Queues, queue: int) -> int:
    """Take the oldest slot out of a queue that is not empty."""
    slot = queues.newer[queues.anchors + queue]
    unlink(queues, slot)
    return slot


@kernel
def is_empty(queues: Queues, queue: int) -> bool:
    anchor = queues.anchors + queue
    return queues.newer[anchor] == anchor
