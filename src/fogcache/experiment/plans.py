"""What each stage is to do, as a file that changes only when that does.

DVC can make a stage depend on a whole file or block, but not on "the policies in this list" or
"the modules that this one imports". So one stage reads all the configuration and the user's code,
and writes a plan for each of the others to depend on.
"""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from fogcache.experiment.config.policy_digest import used_code_digest
from fogcache.experiment.config.scenario import Scenario
from fogcache.experiment.project import SOLVERS, Project
from fogcache.experiment.running.datasets import Datasets
from fogcache.support.digests import digest
from fogcache.support.files import read_record, write_record, write_whole

PLAN_VERSION = 1
ADDED_TRIALS = Path("data/added-trials.json")
"""DVC cannot see into a study, so `fogcache tune` notes here when it adds to the pipeline's."""
ADDED_TRIALS_VERSION = 1
_RERUN = Path("data/rerun.txt")
_FOLLOWED = Path("data/followed")
_TUNING = {
    "trials",
    "trial_batch",
    "tuning_seeds",
    "tuning_share",
    "tuning_episodes",
    "fresh_seeds",
}
_TRAINING = {"seeds", "episodes", "patience"}

Plan = dict[str, Any]


def added_trials() -> dict[str, int]:
    """Return when `fogcache tune` last added to each policy's studies."""
    if not ADDED_TRIALS.is_file():
        return {}
    return dict(read_record(ADDED_TRIALS, ADDED_TRIALS_VERSION).get("policies", {}))


def ask_for_rerun() -> str:
    """Have the next `dvc repro` plan again, for a policy that may read files which DVC cannot see.

    Return the random text that this leaves among the dependencies of the stage `plan`.
    """
    write_whole(_RERUN, token := secrets.token_hex(8))
    return token


def follow_files(paths: Iterable[Path]) -> None:
    """Make files that scenarios name, wherever they lie, dependencies of the stage `plan`.

    Each gets a symbolic link in ``data/``, through which DVC reads it.
    """
    shutil.rmtree(_FOLLOWED, ignore_errors=True)
    for path in dict.fromkeys(paths):
        _FOLLOWED.mkdir(parents=True, exist_ok=True)
        target = os.path.relpath(path, _FOLLOWED.resolve())
        try:
            (_FOLLOWED / f"{digest(target)[:8]}-{path.name[-100:]}").symlink_to(target)
        except OSError:  # as on a file system without links
            ask_for_rerun()


def unfollow_missing_files() -> None:
    """Remove the links to files that are gone, since DVC would stop at one before `plan` runs."""
    for link in _FOLLOWED.glob("*"):
        if not link.exists():
            link.unlink(missing_ok=True)


def write_plans(folder: Path, plans: Mapping[str, Plan]) -> None:
    for stage, plan in plans.items():
        write_record(folder / f"{stage}.json", PLAN_VERSION, plan)


class Planner:
    """Gives each stage a digest of each scenario's part of its work."""

    def __init__(self, project: Project, datasets: Datasets) -> None:
        self._project, self._datasets = project, datasets
        self._policy = cache(self._describe_policy)

    def plans(self) -> Iterator[tuple[str, Plan]]:
        project = self._project
        follow_files(path for one in project.variations for path in one.scenario.named_files)
        for learner in project.params.learners:
            yield f"tune-{learner}", self._tuning([learner])
            yield f"train-{learner}", self._training(learner)
            yield f"evaluate-{learner}", self._scoring([learner], with_bounds=False)
        yield f"tune-{SOLVERS}", self._tuning(project.params.solvers)
        learners = project.params.learners
        homes = [s.name for s in project.scenarios if project.trained_on(s, learners)]
        yield "solve", self._scoring(project.params.solvers, with_bounds=True) | {"homes": homes}

    def _tuning(self, policies: Sequence[str]) -> Plan:
        project, added = self._project, added_trials()
        studies = {
            f"{scenario.name}/{name}": digest(
                self._scenario(scenario, range(scenario.trace is not None)),
                self._policy(name, scenario.name),
                added.get(name),
            )
            for scenario in project.scenarios
            for name in project.tuned_on(scenario, policies)
        }
        return project.profile.model_dump(include=_TUNING) | {"studies": studies}

    def _training(self, learner: str) -> Plan:
        project, seeds = self._project, range(self._project.profile.seeds)
        models = {
            s.name: digest(self._scenario(s, seeds), self._policy(learner, s.name))
            for s in project.scenarios
            if project.trained_on(s, [learner])
        }
        return project.profile.model_dump(include=_TRAINING) | {"models": models}

    def _scoring(self, policies: Sequence[str], with_bounds: bool) -> Plan:
        seeds, sweeps = self._project.profile.seeds, dict[str, list[Any]]()
        training = self._project.profile.model_dump(include=_TRAINING)
        for variation in self._project.variations:
            scenario, case = variation.scenario, variation.case
            runs = [
                (self._policy(name, scenario.name), forms)
                for name in policies
                if (forms := variation.forms_of(name))
            ]
            if runs or with_bounds:
                work = (variation.seeds, variation.trained and training)
                part = (vars(case), self._scenario(scenario, range(seeds)), runs, work)
                sweeps.setdefault(f"{scenario.name}/{case.sweep}", []).append(part)
        return {"seeds": seeds, "sweeps": {name: digest(parts) for name, parts in sweeps.items()}}

    def _scenario(self, scenario: Scenario, seeds: range) -> str:
        stored = [self._datasets.stored_digest(scenario, seed) for seed in seeds]
        given = scenario.model_dump(mode="json")
        return digest(given, scenario.workload_key(0), stored, *scenario.graph_digests)

    def _describe_policy(self, name: str, scenario_name: str) -> str:
        project = self._project
        spec = project.policy(name, project.scenarios[project.scenario_names.index(scenario_name)])
        settings = spec.settings.model_dump(mode="json")
        search = {key: dimension.model_dump() for key, dimension in spec.search.items()}
        code = used_code_digest(spec.cls, settings) if spec.cls.repeatable else ask_for_rerun()
        return digest(settings, search, code)
