"""The separator, the header and the start of the rows, worked out from a file's first lines."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from fogcache.traces.formats.fields import SPACE, WHOLE_LINE, cells, join_broken_rows
from fogcache.traces.roles import meaning_of, plain_name
from fogcache.traces.times import DATE_START

_LINES_LOOKED_AT = 200
_MAX_LINES_ABOVE_HEADER = 50
_COMMENT = r"^\s*(#|//|%|--)"
_FIELDS_DIRECTIVE = r"(?i)^#\s*(?:fields|columns):?\s+(.*)"

Row = list[str]


@dataclass(frozen=True)
class Layout:
    """How a text file is laid out as a table."""

    separator: str
    names: Sequence[str]
    first_line: int
    """The line at which the rows start."""
    header: str | None = None
    notes: Sequence[str] = ()


def find_layout(
    sample: pl.DataFrame, separators: Sequence[str], choices: Mapping[str, str]
) -> Layout:
    """Prefer the separator that gives a header with known names, then one that gives even rows."""
    sample = sample.head(_LINES_LOOKED_AT)
    if declared := re.fullmatch(r'"?sep=(.)"?\1*\s*', sample["text"][0]):
        sample, separators = sample[1:], [declared[1]]
    content = "".join(sample["text"])
    present = [mark for mark in separators[:-1] if mark in content] + [separators[-1]]
    chosen = {plain_name(choice) for choice in choices.values() if not choice.isdigit()}
    candidates = [_Candidate(sample, mark, chosen - {"none", ""}) for mark in present]
    best = max(candidates, key=lambda candidate: candidate.known_names)
    if best.known_names:
        return best.layout(best.header_at)
    best = next((candidate for candidate in candidates if candidate.is_even), candidates[-1])
    return best.layout_without_known_names()


def is_value(cell: str) -> bool:
    """Say whether a cell is a number or a date, which a column's name is not."""
    return bool(re.match(rf"[+-]?\d[\d.,:]*(e[+-]?\d+)?$|{DATE_START}", cell, re.IGNORECASE))


class _Candidate:
    """The first lines as one separator splits them."""

    def __init__(self, sample: pl.DataFrame, separator: str, chosen: set[str]) -> None:
        sample = pl.concat(join_broken_rows([sample], separator))
        rows = cells(sample["text"], separator)
        sample = sample.filter(pl.Series([any(row) for row in rows], dtype=pl.Boolean))
        self.separator = separator
        self.rows = [row for row in rows if any(row)]
        self.lines, self.texts = sample["line"].to_list(), sample["text"].to_list()
        self.is_comment = sample["text"].str.contains(_COMMENT).to_list()
        body = [row for row, skip in zip(self.rows, self.is_comment, strict=True) if not skip]
        body = body or self.rows or [[""]]
        self.width, count = Counter(map(len, reversed(body))).most_common(1)[0]
        self.is_even = self.width > 1 and count > len(body) * 0.6
        self.known_names, self.header_at = 0, 0
        for at in range(min(len(self.rows), _MAX_LINES_ABOVE_HEADER)):
            known = self._known_names(at, chosen)
            is_surer = known == self.known_names and self.is_comment[self.header_at]
            if known > self.known_names or is_surer:
                self.known_names, self.header_at = known, at

    def layout(self, header_at: int) -> Layout:
        """Return the layout that has its header in the given row."""
        names = self._names(header_at)
        notes = self._notes_on_lines_above(header_at)
        first_line = self.lines[header_at] + 1
        return Layout(self.separator, names, first_line, self.texts[header_at], notes)

    def layout_without_known_names(self) -> Layout:
        """Take the first full row as a header if it has words where the rest have numbers."""
        start = next((at for at in range(len(self.rows)) if not self._is_title(at)), 0)
        if not self.rows:
            return Layout(self.separator, [""], 1)
        first, rest = self.rows[start], self.rows[start + 1 :]
        if self.width > 1 and not any(map(is_value, first)) and any(map(_has_value, rest[:3])):
            return self.layout(start)
        notes = self._notes_on_lines_above(start)
        if self.width > 1 and not any(map(is_value, first)):
            notes.append(f"line {self.lines[start]} was read as a request, not as a header")
        return Layout(self.separator, [""] * self.width, self.lines[start], notes=notes)

    def _names(self, at: int) -> Row:
        text = self.texts[at]
        if directive := re.match(_FIELDS_DIRECTIVE, text):
            if self.separator != SPACE and self.separator not in directive[1]:
                return directive[1].split()
            text = directive[1]
        elif self.is_comment[at] and not (self.rows[at][0] == "#" and self.separator != SPACE):
            text = re.sub(_COMMENT, "", text)
        else:
            return self.rows[at]
        if self.separator == SPACE:
            text = re.sub(r"^date time\b", "date-time", text)
        return cells(pl.Series([text]), self.separator)[0]

    def _known_names(self, at: int, chosen: set[str]) -> int:
        """Count the roles that a row names, if it can be the header of the rows below it."""
        if at > 0 and not self.is_comment[at] and all(map(is_value, self.rows[at])):
            return 0
        names = self._names(at)
        if self.separator == SPACE and "date time" in " ".join(names).lower():
            names = " ".join(names).lower().replace("date time", "datetime").split()
        known = {
            name if plain_name(name) in chosen else meaning[0]
            for name in names
            if (meaning := meaning_of(name) or (plain_name(name) in chosen and ("", 0)))
        }
        if not known or (len(names) == 1) != (self.separator == WHOLE_LINE):
            return 0
        below = [
            row
            for row, skip in zip(self.rows[at + 1 :], self.is_comment[at + 1 :], strict=True)
            if not skip and row != self.rows[at]
        ]
        fitting = sum(len(row) > 1 and not any(row[len(names) :]) for row in below)
        if len(known) > 1 and not self.is_comment[at] and self.separator != SPACE:
            return len(known)
        if len(names) > 1 and (fitting < len(below) / 2 or len(names) > self.width + 1):
            return 0
        if (self.is_comment[at] or self.separator == SPACE) and len(names) != self.width:
            return 0
        is_below_rows = any(not self._is_title(above) for above in range(at))
        return 0 if len(known) == 1 and (is_below_rows or _has_value(names)) else len(known)

    def _is_title(self, at: int) -> bool:
        row, rest = self.rows[at], self.rows[at + 1 :]
        if self.is_comment[at] and sum(self.is_comment) <= max(len(self.rows) * 0.9, 1):
            return self.width > 1 or not re.match(r"#\w+$|[%/-]+\S+$", self.texts[at])
        if self.width > 1:
            lone_cell = sum(map(bool, row)) == 1 and not _has_value(row)
            is_prose = self.separator == SPACE and not _has_value(row[:1]) and _all_values(rest)
            return lone_cell or (len(row) != self.width and (is_prose or not _has_value(row)))
        if _has_value(row) or not rest:
            return False
        has_spaces = [" " in later[0] for later in rest[-20:]]
        return (" " in row[0] and not any(has_spaces)) or (
            at < 5 and len(rest) > 1 and meaning_of(row[0]) is None and _all_values(rest)
        )

    def _notes_on_lines_above(self, start: int) -> list[str]:
        if all(self.is_comment[:start]):
            return []
        return [f"the text above line {self.lines[start]} was read as a title"]


def _has_value(row: Row) -> bool:
    return any(map(is_value, row))


def _all_values(rows: list[Row]) -> bool:
    """Say whether the rows, but for a few more lines of title, start with numbers or dates."""
    later = rows[min(3, len(rows) // 2) :]
    return all(is_value(row[0]) for row in later)
