"""Read a user's files as one trace."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from fogcache.model.trace import Trace
from fogcache.support.arrays import Int32s
from fogcache.support.errors import InputError, unknown
from fogcache.support.terminal import printable
from fogcache.traces import limits
from fogcache.traces.formats import access_log, binary, delimited, json_lines
from fogcache.traces.reading import Reading, Skipped
from fogcache.traces.requests import ID_ROLES, RequestReader
from fogcache.traces.roles import assign_roles, check_choices, plain_name
from fogcache.traces.source import open_source
from fogcache.traces.table import Table
from fogcache.traces.text import Text
from fogcache.traces.times import check_time_format, date_order

__all__ = ["FORMATS", "Reading", "Skipped", "read_trace"]

FORMATS = (
    *("csv", "tsv", "space", "ids", "movielens"),
    *("jsonl", "access-log", "parquet", "oracleGeneral"),
)


@dataclass
class _Part:
    """One file's requests, in file order."""

    path: Path
    format: str
    columns: dict[str, str]
    requests: pl.DataFrame
    skipped: list[Skipped]
    notes: list[str]
    open_date: tuple[str, str] | None


def read_trace(
    paths: Sequence[Path],
    *,
    format: str | None = None,
    columns: Mapping[str, str] | None = None,
    time_format: str | None = None,
) -> Reading:
    """Read files as one trace in time order; ties keep the order of the files and their lines.

    Args:
        paths: The files, each plain or compressed. A folder stands for the files in it.
        format: One of `FORMATS`; by default it is recognised from each file's content.
        columns: For a role, a column's name, its number from 1, or "none" to do without.
        time_format: `s`, `ms`, `us`, `ns`, `excel`, or a strftime pattern.

    Raises:
        InputError: A file is damaged, ambiguous or past a limit, or there are no requests.
    """
    paths = _check_paths(paths)
    format, choices = _check_format(format), check_choices(columns or {})
    check_time_format(time_format)
    id_types = {role: pl.Categorical(pl.Categories.random()) for role in ID_ROLES}
    parts: list[_Part] = []
    for path in paths:
        room = limits.MAX_REQUESTS - sum(len(part.requests) for part in parts)
        try:
            parts.append(_read_file(path, format, choices, time_format, id_types, room))
        except InputError as error:
            raise InputError(printable(f"{path}: {error}")) from None
    skipped = tuple(skipped for part in parts for skipped in part.skipped)
    notes = [f"{part.path}: {note}" for part in parts for note in dict.fromkeys(part.notes)]
    parts = [part for part in parts if len(part.requests)]
    if not parts:
        raise _no_requests(paths, skipped)
    _check_alike(parts)
    trace = _number(_merge(parts, notes), notes)
    formats = ", ".join(dict.fromkeys(part.format for part in parts))
    labels = {role: label for part in reversed(parts) for role, label in part.columns.items()}
    return Reading(trace, formats, labels, skipped, tuple(notes))


def _check_paths(given: Sequence[Path]) -> list[Path]:
    paths: list[Path] = []
    for path in map(Path, given):
        inside = [each for each in path.glob("[!.]*") if each.is_file()] if path.is_dir() else []
        paths.extend(sorted(inside) or [path])
    if not paths:
        raise InputError("no trace file was given")
    seen = set()
    for path in paths:
        if path.resolve() in seen:
            raise InputError(printable(f"{path}: the file is given twice; give it once"))
        seen.add(path.resolve())
    return paths


def _check_format(format: str | None) -> str | None:
    if format is None:
        return None
    for known in FORMATS:
        if plain_name(known) == plain_name(format):
            return known
    raise unknown("--format", format, FORMATS)


def _open_table(
    path: Path, format: str | None, choices: Mapping[str, str]
) -> tuple[Table | None, list[str]]:
    """Return a file's table, or None if it is empty, and the notes that decoding will add to."""
    source = open_source(path)
    if not source.head:
        return None, []
    if format == "parquet" or (not format and binary.is_parquet(source.head)):
        return binary.parquet_table(source), []
    if format == "oracleGeneral" or (not format and binary.is_oracle_general(source.head)):
        return binary.oracle_general_table(source), []
    text = Text(source)
    if text.sample.is_empty():
        return None, []
    if format == "jsonl" or (not format and json_lines.is_json(text)):
        return json_lines.json_lines_table(text), text.notes
    if format == "access-log" or (not format and access_log.is_access_log(text)):
        return access_log.access_log_table(text), text.notes
    return delimited.delimited_table(text, format, choices), text.notes


