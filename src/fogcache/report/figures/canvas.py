"""The look of every figure, and saving one as PNG and PDF."""

import atexit
import io
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from fontTools.ttLib import TTFont
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontEntry, fontManager
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import NDArray
from PIL import Image

from fogcache.report.figures.policy_styles import INK, MUTED, RULE
from fogcache.report.text import scale_of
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
    look = _LOOK | {"font.family": _lean_font()}
    with matplotlib.style.context(["default", look]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


@cache
def _lean_font() -> str:
    """Register matplotlib's font without its shaping tables, and return the copy's name.

    Every PDF embeds a subset of the font, and subsetting those tables is a third of the drawing.
    """
    name, folder = "fogcache sans", Path(tempfile.mkdtemp(prefix="fogcache-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for file, weight in (("DejaVuSans.ttf", 400), ("DejaVuSans-Bold.ttf", 700)):
        source = Path(matplotlib.get_data_path(), "fonts", "ttf", file)
        with TTFont(source, recalcTimestamp=False) as font:
            for table in {"GDEF", "GPOS", "GSUB", "MATH"} & set(font.keys()):
                del font[table]
            font.save(folder / file)
        fontManager.ttflist.append(
            FontEntry(fname=str(folder / file), name=name, weight=weight, size="scalable")
        )
    return name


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
    largest = max(map(abs, axis.get_view_interval()))
    shared = None if axis.get_scale() == "log" else largest
    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value, shared or abs(value))))


def _tick(value: float, size: float) -> str:
    scale, prefix = (1e3, "k") if 2e4 <= size < 1e6 else scale_of(size)
    return f"{value / scale:g}{prefix}" if value and prefix else f"{value:z,g}"


def save(figure: Figure, png: Path, *, pdf: bool = True) -> None:
    """Write a figure as PNG, and as PDF beside it.

    Without the `pdf`, take longer to make the PNG a tenth smaller.
    """
    canvas = figure.canvas
    assert isinstance(canvas, FigureCanvasAgg)
    canvas.draw()
    figure.set_layout_engine(None)  # the PDF keeps this layout, which took most of the time
    image, document = io.BytesIO(), io.BytesIO()
    _with_palette(np.asarray(canvas.buffer_rgba())).save(image, "png", optimize=not pdf)
    write_whole(png, image.getvalue())
    if pdf:
        figure.savefig(document, format="pdf", metadata={"CreationDate": None})
        write_whole(png.with_suffix(".pdf"), document.getvalue())


def _with_palette(rgba: NDArray[np.uint8]) -> Image.Image:
    """Reduce an image to 256 colours, and so to a third of its size.

    The commonest colours stay exact: Pillow's quantisers alone would tint flat greys.
    """
    pixels = rgba.view(np.uint32)[..., 0]
    codes, counts = np.unique(pixels, return_counts=True)
    colors = codes.view(np.uint8).reshape(-1, 4)[:, :3]
    spread = Image.fromarray(colors[None]).quantize(160, Image.Quantize.FASTOCTREE).getpalette()
    common = colors[np.argsort(-counts, kind="stable")[:96]]
    palette = np.vstack([common, np.reshape(spread or [], (-1, 3))[:160]]).astype(float)
    nearest = ((palette**2).sum(axis=1) - 2 * colors.astype(float) @ palette.T).argmin(axis=1)
    image = Image.fromarray(nearest.astype(np.uint8)[np.searchsorted(codes, pixels)])
    image.putpalette(palette.astype(np.uint8).tobytes())
    return image
