"""A paper's method beside its own baselines, and beside itself without the paper's idea."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from fogcache.experiment.running.results import MAIN
from fogcache.report.claims.checks import beside, margin_text
from fogcache.report.schema.claim_file import Summary
from fogcache.report.schema.measures import Measure
from fogcache.report.statistics.estimates import Estimate
from fogcache.report.statistics.scenario_runs import Place, ScenarioRuns


class Margin(NamedTuple):
    policy: str
    rival: str
    percent: Estimate
    """How far the policy's cost is above the rival's."""

    def __str__(self) -> str:
        return beside(margin_text(self.percent, False, "%"), self.rival)


def beside_baselines(
    summary: Summary, runs: ScenarioRuns, names: Mapping[str, str | None]
) -> list[Margin]:
    """Return the method's margins on its own scenario, with the policies that `names` gives."""
    method, *baselines = (names.get(one, one) for one in (summary.method, *summary.baselines))
    rivals = {name: name for name in baselines if name}
    return list(_margins(runs, MAIN, method, rivals)) if method else []


def where_the_idea_pays(summary: Summary, scenarios: Mapping[str, ScenarioRuns], home: str) -> str:
    """Say what the idea gains in its best setting, and how the strongest other rival does there."""
    idea = summary.idea
    if idea is None or (runs := scenarios.get(idea.scenario or home)) is None:
        return "Not run."
    gain = next(_margins(runs, idea.sweep, summary.method, {idea.without: idea.label}), None)
    if gain is None:
        return "Not run."
    others = {p: p for p in runs.policies(idea.sweep) if p not in (summary.method, idea.without)}
    rivals = sorted(
        _margins(runs, idea.sweep, summary.method, others), key=lambda m: m.percent.mean
    )
    pays = gain.percent.half_width is not None and gain.percent.high < 0
    opening = "" if pays else "We found none. "
    text = f"{opening}{idea.where}, the cost of our {summary.method} is {gain}"
    if not rivals:
        return f"{text}."
    joint = "but" if rivals[-1].percent.low > 0 else "and"
    return f"{text}, {joint} {rivals[-1]}, the best other rival."


def _margins(
    runs: ScenarioRuns, sweep: str, policy: str, rivals: Mapping[str, str]
) -> Iterator[Margin]:
    """Yield a margin for each rival that was run in the sweep's first case, under its label."""
    cost = Measure(sweep=sweep)
    for case in runs.cases(cost)[:1]:
        own = runs.sample(Place(policy, sweep, case), cost)
        for rival, label in rivals.items():
            other = runs.sample(Place(rival, sweep, case), cost)
            if found := own.percent_above(other).estimate():
                yield Margin(policy, label, found)