def _read_file(
    path: Path,
    format: str | None,
    choices: Mapping[str, str],
    time_format: str | None,
    id_types: dict[str, pl.Categorical],
    room: int,
) -> _Part:
    table, decoding_notes = _open_table(path, format, choices)
    if table is None:
        return _Part(path, "", {}, pl.DataFrame(), [], ["the file is empty"], None)
    roles = assign_roles(table, choices)
    reader = RequestReader(path, table, roles, id_types, time_format)
    blocks = []
    for block in table.read(sorted(set(roles.positions.values()))):
        blocks.append(reader.convert(block))
        room -= len(blocks[-1])
        if room < 0:
            raise InputError(
                f"the trace has more than the limit of {limits.MAX_REQUESTS:,} requests; "
                "give a part of it"
            )
    requests = pl.concat(blocks) if blocks else pl.DataFrame()
    reader.check_losses(len(requests))
    if "number" in requests.columns:
        requests = requests.with_columns(number=reader.times.seconds(requests["number"]))
    notes = [*decoding_notes, *table.notes, *roles.notes, *reader.notes]
    labels = roles.labels(table)
    return _Part(
        path, table.format, labels, requests, reader.skipped, notes, reader.times.open_date
    )


def _no_requests(paths: Sequence[Path], skipped: Sequence[Skipped]) -> InputError:
    message = f"{', '.join(map(str, paths))}: there are no requests"
    if not skipped:
        return InputError(printable(f"{message}; the file is empty, or has only a header"))
    message += "".join(f"; {each}" for each in skipped[:5])
    if any(each.reason.startswith(("the method", "the status")) for each in skipped):
        message += ". To count every row, give --column method=none --column status=none"
    else:
        message += ". Check --format and --column"
    return InputError(printable(message))


def _check_alike(parts: Sequence[_Part]) -> None:
    for role in ("time", "user", "node"):
        having = {role in part.columns: part.path for part in parts}
        if len(having) == 2:
            raise InputError(
                printable(
                    f"{having[True]} has a {role} column and {having[False]} has none, so they "
                    f"do not make one trace; give --column {role}=none to do without it"
                )
            )


def _merge(parts: Sequence[_Part], notes: list[str]) -> pl.DataFrame:
    """Return all the requests in time order, taking them out of the parts to save memory."""
    frames = [part.requests for part in parts]
    for part in parts:
        part.requests = pl.DataFrame()
    if "time" not in parts[0].columns:
        if len(parts) > 1:
            notes.append("the files have no times, so they were read in the order given")
        return pl.concat(frames, how="diagonal")
    order = "day_first"
    if doubtful := next((part for part in parts if part.open_date), None):
        assert doubtful.open_date
        try:
            order = date_order(frames, *doubtful.open_date)
        except InputError as error:
            raise InputError(printable(f"{doubtful.path}: {error}")) from None
        notes.append(f"dates were read {order.replace('_', ' ')}, the one order that fits them all")
    requests = pl.concat(frames, how="diagonal").select(
        pl.exclude("number", "day_first", "month_first"), time=pl.coalesce("number", order)
    )
    frames.clear()
    return requests if requests["time"].is_sorted() else requests.sort("time", maintain_order=True)


def _number(requests: pl.DataFrame, notes: list[str]) -> Trace:
    ids = {role: _by_first_appearance(requests[role]) for role in ID_ROLES if role in requests}
    item_count = int(ids["item"].max()) + 1
    if "user" in ids and not ids["user"].any():
        notes.append(
            "every request has the same user, so one node gets them all; "
            "--column user=none deals them to the nodes in turn"
        )
    size_bytes = None
    if "size" in requests and (requests["size"] > 0).any():
        size_bytes = np.zeros(item_count, dtype=np.int64)
        np.maximum.at(size_bytes, ids["item"], requests["size"].fill_null(0).to_numpy())
        if unsized := np.count_nonzero(size_bytes == 0):
            notes.append(f"items with no size above 0 count as 1 byte: {unsized:,} of them")
        size_bytes = np.maximum(size_bytes, 1)
    elif "size" in requests:
        notes.append("no size is above 0, so the trace has no sizes")
    return Trace(
        item=ids["item"],
        item_count=item_count,
        time_s=requests["time"].to_numpy(writable=True) if "time" in requests else None,
        user=ids.get("user"),
        node=ids.get("node"),
        size_bytes=size_bytes,
    )


def _by_first_appearance(ids: pl.Series) -> Int32s:
    codes = ids.to_physical()
    distinct = codes.unique(maintain_order=True).to_numpy()
    numbers = np.zeros(int(distinct.max()) + 1, dtype=np.int32)
    numbers[distinct] = np.arange(len(distinct), dtype=np.int32)
    return numbers[codes.to_numpy()]
