"""Trying a claim over the range of a value that its paper leaves open."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from fogcache.report.claims.evidence import Evidence, Tester
from fogcache.report.schema.claim_file import Assumption, Claim, Part, Variant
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
    controls: dict[str, Evidence]
    """The control's evidence at each value where the claim holds."""

    @property
    def flips(self) -> bool:
        """Whether the claim holds at some value and fails at another."""
        return {Outcome.HOLDS, Outcome.FAILS} <= {found.outcome for found in self.by_value.values()}

    def where_control(self, *outcomes: Outcome) -> list[str]:
        """Return the values at which the claim holds, and its control has one of these outcomes."""
        return [value for value, found in self.controls.items() if found.outcome in outcomes]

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
            is_span = len(values) > 2 and _are_numbers(values)
            named = f"{values[0]} to {values[-1]}" if is_span else shown(values)
            stretches.append(f"{outcome} at {named}")
        if passed := self.where_control(Outcome.HOLDS):
            stretches.append(f"the control passes too at {shown(passed)}")
        ours = "" if self.ours == _OURS else f" (we assume {shown([self.ours])})"
        return f"{self.name}: {'; '.join(stretches)}{ours}"


def try_range(assumption: Assumption, claim: Claim, runs: ScenarioRuns, test: Tester) -> Range:
    """Try a claim at each value of an assumption, and its control wherever the claim holds."""
    ours = assumption.ours or _OURS
    tried = {ours: (claim.parts, claim.control)}
    for value, variant in _variants(assumption, claim.parts, runs):
        tried.setdefault(value, (variant.of(claim.parts), assumption.control or claim.control))
    order = sorted(tried, key=float) if _are_numbers(list(tried)) else list(tried)
    by_value = {value: test.claim(tried[value][0]) for value in order}
    controls = {
        value: test.control(control, parts)
        for value in order
        for parts, control in [tried[value]]
        if control and by_value[value].outcome == Outcome.HOLDS
    }
    return Range(assumption.name, ours, by_value, controls)


def _variants(
    assumption: Assumption, parts: Sequence[Part], runs: ScenarioRuns
) -> Iterator[tuple[str, Variant]]:
    yield from assumption.values.items()
    if swept := assumption.swept:
        for case in runs.cases(swept.of(parts)[0]):
            at_case = Variant.model_validate({"cases": case})
            yield case, swept.model_copy(update={"parts": at_case.of(swept.of(parts))})


def shown(values: Sequence[str]) -> str:
    return listed([one if one == _OURS or one[:1].isdigit() else f"“{one}”" for one in values])


def _are_numbers(values: Sequence[str]) -> bool:
    try:
        list(map(float, values))
    except ValueError:
        return False
    return True
