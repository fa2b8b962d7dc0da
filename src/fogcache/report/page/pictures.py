"""A figure as the pages know it. It is drawn only when its files are written."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure as Drawing

from fogcache.report.figures.canvas import house_style, save
from fogcache.report.page.table_formats import Table, write_csv


@dataclass(frozen=True)
class Picture:
    name: str
    """The stem of its files."""
    title: str
    caption: str
    draw: Callable[[], Drawing]
    records: Sequence[Mapping[str, object]] = ()
    """Its points, for a CSV file."""
    table: Table | None = None
    """The same results as numbers, shown with the figure."""

    def png(self, folder: Path) -> Path:
        return folder / "figures" / f"{self.name}.png"

    def write_figure(self, folder: Path, *, pdf: bool = True) -> None:
        with house_style():
            save(self.draw(), self.png(folder), pdf=pdf)

    def write(self, folder: Path) -> None:
        """Write the figure as PNG and PDF, with its points and its table."""
        self.write_figure(folder)
        if self.records:
            write_csv(folder / "tables" / f"{self.name}.csv", self.records)
        if self.table:
            self.table.write(folder / "tables")
