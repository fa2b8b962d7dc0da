"""Module paths and names of earlier releases, and what each is called today.

A released project names modules in its own ``conf/`` and ``pipeline/``, and a user's compiled rule
or scheme uses the engine's names. A module that became a package needs no line here.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from operator import attrgetter
from types import ModuleType
from typing import Any


def _into(old: str, new: str, modules: str) -> dict[str, str]:
    return {f"{old}.{module}": f"{new}.{module}" for module in modules.split()}


MOVED = {
    **_into("experiment", "experiment.config", "conf registry scenario sweeps yaml_files"),
    **_into("experiment", "experiment.running", "cluster datasets results runs store workers"),
    "engine.chance": "engine.rng",
    "engine.expiry": "engine.timing",
    "engine.ledger": "engine.counters",
    "engine.referee": "engine.simulator",
    "engine.slots": "engine.entries",
    "engine.tiers": "compat.tiers",
    "experiment.lab": "experiment.running.runner",
    "experiment.running.lab": "experiment.running.runner",
    "model.world": "model.problem",
    "support.machine": "support.cpu",
    "experiment.entries": "experiment.tracking.entries",
    "experiment.stages": "compat.stages",
    "experiment.studies": "experiment.tuning.studies",
    **_into("policies.eviction", "policies.eviction.structures", "ghosts heaps"),
    "policies.eviction.queues": "engine.queues",
    "policies.eviction.gain": "policies.gain",
    "policies.learning.learner": "policies.learning.parts.learner",
    "policies.placement.beliefs": "policies.placement.bp.beliefs",
    "policies.placement.flock": "policies.placement.pio.flock",
    "policies.placement.mean_field": "policies.placement.mfg",
    **_into("traces", "traces.columns", "requests roles sizes times"),
}
"""From the released path to today's, below ``fogcache``. A package takes its modules along."""

RENAMED = {
    "engine.caches": "Caches.slots=entries Caches.ledger=counters Caches.expiry=timing "
    "expect_item=cpu_prefetch_item",
    "engine.entries": "Slots=Entries new_slots=new_entries slots_needed=entries_needed "
    "filled_slot=filled_entry likely_slot=likely_entry MAX_SLOTS=MAX_ENTRIES "
    "expect=cpu_prefetch_lookup expect_slot=cpu_prefetch_entry",
    "engine.queues": "expect_pop=cpu_prefetch_pop",
    "engine.replay": "Served.slot=entry",
    "engine.rng": "Chance=RngState new_chance=new_rng_state",
    "engine.simulator": "Referee=Simulator",
    "experiment.comparison": "Question=ExperimentSpec",
    "experiment.running.runner": "Lab=Runner Runner.carry_out=run_all",
    "model.problem": "World=NetworkView",
    "model.workload": "Workload.laws=distributions",
    "policies.base": "Journal=Diagnostics",
    "policies.eviction.structures.ghosts": "Ghosts.slots=entries",
    "policies.eviction.structures.heaps": "Heaps.slot=entry",
    "policies.learning.parts.learner": "Learner.referee=simulator",
    "support.cpu": "fetch_early=cpu_prefetch",
    "workloads.zipf": "zipf_law=zipf_pmf",
}
"""For each of today's modules, ``released=today's``: its own names, or a class's attributes."""


def keep_released_names() -> None:
    # First in line, or Python would load a moved package's modules a second time.
    sys.meta_path.insert(0, _Finder())


def rename_scheme_kernels(scheme: ModuleType) -> None:
    """Give the kernels of a scheme that was written for release 0.2 the names of today."""
    for released, name in {"keeper": "home_node", "expect": "cpu_prefetch_state"}.items():
        if hasattr(scheme, released):
            setattr(scheme, name, getattr(scheme, released))


class _Finder:
    """Imports a released path as the very module that stands at the new one."""

    def find_spec(self, name: str, path: Sequence[str] | None, *_: object) -> ModuleSpec | None:
        if not name.startswith("fogcache."):
            return None
        for old, new in MOVED.items():
            if f"{name}.".startswith(f"fogcache.{old}."):
                return ModuleSpec(name, self, loader_state=name.replace(old, new, 1))  # type: ignore[arg-type]
        if name.removeprefix("fogcache.") in RENAMED and (spec := PathFinder.find_spec(name, path)):
            spec.loader = _RenamingLoader(name, str(spec.origin))
            return spec
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


class _RenamingLoader(SourceFileLoader):
    """Loads a module as usual, and then adds its released names."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        for pair in RENAMED[self.name.removeprefix("fogcache.")].split():
            released, name = pair.split("=")
            owner, _, attribute = released.rpartition(".")
            if owner:
                _alias_attribute(getattr(module, owner), attribute, name)
            else:
                setattr(module, released, getattr(module, name))


def _alias_attribute(cls: type, released: str, name: str) -> None:
    setattr(cls, released, property(attrgetter(name), lambda own, new: setattr(own, name, new)))
    if issubclass(cls, tuple):  # kernels read it too
        from numba import extending, types

        options = {"inline": "always", "strict": False, "jit_options": {"_nrt": True}}

        @extending.overload_attribute(types.BaseNamedTuple, released, **options)
        def field(record: Any) -> Any:
            # numba also asks here for any other named tuple that has a field of the old name.
            if (wanted := released if released in record.fields else name) in record.fields:
                index = record.fields.index(wanted)
                return lambda record: record[index]
            return None
