"""Finding what tuning chose for a policy, by the names of its scenario and itself."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import optuna

from fogcache.experiment.config.registry import PolicySpec
from fogcache.experiment.config.scenario import Scenario
from fogcache.experiment.project import Project
from fogcache.experiment.tuning.storage import has_storage, open_storage
from fogcache.experiment.tuning.studies import STUDIES_VERSION, StudySummary, read_studies
from fogcache.support.errors import InputError
from fogcache.support.files import check_version
from fogcache.support.terminal import note

CONCLUSION = "conclusion"
"""The user attribute in which `fogcache tune` leaves a study's summary. The pipeline leaves none:
its own are in ``results/``, where those of a discarded DVC experiment never arrive."""


class _Found(NamedTuple):
    summary: StudySummary
    scenario: Scenario
    time: float
    trace_bytes: int | None = None
    """The size of its trace's files when it ended, if that is known."""


def keep_conclusions(summaries: Sequence[StudySummary], scenario: Scenario) -> None:
    about = {"scenario": scenario.model_dump(mode="json"), "trace_bytes": _trace_bytes(scenario)}
    about |= {"format_version": STUDIES_VERSION, "time": time.time()}
    with open_storage() as storage:
        for summary in summaries:
            study = optuna.load_study(study_name=summary.name, storage=storage.optuna)
            study.set_user_attr(CONCLUSION, about | {"summary": vars(summary) | {"trials": []}})


def tuned_settings(scenario: Scenario, policies: Sequence[PolicySpec]) -> dict[str, dict[str, Any]]:
    """Return the settings of each policy that has a study, and say which study that is.

    It is the latest on this very scenario, or else the latest on one of its name or its trace.
    """
    studies = [f for f in (*_in_storage(), *_in_pipeline()) if _is_kin(f.scenario, scenario)]
    settings = {}
    for spec in policies:
        if own := [found for found in studies if found.summary.policy == spec.name]:
            found = max(own, key=lambda one: (not _differences(one, scenario), one.time))
            _refuse_leak(found, scenario)
            settings[spec.name] = found.summary.given | found.summary.chosen
            _announce(found, scenario)
        elif spec.search:
            note(f"warning: {spec.name} has no study on {scenario.name}, so it is not tuned")
    if not settings:
        raise InputError(
            f"--tuned finds no study of these policies on {scenario.name}; "
            "run `fogcache tune` with the same options first"
        )
    return settings


def _refuse_leak(found: _Found, scenario: Scenario) -> None:
    if _has_same_files(found.scenario, scenario) and scenario.warmup < found.scenario.warmup:
        raise InputError(
            f"the study {found.summary.name} saw the first {found.scenario.warmup:.0%} of this "
            f"trace, so a warmup of {scenario.warmup:g} would score requests that it was tuned on; "
            "raise --warmup, or tune with this one"
        )


def _announce(found: _Found, scenario: Scenario) -> None:
    study = found.summary
    taken = ", ".join(f"{key}={value}" for key, value in (study.given | study.chosen).items())
    if study.is_adopted:
        note(f"{study.policy} takes {taken} from the study {study.name}, on {study.objective}.")
    else:
        but = f", but for {taken}" if taken else ""
        note(f"{study.policy} keeps its defaults{but}: the study {study.name} found none better.")
    if other := ", ".join(_differences(found, scenario)):
        note(f"warning: that study's scenario differs from this one in {other}")


def _in_storage() -> list[_Found]:
    if not has_storage():
        return []
    with open_storage() as storage:
        studies = optuna.get_all_study_summaries(storage.optuna, include_best_trial=False)
    found = []
    for study in studies:
        if isinstance(kept := study.user_attrs.get(CONCLUSION), dict) and "summary" in kept:
            check_version(study.study_name, kept["format_version"], STUDIES_VERSION)
            scenario = Scenario.parse(kept["scenario"], study.study_name)
            found.append(
                _Found(StudySummary(**kept["summary"]), scenario, kept["time"], kept["trace_bytes"])
            )
    return found


def _in_pipeline() -> Iterator[_Found]:
    """Yield the studies in ``results/``, which `dvc pull` brings without Optuna's storage."""
    paths, scenarios = sorted(Path("results/studies").glob("*.json")), {}
    with suppress(InputError):  # the pipeline says so itself, if it is ours
        scenarios = {scenario.name: scenario for scenario in Project().scenarios} if paths else {}
    for path in paths if scenarios else ():
        studies = [study for study in read_studies(path) if study.scenario in scenarios]
        yield from (
            _Found(study, scenarios[study.scenario], path.stat().st_mtime) for study in studies
        )


def _is_kin(one: Scenario, other: Scenario) -> bool:
    return one.name == other.name or _has_same_files(one, other)


def _has_same_files(one: Scenario, other: Scenario) -> bool:
    return bool(one.trace and other.trace and one.trace.files == other.trace.files)


def _differences(found: _Found, scenario: Scenario) -> list[str]:
    """Return the keys in which a study's scenario is not this one."""
    unnamed: Any = {"name": True, "summary": True, "trace": {"path"}}
    ours, theirs = (s.model_dump(mode="json", exclude=unnamed) for s in (found.scenario, scenario))
    differing = [key for key in ours | theirs if ours.get(key) != theirs.get(key)]
    if scenario.trace and not _has_same_files(found.scenario, scenario):
        differing.append("the trace's files")
    elif found.trace_bytes not in (None, _trace_bytes(scenario)):
        differing.append("the trace's content, so it may have seen requests that are now scored")
    return differing


def _trace_bytes(scenario: Scenario) -> int:
    paths = scenario.trace.files if scenario.trace else []
    files = (file for path in paths for file in (path, *path.glob("*")) if file.is_file())
    return sum(file.stat().st_size for file in files)
