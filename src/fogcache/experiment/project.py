"""A DVC project: params.yaml, and the runs that it asks for."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.params import PARAMS, PLAN_SCRIPT, Params
from fogcache.experiment.config.references import faults_in_project
from fogcache.experiment.config.registry import (
    PolicySpec,
    asks_to_prefetch,
    describe_policy,
    load_policy,
    policy_names,
    split_pair,
)
from fogcache.experiment.config.scenario import Scenario, load_scenario
from fogcache.experiment.config.sweeps import SweepFile, load_sweeps, split_overrides
from fogcache.experiment.config.unused_keys import unused_keys
from fogcache.experiment.config.yaml_files import read_yaml
from fogcache.experiment.running.results import Case
from fogcache.experiment.running.runs import Run
from fogcache.experiment.running.store import HOME
from fogcache.experiment.tuning.studies import StudySummary
from fogcache.support.digests import code_digest, digest
from fogcache.support.errors import InputError, unknown
from fogcache.support.files import write_whole
from fogcache.support.terminal import note
from fogcache.workloads.sessions import SessionDemand

_CHECKED = HOME / "conf.checked"
SOLVERS = "solvers"
"""The group of all policies that are not learners. Each learner is a group of its own."""
Changeable = TypeVar("Changeable", Scenario, PolicySpec)


@dataclass(frozen=True)
class Variation:
    """A scenario as one case of a sweep has it, and the policies that run on it."""

    case: Case
    scenario: Scenario
    settings: Mapping[str, Mapping[str, Any]]
    """Each policy or variant, with the settings that the case changes."""
    seeds: int
    trained: bool = False

    def forms_of(self, policy: str) -> dict[str, Mapping[str, Any]]:
        """Return the `settings` of a policy and of its variants."""
        return {n: own for n, own in self.settings.items() if n.partition("/")[0] == policy}


class Project:
    def __init__(self, path: Path = PARAMS) -> None:
        self.params = params = Params.parse(read_yaml(path), str(path))
        self.conf = Conf(params.profile, strict=params.strict)
        given = params.model_dump(include={"seeds", "trials", "episodes", "patience"})
        self.profile = self.conf.load_profile().changed(given, str(path))
        self.groups = (SOLVERS, *params.learners)
        self.policies = tuple(dict.fromkeys((*params.learners, *params.solvers)))
        self._only_on = {name: describe_policy(self.conf, name).only_on for name in self.policies}
        listed = [load_scenario(self.conf, name) for name in params.scenarios]
        listed += [params.trace_scenario(name) for name in params.traces]
        self.scenarios = [_with_params(one, "set", params.changes_to(one.name)) for one in listed]
        for scenario in self.scenarios:
            for text in unused_keys(scenario, params.changes_to(scenario.name)):
                note(f"warning: in {scenario.name}, {text}")
        for names in (self.scenario_names, [*params.learners, *params.solvers]):
            for name in {name for name in names if names.count(name) > 1}:
                raise InputError(f"{path} lists {name!r} twice")
        _check_followed(params)
        self.conf.complain([*self._misspelt(), *self._ignored()])

    @property
    def scenario_names(self) -> list[str]:
        return [scenario.name for scenario in self.scenarios]

    @cached_property
    def variations(self) -> list[Variation]:
        return [variation for scenario in self.scenarios for variation in self._vary(scenario)]

    def sweep_file(self, scenario: Scenario) -> SweepFile:
        """Return a scenario's file in ``conf/sweep``. A trace does not take a namesake's."""
        if scenario.trace is not None and scenario.name in self.conf.names("scenario"):
            return SweepFile()
        return load_sweeps(self.conf, scenario.name)

    def tuned_on(self, scenario: Scenario, policies: Sequence[str]) -> list[str]:
        """Return those policies that a scenario tunes. A trace that lists none tunes all."""
        if self.profile.trials == 0 or (scenario.trace is not None and scenario.warmup == 0):
            return []
        listed = self.sweep_file(scenario).tune
        takes_all = scenario.trace is not None and not listed
        return self._at_home_on(scenario, policies, policies if takes_all else listed)

    def trained_on(self, scenario: Scenario, policies: Sequence[str]) -> list[str]:
        """Return the same for training, which goes on without tuning. A trace trains all."""
        listed = policies if scenario.trace is not None else self.sweep_file(scenario).tune
        return self._at_home_on(scenario, policies, listed) if self.profile.episodes else []

    def policy(self, name: str, scenario: Scenario) -> PolicySpec:
        """Return a policy before tuning. What params.yaml gives it is not searched."""
        spec = load_policy(self.conf, name, scenario.name)
        return _with_params(spec, "settings", self.params.settings_of(name))

    def tuned(self, name: str, scenario: Scenario, studies: Sequence[StudySummary]) -> PolicySpec:
        """Return a policy with the settings that its study on a scenario chose, if it has one."""
        chosen = {(study.scenario, study.policy): study.chosen for study in studies}
        spec = self.policy(name, scenario).changed(chosen.get((scenario.name, name), {}))
        return spec.changed(self.params.settings_of(name))

    def ranked_on(self, scenario: Scenario, policies: Sequence[str]) -> list[str]:
        """Return those that a scenario ranks. Where no item leads to another, no table is."""
        has_sessions = scenario.trace is not None or isinstance(scenario.demand, SessionDemand)
        return [
            policy
            for policy in policies
            if scenario.name in (self._only_on.get(policy) or [scenario.name])
            and (has_sessions or not asks_to_prefetch(self.conf, policy))
        ]

    def _at_home_on(
        self, scenario: Scenario, policies: Sequence[str], listed: Sequence[str]
    ) -> list[str]:
        """Return those that are listed, and the user's own."""
        ours, ranked = Conf.shipped().names("policy"), self.ranked_on(scenario, policies)
        return [p for p in ranked if p in listed or split_pair(self.conf, p)[0] not in ours]

    def runs(self, policies: Sequence[str], studies: Sequence[StudySummary]) -> list[Run]:
        """Return every run of these policies. A scenario's best settings serve its sweeps too."""
        runs = []
        for scenario in self.scenarios:
            for name in policies:
                spec = self.tuned(name, scenario, studies)
                runs += [
                    Run(v.scenario, changed, seed, v.case)
                    for v in self.variations
                    if v.scenario.name == scenario.name
                    for form, settings in v.forms_of(name).items()
                    for changed in [replace(spec, name=form).changed(settings)]
                    for seed in range(v.seeds)
                ]
        return runs

    def bound_runs(self) -> list[Run]:
        return [Run(v.scenario, None, n, v.case) for v in self.variations for n in range(v.seeds)]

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
            for key in {"name", "trace"} & entry.keys():
                yield f"params.yaml, trace {name}: {key} has no effect here; leave it out"
        for name in self.params.settings or ():
            try:
                describe_policy(self.conf, name)
            except InputError as error:
                yield f"params.yaml: in settings, {error}"
        scenarios = [*self.conf.names("scenario"), *self.scenario_names]
        for name in self.params.set or ():
            if name not in scenarios:
                yield f"params.yaml: in set, {unknown('scenario', name, scenarios)}"
            for key in {"name", "trace"} & self.params.changes_to(name).keys():
                yield f"params.yaml: set.{name}.{key} cannot be given here; leave it out"

    def idle_params(self) -> Iterator[str]:
        """Yield a message for what params.yaml and ``conf/sweep`` give that is not run."""
        for name in self.params.settings or ():
            if name not in self.policies and self.params.settings_of(name):
                yield f"settings.{name} does nothing, since {name} is no listed learner or solver"
        for name in self.params.set or ():
            if name not in self.scenario_names and self.params.changes_to(name):
                yield f"set.{name} does nothing, since {name} is no listed scenario or trace"
        unused = {scenario.name: set(unused_keys(scenario)) for scenario in self.scenarios}
        yield from dict.fromkeys(
            f"in the sweep {one.case.sweep} of {one.scenario.name}, {text}"
            for one in self.variations
            for text in unused_keys(one.scenario)
            if text not in unused.get(one.scenario.name, ())
        )
        for scenario in self.scenarios:
            ours = dict(Conf.shipped().entries_of_any_profile("sweep", scenario.name))
            if scenario.trace is not None and ours:
                yield f"the trace {scenario.name} has a scenario's name, so it takes no sweeps"
            file = self.sweep_file(scenario)
            for name, sweep in file.sweeps.items():
                needed = dict.fromkeys(map(file.policy_of, sweep.policies))
                unlisted = ", ".join(p for p in needed if p not in self.policies)
                if unlisted and name not in ours:
                    yield f"the sweep {name} leaves out {unlisted}; list it in params.yaml"

    def _vary(self, scenario: Scenario) -> Iterator[Variation]:
        ranked, file = self.ranked_on(scenario, self.policies), self.sweep_file(scenario)
        yield Variation(Case(), scenario, {p: {} for p in ranked}, self.profile.seeds)
        for name in file.sweeps:
            try:
                yield from self._sweep(scenario, file, name)
            except InputError as error:
                path = self.conf.path("sweep", scenario.name)
                if name in self.conf.read(path).get("sweeps", {}):
                    raise InputError(f"{path}, sweep {name}: {error}") from None
                note(f"warning: the package's sweep {name} is left out, since {error}")

    def _sweep(self, scenario: Scenario, file: SweepFile, name: str) -> list[Variation]:
        sweep = file.sweeps[name]
        behind = {form: file.policy_of(form) for form in sweep.policies}
        known = {*policy_names(self.conf), *self.policies, *file.variants, *behind.values()}
        for policy in behind.values():
            describe_policy(self.conf, policy)
        run = {form: policy for form, policy in behind.items() if policy in self.policies}
        seeds = max(self.profile.seeds, sweep.min_seeds)
        variations = []
        for case, overrides in sweep.variations(name):
            of_scenario, of_policy = split_overrides(overrides, known)
            settings = {
                form: of_policy[policy] | file.variants.get(form, {}) | of_policy[form]
                for form, policy in run.items()
            }
            varied = scenario.changed(of_scenario)
            if scenario.trace is not None and varied.warmup < scenario.warmup:
                self._refuse_tuned(scenario, list(run.values()), varied.warmup)
            variations.append(Variation(case, varied, settings, seeds, sweep.trained))
        return variations

    def _refuse_tuned(self, trace: Scenario, policies: Sequence[str], warmup: float) -> None:
        for name in self.tuned_on(trace, policies):
            if self.policy(name, trace).search:
                raise InputError(
                    f"a warmup of {warmup:g} would score requests that {name} is tuned on; "
                    "give the trace itself the sweep's least warmup"
                )


def _check_followed(params: Params) -> None:
    """Refuse values that a released pipeline would use only in the stages that happen to run."""
    given = [
        *map(params.settings_of, params.settings or ()),
        *map(params.changes_to, params.set or ()),
    ]
    if any(given) and Path("pipeline/run.py").is_file() and not PLAN_SCRIPT.is_file():
        raise InputError(
            "params.yaml gives settings or set, which this project's dvc.yaml does not follow; "
            "copy dvc.yaml and pipeline/ from a new project, made by `fogcache init`"
        )


def _with_params(subject: Changeable, block: str, given: Mapping[str, Any]) -> Changeable:
    try:
        return subject.changed(given) if given else subject
    except InputError as error:
        raise InputError(f"params.yaml, {block}: {error}") from None
