"""Trials, which run in a scratch copy of their study and enter it only once they have ended."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import fmean
from typing import Any, Literal

import optuna
from optuna.trial import FrozenTrial, TrialState

from fogcache.experiment.running.results import Result
from fogcache.experiment.running.store import checkpoint_path
from fogcache.experiment.tuning.spaces import distributions, neighbors, refusal
from fogcache.experiment.tuning.studies import sign_of
from fogcache.experiment.tuning.targets import Target
from fogcache.support.errors import unknown
from fogcache.support.terminal import note
from fogcache.support.workspace import workspace

RANDOM_TRIALS = 4
CHECKPOINT = "checkpoint"
"""The user attribute with the path of a learner's model. The others are the trial's metrics."""
_SAMPLERS: dict[str, Callable[[int], optuna.samplers.BaseSampler]] = {
    "tpe": lambda seed: optuna.samplers.TPESampler(seed=seed, n_startup_trials=RANDOM_TRIALS),
    "random": lambda seed: optuna.samplers.RandomSampler(seed=seed),
}
_PRUNERS: dict[str, Callable[[], optuna.pruners.BasePruner]] = {
    "median": lambda: optuna.pruners.MedianPruner(n_startup_trials=2),
    "none": optuna.pruners.NopPruner,
}
_REDRAWS = 8
_SEED_STRIDE = 1_000_003


@dataclass(frozen=True)
class Method:
    """How trials are proposed and cut short. It changes no trial's value."""

    sampler: str = "tpe"
    pruner: str = "median"

    def __post_init__(self) -> None:
        if self.sampler not in _SAMPLERS:
            raise unknown("sampler", self.sampler, _SAMPLERS)
        if self.pruner not in _PRUNERS:
            raise unknown("pruner", self.pruner, _PRUNERS)


def direction(objective: str) -> Literal["minimize", "maximize"]:
    return "minimize" if sign_of(objective) > 0 else "maximize"


class Proposal:
    """A trial under way. One of `take_defaults`, `take_queued` and `draw` gives it its settings."""

    trial: optuna.Trial

    def __init__(
        self,
        target: Target,
        study: optuna.Study,
        number: int,
        history: Sequence[FrozenTrial],
        method: Method,
    ) -> None:
        self.target, self.study, self.number = target, study, number
        self.is_defaults = self.is_queued = False
        self._history, self._method = history, method
        self._results: list[Result] = []

    def take_defaults(self) -> "Proposal":
        self.is_defaults = True
        space = distributions(self.target.policy, {})
        self._ask(self.target.defaults, {key: space[key] for key in self.target.defaults})
        return self

    def take_queued(self, given: Mapping[str, Any]) -> "Proposal":
        """Take the values that the user enqueued. The sampler fills in any others."""
        self.is_queued, policy = True, self.target.policy
        refused = refusal(policy, given)
        self._ask(given, {} if refused else distributions(policy, given))
        if refused:
            note(f"warning: trial {self.number} of {self.study.study_name}: {refused}")
            self.fail()
        return self

    def draw(self, claim: Callable[[str], bool], taken: int) -> bool:
        """Sample a point that `claim` grants, of which `taken` are gone. Say if one was left.

        If the sampler keeps to points that were tried, a free one near its last choice is taken.
        """
        target, space = self.target, distributions(self.target.policy, {})
        for attempt in range(_REDRAWS):
            if claim(target.point(self._ask({}, space, attempt).params)):
                return True
        for settings in neighbors(target.policy, self.trial.params, taken + _REDRAWS):
            if claim(target.point(settings)):
                self._ask(settings, space)
                return True
        return False

    @property
    def has_ended(self) -> bool:
        return self._scratch.trials[-1].state.is_finished()

    def report(self, result: Result) -> None:
        """Take the result of the next seed. The trial then ends, is pruned, or goes on."""
        self._results.append(result)
        mean = fmean(map(self.target.value, self._results))
        self.trial.report(mean, len(self._results) - 1)
        if len(self._results) == self.target.profile.tuning_seeds:
            self._end(mean, TrialState.COMPLETE)
        elif not (self.is_queued or self.is_defaults) and self.trial.should_prune():
            self._end(None, TrialState.PRUNED)

    def fail(self) -> None:
        self._scratch.tell(self.trial, state=TrialState.FAIL)

    def enter(self) -> None:
        """Add the ended trial to the study, or complete the one that has waited there."""
        ended = self._scratch.trials[-1]
        if not self.is_queued:
            self.study.add_trial(ended)
            return
        with warnings.catch_warnings(action="ignore"):  # that the sampler is experimental
            self.study.sampler = optuna.samplers.PartialFixedSampler(
                ended.params, optuna.samplers.RandomSampler()
            )
        waiting = self.study.ask(ended.distributions)
        for step, value in ended.intermediate_values.items():
            waiting.report(value, step)
        for name, value in ended.user_attrs.items():
            waiting.set_user_attr(name, value)
        self.study.tell(waiting, ended.value, ended.state)

    def _ask(self, given: Mapping[str, Any], space: Any, attempt: int = 0) -> optuna.Trial:
        self._scratch = optuna.create_study(
            sampler=_SAMPLERS[self._method.sampler](self.number + attempt * _SEED_STRIDE),
            pruner=_PRUNERS[self._method.pruner](),
            direction=direction(self.target.objective),
        )
        for trial in self._history:
            with suppress(ValueError):  # the user's own may lie outside their distributions
                self._scratch.add_trial(trial)
        if given:
            self._scratch.enqueue_trial(dict(given))
        self.trial = self._scratch.ask(space)
        return self.trial

    def _end(self, value: float | None, state: TrialState) -> None:
        """Keep each metric's mean over the seeds that ran, and the first seed's model."""
        for name in self._results[0].metrics:
            if None not in (values := [result.metrics[name] for result in self._results]):
                self.trial.set_user_attr(name, fmean(values))
        if path := checkpoint_path(self._results[0].key):
            self.trial.set_user_attr(CHECKPOINT, path.relative_to(workspace()).as_posix())
        self._scratch.tell(self.trial, value, state)
