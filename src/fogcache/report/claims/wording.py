"""A judgement in plain sentences."""

import re
from collections.abc import Iterator

from fogcache.report.claims.evidence import Evidence, Finding
from fogcache.report.claims.verdicts import Judgement, Verdict
from fogcache.report.statistics.many_points import Outcome


def result(judgement: Judgement) -> str:
    """Say what decided the verdict, in a sentence or two, and which ranges could not."""
    untried = judgement.ranges_not_run
    if not untried or judgement.verdict == Verdict.NOT_RUN:
        return _decisive(judgement)
    return f"{_decisive(judgement)} Its ranges were not run for: {'; '.join(untried)}."


def _decisive(judgement: Judgement) -> str:
    verdict, evidence, control = judgement.verdict, judgement.ours.evidence, judgement.control_name
    if verdict == Verdict.NOT_RUN:
        return "Some of the runs that it needs are missing."
    if verdict == Verdict.DEPENDS:
        return f"It depends on {judgement.depends_on}."
    if verdict == Verdict.SAYS_NOTHING:
        return f"The control, {control}, passes this test."
    if verdict == Verdict.NO_CONTROL:
        lacking = f"its control, {control}, was not run" if control else "it has no control"
        return f"{_summary(evidence)} But {lacking}."
    if verdict == Verdict.IMPOSSIBLE and judgement.ours.ranges:
        return f"{_summary(evidence)} The bound rules it out at every assumed value."
    return _summary(evidence)


def method(judgement: Judgement) -> Iterator[tuple[str, str]]:
    """Yield the rest that bears on the verdict, each piece under a heading."""
    if judgement.verdict in (Verdict.DEPENDS, Verdict.SAYS_NOTHING):
        yield "At our values", _summary(judgement.ours.evidence)
    if judgement.claim.caveat:
        yield "Caveat", judgement.claim.caveat
    if printed := judgement.printed:
        flips = f" It depends on {printed.depends_on}." if printed.depends_on else ""
        found = _summary(printed.evidence) if printed.can_run else "It cannot be run in that form."
        yield "As printed", found + flips
    if control := judgement.ours.control:
        passes = judgement.ours.control_passes
        found = f"{'passes' if passes else 'does not pass'}. {_summary(control)}"
        yield "Control", f"{judgement.control_name} {'was not run.' if passes is None else found}"
    for one in judgement.ours.ranges:
        yield "Assumed", f"{one.text[:1].upper()}{one.text[1:]}."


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
    alone = sum(finding.check.point.outcome is Outcome.HOLDS for finding in evidence.findings)
    if alone < held == count:
        tally = f"its {count} points taken together, and at {alone} of them alone"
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
