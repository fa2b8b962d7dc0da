"""The rows of one table to requests: filtered, parsed, and with every loss counted."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from fogcache.support.errors import InputError
from fogcache.traces.formats.delimited import TOO_FEW_FIELDS, TOO_MANY_FIELDS
from fogcache.traces.reading import Skipped
from fogcache.traces.roles import REQUEST_LINE, Roles
from fogcache.traces.sizes import SizeReader
from fogcache.traces.table import Table, quoted, sound_rows
from fogcache.traces.times import TimeReader

ID_ROLES = ("item", "user", "node")

_NOT_GET = "the method is not GET"
_NOT_SERVED = "the status is not 2xx or 304"
_BAD_TIME = "the time cannot be read"


class RequestReader:
    """Turns a table's blocks into requests, a few bytes each."""

    def __init__(
        self,
        path: Path,
        table: Table,
        roles: Roles,
        id_types: dict[str, pl.Categorical],
        time_format: str | None,
    ) -> None:
        self._path, self._positions, self._id_types = path, roles.positions, id_types
        labels = roles.labels(table)
        if table.format == "oracleGeneral":
            time_format = "s"
        self.times = TimeReader(time_format, labels.get("time", ""))
        self._sizes = SizeReader(labels.get("size", ""))
        self._skipped: dict[str, Skipped] = {}
        self._bad_time = ""
        self._notes: dict[str, str] = {}

    @property
    def skipped(self) -> list[Skipped]:
        """The lines left out so far, by reason."""
        return sorted(self._skipped.values(), key=lambda skipped: skipped.first_line)

    @property
    def notes(self) -> list[str]:
        """What was assumed so far."""
        return [*self._notes.values(), *self.times.notes, *self._sizes.notes]

    def convert(self, block: pl.DataFrame) -> pl.DataFrame:
        """Return a block's requests: the ids, the size, and the columns of `TimeReader.parse`."""
        rows = self._by_role(block)
        if "time" in rows.columns:
            rows = rows.hstack(self.times.parse(rows["time"]))
        rows = rows.with_columns(fault=pl.coalesce("fault", *_faults(rows.columns)))
        if rows["fault"].null_count() < len(rows):
            self._count_skipped(rows.drop_nulls("fault"))
            rows = sound_rows(rows)
        if "size" in rows.columns:
            sizes, is_nonsense = self._sizes.parse(rows["size"])
            self._note_first(rows, is_nonsense, "size", "sizes that cannot be read were left out")
            rows = rows.with_columns(size=sizes)
        if "user" in rows.columns:
            is_blank = rows["user"] == ""
            self._note_first(rows, is_blank, "user", "requests with no user count as one user's")
        is_rounded = rows["item"].str.contains(r"^\d[.,]\d+E\+\d\d$")
        self._note_first(rows, is_rounded, "item", "a spreadsheet seems to have rounded long ids")
        ids = [pl.col(role).cast(self._id_types[role]) for role in ID_ROLES if role in rows.columns]
        others = {"size", "number", "day_first", "month_first"} & set(rows.columns)
        return rows.select(*ids, *sorted(others))

    def check_losses(self, request_count: int) -> None:
        """Refuse a file that was misunderstood, rather than go on with a scrap of it."""
        remedies = {
            _BAD_TIME: f"it is {quoted(self._bad_time)}. Describe it with --time-format, such as "
            "'%d/%m/%Y %H:%M:%S', or keep the file's order with --column time=none",
            TOO_FEW_FIELDS: "leave out the columns that they lack with --column ROLE=none",
            TOO_MANY_FIELDS: "put quotes round fields that contain the separator, or give --format",
        }
        for reason, remedy in remedies.items():
            skipped = self._skipped.get(reason)
            if skipped and skipped.count > request_count:
                raise InputError(
                    f"line {skipped.first_line:,}, like most lines ({skipped.count:,}): "
                    f"{reason}; {remedy}"
                )

    def _by_role(self, block: pl.DataFrame) -> pl.DataFrame:
        def text(part: str) -> pl.Expr:
            return pl.col(str(self._positions[part])).cast(pl.String).fill_null("")

        parts = self._positions
        columns = {role: text(role) for role in (*ID_ROLES, "method", "status") if role in parts}
        columns |= {role: pl.col(str(parts[role])) for role in ("time", "size") if role in parts}
        if "date" in parts:
            columns["time"] = text("date") + " " + text("time")
        if "query" in parts:
            query = text("query").str.strip_prefix("?")
            columns["item"] += (
                pl.when(query.is_in(["", "-"])).then(pl.lit("")).otherwise("?" + query)
            )
        if "request" in parts:
            columns["item"] = text("request").str.extract(REQUEST_LINE, 2).fill_null("")
            if parts.get("method") == parts["request"]:
                columns["method"] = text("request").str.extract(r"^(\S*)")
        return block.select("line", "fault", **columns)

    def _count_skipped(self, rows: pl.DataFrame) -> None:
        if _BAD_TIME not in self._skipped and _BAD_TIME in rows["fault"]:
            self._bad_time = str(rows.filter(pl.col("fault") == _BAD_TIME)["time"][0] or "")
        for reason, count, line in rows.group_by("fault").agg(pl.len(), pl.min("line")).rows():
            so_far = self._skipped.get(reason, Skipped(reason, 0, line, self._path))
            self._skipped[reason] = replace(so_far, count=so_far.count + count)

    def _note_first(self, rows: pl.DataFrame, where: pl.Series, role: str, note: str) -> None:
        if role not in self._notes and where.any():
            line, value = rows.filter(where).select("line", role).row(0)
            self._notes[role] = f"{note}; the first is {quoted(str(value))} at line {line:,}"


def _faults(columns: list[str]) -> list[pl.Expr]:
    """Return the reasons to skip a row, in the order in which they are tried."""
    no_time = pl.all_horizontal(pl.col("number", "day_first", "month_first").is_null())
    checks = (
        ("method", pl.col("method").str.to_uppercase() != "GET", _NOT_GET),
        ("status", ~pl.col("status").str.contains(r"(^|/)(2\d\d|304)(\D|$)"), _NOT_SERVED),
        ("item", pl.col("item") == "", "the item is missing"),
        ("time", no_time, _BAD_TIME),
        ("node", pl.col("node") == "", "the node is missing"),
    )
    return [pl.when(test).then(pl.lit(reason)) for role, test, reason in checks if role in columns]
