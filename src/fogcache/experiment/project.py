"""A DVC project: params.yaml, and the runs that it asks for."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.references import faults_in_project
from fogcache.experiment.config.registry import (
    PolicySpec,
    describe_policy,
    load_policy,
    policy_names,
    split_pair,
)
from fogcache.experiment.config.scenario import Scenario, TraceFiles, load_scenario
from fogcache.experiment.config.sweeps import Sweep, load_sweeps, split_overrides
from fogcache.experiment.config.yaml_files import read_yaml
from fogcache.experiment.running.results import Case
from fogcache.experiment.running.runs import Run
from fogcache.experiment.running.store import HOME
from fogcache.experiment.tuning.studies import StudySummary
from fogcache.support.digests import code_digest, digest
from fogcache.support.errors import InputError
from fogcache.support.files import write_whole
from fogcache.support.settings import Settings
from fogcache.support.terminal import note

_CHECKED = HOME / "conf.checked"
SOLVERS = "solvers"
"""The group of all policies that are not learners. Each learner is a group of its own."""


class Params(Settings):
    """params.yaml, which explains each key."""

    profile: str = "default"
    strict: bool = False
    seeds: int | None = None
    trials: int | None = None
    episodes: int | None = None
    patience: int | None = None
    scenarios: tuple[str, ...] = ()
    traces: dict[str, dict[str, Any]] = Field(default_factory=dict)
    learners: tuple[str, ...] = ()
    solvers: tuple[str, ...] = ()
    jobs: int | None = Field(None, ge=1)
    scheduler: str | None = None

    @field_validator("traces")
    @classmethod
    def _names_suit_folders(cls, traces: dict[str, Any]) -> dict[str, Any]:
        for name in traces:
            if not re.fullmatch(r"\w[\w-]*", name):
                raise InputError(f"the name {name!r} may have only letters, digits, '_' and '-'")
        return traces


@dataclass(frozen=True)
class Variation:
    """A scenario as one case of a sweep has it, and the policies that run on it."""

    case: Case
    scenario: Scenario
    settings: Mapping[str, Mapping[str, Any]]
    """Each policy, with the settings that the case changes."""


class Project:
    def __init__(self, path: Path = Path("params.yaml")) -> None:
        self.params = params = Params.parse(read_yaml(path), str(path))
        self.conf = Conf(params.profile, strict=params.strict)
        given = params.model_dump(include={"seeds", "trials", "episodes", "patience"})
        self.profile = self.conf.load_profile().changed(given, str(path))
        self.groups = (SOLVERS, *params.learners)
        self.policies = tuple(dict.fromkeys((*params.learners, *params.solvers)))
        self._only_on = {name: describe_policy(self.conf, name).only_on for name in self.policies}
        self.scenarios = [load_scenario(self.conf, name) for name in params.scenarios]
        self.scenarios += [_trace_scenario(*entry) for entry in params.traces.items()]
        for scenario in self.scenarios:
            for text in scenario.unused_keys():
                note(f"warning: in {scenario.name}, {text}")
        for names in (self.scenario_names, [*params.learners, *params.solvers]):
            for name in {name for name in names if names.count(name) > 1}:
                raise InputError(f"{path} lists {name!r} twice")
        self.conf.complain([*self._misspelt(), *self._ignored()])

    @property
    def scenario_names(self) -> list[str]:
        return [scenario.name for scenario in self.scenarios]

    @cached_property
    def variations(self) -> list[Variation]:
        return [variation for scenario in self.scenarios for variation in self._vary(scenario)]

    def tuned_on(self, scenario: Scenario, policies: Sequence[str]) -> list[str]:
        """Return those of these policies that a scenario's sweep file tunes. A trace tunes all."""
        if self.profile.trials == 0 or (scenario.trace is not None and scenario.warmup == 0):
            return []
        return self._at_home_on(scenario, policies)

    def trained_on(self, scenario: Scenario, policies: Sequence[str]) -> list[str]:
        """Return the same for training, which goes on where tuning is turned off."""
        return self._at_home_on(scenario, policies) if self.profile.episodes else []

    def tuned(self, name: str, scenario: Scenario, studies: Sequence[StudySummary]) -> PolicySpec:
        """Return a policy with the best settings of its study on a scenario, if it has one."""
        best = {(study.scenario, study.policy): study.best for study in studies}
        spec = load_policy(self.conf, name, scenario.name)
        return spec.changed(best.get((scenario.name, name), {}))

    def ranked_on(self, scenario: Scenario, policies: Sequence[str]) -> list[str]:
        return [p for p in policies if scenario.name in (self._only_on.get(p) or [scenario.name])]

    def _at_home_on(self, scenario: Scenario, policies: Sequence[str]) -> list[str]:
        listed, ours = load_sweeps(self.conf, scenario.name).tune, Conf.shipped().names("policy")
        policies = self.ranked_on(scenario, policies)
        own = [p for p in policies if split_pair(self.conf, p)[0] not in ours]
        return [p for p in policies if scenario.trace is not None or p in listed or p in own]

    def runs(self, policies: Sequence[str], studies: Sequence[StudySummary]) -> list[Run]:
        """Return every run of these policies. A scenario's best settings serve its sweeps too."""
        runs = []
        for scenario in self.scenarios:
            for name in policies:
                spec = self.tuned(name, scenario, studies)
                runs += [
                    Run(v.scenario, spec.changed(v.settings[name]), seed, v.case)
                    for v in self.variations
                    if v.scenario.name == scenario.name and name in v.settings
                    for seed in range(self.profile.seeds)
                ]
        return runs

    def bound_runs(self) -> list[Run]:
        seeds = range(self.profile.seeds)
        return [Run(v.scenario, None, seed, v.case) for v in self.variations for seed in seeds]

    def _misspelt(self) -> list[str]:
        """Check the names in ``conf/``, unless an earlier stage found these very files right."""
        if "DVC_ROOT" not in os.environ:
            return list(faults_in_project(self.conf, self.scenario_names))
        paths = sorted(path for folder in self.conf.folders for path in folder.glob("*/*"))
        files = [(str(path), digest(path.read_bytes())) for path in paths if path.is_file()]
        given = (self.conf.profile, self.scenario_names, policy_names(self.conf))
        checked = digest(files, given, code_digest(Path(__file__)))
        if _CHECKED.is_file() and _CHECKED.read_bytes() == checked.encode():
            return []
        faults = list(faults_in_project(self.conf, self.scenario_names))
        if not faults:
            write_whole(_CHECKED, checked)
        return faults

    def _ignored(self) -> Iterator[str]:
        """Yield a message for each setting of a scenario or a trace that would do nothing."""
        for name, entry in self.params.traces.items():
            if name not in self.conf.names("scenario") and load_sweeps(self.conf, name).sweeps:
                yield f"{self.conf.path('sweep', name)}: sweeps do not run on a trace"
            for key in {"name", "trace"} & entry.keys():
                yield f"params.yaml, trace {name}: {key} has no effect here; leave it out"

    def _vary(self, scenario: Scenario) -> Iterator[Variation]:
        yield Variation(Case(), scenario, {p: {} for p in self.ranked_on(scenario, self.policies)})
        sweeps = {} if scenario.trace else load_sweeps(self.conf, scenario.name).sweeps
        for name, sweep in sweeps.items():
            try:
                yield from self._sweep(scenario, name, sweep)
            except InputError as error:
                path = self.conf.path("sweep", scenario.name)
                if name in self.conf.read(path).get("sweeps", {}):
                    raise InputError(f"{path}, sweep {name}: {error}") from None
                note(f"warning: the package's sweep {name} is left out, since {error}")

    def _sweep(self, scenario: Scenario, name: str, sweep: Sweep) -> list[Variation]:
        known = {*policy_names(self.conf), *self.policies, *sweep.policies}
        for policy in sweep.policies:
            describe_policy(self.conf, policy)
        variations = []
        for case, overrides in sweep.variations(name):
            of_scenario, of_policy = split_overrides(overrides, known)
            settings = {p: of_policy[p] for p in sweep.policies if p in self.policies}
            variations.append(Variation(case, scenario.changed(of_scenario), settings))
        return variations


def listed_scenarios() -> list[str]:
    """Return the names of the scenarios and traces in params.yaml, if it is a project's."""
    try:
        params = Params.parse(read_yaml(Path("params.yaml")), "params.yaml")
    except InputError:  # the pipeline says so itself, if it is ours
        return []
    return [*(Path(name).stem for name in params.scenarios), *params.traces]


def _trace_scenario(name: str, entry: Mapping[str, Any]) -> Scenario:
    """An entry has the keys of a scenario, with those of its `trace` block among them."""
    files = {key: value for key, value in entry.items() if key in TraceFiles.model_fields}
    rest = {key: value for key, value in entry.items() if key not in files}
    return Scenario.parse(rest | {"name": name, "trace": files}, f"params.yaml, trace {name}")
