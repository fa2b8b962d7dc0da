"""The validation cost of each training, by episode."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fogcache.experiment.running.results import Result
from fogcache.policies.learning.training.watch import VAL_COST
from fogcache.report.figures.canvas import new_figure, number_axis
from fogcache.report.figures.policy_styles import Style
from fogcache.report.text import shortened

CAPTION = (
    "The cost of the frozen weights on the validation requests, after each episode. Each line is "
    "a seed, and its dot is the episode that was kept. Titles give the mean val_cost after the "
    "first episode and after the kept one. Each panel has its own scale."
)
_COLUMNS = 4


def draw_curves(trainings: Sequence[Result], styles: Mapping[str, Style]) -> Figure:
    """Draw a panel for each learner on each scenario."""
    groups = defaultdict(list)
    for training in trainings:
        groups[training.scenario, training.policy].append(training)
    columns, rows = min(len(groups), _COLUMNS), -(-len(groups) // _COLUMNS)
    figure = new_figure(1.2 + 2.3 * max(columns, 2), 0.7 + 2.0 * rows)
    for number, own in enumerate(groups.values(), start=1):
        _draw_seeds(figure.add_subplot(rows, columns, number), own, styles[own[0].policy])
    figure.supxlabel("Episode", size=9)
    figure.supylabel("Change in val_cost (%)", size=9)
    return figure


def _draw_seeds(axes: Axes, trainings: Sequence[Result], style: Style) -> None:
    """Seeds differ by more than episodes do, so each line starts at 0."""
    curves = [np.array(training.journal["curves"][VAL_COST]).T for training in trainings]
    for training, (episodes, costs) in zip(trainings, curves, strict=True):
        change = 100 * (costs - costs[0]) / (costs[0] or 1)
        kept = [training.journal["values"]["best_episode"] - 1]
        axes.plot(episodes, change, color=style.color, marker="o", markevery=kept, alpha=0.8)
    first = fmean(costs[0] for _, costs in curves)
    best = fmean(training.metrics["cost"] for training in trainings)
    names = (shortened(name, 26) for name in (trainings[0].policy, trainings[0].scenario))
    axes.set_title("{}\n{}: {:,.4g} to {:,.4g}".format(*names, first, best))
    number_axis(axes.xaxis, whole=True)
    number_axis(axes.yaxis)
