"""A trace with the account of how it was read."""

from dataclasses import dataclass
from pathlib import Path

from fogcache.model.trace import Trace
from fogcache.support.terminal import printable


@dataclass(frozen=True)
class Skipped:
    """The lines of one file that were left out for one reason."""

    reason: str
    count: int
    first_line: int
    """Counted from 1. In a binary file, the number of the row."""
    file: Path

    def __str__(self) -> str:
        where = f"line {self.first_line:,}"
        if self.count > 1:
            where = f"{self.count:,} lines, the first at {where}"
        return f"skipped {where}: {self.reason}"


@dataclass(frozen=True)
class Reading:
    """What `read_trace` made of some files."""

    trace: Trace
    format: str
    columns: dict[str, str]
    """The column that each role was read from."""
    skipped: tuple[Skipped, ...] = ()
    assumptions: tuple[str, ...] = ()

    def notes(self) -> list[str]:
        """Return one printable line for each reason to skip, and for each assumption."""
        lines = [f"{skipped.file}: {skipped}" for skipped in self.skipped]
        return [printable(line) for line in (*lines, *self.assumptions)]
