"""A claim's verdict, from its own evidence, its control's and those at other assumed values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from fogcache.report.claims.assumptions import Range, try_range
from fogcache.report.claims.evidence import Evidence, Finding, Tester
from fogcache.report.schema.claim_file import Assumption, Claim
from fogcache.report.statistics.many_points import Outcome
from fogcache.report.statistics.scenario_runs import ScenarioRuns


class Verdict(StrEnum):
    """In the order in which they are counted."""

    REPRODUCED = "reproduced"
    RANGES_NOT_RUN = "ranges not run"
    DEPENDS = "depends on"
    INCONCLUSIVE = "inconclusive"
    NOT_REPRODUCED = "not reproduced"
    IMPOSSIBLE = "impossible as stated"
    SAYS_NOTHING = "says nothing"
    NO_CONTROL = "no control"
    NOT_RUN = "not run"
    CANNOT_RUN = "cannot be run"


_NO_POLICY = ""
OF_OUTCOME = {
    Outcome.HOLDS: Verdict.REPRODUCED,
    Outcome.FAILS: Verdict.NOT_REPRODUCED,
    Outcome.UNSURE: Verdict.INCONCLUSIVE,
    Outcome.NOT_RUN: Verdict.NOT_RUN,
}


@dataclass(frozen=True)
class Form:
    """The evidence on a claim for one form of the policy: ours, or the one as published."""

    evidence: Evidence
    ranges: list[Range]
    control: Evidence | None
    can_run: bool = True

    @property
    def control_passes(self) -> bool | None:
        """None if there is no control, or it was not run."""
        if self.control is None or self.control.outcome == Outcome.NOT_RUN:
            return None
        return self.control.outcome == Outcome.HOLDS

    @property
    def depends_on(self) -> str:
        return ". And ".join(one.text for one in self.ranges if one.flips)

    @property
    def says_nothing(self) -> bool:
        """Whether the control passes where the claim holds.

        Where the claim also fails somewhere, the control must pass at every value where it holds.
        """
        found = [control.outcome for one in self.ranges for control in one.controls.values()]
        if self.evidence.outcome == Outcome.HOLDS and self.control:
            found.append(self.control.outcome)
        passes = [outcome == Outcome.HOLDS for outcome in found]
        if self.depends_on:
            return bool(passes) and all(passes)
        return self.evidence.outcome == Outcome.HOLDS and any(passes)


@dataclass(frozen=True)
class Judgement:
    name: str
    claim: Claim
    ours: Form
    printed: Form | None
    """None where the claim names no policy that departs from the paper."""

    @property
    def findings(self) -> list[Finding]:
        return self.ours.evidence.findings

    @property
    def printed_leads(self) -> bool:
        """Whether there is a printed form with a verdict of its own."""
        idle = (Verdict.CANNOT_RUN, Verdict.NOT_RUN)
        return self.printed is not None and self.printed_verdict not in idle

    @property
    def leading(self) -> Form:
        return self.printed if self.printed and self.printed_leads else self.ours

    @property
    def leading_verdict(self) -> Verdict:
        """The verdict to quote: the printed form's, wherever that was run."""
        return self.verdict_of(self.leading)

    @property
    def verdict(self) -> Verdict:
        return self.verdict_of(self.ours)

    @property
    def printed_verdict(self) -> Verdict:
        return self.verdict_of(self.printed or self.ours)

    @property
    def depends_on(self) -> str:
        return self.ours.depends_on if self.verdict == Verdict.DEPENDS else ""

    @property
    def ranges_not_run(self) -> list[str]:
        """The names of the assumed values at which the claim has not been tried in full."""
        return [one.name for one in self.ours.ranges if not one.was_run]

    @property
    def control_name(self) -> str:
        control = self.claim.control
        if control is None:
            return ""
        first = control.of(self.claim.parts)[0]
        plain = control.changes.keys() == {"policy"} or not first.cases
        name = first.policy if plain else f"{first.policy} ({', '.join(first.cases)})"
        return control.label or name

    def verdict_of(self, form: Form) -> Verdict:
        outcome = form.evidence.outcome
        if outcome == Outcome.NOT_RUN:
            return Verdict.NOT_RUN if form.can_run else Verdict.CANNOT_RUN
        if form.says_nothing:
            return Verdict.SAYS_NOTHING
        if form.depends_on:
            return Verdict.DEPENDS
        if outcome == Outcome.HOLDS:
            untried = any(one.where_control(Outcome.NOT_RUN) for one in form.ranges)
            if form.control_passes is None or untried:
                return Verdict.NO_CONTROL
            return Verdict.RANGES_NOT_RUN if self.ranges_not_run else Verdict.REPRODUCED
        everywhere = self.claim.assumed is not None and all(
            r.beyond_bound for r in self.ours.ranges
        )
        return (
            Verdict.IMPOSSIBLE if everywhere and form.evidence.beyond_bound else OF_OUTCOME[outcome]
        )


def judge(
    name: str, claim: Claim, runs: ScenarioRuns, printed: Mapping[str, str | None] | None = None
) -> Judgement:
    """Judge a claim. `printed` maps each modified policy to its as-published variant."""
    ours = _form(claim, Tester(runs), claim.assumed or ())
    names = {policy: other or _NO_POLICY for policy, other in (printed or {}).items()}
    as_printed = Tester(runs, True, names, claim.printed)
    parts = as_printed.in_form(claim.parts)
    if parts == claim.parts:
        return Judgement(name, claim, ours, None)
    if any(_NO_POLICY in (part.policy, *(pick.policy for pick in part.against)) for part in parts):
        return Judgement(name, claim, ours, Form(Evidence([]), [], None, can_run=False))
    # A printed form that lies in runs of its own has neither other values nor a control there.
    if claim.printed and (claim.printed.parts or {"sweep", "cases"} & {*claim.printed.changes}):
        form = replace(_form(claim, as_printed, ()), control=ours.control)
    else:
        form = _form(claim, as_printed, claim.assumed or ())
    return Judgement(name, claim, ours, form)


def _form(claim: Claim, test: Tester, assumed: Sequence[Assumption]) -> Form:
    ranges = [try_range(one, claim, test.runs, test) for one in assumed]
    control = test.control(claim.control, claim.parts) if claim.control else None
    return Form(test.claim(claim.parts), ranges, control)
