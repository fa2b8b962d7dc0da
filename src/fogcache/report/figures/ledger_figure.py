"""The ledger in one picture: each claim as an interval beside the claimed value."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fogcache.report.claims.evidence import Evidence
from fogcache.report.claims.ledger import PaperLedger
from fogcache.report.claims.verdicts import Judgement, Verdict
from fogcache.report.figures.canvas import new_figure
from fogcache.report.figures.policy_styles import BLUE, GREY, INK, MUTED, RED, RULE, WINE
from fogcache.report.statistics.many_points import Point
from fogcache.report.text import ABSENT, shortened, with_spread

CAPTION = (
    "Each claim's worst point with its 95% interval, as its distance from the claimed value: in "
    "percentage points for a margin, and in percent for a level. The scale is logarithmic beyond "
    "1. A control belongs on the left. The figures are the printed form's where it can run. A "
    "margin counts in the claimed direction, and the claimed value includes any tolerance."
)
_REACH = 300
"""The axis ends here, in percent. What lies further is drawn at its end."""
_COLORS = {
    Verdict.REPRODUCED: BLUE,
    Verdict.DEPENDS: "#9a6a00",
    Verdict.NOT_REPRODUCED: RED,
    Verdict.IMPOSSIBLE: WINE,
}
_OURS: dict[str, Any] = {"marker": "o", "markersize": 5.5}
_PRINTED: dict[str, Any] = {"marker": "D", "markersize": 4.2, "markerfacecolor": "white"}
_CONTROL: dict[str, Any] = {"marker": "x", "markersize": 4.5}
_ROW_INCHES, _TOP_INCHES, _BOTTOM_INCHES = 0.23, 0.35, 0.75
_LEFT, _WIDTH = 0.39, 0.31
_COLUMNS = {"Claimed": 0.21, "Measured": 0.285, "As printed": 0.715, "As implemented": 0.86}


def draw_ledger(ledgers: Sequence[PaperLedger]) -> Figure:
    rows = sum(len(ledger.judgements) + 1 for ledger in ledgers)
    height = rows * _ROW_INCHES + _TOP_INCHES + _BOTTOM_INCHES
    figure = new_figure(10.4, height)
    figure.set_layout_engine(None)
    axes = figure.add_axes((_LEFT, _BOTTOM_INCHES / height, _WIDTH, rows * _ROW_INCHES / height))
    row = 0
    for ledger in ledgers:
        ends = [(x - _LEFT) / _WIDTH for x in (0.01, 0.99)]
        axes.axhline(row - 0.4, *ends, color=RULE, linewidth=0.8, clip_on=False)
        _write(axes, 0.01, row + 0.1, shortened(ledger.scenario, 28), weight="bold")
        for number, judgement in enumerate(ledger.judgements, start=1):
            _draw_claim(axes, row + number, judgement)
        row += len(ledger.judgements) + 1
    _draw_frame(axes, rows)
    looks = {"as printed in the paper": _PRINTED, "as implemented": _OURS, "control": _CONTROL}
    keys = [Line2D([], [], color=MUTED, linestyle="", **look) for look in looks.values()]
    figure.legend(keys, list(looks), loc="lower center", ncols=3, handletextpad=0)
    return figure


def _draw_claim(axes: Axes, row: int, judgement: Judgement) -> None:
    leading = judgement.leading
    _write(axes, 0.02, row, shortened(judgement.name.replace("-", " "), 28))
    if (weakest := leading.evidence.weakest) and weakest.estimate:
        point, unit = weakest.check.point, "" if weakest.check.percent else "%"
        _write(axes, _COLUMNS["Claimed"], row, _limits(point) + unit, color=MUTED, size=8)
        measured = with_spread(weakest.estimate, 1 if unit else None, unit)
        _write(axes, _COLUMNS["Measured"], row, measured, color=MUTED, size=8)
    if leading.control:
        _draw_interval(axes, row, leading.control, GREY, _CONTROL, bar=False)
    if judgement.printed:
        forms = [("As printed", judgement.printed, _PRINTED, -0.17)]
        forms.append(("As implemented", judgement.ours, _OURS, 0.17))
    else:
        forms = [("As implemented", judgement.ours, _OURS, 0)]
        _write(axes, _COLUMNS["As printed"], row, ABSENT, color=MUTED)
    for column, form, look, shift in forms:
        verdict = judgement.verdict_of(form)
        color = _COLORS.get(verdict, MUTED)
        _write(axes, _COLUMNS[column], row, verdict, color=color)
        _draw_interval(axes, row + shift, form.evidence, color, look)


def _draw_interval(
    axes: Axes, y: float, evidence: Evidence, color: str, look: dict[str, Any], *, bar: bool = True
) -> None:
    if room := evidence.weakest and evidence.weakest.room_percent:
        low, mean, high = np.clip([room.low, room.mean, room.high], -_REACH, _REACH)
        ends = (low, high) if bar else (mean, mean)
        axes.plot([ends[0], mean, ends[1]], [y] * 3, color=color, markevery=[1], **look)


def _draw_frame(axes: Axes, rows: int) -> None:
    axes.set_xscale("symlog", linthresh=1, linscale=0.6)
    axes.set(xlim=(-1.25 * _REACH, 1.25 * _REACH), ylim=(rows - 0.4, -0.4), yticks=[])
    ticks = (-100, -10, -1, 0, 1, 10, 100)
    axes.set_xticks(ticks, [f"{t:+}".replace("-", "\N{MINUS SIGN}") if t else "0" for t in ticks])
    axes.minorticks_off()
    axes.set_xlabel("Distance from the claimed value (%)")
    axes.spines["left"].set_visible(False)
    axes.axvspan(0, 1.25 * _REACH, color="#eef6fb", zorder=0)
    axes.axvline(0, color=INK, linewidth=1, zorder=1.5)
    for share, text in ((0.25, "falls short"), (0.75, "holds")):
        _write(axes, _LEFT + share * _WIDTH, -1.1, text, ha="center", weight="bold")
    for title, x in _COLUMNS.items():
        _write(axes, x, -1.1, title, weight="bold")


def _limits(point: Point) -> str:
    if math.isinf(point.least):
        return f"≤ {point.most:,.10g}"
    if math.isfinite(point.most):
        return f"± {point.most:g}"
    return "> 0" if point.least == math.ulp(0) else f"≥ {point.least:,.10g}"


def _write(axes: Axes, x: float, row: float, text: str, **look: Any) -> None:
    """Write in a row, at a share of the figure's width."""
    where = axes.get_yaxis_transform()
    axes.text((x - _LEFT) / _WIDTH, row, text, transform=where, va="center", **look)
