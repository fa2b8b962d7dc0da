"""Files without a header whose columns have a customary order."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from fogcache.traces.formats.fields import SPACE
from fogcache.traces.table import Table
from fogcache.traces.times import DATE_START

MOVIELENS = ("userId", "movieId", "rating", "timestamp")
_SQUID = ("time", "elapsed", "client", "status", "bytes", "method", "url")
_WHOLE_NUMBER = r"^\d+$"
_EPOCH = r"^([89]\d{8}|[12]\d{9})(\d{3}){0,3}([.,]\d+)?$"


def name_by_convention(table: Table, separator: str, choices: Mapping[str, str]) -> Table:
    """Name the columns if their content fits one custom, and the user's item is not elsewhere."""
    width = len(table.names)
    if width == 1:
        return replace(table, names=["item"])
    note = None
    if _is_movielens(table, separator):
        named, item = replace(table, format="movielens", names=MOVIELENS), 2
    elif width >= len(_SQUID) and table.mostly(3, r"^[A-Z_]+/\d{3}$") and table.mostly(0, _EPOCH):
        named, item = replace(table, names=[*_SQUID, *table.names[len(_SQUID) :]]), 7
    elif _is_time_item_size(table, separator):
        named, item = replace(table, names=("time", "item", "size")[:width]), 2
        note = f"with no header, the columns were read as {', '.join(named.names)}"
    else:
        return table
    if choices.get("item", "").isdigit() and choices["item"] != str(item):
        return table
    if note and not choices.keys() >= set(named.names):
        named.notes.append(f"{note}; --column changes that")
    return named


def _is_movielens(table: Table, separator: str) -> bool:
    if len(table.names) != len(MOVIELENS):
        return False
    if table.format == "movielens":
        return True
    patterns = (_WHOLE_NUMBER, _WHOLE_NUMBER, r"^[0-5]([.,][05])?$", _EPOCH)
    return separator in ("\t", SPACE) and all(map(table.mostly, range(4), patterns))


def _is_time_item_size(table: Table, separator: str) -> bool:
    """Say whether the rows are `time item size`, as cache simulators take them, or `time item`."""
    starts_with_time = table.mostly(0, f"{_EPOCH}|{DATE_START}")
    if len(table.names) == 2:
        return starts_with_time and not table.mostly(1, f"{_EPOCH}|{DATE_START}")
    if len(table.names) != 3 or separator not in ("\t", SPACE):
        return False
    if not starts_with_time and (not table.mostly(0, r"^[\d.]+$") or table.mostly(2, _EPOCH)):
        return False
    if not table.mostly(2, _WHOLE_NUMBER):
        return False
    # An item mostly keeps its size. A rating, or the item of `time user item`, does not.
    repeats = table.sample.select(
        same=(pl.col("2") == pl.col("2").shift().over("1")).sum(),
        changed=(pl.col("2") != pl.col("2").shift().over("1")).sum(),
    )
    same, changed = repeats.row(0)
    times = table.values(0).cast(pl.Float64, strict=False).drop_nulls()
    if same + changed >= 10:
        return bool(same > changed)
    looks_like_ratings = table.mostly(2, r"^[0-5]$") and times.n_unique() < len(times)
    return (starts_with_time or times.is_sorted() or same > changed) and not looks_like_ratings
