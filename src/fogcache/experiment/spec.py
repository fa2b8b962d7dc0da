"""The options that `compare`, `size` and `tune` share, and the scenario and policies they name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Self

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.params import Params, params_here
from fogcache.experiment.config.references import faults_in_policy
from fogcache.experiment.config.registry import (
    PolicySpec,
    learner_modules,
    load_policy,
    policy_names,
)
from fogcache.experiment.config.scenario import Scenario, load_scenario
from fogcache.experiment.config.sweeps import split_overrides
from fogcache.experiment.config.unused_keys import unused_keys
from fogcache.experiment.config.yaml_files import override
from fogcache.experiment.running.results import BOUND
from fogcache.experiment.running.workers import Workers
from fogcache.policies.base import Policy
from fogcache.support.errors import InputError, unknown
from fogcache.support.terminal import note

File = str | PathLike[str]


@dataclass(frozen=True)
class ExperimentSpec:
    """Which policies to run, and on what scenario or trace. None leaves the scenario's value."""

    policies: Sequence[str | type[Policy]]
    scenario: str | None = None
    trace: Sequence[Path] = ()
    nodes: int | None = None
    capacity: int | str | Sequence[int | str] | None = None
    warmup: float | None = None
    columns: Mapping[str, str | int] | None = None
    format: str | None = None
    time_format: str | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    conf: Conf = field(default_factory=Conf)
    ttl: str | float | None = None
    log_format: str | None = None
    tuned: bool = False
    cache: str | None = None

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        """Build it from a function's arguments by their names, passing over any others.

        One policy or file may stand for a list of one, and `profile` chooses the `conf`.
        """
        given = {f.name: options[f.name] for f in fields(cls) if options.get(f.name) is not None}
        policies, files = given.get("policies", ()), given.get("trace", ())
        given["policies"] = [policies] if isinstance(policies, str | type) else policies
        given["trace"] = list(map(Path, [files] if isinstance(files, str | PathLike) else files))
        if "scenario" in given:
            given["scenario"] = str(given["scenario"])
        return cls(**given, conf=Conf(options.get("profile", "default")))

    def policy_overrides(self, name: str) -> dict[str, Any]:
        """Return the settings that the overrides give one of the policies."""
        return self._overrides_by_owner[1][name]

    def given_settings(self, name: str) -> dict[str, Any]:
        """Return a policy's settings from a project's params.yaml, and then the overrides."""
        return self._params.settings_of(name) | self.policy_overrides(name)

    def load_scenario(self) -> Scenario:
        """Return the scenario with the options laid over it, and warn of any that do nothing."""
        first = self.trace[0] if self.trace else Path()
        log_name = "stdin" if str(first) == "-" else Path(first).absolute().name
        changes = self.scenario_changes()
        if self.scenario is not None:
            scenario = self._named_scenario(self.scenario, changes)
            named = f"{scenario.name} on {log_name}" if self.trace else scenario.name
            scenario = scenario.changed({"name": named})
        elif self.trace:
            scenario = Scenario.parse(override({"name": log_name}, changes), self._options_name())
        else:
            names = ", ".join(self.conf.names("scenario"))
            raise InputError(f"name a scenario ({names}), or give a trace with --trace FILE")
        for text in unused_keys(scenario, changes):
            note(f"warning: {text}")
        return scenario

    def _named_scenario(self, name: str, changes: Mapping[str, Any]) -> Scenario:
        """Return a scenario, or a trace of the project, with params.yaml's keys and `changes`."""
        source, given = self._options_name(), self._params.changes_to(Path(name).stem)
        is_trace = name in self._params.traces and name not in self.conf.names("scenario")
        reading = self.columns or self.format or self.time_format or self.log_format
        if reading and not (self.trace or is_trace or load_scenario(self.conf, name).trace):
            raise InputError("--column, --format, --log-format and --time-format need --trace")
        if given:
            note(f"params.yaml gives {name} {_assignments(given)}.")
            source = f"params.yaml and {source}"
        changes = {key: value for key, value in given.items() if key not in changes} | dict(changes)
        if is_trace:
            return self._params.trace_scenario(name).changed(changes)
        return load_scenario(self.conf, name, changes, source)

    def scenario_changes(self) -> dict[str, Any]:
        """Return the scenario's keys that the options give. ``--set`` comes last, and so wins."""
        flags = {
            "--nodes": ("nodes", self.nodes),
            "--capacity": ("capacity", self.capacity),
            "--warmup": ("warmup", self.warmup),
            "--ttl": ("ttl", self.ttl),
            "--cache": ("cache.server", self.cache),
            "--trace": ("trace.path", [str(path) for path in self.trace] or None),
            "--format": ("trace.format", self.format),
            "--time-format": ("trace.time_format", self.time_format),
            "--log-format": ("trace.log_format", self.log_format),
        }
        for role, column in (self.columns or {}).items():
            flags[f"--column {role}"] = (f"trace.columns.{role}", column)
        changes = {key: value for key, value in flags.values() if value is not None}
        assigned = self._overrides_by_owner[0]
        for flag, (key, value) in flags.items():
            if value is not None and key in assigned and str(assigned[key]) != str(value):
                given = f"{flag} {' '.join(map(str, value)) if isinstance(value, list) else value}"
                note(f"warning: {given} is not used, since --set gives {key}={assigned[key]}")
        return changes | assigned

    def _options_name(self) -> str:
        """Name the options, for an error that they caused."""
        keys = " ".join(f"--set {key}" for key in self._overrides_by_owner[0])
        return f"the options ({keys})" if keys else "the options"

    def load_policies(self, scenario: Scenario, workers: Workers) -> list[PolicySpec]:
        """Return the policies: their defaults here, then any tuning, params.yaml and overrides."""
        names = [policy for policy in self.policies if isinstance(policy, str)]
        if not self.policies:
            raise InputError("name at least one policy with --policy; `fogcache list` shows them")
        known = [scenario.name, *self._params.scenario_names]
        self.conf.complain(f for name in names for f in faults_in_policy(self.conf, name, known))
        workers.preload(learner_modules(self.conf, names))
        specs = [load_policy(self.conf, p, scenario.name) for p in dict.fromkeys(self.policies)]
        taken = [BOUND, *(spec.name for spec in specs)]
        for name in (name for name in taken if taken.count(name) > 1):
            raise InputError(
                f"the name {name!r} is taken twice; rename a class, or give as_policy a name"
            )
        if self.tuned:
            from fogcache.experiment.tuning.tuned import tuned_settings

            chosen = tuned_settings(scenario, specs)
            specs = [spec.changed(chosen.get(spec.name, {})) for spec in specs]
        for spec in specs:
            if given := self._params.settings_of(spec.name):
                note(f"params.yaml gives {spec.name} {_assignments(given)}.")
        return [spec.changed(self.given_settings(spec.name)) for spec in specs]

    @cached_property
    def _params(self) -> Params:
        return params_here()

    @cached_property
    def _overrides_by_owner(self) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
        """The overrides of the scenario, and those of each policy."""
        names = [p if isinstance(p, str) else p.__name__ for p in self.policies]
        of_scenario, of_policy = split_overrides(self.overrides, names)
        for key in of_scenario:
            start = key.partition(".")[0]
            if start.partition("+")[0] in policy_names(self.conf):
                raise InputError(f"--set {key} names no setting of a policy given with --policy")
            if start not in Scenario.model_fields:
                known = [*Scenario.model_fields, *names]
                for name, policy in zip(names, self.policies, strict=True):
                    if start in load_policy(self.conf, policy).cls.Settings.model_fields:
                        raise InputError(f"--set {key} is a policy's setting; write {name}.{key}")
                raise unknown("key", start, known)
        return of_scenario, of_policy


def _assignments(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in values.items())
