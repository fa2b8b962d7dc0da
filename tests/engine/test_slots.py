import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogcache.engine.slots import (
    DIRECT_CELLS,
    MARKED_PAIRS,
    MAX_SLOTS,
    NONE,
    filled_slot,
    find,
    insert,
    new_slots,
    remove,
    slots_needed,
)
from fogcache.support.errors import InputError, RuleError

LOOKUPS = pytest.mark.parametrize(
    "item_count", [40, DIRECT_CELLS, MARKED_PAIRS - 1], ids=["direct", "marked", "hashed"]
)


@LOOKUPS
@given(seed=st.integers(0, 2**32), sizes=st.lists(st.integers(0, 10), min_size=2, max_size=3))
def test_slots_behave_like_a_set_for_each_node(item_count, seed, sizes):
    rng = np.random.default_rng(seed)
    slots = new_slots(np.array(sizes), item_count)
    assert bool(slots.width) == (item_count > 40)
    assert bool(len(slots.marks)) == (item_count == DIRECT_CELLS)
    items = rng.choice(item_count, 16, replace=False).tolist()
    held = [{} for _ in sizes]
    for _ in range(150):
        node, item = int(rng.integers(len(sizes))), items[rng.integers(len(items))]
        if item in held[node]:
            assert remove(slots, node, held[node].pop(item)) == item
        elif len(held[node]) < sizes[node]:
            held[node][item] = insert(slots, node, item)
            assert slots.first[node] <= held[node][item] < slots.first[node + 1]
        assert [find(slots, node, i) for i in items] == [held[node].get(i, NONE) for i in items]
        filled = [filled_slot(slots, node, index) for index in range(slots.filled[node])]
        assert sorted(filled) == sorted(held[node].values())


@LOOKUPS
def test_impossible_changes_are_refused(item_count):
    slots = new_slots(np.array([1, 1]), item_count)
    slot = insert(slots, 0, 7)
    with pytest.raises(RuleError, match="already"):
        insert(slots, 0, 7)
    with pytest.raises(RuleError, match="no free slot"):
        insert(slots, 0, 8)
    for node, wrong_slot in [(1, slot), (1, slot + 1), (0, NONE)]:
        with pytest.raises(RuleError, match="does not hold"):
            remove(slots, node, wrong_slot)
    assert find(slots, 0, 7) == slot


def test_slots_suffice_for_the_smallest_items():
    weight = np.array([5, 0, 2, 9, 2])
    assert slots_needed(weight, np.array([1, 4, 8, 9, 100])).tolist() == [1, 3, 3, 4, 5]


def test_a_thousand_nodes_with_a_million_items_take_megabytes():
    slots = new_slots(np.full(1000, 1000), 1_000_000)
    assert sum(part.nbytes for part in slots if isinstance(part, np.ndarray)) < 200e6


def test_one_large_cache_does_not_widen_the_table_for_all():
    slots = new_slots(np.array([100_000] + [1] * 4999), 1_000_000)
    assert slots.table.nbytes < 10e6


def test_too_many_slots_are_refused():
    with pytest.raises(InputError, match="fewer nodes or a smaller capacity"):
        new_slots(np.array([MAX_SLOTS, 1]), 10)
