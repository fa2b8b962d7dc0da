"""The common and combined logs of Apache and nginx."""

from collections.abc import Iterator, Sequence

import polars as pl

from fogcache.traces.table import Table, sound_rows
from fogcache.traces.text import Text

_NAMES = ("client", "time", "request", "status", "bytes")
# Whatever follows the size is not needed, so a line may end anywhere after it.
_LINE = (
    r'^(?<before>.*?)\s\[(?<time>[^\[\]]+)\]\s+(?:[^"\s]+\s+)*?"(?<request>.*?)"'
    r'\s+"?(?<status>\d{3}|-)"?(?:\s+"?(?<bytes>\d+|-)|\s|$)'
)
# The client stands before the identity and the login. A virtual host or a syslog prefix may
# come before it, and proxies may follow it after commas. A login may contain spaces.
_CLIENT = r"([^\s,]+)(?:,\s*[^\s,]+)*\s+-\s+(?:-|[^-\s].*)$"
_CLIENT_WITH_IDENTITY = r"^\s*(\S+)"


def is_access_log(text: Text) -> bool:
    """Say whether the sample has log lines, and not a table that quotes some."""
    lines = text.sample["text"]
    is_entry = lines.str.contains(_LINE) & lines.str.contains(r'^[^"]*\s\[[^\]]*\d\d:\d\d')
    return is_entry.sum() >= len(lines) / 4


def access_log_table(text: Text) -> Table:
    """Read the client, time, request line, status and size of each entry."""

    def read(positions: Sequence[int]) -> Iterator[pl.DataFrame]:
        return map(_entries, text.blocks())

    return Table("access-log", _NAMES, read, sound_rows(_entries(text.sample)))


def _entries(lines: pl.DataFrame) -> pl.DataFrame:
    fields = lines.select("line", pl.col("text").str.extract_groups(_LINE)).unnest("text")
    before = pl.col("before").str.strip_chars_end()
    client = pl.coalesce(before.str.extract(_CLIENT), before.str.extract(_CLIENT_WITH_IDENTITY))
    return fields.with_columns(client=client).select(
        "line",
        *(pl.col(name).alias(str(at)) for at, name in enumerate(_NAMES)),
        fault=pl.when(pl.col("time").is_null()).then(pl.lit("not an access-log entry")),
    )
