"""Trying a claim over the range of a value that its paper leaves open."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from fogcache.report.claims.evidence import Evidence
from fogcache.report.schema.claim_file import Assumption, Part, Variant
from fogcache.report.statistics.many_points import Outcome
from fogcache.report.statistics.scenario_runs import ScenarioRuns
from fogcache.report.text import listed

_OURS = "our value"


@dataclass(frozen=True)
class Range:
    """A claim's evidence at each value of one assumption, ours among them."""

    name: str
    ours: str
    by_value: dict[str, Evidence]

    @property
    def flips(self) -> bool:
        """Whether the claim holds at some value and fails at another."""
        return {Outcome.HOLDS, Outcome.FAILS} <= {found.outcome for found in self.by_value.values()}

    @property
    def was_run(self) -> bool:
        """Whether there are results at other values, and at each that the claim names."""
        outcomes = [found.outcome for found in self.by_value.values()]
        return len(outcomes) > 1 and Outcome.NOT_RUN not in outcomes

    @property
    def beyond_bound(self) -> bool:
        """Whether other values were tried, and the bound rules the claim out at every one."""
        return len(self.by_value) > 1 and all(
            found.beyond_bound for found in self.by_value.values()
        )

    @property
    def text(self) -> str:
        """Say where the claim holds and where it fails, in the order of the values."""
        tried = [
            value for value, found in self.by_value.items() if found.outcome != Outcome.NOT_RUN
        ]
        if not set(tried) - {self.ours}:
            return f"{self.name}: no other value was run"
        stretches = []
        for outcome, group in groupby(tried, lambda value: self.by_value[value].outcome):
            values = list(group)
            if len(values) > 2 and _are_numbers(values):
                named = f"{values[0]} to {values[-1]}"
            else:
                named = listed(list(map(_shown, values)))
            stretches.append(f"{outcome} at {named}")
        ours = "" if self.ours == _OURS else f" (we assume {_shown(self.ours)})"
        return f"{self.name}: {'; '.join(stretches)}{ours}"


def try_range(
    assumption: Assumption,
    parts: Sequence[Part],
    runs: ScenarioRuns,
    attempt: Callable[[Sequence[Part]], Evidence],
) -> Range:
    ours = assumption.ours or _OURS
    by_value = {ours: attempt(parts)}
    for value, variant in _variants(assumption, parts, runs):
        if value != ours:
            by_value[value] = attempt(variant.of(parts))
    order = sorted(by_value, key=float) if _are_numbers(list(by_value)) else list(by_value)
    return Range(assumption.name, ours, {value: by_value[value] for value in order})


def _variants(
    assumption: Assumption, parts: Sequence[Part], runs: ScenarioRuns
) -> Iterator[tuple[str, Variant]]:
    yield from assumption.values.items()
    if swept := assumption.swept:
        for case in runs.cases(swept.of(parts)[0]):
            at_case = Variant.model_validate({"cases": case})
            yield case, swept.model_copy(update={"parts": at_case.of(swept.of(parts))})


def _shown(value: str) -> str:
    return value if value == _OURS or value[:1].isdigit() else f"“{value}”"


def _are_numbers(values: Sequence[str]) -> bool:
    try:
        list(map(float, values))
    except ValueError:
        return False
    return True
