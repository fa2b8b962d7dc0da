"""A sweep's own figure and table: each policy's cost, and its paired margin over a baseline."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fogcache.experiment.config.sweeps import Sweep
from fogcache.experiment.running.results import BOUND, Case
from fogcache.report.figures.chart_data import Chart, Series, positions
from fogcache.report.page.table_formats import Cell, Table, estimate_columns
from fogcache.report.schema.figure_file import Panel
from fogcache.report.schema.measures import Measure
from fogcache.report.statistics.estimates import Estimate
from fogcache.report.statistics.samples import Sample, is_replayed
from fogcache.report.statistics.scenario_runs import Place, ScenarioRuns
from fogcache.report.text import ORACLE, counted, file_name

MOST_COLUMNS = 4
Reading = Callable[[str, Case], Estimate | None]


@dataclass(frozen=True)
class SweepView:
    runs: ScenarioRuns
    name: str
    sweep: Sweep

    @cached_property
    def policies(self) -> list[str]:
        return self.runs.policies(self.name)

    @cached_property
    def cases(self) -> list[Case]:
        return [case for case, _ in self.sweep.variations(self.name)]

    @cached_property
    def baseline(self) -> str | None:
        """The policy or the case that margins are measured from, if it was run."""
        name = str(self.sweep.baseline)
        is_case = name not in self.sweep.policies and self.sweep.baseline is not None
        return name if is_case or name in self.policies else None

    @property
    def challengers(self) -> list[str]:
        """The policies that have a margin."""
        return [name for name in self.policies if self.baseline and name != self.baseline]

    @property
    def needs_own_figure(self) -> bool:
        """Whether the usual figure of a sweep would lack its margins, or its second key."""
        return self.sweep.baseline is not None or len(self.sweep.axes) > 1

    def cost(self, policy: str, case: Case) -> Estimate | None:
        return self._sample(policy, case.label).estimate()

    def margin(self, policy: str, case: Case) -> Estimate | None:
        """Return how far the cost is above the baseline's, in percent."""
        assert self.baseline is not None
        base = (self.baseline, case.label) if self._is_policy else (policy, self.baseline)
        return self._sample(policy, case.label).percent_above(self._sample(*base)).estimate()

    @property
    def caption(self) -> str:
        runs = [run for run in self.runs.results if run.case.sweep == self.name]
        seeds = counted(len({run.seed for run in runs}), "seed")
        over = "seeds and the trace's requests" if is_replayed(runs[:1]) else "seeds"
        text = f"Means of {seeds}, with 95% intervals over {over}."
        if self.challengers:
            text += f" Margins are paired with {self._baseline_name}: below 0 is better."
        elif self.sweep.baseline is not None and self.baseline is None:
            text += f" There are no margins, since the baseline {self.sweep.baseline} was not run."
        return text

    def charts(self) -> tuple[list[Chart], int]:
        """Return panels of costs and, below them, of margins; and how many make a row.

        The first key lies along the axis, and each value of a second has a column.
        """
        columns: dict[str, list[Case]] = {}
        for case in self.cases:
            title = ", ".join(f"{k} = {v}" for k, v in list(self._point(case).items())[1:])
            columns.setdefault(title, []).append(case)
        label = self.runs.label(Measure())
        charts = [
            self._chart(*c, [*self.policies, BOUND], self.cost, label) for c in columns.items()
        ]
        if self.challengers:
            label = f"Cost above {self._baseline_name} (%)"
            charts += [
                self._chart(*c, self.challengers, self.margin, label) for c in columns.items()
            ]
        per_row = min(len(columns), MOST_COLUMNS) if len(columns) > 1 or self.sweep.cases else 2
        return [chart for chart in charts if chart.series], per_row

    def table(self) -> Table:
        keys = list(self._point(self.cases[0]))
        header = [*keys, *map(self._label, self.policies)]
        header += [f"{name} against {self._baseline_name} (%)" for name in self.challengers]
        rows, records = [], []
        for case in self.cases:
            costs = {name: self.cost(name, case) for name in self.policies}
            margins = {name: self.margin(name, case) for name in self.challengers}
            cells = [*map(Cell.of, costs.values()), *(Cell.of(m, 1) for m in margins.values())]
            rows.append([*(Cell(str(value)) for value in self._point(case).values()), *cells])
            records += [
                self._point(case)
                | {"policy": name}
                | estimate_columns("cost", cost)
                | (estimate_columns("margin_percent", margins.get(name)) if margins else {})
                for name, cost in costs.items()
            ]
        name = f"{file_name(self.runs.name)}--{file_name(f'sweep-{self.name}')}"
        notes = [f"{self.runs.label(Measure())}.", self.caption]
        return Table(name, header, rows, records, notes, tuple(range(len(keys))))

    @property
    def _is_policy(self) -> bool:
        return self.baseline in self.sweep.policies

    @property
    def _baseline_name(self) -> str:
        if self._is_policy or len(self.sweep.axes) != 1:
            return str(self.baseline)
        return f"{next(iter(self.sweep.axes))} = {self.baseline}"

    def _sample(self, policy: str, case: str) -> Sample:
        return self.runs.sample(Place(policy, self.name, case), Measure())

    def _point(self, case: Case) -> dict[str, Any]:
        if len(self.sweep.axes) < 2:
            return {next(iter(self.sweep.axes), "case"): case.label}
        return dict(zip(self.sweep.axes, map(str, case.value), strict=True))

    def _label(self, policy: str) -> str:
        is_oracle = any(run.oracle for run in self.runs.results if run.policy == policy != BOUND)
        return policy + ORACLE * is_oracle

    def _chart(
        self, title: str, cases: list[Case], policies: list[str], read: Reading, y_label: str
    ) -> Chart:
        key = next(iter(self._point(cases[0])))
        marks = {f"level with {self._baseline_name}": 0.0} if read == self.margin else {}
        if self.sweep.cases:  # they have no order, so no line joins them
            rows = [
                Series(name, f"{self._label(name)}, {case.label}", [(case.label, value)])
                for case in cases
                for name in policies
                if (value := read(name, case)) and name != BOUND
            ]
            return Chart(Panel(kind="dots", x_label=y_label, marks=marks), rows)
        xs, unit = positions([self._point(case)[key] for case in cases])
        series = []
        for name in policies:
            found = zip(xs, (read(name, case) for case in cases), strict=True)
            if points := [(x, value) for x, value in found if value]:
                series.append(Series(name, self._label(name), points))
        labels = {"title": title, "x_label": key + unit, "y_label": y_label}
        return Chart(Panel(kind="sweep", log_x=_is_geometric(xs), marks=marks, **labels), series)


def _is_geometric(xs: Sequence[float | str]) -> bool:
    """Say whether values grow by factors, so that a linear axis would crowd the first."""
    numbers = sorted(x for x in xs if not isinstance(x, str))
    spans = len(numbers) > 2 and 0 < 10 * numbers[0] <= numbers[-1]
    return spans and numbers[(len(numbers) - 1) // 2] < numbers[-1] / 3
