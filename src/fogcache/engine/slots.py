"""A bounded set of items for each node, in numbered slots.

Slot numbers are unique over the network, and an item keeps its slot while it stays, so a policy
keeps what it knows of cached items in plain arrays indexed by slot.
"""

from typing import NamedTuple

import numpy as np

from fogcache.support.arrays import Int32s, Int64s
from fogcache.support.compiled import kernel
from fogcache.support.errors import InputError, RuleError

NONE = -1
MAX_SLOTS = 100_000_000
DIRECT_CELLS = 1 << 23
"""Up to this many (item, node) pairs are looked up directly; past it, through a hash table."""


class Slots(NamedTuple):
    item: Int32s
    """The item in each slot, or NONE."""
    first: Int32s
    """Node n owns the slots from first[n] up to first[n + 1]."""
    filled: Int32s
    """How many of each node's slots hold an item."""
    order: Int32s
    """Each node's slots, the filled ones first."""
    position: Int32s
    """Where each slot stands in `order`."""
    table: Int32s
    """The slot of each (item, node), or a linear-probing table of `width` cells for each node."""
    width: int
    """0 for direct lookup."""


def new_slots(slots_per_node: Int64s, item_count: int) -> Slots:
    node_count, total = len(slots_per_node), int(slots_per_node.sum())
    if total > MAX_SLOTS:
        raise InputError(
            f"the caches could hold {total:,} copies in all, past the limit of {MAX_SLOTS:,}; "
            "use fewer nodes or a smaller capacity"
        )
    width = 1 << int(3 * slots_per_node.max()).bit_length()
    direct = item_count <= width or node_count * item_count <= DIRECT_CELLS
    return Slots(
        item=np.full(total, NONE, np.int32),
        first=np.cumsum([0, *slots_per_node]).astype(np.int32),
        filled=np.zeros(node_count, np.int32),
        order=np.arange(total, dtype=np.int32),
        position=np.arange(total, dtype=np.int32),
        table=np.full(node_count * (item_count if direct else width), NONE, np.int32),
        width=0 if direct else width,
    )


@kernel
def find(slots: Slots, node: int, item: int) -> int:
    """Return the slot in which a node has an item, or NONE."""
    return slots.table[_cell(slots, node, item)]


@kernel
def filled_slot(slots: Slots, node: int, index: int) -> int:
    """Return one of a node's filled slots, for an index below ``filled[node]``."""
    return slots.order[slots.first[node] + index]


@kernel
def insert(slots: Slots, node: int, item: int) -> int:
    """Add an item, and return its slot."""
    cell = _cell(slots, node, item)
    free = slots.first[node] + slots.filled[node]
    if slots.table[cell] != NONE:
        raise RuleError("the node holds this item already")
    if free == slots.first[node + 1]:
        raise RuleError("the node has no free slot")
    slot = slots.order[free]
    slots.filled[node] += 1
    slots.item[slot] = item
    slots.table[cell] = slot
    return slot


@kernel
def remove(slots: Slots, node: int, slot: int) -> None:
    if not slots.first[node] <= slot < slots.first[node + 1] or slots.item[slot] == NONE:
        raise RuleError("the node does not hold what it was told to evict")
    _clear(slots, node, _cell(slots, node, slots.item[slot]))
    slots.item[slot] = NONE
    slots.filled[node] -= 1
    here, last = slots.position[slot], slots.first[node] + slots.filled[node]
    moved = slots.order[last]
    slots.order[here], slots.position[moved] = moved, here
    slots.order[last], slots.position[slot] = slot, last


@kernel
def _home(slots: Slots, item: int) -> int:
    return (item * 0x9E3779B1 >> 16) & (slots.width - 1)


@kernel
def _cell(slots: Slots, node: int, item: int) -> int:
    """Return the cell of the table where the item is, or where it would go."""
    if slots.width == 0:
        return item * len(slots.filled) + node
    row, column = node * slots.width, _home(slots, item)
    while slots.table[row + column] != NONE and slots.item[slots.table[row + column]] != item:
        column = (column + 1) & (slots.width - 1)
    return row + column


@kernel
def _clear(slots: Slots, node: int, cell: int) -> None:
    """Empty a cell, and move back each later entry that a probe would no longer reach."""
    if slots.width:
        row, mask = node * slots.width, slots.width - 1
        column = (cell + 1) & mask
        while slots.table[row + column] != NONE:
            slot = slots.table[row + column]
            if (column - _home(slots, slots.item[slot])) & mask >= (column - cell) & mask:
                slots.table[cell] = slot
                cell = row + column
            column = (column + 1) & mask
    slots.table[cell] = NONE
