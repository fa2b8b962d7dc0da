"""Studies as `fogcache tune` and `fogcache.tune` ask for them."""

import math
from collections.abc import Mapping
from typing import Any

import optuna

from fogcache.experiment.comparison import check_fit
from fogcache.experiment.config.registry import PolicySpec
from fogcache.experiment.config.sweeps import split_overrides
from fogcache.experiment.running.runner import Runner
from fogcache.experiment.running.workers import Workers
from fogcache.experiment.spec import ExperimentSpec
from fogcache.experiment.tracking import track
from fogcache.experiment.tuning.pipeline_studies import as_in_pipeline
from fogcache.experiment.tuning.plots import entries_with_plots
from fogcache.experiment.tuning.search import tune
from fogcache.experiment.tuning.spaces import with_search
from fogcache.experiment.tuning.storage import open_storage
from fogcache.experiment.tuning.studies import StudySummary
from fogcache.experiment.tuning.targets import Target
from fogcache.experiment.tuning.trials import Method
from fogcache.experiment.tuning.tuned import keep_conclusions
from fogcache.support.errors import InputError
from fogcache.support.units import parse_seconds

Study = optuna.Study
DEFAULT_TRIALS = 20


def run_tuning(
    experiment: ExperimentSpec,
    workers: Workers,
    trials: int | None,
    sampler: str,
    pruner: str,
    timeout: str | float | None,
    seeds: int | None,
    objective: str,
    search: Mapping[str, Any],
) -> list[StudySummary]:
    """Add trials to the study of each policy. With a timeout alone, their number has no limit."""
    if trials is not None and not (isinstance(trials, int) and trials >= 1):
        raise InputError(f"trials is {trials!r}, but must be a whole number from 1")
    method, timeout_s = Method(sampler, pruner), math.inf
    if timeout is not None:
        timeout_s = parse_seconds(timeout)
    profile = experiment.conf.load_profile().changed({"tuning_seeds": seeds}, "--seeds")
    scenario, runner = experiment.load_scenario(), Runner(workers)
    specs = experiment.load_policies(scenario, workers)
    check_fit(scenario, specs, runner)

    of_all, of_policy = split_overrides(search, [spec.name for spec in specs])
    targets = []
    for spec in specs:
        given = experiment.given_settings(spec.name)
        searching = _searching(spec, of_all | of_policy[spec.name], experiment)
        given = {key: value for key, value in given.items() if key not in searching.search}
        targets.append(Target(scenario, searching, profile, objective, given))
    count = trials or (DEFAULT_TRIALS if timeout is None else math.inf)
    options: dict[str, Any] = {"extend": True, "method": method, "timeout_s": timeout_s}
    studies = tune(runner, as_in_pipeline(targets, runner), count, profile.trial_batch, **options)
    keep_conclusions(studies, scenario)
    return studies


def track_studies(studies: list[StudySummary]) -> None:
    track(entries_with_plots(studies))


def load_study(name: str) -> Study:
    with open_storage() as storage:
        return optuna.load_study(study_name=name, storage=storage.optuna)


def _searching(spec: PolicySpec, search: dict[str, Any], experiment: ExperimentSpec) -> PolicySpec:
    for key in search.keys() & experiment.policy_overrides(spec.name).keys():
        raise InputError(f"{spec.name}.{key} is given by both --set and --search; leave one out")
    return with_search(spec, search) if search else spec
