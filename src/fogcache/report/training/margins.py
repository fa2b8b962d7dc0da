"""Each learner's frozen models, paired by seed with what they ought to beat."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple, TypeVar

from fogcache.experiment.config.registry import is_shipped_rule
from fogcache.experiment.running.results import MAIN, Result
from fogcache.experiment.training.evaluation import FROZEN, OTHER_SCENARIO, SIZES, TEST, TRANSFER
from fogcache.report.statistics.estimates import Estimate
from fogcache.report.statistics.samples import Sample, sample_metric
from fogcache.report.training.dvc_files import ONLINE

RIVAL = "best simple rival"
Key = TypeVar("Key", bound=Hashable)


class Margin(NamedTuple):
    """A policy that a frozen model is set beside, and how far the model's cost is above its."""

    policy: str
    cost: Estimate | None
    percent: Estimate | None

    @property
    def is_beaten(self) -> bool:
        return bool(self.percent and self.percent.half_width is not None and self.percent.high < 0)

    @property
    def is_ahead(self) -> bool:
        return bool(self.percent and self.percent.half_width is not None and self.percent.low > 0)


@dataclass(frozen=True)
class FrozenModel:
    """The models of one learner on one scenario: one for each seed."""

    scenario: str
    policy: str
    cost: Estimate | None
    beside: dict[str, Margin]
    """On the test requests: by the label of each other form of the learner, and `RIVAL`."""
    at_home: dict[str, Margin]
    """Beside the best simple rival, on another seed and at other sizes."""
    abroad: dict[str, Margin]
    """The same on each other scenario."""


class _Costs(NamedTuple):
    policy: str
    sample: Sample

    def margin(self, other: "_Costs") -> Margin:
        percent = self.sample.percent_above(other.sample).estimate()
        return Margin(other.policy, other.sample.estimate(), percent)


def frozen_models(frozen: Sequence[Result], online: Sequence[Result]) -> list[FrozenModel]:
    """Compare the runs of the frozen models with each other, and with the online runs."""
    main = [run for run in online if run.case.sweep == MAIN]
    own_form = _costs(main, lambda run: (run.scenario, run.policy))
    rivals = _best_rivals([*main, *frozen])
    tests = _costs(
        (run for run in frozen if run.case.sweep == TEST),
        lambda run: (run.scenario, run.policy, run.case.label),
    )
    transfers = _costs(
        (run for run in frozen if run.case.sweep == TRANSFER),
        lambda run: (run.case.label, run.policy, run.case.value, run.scenario),
    )
    models = []
    for scenario, policy in dict.fromkeys(key[:2] for key in tests):
        others = {key[2]: costs for key, costs in tests.items() if key[:2] == (scenario, policy)}
        own = others.pop(FROZEN)
        found = {ONLINE: own_form.get((scenario, policy)), RIVAL: rivals.get((scenario, None))}
        beside = {form: own.margin(costs) for form, costs in (others | found).items() if costs}
        at_home, abroad = {}, {}
        for (home, learner, how, target), moved in transfers.items():
            rival = rivals.get((target, how if how in SIZES else None))
            if (home, learner) == (scenario, policy) and rival:
                if how == OTHER_SCENARIO:
                    abroad[target] = moved.margin(rival)
                else:
                    at_home[how] = moved.margin(rival)
        models.append(FrozenModel(scenario, policy, own.sample.estimate(), beside, at_home, abroad))
    return models


def _costs(runs: Iterable[Result], key: Callable[[Result], Key]) -> dict[Key, _Costs]:
    groups: dict[Key, dict[int, Result]] = defaultdict(dict)
    for run in sorted(runs, key=lambda run: run.seed):
        groups[key(run)][run.seed] = run
    return {
        name: _Costs(next(iter(own.values())).policy, sample_metric(own, "cost"))
        for name, own in groups.items()
    }


def _best_rivals(runs: Iterable[Result]) -> dict[tuple[str, str | None], _Costs]:
    """Return the cheapest simple rule on each scenario, at its own size (None) and at others."""
    simple = (run for run in runs if not run.oracle and is_shipped_rule(run.policy))
    costs = _costs(simple, lambda run: (run.scenario, run.case.value, run.policy))
    dearest_first = sorted(costs, key=lambda key: -fmean(costs[key].sample.by_seed.values()))
    return {key[:2]: costs[key] for key in dearest_first}
