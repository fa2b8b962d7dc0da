"""What a study tunes, and the runs that score a choice of settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fogcache.experiment.config.conf import Profile
from fogcache.experiment.config.registry import PolicySpec
from fogcache.experiment.config.scenario import Scenario
from fogcache.experiment.running.results import Result
from fogcache.experiment.running.runner import Runner
from fogcache.experiment.running.runs import Run, Schedule
from fogcache.experiment.training.trainings import cannot_train
from fogcache.experiment.tuning.studies import FRESH_SEED, TUNING_SEED
from fogcache.support.digests import digest
from fogcache.support.errors import InputError, unknown

_TWO_THIRDS = 0.6666666666666667
"""Rounded up, so that it takes exactly 400 of 600 requests."""


@dataclass(frozen=True)
class Target:
    """A policy to tune on a scenario."""

    scenario: Scenario
    policy: PolicySpec
    profile: Profile = field(default_factory=lambda: Profile(seeds=1, trials=0))
    objective: str = "cost"
    given: Mapping[str, Any] = field(default_factory=dict)
    """The user's settings, which `policy` has already."""

    def __post_init__(self) -> None:
        if not self.policy.search:
            raise InputError(
                f"{self.policy.name} has no search space, so there is nothing to tune; "
                "give it one with --search KEY=LOW:HIGH"
            )
        if self.scenario.trace is not None and self.scenario.warmup == 0:
            raise InputError("tuning on a trace uses its warm-up, so warmup must be above 0")

    @property
    def defaults(self) -> dict[str, Any]:
        """The policy's own values of the searched settings, as far as they lie in the space."""
        values = self.policy.settings.model_dump()
        return {k: values[k] for k, d in self.policy.search.items() if d.contains(values.get(k))}

    def point(self, settings: Mapping[str, Any]) -> str:
        """Return a name that two trials share just when they would run the same settings."""
        values = self.policy.settings.model_dump(mode="json") | dict(settings)
        searched = (values.get(key) for key in self.policy.search)
        return digest([float(v) if isinstance(v, int) else v for v in searched])

    def trial_run(self, settings: Mapping[str, Any], step: int) -> Run:
        """Return a trial's run on one of its seeds. Its metrics are those of validation requests.

        A learner is trained, and validated frozen. On a trace, any other policy is scored on the
        same requests: the last third of the warm-up.
        """
        scenario, policy, seed = self.scenario, self.policy.changed(settings), TUNING_SEED + step
        share = self.profile.tuning_share if scenario.trace is None else 1
        if not cannot_train(policy):
            schedule = Schedule(self.profile.tuning_episodes)
            return Run(scenario, policy, seed, head=share, schedule=schedule)
        if scenario.trace is None:
            return Run(scenario, policy, seed, head=share)
        validated = scenario.model_copy(update={"warmup": _TWO_THIRDS})
        return Run(validated, policy, seed, head=scenario.warmup)

    def fresh_runs(self, settings: Mapping[str, Any]) -> list[Run]:
        """Return whole runs, as `compare` makes them, on seeds that no trial has used.

        Every seed of a trace has the same requests, so these take the part of it that no trial is
        scored on: the first two thirds of the warm-up.
        """
        head = 1 if self.scenario.trace is None else self.scenario.warmup * _TWO_THIRDS
        seeds = range(FRESH_SEED, FRESH_SEED + self.profile.fresh_seeds)
        return [Run(self.scenario, self.policy.changed(settings), s, head=head) for s in seeds]

    def value(self, result: Result) -> float:
        """Return a run's objective."""
        measured = {name: value for name, value in result.metrics.items() if value is not None}
        if self.objective in result.metrics.keys() - measured.keys():
            raise InputError(f"{self.objective} is not measured on {self.scenario.name}")
        if self.objective not in measured:
            raise unknown("objective", self.objective, measured)
        return float(measured[self.objective])

    def study_name(self, runner: Runner) -> str:
        """Return a name that changes with the space, and with all that a trial's value rests on."""
        key, seeds = runner.task(self.trial_run({}, 0)).key, self.profile.tuning_seeds
        search = {name: dimension.model_dump() for name, dimension in self.policy.search.items()}
        identity = digest(key, seeds, self.objective, search)[:8]
        return f"{self.scenario.name}/{self.policy.name}/{identity}"
