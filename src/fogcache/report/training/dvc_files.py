"""The small metrics file and the plot that each train and evaluate stage gives DVC."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import fmean

from fogcache.experiment.running.results import MAIN, Result
from fogcache.experiment.training.evaluation import RULE
from fogcache.policies.learning.training.watch import VAL_COST
from fogcache.report.page.table_formats import write_csv
from fogcache.support.files import write_whole

ONLINE = "online"
Key = tuple[str, str]
"""A scenario, and what was measured on it."""


def episode_records(trainings: Sequence[Result]) -> Iterator[dict[str, object]]:
    for training in trainings:
        about = {"scenario": training.scenario, "policy": training.policy, "seed": training.seed}
        for episode, cost in training.journal["curves"][VAL_COST]:
            yield about | {"episode": episode, VAL_COST: cost}


def write_training_summary(trainings: Sequence[Result], metrics: Path, plot: Path) -> None:
    """Write the mean `val_cost` of the kept episodes, and every episode's own."""
    costs = defaultdict(list)
    for training in trainings:
        costs[training.scenario, VAL_COST].append(training.metrics["cost"])
    _write_means(metrics, trainings, costs)
    write_csv(plot, list(episode_records(trainings)), ("scenario", "seed", "episode", VAL_COST))


def write_test_summary(
    tests: Sequence[Result], online: Sequence[Result], metrics: Path, plot: Path
) -> None:
    """Write the mean test cost of each form of a learner, overall and over time."""
    trained_on = {test.scenario for test in tests}
    forms = [(test.case.label, test) for test in tests]
    forms += [(ONLINE, r) for r in online if r.case.sweep == MAIN and r.scenario in trained_on]
    costs, windows = defaultdict(list), defaultdict(list)
    for form, run in forms:
        costs[run.scenario, form].append(run.metrics["cost"])
        for served, cost in zip(run.timeline["served"], run.timeline["cost"], strict=True):
            windows[run.scenario, form, served].append(cost)
    _write_means(metrics, tests, costs)
    columns = ("scenario", "form", "served", "cost")
    rows = [dict(zip(columns, (*key, fmean(own)), strict=True)) for key, own in windows.items()]
    write_csv(plot, rows, columns)


def _write_means(path: Path, runs: Sequence[Result], by_seed: Mapping[Key, list[float]]) -> None:
    """Write the means on one scenario: the first trace, or else the first of all.

    DVC gives each key a column of its own, so all learners' files have the same few.
    """
    traces = [run.scenario for run in runs if run.config["scenario"]["trace"]]
    means: dict[str, object] = {"scenario": (traces or [runs[0].scenario])[0]} if runs else {}
    for (scenario, name), values in by_seed.items():
        if scenario == means["scenario"] and name != RULE:
            means[name] = float(f"{fmean(values):.6g}")
    write_whole(path, json.dumps(means, indent=1) + "\n")
