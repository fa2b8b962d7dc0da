"""Making the trials that `fogcache tune` adds in a project count in its pipeline."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fogcache.experiment.config.scenario import Scenario
from fogcache.experiment.plans import ADDED_TRIALS, ADDED_TRIALS_VERSION, added_trials
from fogcache.experiment.project import Project
from fogcache.experiment.running.runner import Runner
from fogcache.experiment.tuning.targets import Target
from fogcache.support.errors import InputError
from fogcache.support.files import write_record
from fogcache.support.terminal import note


def as_in_pipeline(targets: Sequence[Target], runner: Runner) -> list[Target]:
    """Give each target the pipeline's name for its trace, and tell DVC which studies will grow."""
    if not (Path("dvc.yaml").is_file() and Path("params.yaml").is_file()):
        return list(targets)
    try:
        project = Project()
    except InputError:  # the pipeline says so itself, if it is ours
        return list(targets)
    twins = [_twin(target, project, runner) for target in targets]
    if grown := {twin.policy.name: time.time_ns() for twin in twins if twin}:
        write_record(ADDED_TRIALS, ADDED_TRIALS_VERSION, {"policies": added_trials() | grown})
    return [twin or target for twin, target in zip(twins, targets, strict=True)]


def _twin(target: Target, project: Project, runner: Runner) -> Target | None:
    name = target.policy.name
    for scenario in project.scenarios if name in project.policies else ():
        policy = project.policy(name, scenario)
        if project.tuned_on(scenario, [name]) and policy.search and _may_be(scenario, target):
            ours = Target(scenario, policy, project.profile, given=project.params.settings_of(name))
            names = {t.study_name(runner) for t in (ours, replace(target, scenario=scenario))}
            requests = {runner.datasets.get(s, 0).digest for s in (scenario, target.scenario)}
            if len(names) == len(requests) == 1:
                return ours
    note(
        f"The pipeline will not use these trials of {name}: it tunes only the policies that "
        f"conf/sweep lists, with --profile {project.params.profile} and no other changes."
    )
    return None


def _may_be(ours: Scenario, target: Target) -> bool:
    """Say whether two scenarios differ at most in how they name and read one trace."""
    theirs = target.scenario
    if ours.trace is None or theirs.trace is None:
        return ours == theirs
    renamed = ours.model_copy(update={"name": theirs.name, "trace": theirs.trace})
    return renamed == theirs and ours.trace.files == theirs.trace.files
