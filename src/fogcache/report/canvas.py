"""The look of every figure, and saving one as PNG and PDF."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from PIL import Image

from fogcache.report.styles import INK, MUTED, RULE
from fogcache.support.files import write_whole

DOTS_PER_INCH = 150
_LOOK: dict[Any, Any] = {
    "text.parse_math": False,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "figure.dpi": DOTS_PER_INCH,
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.07,
    "font.size": 9,
    "text.color": INK,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.4,
    "lines.markersize": 5,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "legend.columnspacing": 1.4,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save inside this, so that a user's matplotlibrc changes nothing."""
    with matplotlib.style.context(["default", _LOOK]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def new_figure(width_inches: float, height_inches: float) -> Figure:
    figure = Figure((width_inches, height_inches), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def number_axis(axis: Axis, *, whole: bool = False) -> None:
    """Tick an axis in plain numbers. Call it after plotting and after setting the scale."""
    if axis.get_scale() == "log":
        low, high = sorted(axis.get_view_interval())
        if high > 4 * low:
            subs = (1, 2, 5) if high < 100 * low else (1,)
            axis.set_major_locator(LogLocator(subs=subs, numticks=8))
        else:
            axis.set_major_locator(MaxNLocator(5))
        axis.set_minor_locator(NullLocator())
    else:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole))
    axis.set_major_formatter(FuncFormatter(_tick))


def _tick(value: float, _position: int | None) -> str:
    for scale, prefix in ((1e12, "T"), (1e9, "G"), (1e6, "M")):
        if abs(value) >= scale:
            return f"{value / scale:g}{prefix}"
    return f"{value / 1e3:g}k" if abs(value) >= 1e4 else f"{value:z,g}"


def save(figure: Figure, png: Path) -> None:
    """Write a PNG of 256 colours, a third of the size of a full one, and a PDF beside it."""
    canvas = figure.canvas
    assert isinstance(canvas, FigureCanvasAgg)
    canvas.draw()
    figure.set_layout_engine(None)
    pixels = Image.frombytes("RGBA", canvas.get_width_height(), bytes(canvas.buffer_rgba()))
    image, document = io.BytesIO(), io.BytesIO()
    few = pixels.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    few.save(image, "png")
    figure.savefig(document, format="pdf", metadata={"CreationDate": None})
    write_whole(png, image.getvalue())
    write_whole(png.with_suffix(".pdf"), document.getvalue())
