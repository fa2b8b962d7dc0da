"""The report's tables: each scenario's ranking, and the summary of them all."""

import statistics
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fogcache.experiment.coverage import Exemption
from fogcache.experiment.running.results import BOUND, MAIN, Result
from fogcache.report.page.table_formats import SHADE_LIMITS, Cell, Table, estimate_columns
from fogcache.report.schema.measures import Measure
from fogcache.report.statistics.estimates import Estimate, estimate
from fogcache.report.statistics.metrics import COUNTS
from fogcache.report.statistics.ranking import (
    Standing,
    best_simple,
    bound_standing,
    describe_bound,
    leader,
)
from fogcache.report.statistics.samples import is_replayed
from fogcache.report.statistics.scenario_runs import Place, ScenarioRuns
from fogcache.report.text import (
    ABSENT,
    ORACLE,
    UNCOVERED,
    UNCOVERED_NOTE,
    file_name,
)

ORACLE_NOTE = f"{ORACLE} An oracle: it sees the future or the true popularity."
TIME_NOTE = "Time is the processor time of the fastest seed, training included."
_COLUMNS = {
    "delay_ms": "Delay (ms)",
    "local_hit_rate": "Local hit rate",
    "edge_hit_rate": "Edge hit rate",
    "tier_hits": "Tier hits",
    "expired": "Stale copies",
    "backhaul_bytes": "Backhaul (bytes)",
    "messages": "Messages",
    "seconds": "Time (s)",
}


def interval_note(results: Sequence[Result]) -> str:
    ranked = [result for result in results if result.case.sweep == MAIN] or results
    seeds = len({result.seed for result in ranked})
    more = " Some sweeps have more." if len({result.seed for result in results}) > seeds else ""
    traces = [is_replayed([result]) for result in results]
    bootstrap = "a block bootstrap over the requests"
    if all(traces):
        means = f"Means over {seeds} seeds, " if seeds > 1 else ""
        return f"{means}± half the 95% interval, from {bootstrap}."
    on_traces = f" On a trace the interval comes from {bootstrap}." if any(traces) else ""
    if seeds == 1:
        return "There is one seed, so there are no intervals." + more + on_traces
    return f"Means over {seeds} seeds, ± half the 95% interval.{more}{on_traces}"


def summary_table(
    scenarios: Mapping[str, ScenarioRuns], rankings: Mapping[str, Sequence[Standing]]
) -> Table:
    """Return every policy on every scenario, by mean place. Those of few scenarios come last."""
    places: dict[str, dict[str, tuple[int, Standing]]] = {}
    for scenario, standings in rankings.items():
        for place, standing in enumerate(standings):
            places.setdefault(standing.policy, {})[scenario] = place, standing
    bounds = {name: _main_bounds(scenarios[name]) for name in rankings}

    def order(policy: str) -> tuple[bool, float, str]:
        own = places[policy].values()
        return 2 * len(own) < len(rankings), statistics.fmean(place for place, _ in own), policy

    rows, records = [], []
    for policy in sorted(places, key=order):
        own = {scenario: standing for scenario, (_, standing) in places[policy].items()}
        gaps = [_gap_cell(own.get(name), rankings[name]) for name in rankings]
        loads = [_load(list(own.values()), *how) for how in (("seconds", 1e6), ("messages", 1))]
        rows.append([_name_cell(next(iter(own.values()))), *gaps, *loads])
        records += [_record(name, standing, bounds[name]) for name, standing in own.items()]
    kinds: dict[str, list[str]] = {}
    for name, own_bounds in bounds.items():
        for kind, description in own_bounds.items():
            kinds.setdefault(f"“{kind}”: {description}", []).append(name)
    notes = [
        "Cost above the bound, in percent; lower is better. Bold is the best, oracles aside.",
        interval_note([result for runs in scenarios.values() for result in runs.results]),
        f"{TIME_NOTE} Time and messages are medians over the scenarios.",
        ORACLE_NOTE if any(record["oracle"] for record in records) else "",
        UNCOVERED_NOTE if any(s.is_marked for own in rankings.values() for s in own) else "",
        *(f"On {', '.join(names)} the bound is {bound}." for bound, names in kinds.items()),
    ]
    header = ["Policy", *rankings, "Time (µs/request)", "Messages per request"]
    return Table("summary", header, rows, records, [*filter(None, notes)])


