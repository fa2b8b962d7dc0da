"""Checking that the policies, sweeps and cases which figures and claims name exist."""

from collections.abc import Iterable, Iterator
from functools import partial

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.registry import describe_policy
from fogcache.experiment.config.sweeps import Sweep, SweepFile, load_sweeps
from fogcache.experiment.running.results import BOUND, MAIN
from fogcache.report.schema.claim_file import Claim, load_claims
from fogcache.report.schema.figure_file import Figure, load_figures
from fogcache.report.schema.measures import Measure
from fogcache.support.errors import InputError, unknown

Reading = tuple[Measure, tuple[str, ...]]
"""What is read, and of which policies."""


def faults_in_report(conf: Conf, scenario: str) -> Iterator[str]:
    """Yield a message for each name in a scenario's figures and claims that refers to nothing.

    An entry that equals the package's is passed over: the user may have changed its sweep on
    purpose, and the report then says that it was not run.
    """
    cases: dict[str, set[str]] = {MAIN: {""}}
    check = partial(_faults, conf, load_sweeps(conf, scenario), cases)
    for name, entry in conf.entries_of_any_profile("sweep", scenario):
        variations = Sweep.parse(entry, f"sweep {name}").variations(name)
        cases.setdefault(name, set()).update(case.label for case, _ in variations)
    shipped = Conf.shipped()
    if conf.profile in shipped.names("profile"):
        shipped = Conf(conf.profile, conf.folders[-1:])
    for name, figure in load_figures(conf, scenario).figures.items():
        if figure != load_figures(shipped, scenario).figures.get(name):
            where = f"{conf.path('figure', scenario)}: in {name}"
            yield from (f"{where}, {fault}" for fault in check(_drawn(figure)))
    file, ours = load_claims(conf, scenario), load_claims(shipped, scenario)
    for name, claim in file.claims.items():
        if claim != ours.claims.get(name):
            where = f"{conf.path('claim', scenario)}: in {name}"
            yield from (f"{where}, {fault}" for fault in check(_judged(claim)))
    if (summary := file.summary) and summary != ours.summary:
        readings = [(Measure(), (summary.method, *summary.baselines))]
        if summary.idea and summary.idea.scenario in (None, scenario):
            readings.append((Measure(sweep=summary.idea.sweep), (summary.idea.without,)))
        yield from (f"{conf.path('claim', scenario)}: in summary, {one}" for one in check(readings))
    printed = tuple(name for pair in file.printed.items() for name in pair if name)
    for fault in check([(Measure(), printed)]):
        yield f"{conf.path('claim', scenario)}: in printed, {fault}"


def _drawn(figure: Figure) -> Iterator[Reading]:
    for panel in figure.panels:
        yield panel, panel.policies
        yield from ((panel.picked(line), (line.policy,)) for line in panel.lines)


def _judged(claim: Claim) -> Iterator[Reading]:
    for parts in (claim.parts, *(variant.of(claim.parts) for variant in claim.variants())):
        for part in parts:
            yield part, (part.policy,)
            yield from ((part.picked(rival), (rival.policy,)) for rival in part.against)


def _faults(
    conf: Conf, file: SweepFile, cases: dict[str, set[str]], readings: Iterable[Reading]
) -> Iterator[InputError]:
    for measure, policies in readings:
        if measure.sweep not in cases:
            yield unknown("sweep", measure.sweep, cases)
        else:
            known = cases[measure.sweep]
            yield from (unknown("case", case, known) for case in measure.cases if case not in known)
        for policy in set(policies) - {BOUND}:
            try:
                describe_policy(conf, file.policy_of(policy))
            except InputError as error:
                yield error
