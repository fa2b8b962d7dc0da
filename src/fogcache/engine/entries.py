"""The index of what each cache holds. An entry is a numbered place for one item at one node.

Entry numbers are unique over the network, and an item keeps its entry until it is evicted, so a
policy keeps its metadata on cached items in plain arrays indexed by entry.
"""

from typing import NamedTuple

import numpy as np

from fogcache.support.arrays import Int32s, Int64s
from fogcache.support.compiled import lean_kernel
from fogcache.support.cpu import cpu_prefetch
from fogcache.support.errors import InputError, RuleError
from fogcache.support.memory import require_memory

NONE = -1
MAX_ENTRIES = 100_000_000
DIRECT_CELLS = 1 << 23
"""Up to this many (item, node) pairs are looked up directly; past it, through a hash table."""
MARKED_PAIRS = 1 << 31
"""Up to this many pairs, a membership bitmap is consulted before the hash table."""


class Entries(NamedTuple):
    """A two-way map between entries and the (node, item) pairs that they hold."""

    item: Int32s
    """The item in each entry, or NONE."""
    first: Int32s
    """Node n owns the entries from first[n] up to first[n + 1]."""
    filled: Int32s
    """How many of each node's entries hold an item."""
    order: Int32s
    """Each node's entries. The filled ones and the hole come first."""
    position: Int32s
    """Where each entry stands in `order`."""
    hole: Int32s
    """The entry that each node emptied last, until it is filled again or moved back in `order`;
    else NONE. So putting one item in another's place leaves `order` untouched."""
    table: Int32s
    """The entry of each (item, node). Or a hash table: `width` cells with the first entry of a
    chain, and then two cells for NONE and for each entry: the next entry in its chain, and the
    place in this table that names it. So an entry leaves its chain without a search."""
    width: int
    """0 for direct lookup."""
    marks: Int32s
    """A bit for each (item, node) that is held, if it `has_marks`. An item's bits lie together,
    so one load from memory answers for a node and its neighbours."""
    has_marks: bool


def entries_needed(weight: Int64s, capacity: Int64s) -> Int64s:
    """Return, for each capacity, the most items that fit in it, taking the smallest first."""
    return np.searchsorted(np.sort(weight).cumsum(), capacity, side="right")