def ranking_table(runs: ScenarioRuns, standings: Sequence[Standing]) -> Table:
    bound, bounds, simple = bound_standing(runs.results), _main_bounds(runs), best_simple(standings)
    rival = simple if len(standings) > 1 else None
    columns = [key for key in _COLUMNS if any(_adds(s, key) for s in standings)]
    rows, records = [], []
    for standing in [*([bound] if bound else []), *standings]:
        shown = {key: standing.metrics.get(key) for key in ("cost", *columns)}
        margin = standing.percent_above(rival) if rival and standing not in (bound, rival) else None
        if standing is bound:
            shown["seconds"] = None
        cost, *rest = (_metric_cell(key, shown[key]) for key in ("cost", *columns))
        margins = [Cell.of(margin, 1)] if rival else []
        rows.append([_name_cell(standing), cost, *margins, _gap_cell(standing, standings), *rest])
        records.append(
            _record(runs.name, standing, bounds)
            | {"rival": rival and rival.policy, **estimate_columns("above_rival_percent", margin)}
        )
    header = [
        "Policy",
        runs.label(Measure()),
        *([f"Above {rival.policy} (%)"] if rival else []),
        "Above the bound (%)",
        *map(_COLUMNS.__getitem__, columns),
    ]
    main = [result for result in runs.results if result.case.sweep == MAIN]
    under_lru = ", ".join(dict.fromkeys(r.policy for r in main if r.journal.get("lru_above")))
    notes = [
        interval_note(main),
        f"{rival.policy} is the best simple rule; margins over it are paired." if rival else "",
        TIME_NOTE,
        f"These run the edge, with LRU in the tiers: {under_lru}." if under_lru else "",
        ORACLE_NOTE if any(standing.oracle for standing in standings) else "",
        *_exemption_notes(standings, estimate(r.journal.get("pooled_cost") for r in main)),
        *(f"The bound is “{kind}”: {description}." for kind, description in bounds.items()),
        "The bound's row limits each column by itself." if bound else "",
    ]
    return Table(f"{file_name(runs.name)}--ranking", header, rows, records, [*filter(None, notes)])


def _exemption_notes(standings: Sequence[Standing], pooled_cost: Estimate | None) -> list[str]:
    names: dict[Exemption, list[str]] = {}
    for standing in standings:
        if standing.exemption and standing.is_marked:
            names.setdefault(standing.exemption, []).append(standing.policy)
    floor = f" No such policy costs less than {Cell.of(pooled_cost).text}." if pooled_cost else ""
    return [
        f"{UNCOVERED} {', '.join(own)}. {reason.note}{floor * (reason is Exemption.FORWARDS)}"
        for reason, own in names.items()
    ]


def _main_bounds(runs: ScenarioRuns) -> dict[str, str]:
    return describe_bound(list(runs.at(Place(BOUND, MAIN, "")).values()))


def _adds(standing: Standing, metric: str) -> bool:
    """Tell whether a metric deserves a column: it is neither 0 nor equal to the cost."""
    value = standing.metrics.get(metric)
    return bool(value and value.mean and value.mean != standing.metrics["cost"].mean)


def _name_cell(standing: Standing) -> Cell:
    return Cell(standing.policy + (ORACLE if standing.oracle and standing.policy != BOUND else ""))


def _metric_cell(metric: str, value: Estimate | None) -> Cell:
    if metric in (*COUNTS, "seconds"):  # their intervals are in the CSV file
        return Cell(Cell.of(value, 3 if metric == "seconds" else 0).text)
    return Cell.of(value, 3 if metric.endswith("_rate") else None)


def _gap_cell(standing: Standing | None, standings: Sequence[Standing]) -> Cell:
    if standing is None or standing.gap_percent is None:
        return Cell(ABSENT)
    first, gap = leader(standings), standing.gap_percent
    leads = first is not None and first.metrics["cost"].mean == standing.metrics["cost"].mean
    cell = Cell.of(gap, 1 if abs(gap.mean) < 1000 else 0)
    text, shade = cell.text + UNCOVERED * standing.is_marked, bisect_left(SHADE_LIMITS, gap.mean)
    return replace(cell, text=text, best=leads and not standing.oracle, shade=shade)


def _load(standings: Sequence[Standing], metric: str, scale: float) -> Cell:
    """Return the median over scenarios of a metric for each request."""
    key = "served" if metric == "seconds" else "requests"
    rates = [scale * s.metrics[metric].mean / s.metrics[key].mean for s in standings]
    return Cell.of(estimate([statistics.median(rates)]))


def _record(scenario: str, standing: Standing, bounds: Mapping[str, str]) -> dict[str, object]:
    record: dict[str, object] = {
        "scenario": scenario,
        "policy": standing.policy,
        "oracle": standing.oracle,
        "seeds": standing.metrics["cost"].seeds,
        "bound": " ".join(bounds),
        **estimate_columns("gap_percent", standing.gap_percent),
    }
    for metric, value in standing.metrics.items():
        record |= estimate_columns(metric, value)
    return record | {"bound_exemption": standing.exemption}
