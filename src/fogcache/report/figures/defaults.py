"""What is drawn where conf/figure does not say: which figures, and which of many policies."""

from collections.abc import Iterator, Mapping, Sequence

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.sweeps import Sweep, load_sweeps
from fogcache.experiment.running.results import MAIN
from fogcache.report.schema.figure_file import Figure, Panel
from fogcache.report.statistics.ranking import Standing, best_simple
from fogcache.report.statistics.scenario_runs import Place, ScenarioRuns

MOST_LEADERS = 5
MOST_LINES = 8
MOST_CURVES = 9


def figures_to_draw(
    listed: Mapping[str, Figure], runs: ScenarioRuns, standings: Sequence[Standing]
) -> Iterator[tuple[str, Figure]]:
    """Yield the listed figures, or else the default ones, each with its name.

    A panel that names no policies and would draw too many gets only the leaders and their rivals.
    """
    note = "Only the leaders are drawn, with the best simple rule and lru if they ran."
    for name, figure in listed.items() or _defaults(runs, [s.policy for s in standings]):
        panels = tuple(_thinned(panel, runs, standings) for panel in figure.panels)
        changes = {"panels": panels, "caption": f"{figure.caption} {note}".strip()}
        yield name, figure if panels == figure.panels else figure.model_copy(update=changes)


def sweep_figure(runs: ScenarioRuns, sweep: str) -> Figure:
    swept = all(r.case.value is not None for r in runs.results if r.case.sweep == sweep)
    panel = Panel(kind="sweep" if swept else "dots", sweep=sweep)
    return Figure(title=f"By {sweep}", panels=(panel,))


def sweeps_to_tabulate(conf: Conf, scenario: str, listed: Mapping[str, Figure]) -> dict[str, Sweep]:
    """Return the sweeps with a baseline or a grid, and the user's own that no figure shows."""
    panels = [panel for figure in listed.values() for panel in figure.panels]
    shown = {panel.sweep for panel in panels} | {at.sweep for p in panels for at in p.lines}
    ours = dict(Conf.shipped().entries_of_any_profile("sweep", scenario))
    return {
        name: sweep
        for name, sweep in load_sweeps(conf, scenario).sweeps.items()
        if sweep.baseline is not None or sweep.grid or not (name in shown or name in ours)
    }


def _defaults(runs: ScenarioRuns, names: Sequence[str]) -> Iterator[tuple[str, Figure]]:
    if names:
        panels = [Panel(kind="timeline", metric=metric) for metric in ("cost", "edge_hit_rate")]
        yield "timeline", Figure(title="Over time", panels=tuple(panels))
    for sweep in runs.sweeps():
        if sweep != MAIN:
            yield f"by-{sweep}", sweep_figure(runs, sweep)
    curves = [
        Panel(kind="curve", title=policy, policies=(policy,), journal=curve)
        for policy in names
        for curve in runs.curve_names(Place(policy, MAIN, ""), "*")[:3]
    ]
    if curves:
        caption = "The first curves in each policy's journal, such as losses and residuals."
        figure = Figure(title="Convergence", caption=caption, panels=tuple(curves[:MOST_CURVES]))
        yield "journals", figure


def _thinned(panel: Panel, runs: ScenarioRuns, standings: Sequence[Standing]) -> Panel:
    ran = runs.policies(panel.sweep)
    if panel.policies or panel.lines or panel.kind == "dots" or len(ran) <= MOST_LINES:
        return panel
    ranked = [standing for standing in standings if standing.policy in ran]
    names = list(dict.fromkeys([*(standing.policy for standing in ranked), *ran]))
    rival = best_simple(ranked)
    kept = {*names[:MOST_LEADERS], "lru", rival and rival.policy}
    return panel.model_copy(update={"policies": tuple(name for name in names if name in kept)})
