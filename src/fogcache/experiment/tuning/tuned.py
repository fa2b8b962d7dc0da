"""Finding what tuning chose for a policy, by the names of its scenario and itself."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import optuna

from fogcache.experiment.config.registry import PolicySpec
from fogcache.experiment.config.scenario import Scenario
from fogcache.experiment.project import Project
from fogcache.experiment.tuning.conclusions import CONCLUSION
from fogcache.experiment.tuning.storage import has_storage, open_storage
from fogcache.experiment.tuning.studies import STUDIES_VERSION, StudySummary, read_studies
from fogcache.support.errors import InputError
from fogcache.support.files import check_version
from fogcache.support.terminal import note


class _Found(NamedTuple):
    summary: StudySummary
    scenario: Scenario
    time: float


def tuned_settings(scenario: Scenario, policies: Sequence[PolicySpec]) -> dict[str, dict[str, Any]]:
    """Return the settings of each policy that has a study, and say which study that is.

    It is the latest on this very scenario, or else the latest on one of its name or its trace.
    """
    studies = [f for f in (*_in_storage(), *_in_pipeline()) if _is_kin(f.scenario, scenario)]
    settings = {}
    for spec in policies:
        if own := [found for found in studies if found.summary.policy == spec.name]:
            found = max(own, key=lambda f: (not _differences(f.scenario, scenario), f.time))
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


def _announce(found: _Found, scenario: Scenario) -> None:
    study = found.summary
    taken = ", ".join(f"{key}={value}" for key, value in (study.given | study.chosen).items())
    if study.is_adopted:
        note(f"{study.policy} takes {taken} from the study {study.name}.")
    else:
        but = f", but for {taken}" if taken else ""
        note(f"{study.policy} keeps its defaults{but}: the study {study.name} found none better.")
    if other := ", ".join(_differences(found.scenario, scenario)):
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
            found.append(_Found(StudySummary(**kept["summary"]), scenario, kept["time"]))
    return found


def _in_pipeline() -> Iterator[_Found]:
    """Yield the studies in ``results/``, which `dvc pull` brings without Optuna's storage."""
    paths, scenarios = sorted(Path("results/studies").glob("*.json")), {}
    with suppress(InputError):  # the pipeline says so itself, if it is ours
        scenarios = {scenario.name: scenario for scenario in Project().scenarios} if paths else {}
    for path in paths if scenarios else ():
        studies = [study for study in read_studies(path) if study.scenario in scenarios]
        yield from (_Found(study, scenarios[study.scenario], 0) for study in studies)


def _is_kin(one: Scenario, other: Scenario) -> bool:
    same_trace = one.trace and other.trace and one.trace.files == other.trace.files
    return one.name == other.name or bool(same_trace)


def _differences(one: Scenario, other: Scenario) -> list[str]:
    keys = [key for key in Scenario.model_fields if key not in ("name", "summary", "trace")]
    ours, theirs = (scenario.model_dump(mode="json") for scenario in (one, other))
    differing = [key for key in keys if ours[key] != theirs[key]]
    files = [scenario.trace and scenario.trace.files for scenario in (one, other)]
    return differing + ["its trace"] * (files[0] != files[1])
