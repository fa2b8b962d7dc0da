"""The policies of one scenario, best first."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fogcache.experiment.config.registry import is_shipped_rule
from fogcache.experiment.coverage import Exemption, exemptions
from fogcache.experiment.running.results import BOUND, MAIN, Result
from fogcache.report.statistics.estimates import Estimate, estimate
from fogcache.report.statistics.samples import Sample, gap_percent, sample_metric


@dataclass(frozen=True)
class Standing:
    """One policy's row in a ranking."""

    policy: str
    oracle: bool
    metrics: dict[str, Estimate]
    """Each metric that was measured, the requests `served` with the warm-up, and `seconds`:
    the processor time of the fastest seed, since a first run may have to compile."""
    gap_percent: Estimate | None
    """How far the cost is above the bound's, seed by seed. None without a bound above 0."""
    warnings: tuple[str, ...]
    exemption: Exemption | None = None
    """Why it may pass the bound."""
    cost: Sample = field(default_factory=Sample, compare=False)

    @property
    def is_simple(self) -> bool:
        """Whether it is a shipped eviction rule, with or without a scheme, and no oracle."""
        return not self.oracle and is_shipped_rule(self.policy)

    @property
    def is_marked(self) -> bool:
        """Whether its distance from the bound needs a footnote."""
        return may_pass(self.exemption, self.gap_percent)

    def percent_above(self, other: "Standing") -> Estimate | None:
        """Return how far its cost is above another's, paired by seed and by requests."""
        return self.cost.percent_above(other.cost).estimate()


def rank(results: Sequence[Result]) -> list[Standing]:
    """Order the policies of one scenario's main case by mean cost. The bound is not among them."""
    runs = _main_runs(results)
    bounds = runs.pop(BOUND, {})
    return sorted((_standing(own, bounds) for own in runs.values()), key=_place)


def bound_standing(results: Sequence[Result]) -> Standing | None:
    """Return the bound of one scenario's main case, in the form of a policy's row."""
    runs = _main_runs(results).get(BOUND)
    return _standing(runs, {}) if runs else None


def describe_bound(results: Sequence[Result]) -> dict[str, str]:
    """Return each kind of bound among these results, with what it bounds."""
    return {
        result.journal.get("kind", BOUND): result.journal.get("description", "")
        + ", and ignores the ttl" * bool(result.config.get("scenario", {}).get("ttl"))
        for result in results
        if result.policy == BOUND
    }


def leader(standings: Sequence[Standing]) -> Standing | None:
    """Return the best policy that could be deployed."""
    return next((standing for standing in standings if not standing.oracle), None)


def best_simple(standings: Sequence[Standing]) -> Standing | None:
    return next((standing for standing in standings if standing.is_simple), None)


def may_pass(exemption: Exemption | None, gap: Estimate | None) -> bool:
    """Tell whether a policy is exempt from its bound. Luck counts only with a mean below it."""
    if exemption is Exemption.CHANCE:
        return gap is not None and gap.mean < 0
    return exemption is not None


def _main_runs(results: Sequence[Result]) -> dict[str, dict[int, Result]]:
    runs: dict[str, dict[int, Result]] = {}
    for result in results:
        if result.case.sweep == MAIN:
            runs.setdefault(result.policy, {})[result.seed] = result
    return {policy: dict(sorted(own.items())) for policy, own in runs.items()}


def _standing(runs: Mapping[int, Result], bounds: Mapping[int, Result]) -> Standing:
    own = list(runs.values())
    samples = {name: sample_metric(runs, name) for name in own[0].metrics}
    means = {name: sample.estimate() for name, sample in samples.items()}
    means["served"] = estimate(run.timeline.get("served", [None])[-1] for run in own)
    means["seconds"] = Estimate(min(run.seconds for run in own), None, len(own))
    warnings = [warning for run in own for warning in run.journal.get("warnings", ())]
    return Standing(
        policy=own[0].policy,
        oracle=own[0].oracle,
        metrics={name: mean for name, mean in means.items() if mean is not None},
        gap_percent=gap_percent(runs, bounds).estimate(),
        warnings=tuple(dict.fromkeys(warnings)),
        exemption=exemptions([*own, *bounds.values()]).get(own[0].policy),
        cost=samples.get("cost", Sample()),
    )


def _place(standing: Standing) -> tuple[float, str]:
    cost = standing.metrics.get("cost")
    return math.inf if cost is None else cost.mean, standing.policy
