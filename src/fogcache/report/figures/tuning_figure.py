"""Each study's trials, and the importance of its settings."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fogcache.experiment.tuning.studies import StudySummary
from fogcache.report.figures.canvas import new_figure, number_axis
from fogcache.report.figures.panels import add_legend, wrapped
from fogcache.report.figures.policy_styles import INK, MUTED, Style
from fogcache.report.text import shortened


def draw_tuning(
    studies: Sequence[StudySummary], cost_label: str, styles: Mapping[str, Style]
) -> Figure:
    """Draw a row for each study: its trials, and the importances if any study has them."""
    heights = [max(1.6, 0.7 + 0.18 * len(study.importance)) for study in studies]
    figure = new_figure(8.6, 0.3 + sum(heights))
    widths = (3, 2) if any(study.importance for study in studies) else (1,)
    rows = figure.subplots(
        len(studies), len(widths), squeeze=False, width_ratios=widths, height_ratios=heights
    )
    for study, (history, *beside) in zip(studies, rows, strict=True):
        _draw_history(history, study, styles[study.policy])
        history.set_ylabel(wrapped(cost_label, 18))
        for importance in beside:
            _draw_importance(importance, study, styles[study.policy])
    rows[-1][0].set_xlabel("Trial (0 is the defaults)")
    for importance in rows[-1][1:]:
        importance.set_xlabel("Share of the variation in cost")
    add_legend(figure)
    return figure


def _draw_history(axes: Axes, study: StudySummary, style: Style) -> None:
    trials = sorted(study.trials, key=lambda trial: trial["number"])
    numbers = np.array([trial["number"] for trial in trials])
    costs = np.array([trial["cost"] for trial in trials], dtype=float)
    best = np.fmin.accumulate(costs)
    axes.step(numbers, best, where="post", color=INK, linewidth=1, label="best so far")
    axes.plot(numbers, costs, linestyle="", color=style.color, marker=style.marker, markersize=6)
    for state, marker in (("pruned", "x"), ("failed", "+")):
        if ended := [trial["number"] for trial in trials if trial["state"] == state]:
            at_top, label = axes.get_xaxis_transform(), f"{state}: no cost"
            axes.plot(
                ended, [0.96] * len(ended), marker, color=MUTED, transform=at_top, label=label
            )
    axes.set_title(shortened(study.policy))
    axes.set_xlim(-0.4, max(numbers[-1], 1) + 0.4)
    axes.margins(y=0.2)
    number_axis(axes.xaxis, whole=True)
    number_axis(axes.yaxis)


def _draw_importance(axes: Axes, study: StudySummary, style: Style) -> None:
    shares = sorted(study.importance.items(), key=lambda item: item[1])
    axes.barh(range(len(shares)), [share for _, share in shares], 0.6, color=style.color)
    axes.set_yticks(range(len(shares)), [shortened(name, 28) for name, _ in shares])
    axes.set(xlim=(0, 1), ylim=(-0.6, max(len(shares), 1) - 0.4))
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y" if shares else "both")
    if not shares:
        axes.text(0.5, 0, "too few trials to tell", ha="center", va="center", color=MUTED)
