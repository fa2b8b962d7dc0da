"""From a part of a claim to its checks: one for each case and rival."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean

from fogcache.report.claims.readings import read, read_limit, read_start_and_end
from fogcache.report.schema.claim_file import Part
from fogcache.report.schema.measures import Pick
from fogcache.report.statistics.estimates import Estimate
from fogcache.report.statistics.many_points import Outcome, Point
from fogcache.report.statistics.metrics import CEILINGS
from fogcache.report.statistics.samples import Sample
from fogcache.report.statistics.scenario_runs import Place, ScenarioRuns
from fogcache.report.text import with_spread


@dataclass(frozen=True)
class Subject:
    who: str
    what: str
    when: str
    """Empty for the scored requests."""
    is_time: bool
    """Whether a time to settle is measured, in place of a level."""

    def __str__(self) -> str:
        return f"{self.who}: {', '.join(filter(None, (self.what, self.when)))}"


@dataclass(frozen=True)
class Check:
    subject: Subject
    claimed: str
    measured: str
    brief: str
    """What was measured, in a few words that need no others around them."""
    point: Point
    """In the terms of `claimed`: 12 for "12% below", and -12 for the opposite."""
    percent: float | None = None
    """For a level, one percent of the claimed value. A margin is in percent already."""
    beyond_bound: bool = False
    """Whether the bound rules out the claimed value, whatever any baseline does."""
    counts: bool = True
    """Whether it bears on the verdict. A step within a trend does only if it clearly fails."""


def checks_of(part: Part, runs: ScenarioRuns) -> Iterator[Check]:
    places = [Place(part.policy, part.sweep, case) for case in runs.cases(part) or [""]]
    if part.check in ("rises", "falls"):
        yield from _trend(part, runs, places)
        return
    for place in places:
        if part.check == "improves":
            yield _improvement(part, runs, place)
        elif part.value is not None:
            yield _level(part, part.value, runs, place)
        for pick in part.against:
            yield from _against(part, runs, place, pick)


def _level(part: Part, value: float, runs: ScenarioRuns, place: Place) -> Check:
    lower = part.check == "at_most"
    wanted = (-math.inf, value + part.tolerance) if lower else (value - part.tolerance, math.inf)
    point = Point(read(part, runs, place), *wanted)
    limit = Point(read_limit(part, runs, place, lower=lower), *wanted)
    measured = with_spread(point.estimate) if point.estimate else ""
    if beyond := limit.outcome is Outcome.FAILS and limit.estimate:
        measured += f"; the bound is {with_spread(beyond)}"
    claimed = f"{part.check.replace('_', ' ')} {value:,.10g}{_allowance(part)}"
    percent = abs(value) / 100 or 1
    subject = _subject(part, runs, place)
    brief = f"{subject.when if subject.is_time else subject.what}: {measured}"
    return Check(subject, claimed, measured, brief, point, percent, bool(beyond))


def _against(part: Part, runs: ScenarioRuns, place: Place, pick: Pick) -> Iterator[Check]:
    measure = part.picked(pick)
    cases = runs.cases(measure)
    rival = Place(pick.policy, measure.sweep, cases[0] if len(cases) == 1 else place.case)
    if (rival, measure.metric, measure.journal) == (place, part.metric, part.journal):
        return
    name = pick.label or (pick.policy if rival[1:] == place[1:] else _name(rival))
    own, other = read(part, runs, place), read(measure, runs, rival)
    subject = _subject(part, runs, place)
    if part.check == "within":
        reach = part.percent + part.tolerance
        point = Point(own.percent_above(other), -reach, reach)
        claimed = f"within {part.percent:g}% of {name}{_allowance(part)}"
        measured = margin_text(point.estimate, False, "%")
        yield Check(subject, claimed, measured, beside(measured, name), point)
        return
    lower = part.check == "below"
    point, measured = _margin(part, own, other, lower)
    at_best, limit = _margin(part, read_limit(part, runs, place, lower=lower), other, lower)
    brief = beside(measured, name) + (f", for a claimed {part.percent:g}%" if part.percent else "")
    measured += f"; the bound is {limit}" if at_best.outcome is Outcome.FAILS else ""
    yield Check(subject, _margin_claim(part, lower, name), measured, brief, point)


def _improvement(part: Part, runs: ScenarioRuns, place: Place) -> Check:
    lower = bool(part.journal) or part.metric not in CEILINGS
    start, end = read_start_and_end(part, runs, place)
    point, measured = _margin(part, end, start, lower)
    subject = _subject(part.model_copy(update={"during": "end"}), runs, place)
    claimed = _margin_claim(part, lower, "its start")
    return Check(subject, claimed, measured, beside(measured, "its start"), point)


def _trend(part: Part, runs: ScenarioRuns, places: list[Place]) -> Iterator[Check]:
    lower, samples = part.check == "falls", [read(part, runs, place) for place in places]
    whole = len(places) > 1 and all(sample.by_seed for sample in samples)
    point, measured = _margin(part, samples[-1] if whole else Sample(), samples[0], lower)
    claimed = _margin_claim(part, lower, _name(places[0]))
    brief = beside(measured, _name(places[0]))
    yield Check(_subject(part, runs, places[-1]), claimed, measured, brief, point)
    steps = pairwise(zip(places, samples, strict=True)) if whole and len(places) > 2 else ()
    for (before, earlier), (after, later) in steps:
        point, measured = _margin(part, later, earlier, lower)
        claimed = f"not {'above' if lower else 'below'} {_name(before)}"
        subject, point = _subject(part, runs, after), replace(point, least=0)
        brief = beside(measured, _name(before))
        yield Check(subject, claimed, measured, brief, point, counts=point.outcome is Outcome.FAILS)


def _margin(part: Part, own: Sample, other: Sample, lower: bool) -> tuple[Point, str]:
    """Return by how much `own` is below or above `other`, and that in words."""
    margin, unit, least = own.percent_above(other), "%", part.percent - part.tolerance
    if not all(other.by_seed.values()):  # nothing is a percentage of 0, and any excess passes all
        margin, unit, least = own.minus(other), "", 0
    elif part.settling_percent and other.by_seed:
        # Times vary severalfold, and so their ratios would average above 1 between equals.
        percent, gaps = fmean(other.by_seed.values()) / 100, own.minus(other)
        margin = replace(gaps, by_seed={seed: gap / percent for seed, gap in gaps.by_seed.items()})
    point = Point(margin.negated() if lower else margin, least or math.ulp(0))  # a tie is no margin
    return point, margin_text(point.estimate, lower, unit)


def _subject(part: Part, runs: ScenarioRuns, place: Place) -> Subject:
    what, when = runs.label(part), ""
    steps = part.step if isinstance(part.step, str) else f"steps of {part.step:,} requests"
    steps = "steps" if part.journal else steps
    if part.settling_percent:
        when = f"{steps} to settle within {part.settling_percent:g}%"
    elif isinstance(part.during, tuple):
        start, end = part.during
        when = f"{steps} {start:,g} to {'the end' if end is None else format(end, ',g')}"
    elif part.during != "scored":
        when = "in the warm-up" if part.during == "warmup" else "in the last quarter"
    return Subject(_name(place), what[:1].lower() + what[1:], when, bool(part.settling_percent))


def _name(place: Place) -> str:
    return f"{place.policy} ({place.sweep}: {place.case})" if place.case else place.policy


def _margin_claim(part: Part, lower: bool, rival: str) -> str:
    margin = f"{part.percent:g}% " if part.percent else ""
    return f"{margin}{'below' if lower else 'above'} {rival}{_allowance(part)}"


def margin_text(found: Estimate | None, lower: bool, unit: str) -> str:
    if found is None:
        return ""
    if not found.mean and not found.half_width:
        return "equal"
    size = replace(found, mean=abs(found.mean))
    side = "below" if lower == (found.mean > 0) else "above"
    decimals = (1 if size.mean >= 1 else 2) if unit else None
    return f"{with_spread(size, decimals, unit)} {side}"


def beside(margin: str, rival: str) -> str:
    """Join a `margin_text` and the rival's name."""
    return f"level with {rival}" if margin == "equal" else f"{margin} {rival}"


def _allowance(part: Part) -> str:
    return f" (allowing {part.tolerance:,g})" if part.tolerance else ""
