"""A judgement in plain sentences."""

import re
from collections.abc import Iterator

from fogcache.report.claims.assumptions import shown
from fogcache.report.claims.evidence import Evidence, Finding
from fogcache.report.claims.verdicts import Form, Judgement, Verdict
from fogcache.report.statistics.many_points import Outcome
from fogcache.report.text import listed


def result(judgement: Judgement) -> str:
    """Say what decided the leading verdict, in a sentence or two, and which ranges could not."""
    untried, decisive = judgement.ranges_not_run, _decisive(judgement, judgement.leading)
    if not untried or judgement.leading_verdict == Verdict.NOT_RUN:
        return decisive
    return f"{decisive} Its ranges were not run for: {'; '.join(untried)}."


def other_verdict(judgement: Judgement) -> str:
    """Name the verdict of the form that does not lead, if the claim has two forms."""
    if judgement.printed_leads:
        return f"repaired: {judgement.verdict}"
    return f"as printed: {judgement.printed_verdict}" if judgement.printed else ""


def in_a_sentence(judgement: Judgement) -> str:
    """Return the claim, and after it in brackets the briefest reason for its leading verdict."""
    form, verdict = judgement.leading, judgement.leading_verdict
    weakest, reasons = form.evidence.weakest, []
    holds = form.evidence.outcome == Outcome.HOLDS
    if weakest and weakest.estimate and not (holds and verdict == Verdict.SAYS_NOTHING):
        least = "at the narrowest, " if holds else "at worst, "
        reasons.append(least * (len(form.evidence.findings) > 1) + weakest.check.brief)
    if verdict == Verdict.SAYS_NOTHING:
        reasons.append(f"{'' if holds else 'where it does hold, '}its control passes too")
    if verdict == Verdict.DEPENDS:
        reasons.append(f"it turns on {listed([one.name for one in form.ranges if one.flips])}")
    says = judgement.claim.says.removesuffix(".")
    return f"{says} ({'; '.join(reasons)})." if reasons else f"{says}."


def _decisive(judgement: Judgement, form: Form) -> str:
    verdict, evidence, control = judgement.verdict_of(form), form.evidence, judgement.control_name
    if verdict == Verdict.NOT_RUN:
        return "Some of the runs that it needs are missing."
    if verdict == Verdict.CANNOT_RUN:
        return "It cannot be run in that form."
    if verdict == Verdict.DEPENDS:
        return f"It depends on {form.depends_on}."
    if verdict == Verdict.SAYS_NOTHING:
        if form.depends_on:
            return f"It holds only where its control passes too. It depends on {form.depends_on}."
        where = "" if form.control_passes else f" {_where(form, Outcome.HOLDS)}"
        return f"The control, {control}, passes this test{where}."
    if verdict == Verdict.NO_CONTROL:
        where = "" if form.control_passes is None else f" {_where(form, Outcome.NOT_RUN)}"
        lacking = f"its control, {control}, was not run{where}" if control else "it has no control"
        return f"{_summary(evidence)} But {lacking}."
    if verdict == Verdict.IMPOSSIBLE and form.ranges:
        return f"{_summary(evidence)} The bound rules it out at every assumed value."
    return _summary(evidence)


def _where(form: Form, outcome: Outcome) -> str:
    """Name the assumed values at which the claim holds, and its control has this outcome."""
    found = [(one.name, one.where_control(outcome)) for one in form.ranges]
    return "at " + "; ".join(f"{shown(values)} for {name}" for name, values in found if values)


def method(judgement: Judgement) -> Iterator[tuple[str, str]]:
    """Yield the rest that bears on the verdicts, each piece under a heading."""
    if judgement.claim.caveat:
        yield "Caveat", judgement.claim.caveat
    yield from _evidence(judgement, judgement.leading, "")
    if judgement.printed_leads:
        yield "Repaired", _decisive(judgement, judgement.ours)
        yield from _evidence(judgement, judgement.ours, ", repaired")
    elif judgement.printed:
        yield "As printed", _decisive(judgement, judgement.printed)


def _evidence(judgement: Judgement, form: Form, suffix: str) -> Iterator[tuple[str, str]]:
    if judgement.verdict_of(form) in (Verdict.DEPENDS, Verdict.SAYS_NOTHING):
        yield f"At our values{suffix}", _summary(form.evidence)
    if control := form.control:
        passes = form.control_passes
        found = f"{'passes' if passes else 'does not pass'}. {_summary(control)}"
        name = judgement.control_name
        yield f"Control{suffix}", f"{name} {'was not run.' if passes is None else found}"
    for one in form.ranges:
        yield f"Assumed{suffix}", f"{one.text[:1].upper()}{one.text[1:]}."


def _summary(evidence: Evidence) -> str:
    weakest, count = evidence.weakest, len(evidence.findings)
    if weakest is None:
        return "It was not run."
    if weakest.estimate and weakest.estimate.half_width is None and count > 1:
        return f"At the worst of {count} points, {_sentence(weakest, opening=False)}."
    if count == 1:
        return f"{_sentence(weakest)}."
    held = sum(finding.outcome == Outcome.HOLDS for finding in evidence.findings)
    none, every = ("neither point", "both points") if count == 2 else ("no point", "every point")
    tally = {0: none, count: every}.get(held, f"{held} of {count} points")
    least = "narrowest" if held == count else "worst"
    return f"It holds at {tally}. At the {least}, {_sentence(weakest, opening=False)}."


def _sentence(finding: Finding, *, opening: bool = True) -> str:
    check, subject = finding.check, finding.check.subject
    has_unit = check.percent is not None and not subject.is_time
    what = subject.what if has_unit else re.sub(r" \([^()]*\)$", "", subject.what)
    phrase = f"{what} of {subject.who}"
    if subject.is_time:
        phrase = f"number of {subject.when}, for the {phrase},"
    elif subject.when:
        phrase += f", {subject.when},"
    the = "The" if opening else "the"
    spared = finding.outcome == Outcome.UNSURE and check.point.outcome is Outcome.FAILS
    doubt = ", which is too unsure to refute a claim of several points" if spared else ""
    return f"{the} {phrase} is claimed to be {check.claimed}, and is {finding.measured}{doubt}"
