"""One comparison or study, as the command line and `fogcache.compare` ask for it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from fogcache.experiment.config.registry import (
    PolicySpec,
)
from fogcache.experiment.config.scenario import Scenario
from fogcache.experiment.running import store
from fogcache.experiment.running.datasets import Datasets
from fogcache.experiment.running.runner import Batch, Runner
from fogcache.experiment.running.runs import Run
from fogcache.experiment.running.workers import Workers
from fogcache.experiment.seeds import scored_seeds
from fogcache.experiment.spec import ExperimentSpec, File
from fogcache.experiment.suggestions import suggest_capacity, suggest_policies
from fogcache.experiment.tracking.live import LiveRuns
from fogcache.experiment.tracking.model_files import SCHEMES, fetch_checkpoint
from fogcache.experiment.training.models import saved_settings
from fogcache.support.errors import InputError
from fogcache.support.terminal import note


@dataclass(frozen=True)
class Comparison(Batch):
    as_logged: dict[str, float] | None = None
    """The metrics of the log's own cache, where it records them."""


class _Weights(NamedTuple):
    source: str
    content: bytes
    policy: PolicySpec
    """With the checkpoint's settings and no learning, but for what --set says."""


def run_comparison(
    experiment: ExperimentSpec,
    workers: Workers,
    seeds: int | Iterable[int],
    checkpoints: Sequence[File] = (),
    track: bool = False,
) -> Comparison:
    """Run every policy and the bound on each seed. All that can be checked is checked first."""
    seeds = scored_seeds(seeds)
    runner = Runner(workers)
    scenario = experiment.load_scenario()
    if scenario.trace is not None and not experiment.policies:
        scenario, picked = _suggest(scenario, runner.datasets)
        experiment = replace(experiment, policies=picked)
    policies = experiment.load_policies(scenario, workers)
    runs = _checked_runs(experiment, scenario, policies, seeds, checkpoints, runner)
    with LiveRuns() as live:
        batch = runner.run_all(runs, "comparing", live if track else None)
    if batch.reused:
        note(f"Reused {batch.reused} of {len(runs)} runs, from earlier results in {store.HOME}.")
    return Comparison(runs, batch.outcomes, batch.reused, runner.datasets.as_logged(scenario))


def _suggest(scenario: Scenario, datasets: Datasets) -> tuple[Scenario, list[str]]:
    """Pick the policies for a log, and the capacity unless it is given, and say which."""
    workload, picked = datasets.get(scenario, 0), []
    if "capacity" not in scenario.model_fields_set:
        scenario = scenario.changed({"capacity": suggest_capacity(workload)})
        picked.append(f"--capacity {scenario.capacity}")
    policies = suggest_policies(scenario.problem(workload, 0), learn=True)
    note(" ".join(["Picked for this log:", *picked, *(f"-p {name}" for name in policies)]))
    return scenario, policies


def _checked_runs(
    experiment: ExperimentSpec,
    scenario: Scenario,
    policies: list[PolicySpec],
    seeds: Sequence[int],
    checkpoints: Sequence[File],
    runner: Runner,
) -> list[Run]:
    saved: dict[str, _Weights] = {}
    for source in map(str, checkpoints):
        weights = _load_checkpoint(source, policies, saved, experiment)
        if (name := weights.policy.name) in saved:
            note(f"warning: {saved[name].source} is not used, since {source} is for {name} too")
        saved[name] = weights
    for name, weights in saved.items():
        how = "trains on from" if weights.policy.settings.model_dump()["learn"] else "is frozen at"
        note(f"{name} {how} the weights of {weights.source}.")
    policies = [saved[spec.name].policy if spec.name in saved else spec for spec in policies]
    contents = {name: weights.content for name, weights in saved.items()}

    check_fit(scenario, policies, runner)
    return [
        Run(scenario, spec, seed, checkpoint=contents.get(spec.name) if spec else None)
        for seed in seeds
        for spec in [*policies, None]
    ]


def check_fit(scenario: Scenario, policies: Sequence[PolicySpec], runner: Runner) -> None:
    """Refuse a scenario that does not suit its requests, or a policy that makes no sense on it."""
    world = scenario.problem(runner.datasets.get(scenario, 0), 0).world
    for spec in policies:
        if objection := spec.objection(world):
            raise InputError(f"{spec.name}: {objection}")


def _load_checkpoint(
    source: str, policies: list[PolicySpec], taken: Collection[str], experiment: ExperimentSpec
) -> _Weights:
    """Give a checkpoint to the first policy of its class, passing over any that have one."""
    try:
        is_uri = source.startswith(SCHEMES)
        content = fetch_checkpoint(source) if is_uri else Path(source).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the checkpoint {source}: {error.strerror}") from None
    learner, settings = saved_settings(content, source)
    for spec in sorted(policies, key=lambda spec: spec.name in taken):
        if spec.cls.__name__ == learner:
            policy = spec.restored(settings).changed(experiment.policy_overrides(spec.name))
            return _Weights(source, content, policy)
    raise InputError(f"{source} holds the weights of {learner}; add that with --policy")
