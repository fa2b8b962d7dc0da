"""What every format is read into, before its columns are given a meaning."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import polars as pl

from fogcache.support.errors import InputError
from fogcache.traces import limits

NO_FAULT = pl.lit(None, pl.String).alias("fault")


@dataclass(frozen=True)
class Table:
    """Rows with named columns. A column that the file does not name is named ""."""

    format: str
    names: Sequence[str]
    read: Callable[[Sequence[int]], Iterator[pl.DataFrame]]
    """Yield the rows in blocks, with the columns at the given positions as "0", "1" and so on.

    A block also has `line`, and `fault`: why the row cannot be used, or null.
    """
    sample: pl.DataFrame
    """The first sound rows, with every column as text."""
    notes: list[str] = field(default_factory=list)
    """What was assumed. Reading the rows may add to it."""

    def values(self, position: int) -> pl.Series:
        """Return the sample's values in a column, less the blanks and the `-` of logs."""
        column = self.sample[str(position)].drop_nulls()
        return column.filter(~column.is_in(["", "-"]))

    def mostly(self, position: int, pattern: str) -> bool:
        """Say whether most of the sample's values in a column match a pattern."""
        values = self.values(position)
        return values.str.contains(pattern).sum() > len(values) / 2

    def label(self, position: int) -> str:
        """Return what a user would call a column."""
        return self.names[position] or f"column {position + 1}"


def check_width(column_count: int) -> None:
    """Refuse a table too wide to be a list of requests."""
    if column_count > limits.MAX_COLUMNS:
        raise InputError(
            f"there are more columns than the limit of {limits.MAX_COLUMNS:,}; "
            "a trace has one request a line"
        )


def sound_rows(block: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of a block that have no fault."""
    return block.filter(pl.col("fault").is_null())


def quoted(text: str) -> str:
    """Return a user's text for a message: short, on one line, with no control characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