def new_entries(entries_per_node: Int64s, item_count: int) -> Entries:
    """Return an empty index of cache contents: a direct table if small, else a hash table."""
    node_count, total = len(entries_per_node), int(entries_per_node.sum())
    if total > MAX_ENTRIES:
        raise InputError(
            f"the caches could hold {total:,} copies in all, past the limit of {MAX_ENTRIES:,}; "
            "use fewer nodes or a smaller capacity"
        )
    pairs, width = node_count * item_count, 1 << max(3 * total, node_count).bit_length()
    hashed_cells = width + 2 * (total + 1)
    direct = pairs <= max(hashed_cells, DIRECT_CELLS)
    has_marks = not direct and pairs <= MARKED_PAIRS
    size_bytes = 4 * (3 * total + (pairs if direct else hashed_cells))
    require_memory(size_bytes, f"caches for {total:,} copies", "use a smaller capacity")
    return Entries(
        item=np.full(total, NONE, np.int32),
        first=np.cumsum([0, *entries_per_node]).astype(np.int32),
        filled=np.zeros(node_count, np.int32),
        order=np.arange(total, dtype=np.int32),
        position=np.arange(total, dtype=np.int32),
        hole=np.full(node_count, NONE, np.int32),
        table=np.full(pairs if direct else hashed_cells, NONE, np.int32),
        width=0 if direct else width,
        marks=np.zeros(pairs // 32 + 1 if has_marks else 0, np.int32),
        has_marks=has_marks,
    )


@lean_kernel
def find(entries: Entries, node: int, item: int) -> int:
    """Return the cache entry in which a node holds an item, or NONE."""
    if entries.has_marks and not _is_marked(entries, node, item):
        return NONE
    entry = entries.table[_cell(entries, node, item)]
    while entries.width and entry != NONE and entries.item[entry] != item:
        entry = entries.table[_link(entries, entry)]
    return entry


@lean_kernel
def contains(entries: Entries, node: int, item: int) -> bool:
    """Say whether a node holds an item."""
    if entries.has_marks:
        return _is_marked(entries, node, item)
    return find(entries, node, item) != NONE


@lean_kernel
def cpu_prefetch_lookup(entries: Entries, node: int, item: int) -> None:
    """Load into the CPU's cache the part of the index that a lookup of (node, item) will read."""
    cpu_prefetch(entries.table, _cell(entries, node, item))
    if entries.has_marks:
        cpu_prefetch(entries.marks, _pair(entries, node, item) >> 5)


@lean_kernel
def likely_entry(entries: Entries, node: int, item: int) -> int:
    """Guess the entry in which a node holds an item, without following hash collisions.

    It is the first that `find` would try, or NONE, and serves only for CPU prefetching.
    """
    return entries.table[_cell(entries, node, item)]


@lean_kernel
def cpu_prefetch_entry(entries: Entries, entry: int) -> None:
    """Load into the CPU's cache the data needed to read or evict an entry. NONE is allowed."""
    cpu_prefetch(entries.item, entry)
    if entries.width:
        cpu_prefetch(entries.table, _link(entries, entry))


@lean_kernel
def filled_entry(entries: Entries, node: int, index: int) -> int:
    """Return a node's `index`-th occupied entry, in no set order, as for picking one at random.

    The index must be below ``filled[node]``.
    """
    entry = entries.order[entries.first[node] + index]
    return (
        entries.order[entries.first[node] + entries.filled[node]]
        if entry == entries.hole[node]
        else entry
    )


@lean_kernel
def insert(entries: Entries, node: int, item: int) -> int:
    """Record an item in a free entry of a node, and return that entry."""
    free = entries.first[node] + entries.filled[node]
    if contains(entries, node, item):
        raise RuleError("the node holds this item already")
    if free == entries.first[node + 1]:
        raise RuleError("the node has no free entry")
    entry = entries.order[free] if entries.hole[node] == NONE else entries.hole[node]
    entries.hole[node] = NONE
    entries.filled[node] += 1
    entries.item[entry] = item
    cell = _cell(entries, node, item)
    if entries.width:
        _chain(entries, _link(entries, entry), entries.table[cell])
        _chain(entries, cell, entry)
        _flip_mark(entries, node, item)
    else:
        entries.table[cell] = entry
    return entry


@lean_kernel
def remove(entries: Entries, node: int, entry: int) -> int:
    """Free one of a node's entries, and return the item that it held."""
    if not entries.first[node] <= entry < entries.first[node + 1] or entries.item[entry] == NONE:
        raise RuleError("the node does not hold what it was told to evict")
    item = entries.item[entry]
    if entries.width:
        link = _link(entries, entry)
        _chain(entries, entries.table[link + 1], entries.table[link])
        _flip_mark(entries, node, item)
    else:
        entries.table[_pair(entries, node, item)] = NONE
    entries.item[entry] = NONE
    if entries.hole[node] != NONE:
        _move_hole_back(entries, node)
    entries.hole[node] = entry
    entries.filled[node] -= 1
    return item


@lean_kernel
def _move_hole_back(entries: Entries, node: int) -> None:
    """Swap a node's last freed entry (its hole) behind its occupied ones in `Entries.order`."""
    hole, last = entries.hole[node], entries.first[node] + entries.filled[node]
    here, moved = entries.position[hole], entries.order[last]
    entries.order[here], entries.position[moved] = moved, here
    entries.order[last], entries.position[hole] = hole, last


@lean_kernel
def _pair(entries: Entries, node: int, item: int) -> int:
    """Return the flat index of (item, node) in an items x nodes table."""
    return item * len(entries.filled) + node


@lean_kernel
def _cell(entries: Entries, node: int, item: int) -> int:
    """Return the cell of the lookup table at which the search for (node, item) starts.

    In a hash table this is the bucket. An item's cells lie side by side, one for each node, so no
    collision chain has the same item twice.
    """
    if entries.width == 0:
        return _pair(entries, node, item)
    return ((int(item) * 0x2545F4914F6CDD1D >> 32) + int(node)) & (entries.width - 1)


@lean_kernel
def _link(entries: Entries, entry: int) -> int:
    """Return where the hash table keeps an entry's collision-chain pointers: next, then back."""
    return entries.width + 2 * (entry + 1)


@lean_kernel
def _chain(entries: Entries, place: int, entry: int) -> None:
    """Point the hash table's cell `place` at an entry or NONE, and set its back pointer."""
    entries.table[place], entries.table[_link(entries, entry) + 1] = entry, place


@lean_kernel
def _is_marked(entries: Entries, node: int, item: int) -> bool:
    """Say whether a node holds an item, by reading the membership bitmap."""
    pair = _pair(entries, node, item)
    return entries.marks[pair >> 5] >> (pair & 31) & 1 == 1


@lean_kernel
def _flip_mark(entries: Entries, node: int, item: int) -> None:
    """Toggle the membership bit of (node, item) on insertion or removal, if there is a bitmap."""
    if entries.has_marks:
        pair = _pair(entries, node, item)
        entries.marks[pair >> 5] ^= np.int32(1) << np.int32(pair & 31)
