"""A long oracleGeneral file, numbered by compiled code as it is read."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import cycle

import numpy as np
import polars as pl

from fogcache.model.trace import Trace
from fogcache.support.arrays import Floats, Int32s
from fogcache.support.compiled import lean_kernel
from fogcache.support.cpu import cpu_prefetch
from fogcache.support.errors import InputError
from fogcache.traces import limits
from fogcache.traces.formats.binary import RECORD, oracle_general_records
from fogcache.traces.merging import SAMPLE_ITEMS, is_sorted, item_sizes, real_times
from fogcache.traces.parts import too_many_requests
from fogcache.traces.reading import Reading
from fogcache.traces.source import Source

# All that is known of an item lies in one line of the processor's cache. Numbers count from 1.
_BUCKET = np.dtype([("item", "<u8"), ("number", "<i4"), ("size", "<u4")], align=True)
_MAX_LOAD = 0.7
_BLOCK_RECORDS = 2**17
_LOOK_AHEAD = 32


def read_long_binary(source: Source, with_times: bool, with_ids: bool = False) -> Reading | None:
    """Return what the general reader would, in 4 bytes a request and 8 for its time.

    Without times, return None if the requests are out of order: sorting needs them.
    """
    # Pages of memory that are never written cost nothing.
    room = source.path.stat().st_size // RECORD.itemsize if source.is_plain_file else 2**26
    item, time_s, first_and_last_s = np.empty(0, np.int32), np.empty(0), np.zeros(0)
    buckets, count, end, in_order = np.zeros(2**18, _BUCKET), 0, 0, True
    blocks = _blocks(source)

    def next_block(start: int) -> np.ndarray | None:
        """Read on, and see to the times, while the block before is numbered."""
        nonlocal time_s, first_and_last_s, in_order
        if (records := next(blocks, None)) is not None:
            times = records["time"]
            in_order &= (first_and_last_s <= times[0]).all() and is_sorted(times)
            first_and_last_s = np.append(first_and_last_s, times[[0, -1]])[[0, -1]]
            if with_times:
                time_s = _with_room(time_s, start, start + len(records), room)
                time_s[start : start + len(records)] = times
        return records

    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next_block, 0)
        while (records := coming.result()) is not None:
            if not (in_order or with_times):
                return None
            start, end = end, end + len(records)
            coming = pool.submit(next_block, end)
            item = _with_room(item, start, end, room)
            while count + len(records) > _MAX_LOAD * len(buckets):
                buckets, smaller = np.zeros(2 * len(buckets), _BUCKET), buckets
                _move(smaller, buckets)
                del smaller
            count = _number(records, buckets, count, item[start:end])
    ids, sizes = np.empty(count, np.uint64), np.empty(count, np.int64)
    _list_items(buckets, ids, sizes)
    if with_times:
        return _reading(item[:end], time_s[:end], ids, sizes, with_ids)
    reading = _reading(item[:end], first_and_last_s, ids, sizes, with_ids)
    return replace(reading, trace=replace(reading.trace, time_s=None))


def _blocks(source: Source) -> Iterator[np.ndarray]:
    """Yield the records. Those of a plain file take turns in two buffers, which stay in cache."""
    if not source.is_plain_file or source.path.stat().st_size % RECORD.itemsize:
        yield from oracle_general_records(source)
        return
    with source.path.open("rb") as file:
        for buffer in cycle(np.empty((2, _BLOCK_RECORDS * RECORD.itemsize), np.uint8)):
            size = file.readinto(buffer.data)
            if size % RECORD.itemsize:
                raise InputError("the file changed as it was read; wait until it is written")
            if not size:
                return
            yield np.frombuffer(buffer.data[:size].toreadonly(), RECORD)


def _with_room(array: np.ndarray, used: int, needed: int, expected: int) -> np.ndarray:
    if needed > limits.MAX_REQUESTS:
        raise too_many_requests()
    if needed <= len(array):
        return array
    larger = np.empty(min(max(expected, needed, 4 * len(array)), limits.MAX_REQUESTS), array.dtype)
    larger[:used] = array[:used]
    return larger


def _reading(
    item: Int32s, time_s: Floats, ids: np.ndarray, sizes: np.ndarray, with_ids: bool
) -> Reading:
    if not is_sorted(time_s):
        order = np.argsort(time_s, kind="stable")
        item, time_s = item[order], time_s[order]
        by_appearance = np.argsort(np.unique(item, return_index=True)[1])
        item = np.argsort(by_appearance).astype(np.int32)[item]
        ids, sizes = ids[by_appearance], sizes[by_appearance]
    notes: list[str] = []
    trace = Trace(
        item, len(ids), time_s=real_times(time_s, False, notes), size_bytes=item_sizes(sizes, notes)
    )
    if with_ids:
        trace = replace(trace, ids={"item": pl.Series(ids).cast(pl.String)})
    columns = {role: role for role in ("time", "item", "size")}
    samples = tuple(map(str, ids[:SAMPLE_ITEMS]))
    return Reading(trace, "oracleGeneral", columns, (), tuple(notes), "oracleGeneral", samples)


@lean_kernel
def _home(item: np.uint64, buckets: np.ndarray) -> int:
    mixed = np.multiply(item ^ (item >> np.uint64(32)), np.uint64(0x9E3779B97F4A7C15))
    return int(np.int64(mixed >> np.uint64(32))) & (len(buckets) - 1)


@lean_kernel
def _place(item: np.uint64, buckets: np.ndarray) -> int:
    """Return the bucket that has an item, or else the empty one that it would take."""
    place = _home(item, buckets)
    while buckets[place]["item"] != item and buckets[place]["number"] != 0:
        place = (place + 1) & (len(buckets) - 1)
    return place


@lean_kernel
def _number(records: np.ndarray, buckets: np.ndarray, count: int, numbers: Int32s) -> int:
    for at in range(len(records)):
        cpu_prefetch(
            buckets, _home(records[min(at + _LOOK_AHEAD, len(records) - 1)]["item"], buckets)
        )
        item = records[at]["item"]
        bucket = buckets[_place(item, buckets)]
        if bucket["number"] == 0:
            count += 1
            bucket["item"], bucket["number"] = item, count
        if records[at]["size"] > bucket["size"]:
            bucket["size"] = records[at]["size"]
        numbers[at] = bucket["number"] - 1
    return count


@lean_kernel
def _move(buckets: np.ndarray, larger: np.ndarray) -> None:
    for at in range(len(buckets)):
        if buckets[at]["number"] != 0:
            larger[_place(buckets[at]["item"], larger)] = buckets[at]


@lean_kernel
def _list_items(buckets: np.ndarray, ids: np.ndarray, sizes: np.ndarray) -> None:
    for at in range(len(buckets)):
        bucket = buckets[at]
        if bucket["number"] != 0:
            ids[bucket["number"] - 1] = bucket["item"]
            sizes[bucket["number"] - 1] = bucket["size"]
