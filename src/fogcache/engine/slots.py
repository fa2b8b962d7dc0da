"""A bounded set of items for each node, in numbered slots.

Slot numbers are unique over the network, and an item keeps its slot while it stays, so a policy
keeps what it knows of cached items in plain arrays indexed by slot.
"""

from typing import NamedTuple

import numpy as np

from fogcache.support.arrays import Int32s, Int64s
from fogcache.support.compiled import lean_kernel
from fogcache.support.errors import InputError, RuleError
from fogcache.support.machine import fetch_early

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
    """Each node's slots. The filled ones and the hole come first."""
    position: Int32s
    """Where each slot stands in `order`."""
    hole: Int32s
    """The slot that each node emptied last, until it is filled again or moved back in `order`;
    else NONE. So putting one item in another's place leaves `order` untouched."""
    table: Int32s
    """The slot of each (item, node). Or for each node a linear-probing table, `width` entries
    long, in which a cell is two entries: a slot and its item."""
    width: int
    """0 for direct lookup."""


def slots_needed(weight: Int64s, capacity: Int64s) -> Int64s:
    """Return the most items that each capacity can hold."""
    return np.searchsorted(np.sort(weight).cumsum(), capacity, side="right")


def new_slots(slots_per_node: Int64s, item_count: int) -> Slots:
    node_count, total = len(slots_per_node), int(slots_per_node.sum())
    if total > MAX_SLOTS:
        raise InputError(
            f"the caches could hold {total:,} copies in all, past the limit of {MAX_SLOTS:,}; "
            "use fewer nodes or a smaller capacity"
        )
    width = 2 << int(3 * slots_per_node.max()).bit_length()
    direct = item_count <= width or node_count * item_count <= DIRECT_CELLS
    return Slots(
        item=np.full(total, NONE, np.int32),
        first=np.cumsum([0, *slots_per_node]).astype(np.int32),
        filled=np.zeros(node_count, np.int32),
        order=np.arange(total, dtype=np.int32),
        position=np.arange(total, dtype=np.int32),
        hole=np.full(node_count, NONE, np.int32),
        table=np.full(node_count * (item_count if direct else width), NONE, np.int32),
        width=0 if direct else width,
    )


@lean_kernel
def find(slots: Slots, node: int, item: int) -> int:
    """Return the slot in which a node has an item, or NONE."""
    return slots.table[_cell(slots, node, item)]


@lean_kernel
def expect(slots: Slots, node: int, item: int) -> None:
    """Tell the processor that this pair will soon be looked up."""
    fetch_early(slots.table, _first_cell(slots, node, item))


@lean_kernel
def filled_slot(slots: Slots, node: int, index: int) -> int:
    """Return one of a node's filled slots, for an index below ``filled[node]``."""
    slot = slots.order[slots.first[node] + index]
    return slots.order[slots.first[node] + slots.filled[node]] if slot == slots.hole[node] else slot


@lean_kernel
def insert(slots: Slots, node: int, item: int) -> int:
    """Add an item, and return its slot."""
    cell = _cell(slots, node, item)
    free = slots.first[node] + slots.filled[node]
    if slots.table[cell] != NONE:
        raise RuleError("the node holds this item already")
    if free == slots.first[node + 1]:
        raise RuleError("the node has no free slot")
    slot = slots.order[free] if slots.hole[node] == NONE else slots.hole[node]
    slots.hole[node] = NONE
    slots.filled[node] += 1
    slots.item[slot] = item
    slots.table[cell] = slot
    if slots.width:
        slots.table[cell + 1] = item
    return slot


@lean_kernel
def remove(slots: Slots, node: int, slot: int) -> int:
    """Empty a slot, and return the item that it held."""
    if not slots.first[node] <= slot < slots.first[node + 1] or slots.item[slot] == NONE:
        raise RuleError("the node does not hold what it was told to evict")
    item = slots.item[slot]
    _clear(slots, _cell(slots, node, item))
    slots.item[slot] = NONE
    if slots.hole[node] != NONE:
        _move_hole_back(slots, node)
    slots.hole[node] = slot
    slots.filled[node] -= 1
    return item


@lean_kernel
def _move_hole_back(slots: Slots, node: int) -> None:
    hole, last = slots.hole[node], slots.first[node] + slots.filled[node]
    here, moved = slots.position[hole], slots.order[last]
    slots.order[here], slots.position[moved] = moved, here
    slots.order[last], slots.position[hole] = hole, last


@lean_kernel
def _first_cell(slots: Slots, node: int, item: int) -> int:
    if slots.width == 0:
        return item * len(slots.filled) + node
    return node * slots.width + _home(slots, item)


@lean_kernel
def _home(slots: Slots, item: int) -> int:
    """Return how far into a node's hash table the search for an item starts."""
    return (item * 0x9E3779B1 >> 16) & (slots.width - 2)


@lean_kernel
def _next_cell(slots: Slots, cell: int) -> int:
    """Return the next cell of the same node's hash table, which is a ring."""
    return (cell & -slots.width) | ((cell + 2) & (slots.width - 1))


@lean_kernel
def _cell(slots: Slots, node: int, item: int) -> int:
    """Return the cell of the table where the item is, or where it would go."""
    cell = _first_cell(slots, node, item)
    while slots.width and slots.table[cell] != NONE and slots.table[cell + 1] != item:
        cell = _next_cell(slots, cell)
    return cell


@lean_kernel
def _clear(slots: Slots, cell: int) -> None:
    """Empty a cell, and move back each later entry that a probe would no longer reach."""
    if slots.width:
        table, mask, later = slots.table, slots.width - 1, _next_cell(slots, cell)
        while table[later] != NONE:
            if (later - _home(slots, table[later + 1])) & mask >= (later - cell) & mask:
                table[cell], table[cell + 1] = table[later], table[later + 1]
                cell = later
            later = _next_cell(slots, later)
    slots.table[cell] = NONE
