"""Testing the parts of a claim against the results: it holds, it fails, or they cannot tell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from fogcache.report.claims.checks import Check, checks_of
from fogcache.report.schema.claim_file import Part, Variant
from fogcache.report.statistics.estimates import Estimate
from fogcache.report.statistics.many_points import Outcome, decide
from fogcache.report.statistics.scenario_runs import ScenarioRuns


@dataclass(frozen=True)
class Finding:
    check: Check
    outcome: Outcome

    @property
    def estimate(self) -> Estimate | None:
        return self.check.point.estimate

    @property
    def measured(self) -> str:
        if self.estimate is None:
            return "nothing, as a run is missing"
        return self.check.measured + (" (no interval)" if self.estimate.half_width is None else "")

    @property
    def room_percent(self) -> Estimate | None:
        """How far the measurement is on the claimed side of the claimed value."""
        found, unit = self.estimate, self.check.percent or 1
        if found is None:
            return None
        half_width = found.half_width and found.half_width / unit
        return replace(found, mean=self.check.point.room(found.mean) / unit, half_width=half_width)


@dataclass(frozen=True)
class Evidence:
    findings: list[Finding]

    @property
    def outcome(self) -> Outcome:
        outcomes = (finding.outcome for finding in self.findings)
        return min(outcomes, key=list(Outcome).index, default=Outcome.NOT_RUN)

    @property
    def weakest(self) -> Finding | None:
        """The measured finding with the smallest margin, among those that give the outcome."""
        rooms = [
            (room.mean, number)
            for number, finding in enumerate(self.findings)
            if finding.outcome == self.outcome and (room := finding.room_percent)
        ]
        return self.findings[min(rooms)[1]] if rooms else None

    @property
    def beyond_bound(self) -> bool:
        return any(finding.check.beyond_bound for finding in self.findings)


def try_parts(parts: Sequence[Part], runs: ScenarioRuns) -> Evidence:
    checks = [check for part in parts for check in checks_of(part, runs)]
    findings = map(Finding, checks, decide([check.point for check in checks]))
    return Evidence([finding for finding in findings if finding.check.counts])


@dataclass(frozen=True)
class Tester:
    """Tests parts of a claim for one form of the policies: ours, or else the one as printed."""

    runs: ScenarioRuns
    is_printed: bool = False
    names: Mapping[str, str] = field(default_factory=dict)
    """Each modified policy's printed form."""
    changes: Variant | None = None
    """What else the printed form changes in the claim."""

    def in_form(self, parts: Sequence[Part]) -> tuple[Part, ...]:
        renamed = tuple(part.renamed(self.names) for part in parts)
        return self.changes.of(renamed) if self.changes else renamed

    def claim(self, parts: Sequence[Part]) -> Evidence:
        """Test some parts. For the printed form, parts that name none count as not run."""
        changed = self.in_form(parts)
        is_both = any(self.names.get(part.policy) == part.policy for part in parts)
        names_none = self.is_printed and changed == tuple(parts) and not is_both
        return try_parts(() if names_none else changed, self.runs)

    def control(self, control: Variant, parts: Sequence[Part]) -> Evidence:
        """Test the control in the place of these parts. A printed form may fall back on ours."""
        changes = self.changes and self.changes.without(control.changes)
        found = try_parts(replace(self, changes=changes).in_form(control.of(parts)), self.runs)
        if self.is_printed and found.outcome == Outcome.NOT_RUN:
            return try_parts(control.of(parts), self.runs)
        return found
