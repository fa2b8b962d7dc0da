"""One comparison or study, as the command line and `fogcache.compare` ask for it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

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


def run_comparison(
    experiment: ExperimentSpec,
    workers: Workers,
    seeds: int | Iterable[int],
    checkpoint: File | None = None,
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
    runs = _checked_runs(experiment, scenario, policies, seeds, checkpoint, runner)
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
    checkpoint: File | None,
    runner: Runner,
) -> list[Run]:
    weights: dict[str, bytes] = {}
    if checkpoint is not None:
        trained, content = _load_checkpoint(str(checkpoint), policies, experiment)
        policies = [trained if spec.name == trained.name else spec for spec in policies]
        weights[trained.name] = content

    check_fit(scenario, policies, runner)
    return [
        Run(scenario, spec, seed, checkpoint=weights.get(spec.name) if spec else None)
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
    source: str, policies: list[PolicySpec], experiment: ExperimentSpec
) -> tuple[PolicySpec, bytes]:
    """Return a checkpoint's policy, with its settings and no learning, but for what --set says."""
    try:
        is_uri = source.startswith(SCHEMES)
        content = fetch_checkpoint(source) if is_uri else Path(source).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the checkpoint {source}: {error.strerror}") from None
    learner, settings = saved_settings(content, source)
    for spec in policies:
        if spec.cls.__name__ == learner:
            return spec.changed(settings).changed(experiment.policy_overrides(spec.name)), content
    raise InputError(f"{source} holds the weights of {learner}; add that with --policy")
