"""Text with one request a line: CSV, TSV, space-separated, MovieLens and plain ids."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import polars as pl

from fogcache.support.errors import InputError
from fogcache.traces.formats.conventions import MOVIELENS, name_by_convention
from fogcache.traces.formats.fields import SPACE, WHOLE_LINE, join_broken_rows, split, unquote
from fogcache.traces.formats.layout import COMMENT, Layout, find_layout
from fogcache.traces.table import Table, check_width
from fogcache.traces.text import Text

# The last separator of each list is taken when no other fits.
SEPARATORS = {
    None: ("\t", "::", ";", ",", "|", SPACE, WHOLE_LINE),
    "csv": (";", ",", "|", WHOLE_LINE),
    "tsv": ("\t",),
    "space": (SPACE,),
    "ids": (WHOLE_LINE,),
    "movielens": ("::", "\t", ";", ",", SPACE),
}
_FORMATS = {"\t": "tsv", "::": "movielens", SPACE: "space", WHOLE_LINE: "ids"}

_SPANNING = "some quoted fields span lines"

TOO_MANY_FIELDS = "too many fields"
TOO_FEW_FIELDS = "too few fields"


def delimited_table(text: Text, format: str | None, choices: Mapping[str, str]) -> Table:
    """Read a table whose layout is worked out from its first lines."""
    layout = find_layout(text.sample, SEPARATORS[format], choices)
    check_width(len(layout.names))
    if format == "movielens" and not layout.header and len(layout.names) != len(MOVIELENS):
        raise InputError("this is not MovieLens, whose rows are user, movie, rating and time")
    notes = list(layout.notes)

    def rows(blocks: Iterable[pl.DataFrame], positions: Sequence[int]) -> Iterator[pl.DataFrame]:
        for lines in join_broken_rows(blocks, layout.separator):
            broken = lines.filter(pl.col("text").str.contains("\n", literal=True))["line"]
            if len(broken) and not any(note.startswith(_SPANNING) for note in notes):
                notes.append(f"{_SPANNING}, the first from line {broken[0]:,}")
            yield _rows(lines.filter(pl.col("line") >= layout.first_line), layout, positions)

    sample = pl.concat(rows([text.sample], range(len(layout.names))))
    table = Table(
        format="movielens"
        if tuple(layout.names) == MOVIELENS
        else format or _FORMATS.get(layout.separator, "csv"),
        names=layout.names,
        read=lambda positions: rows(text.blocks(), positions),
        sample=sample.filter(pl.col("fault").is_null() | (pl.col("fault") == TOO_FEW_FIELDS)),
        notes=notes,
    )
    return table if layout.header else name_by_convention(table, layout.separator, choices)


def _rows(lines: pl.DataFrame, layout: Layout, positions: Sequence[int]) -> pl.DataFrame:
    text, fields, width = pl.col("text"), pl.col("fields"), len(layout.names)
    lines = lines.filter(text.str.contains(f'[^\\s"{re.escape(layout.separator)}]'))
    lines = lines.with_columns(fields=split(lines["text"], layout.separator))
    finish = unquote if lines["text"].str.contains('"', literal=True).any() else _strip

    is_comment = text.str.contains(COMMENT) | (
        text.str.starts_with("#") & (fields.list.len() != width)
    )
    faults = {"a comment": is_comment}
    # In a list of ids, a word that repeats the header may be an id.
    if layout.header and width > 1:
        faults["the header again"] = text == layout.header
    if (lines["fields"].list.len() > width).any():
        surplus = fields.list.slice(width).list.join("").str.strip_chars(' \t"')
        faults[TOO_MANY_FIELDS] = surplus != ""
    # Spaces cannot mark an empty field, so there a row may lack its last one.
    needed = min(max(positions, default=0) + 1, width - (layout.separator == SPACE))
    faults[TOO_FEW_FIELDS] = fields.list.len() < needed
    return lines.select(
        "line",
        *(finish(fields.list.get(at, null_on_oob=True)).alias(str(at)) for at in positions),
        fault=pl.coalesce(pl.when(found).then(pl.lit(fault)) for fault, found in faults.items()),
    )


def _strip(field: pl.Expr) -> pl.Expr:
    return field.str.strip_chars()
