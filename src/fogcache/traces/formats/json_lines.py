"""JSON Lines: one object a line."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from fogcache.support.errors import InputError
from fogcache.traces.table import Table, check_width, sound_rows
from fogcache.traces.text import Text

_MAX_DEPTH = 4
# Numbers stay as they were written, so that long ids are not rounded.
_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=str, parse_constant=lambda _: None, strict=False
)

KeyPath = tuple[str, ...]


def is_json(text: Text) -> bool:
    """Say whether the sample is JSON of any kind, so that no other format claims it."""
    lines = text.sample["text"]
    if lines.str.contains(r'^\s*\{\s*"').sum() >= len(lines) / 4:
        return True
    return bool(lines.head(3).str.join("").str.contains(r'^\s*(\[\s*)?\{\s*"')[0])


def json_lines_table(text: Text) -> Table:
    """Read the keys that the sample has. Those of an inner object are named `outer.inner`."""
    objects = [found for line in text.sample["text"] if (found := _decode(line)) is not None]
    paths = list(dict.fromkeys(path for found in objects for path in _key_paths(found)))
    if not paths:
        raise InputError(
            "this is not JSON Lines, which has one whole object on each line; "
            "`jq -c '.[]'` converts a JSON array"
        )
    check_width(len(paths))

    def rows(lines: pl.DataFrame, positions: Sequence[int]) -> pl.DataFrame:
        lines = lines.filter(~pl.col("text").str.strip_chars().is_in(["[", "]"]))
        objects = [_decode(line) for line in lines["text"].to_list()]
        columns = {str(at): [_value(found, paths[at]) for found in objects] for at in positions}
        columns["fault"] = ["not a JSON object" if found is None else None for found in objects]
        block = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
        return block.select(pl.all().str.strip_chars(), line=lines["line"])

    def read(positions: Sequence[int]) -> Iterator[pl.DataFrame]:
        return (rows(lines, positions) for lines in text.blocks())

    sample = sound_rows(rows(text.sample, range(len(paths))))
    return Table("jsonl", [".".join(path) for path in paths], read, sample)


def _decode(line: str) -> dict[str, Any] | None:
    try:
        found = _DECODER.decode(line.strip().removesuffix(","))
    except (ValueError, RecursionError):
        return None
    return found if isinstance(found, dict) else None


def _key_paths(found: dict[str, Any], outer: KeyPath = ()) -> Iterator[KeyPath]:
    for key, value in found.items():
        if not isinstance(value, dict):
            yield (*outer, key)
        elif len(outer) < _MAX_DEPTH:
            yield from _key_paths(value, (*outer, key))


def _value(found: Any, path: KeyPath) -> str | None:
    for key in path:
        found = found.get(key) if isinstance(found, dict) else None
    if not isinstance(found, str):
        return None
    # JSON can spell half of a surrogate pair, which UTF-8 cannot hold.
    return found if found.isascii() else found.encode(errors="backslashreplace").decode()
