"""What is logged for a result, a study or a set of figures, as plain data."""

import json
import os
import re
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import version
from itertools import accumulate
from pathlib import Path
from typing import Any

from fogcache.experiment.running.results import BOUND, MAIN, RESULTS_VERSION, Result
from fogcache.experiment.running.store import checkpoint_path
from fogcache.experiment.tuning.studies import STUDIES_VERSION, StudySummary, sign_of
from fogcache.policies.learning.training.watch import VAL_COST
from fogcache.support.digests import digest
from fogcache.support.workspace import workspace

TIMELINES = ("cost", "delay_ms", "local_hit_rate", "edge_hit_rate")
CHECKPOINT_ARTIFACT = "checkpoint.ckpt"
SWEEP_CURVE_POINTS = 10
ID_TAG = "fogcache.id"
"""The tag that holds a run's `Entry.id`."""
GROUP_TAG = "fogcache.group"
"""The tag that holds a digest of a run's policy, so that one search finds that policy's runs."""
REVISION_TAG = "fogcache.revision"
EXPERIMENT_TAGS = {"mlflow.experimentKind": "custom_model_development"}


@dataclass(frozen=True)
class Entry:
    """One MLflow run. Entries with one `id` are the same run, which is logged once."""

    id: str
    experiment: str
    name: str
    tags: dict[str, str]
    parent: str | None = None
    """The id of an earlier entry."""
    status: str = "FINISHED"
    seconds: float = 0
    params: dict[str, str] = field(default_factory=dict)
    metrics: list[tuple[str, int, float]] = field(default_factory=list)
    """(name, step, value)."""
    dataset_digest: str | None = None
    texts: dict[str, str] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    """Artifacts, from their names to their text or their path."""
    model: dict[str, Any] | None = None
    """A model to register: its `name`, its `folder` in the outbox, and validation's `warmup`."""
    revision: int = 0
    """An entry brings a finished run of a lower revision up to date, as when a study has grown."""


def result_entries(results: Iterable[Result]) -> list[Entry]:
    """Return a run for each result. Those of a sweep are nested under it."""
    entries: dict[str, Entry] = {}
    for result in results:
        parent = None
        if result.case.sweep != MAIN:
            if result.policy == BOUND:
                continue
            parent = digest("sweep", result.scenario, result.case.sweep, result.policy)
            name = f"{result.policy} sweep={result.case.sweep}"
            entries[parent] = Entry(parent, result.scenario, name, _tags("sweep", result.policy))
        entry = _training_entry(result) if result.is_training else _result_entry(result, parent)
        entries[entry.id] = entry
    return list(entries.values())


def study_entries(study: StudySummary, plots: Sequence[Path] = ()) -> list[Entry]:
    """Return a run for the study, and one under it for each trial.

    The best settings are tags, since more trials may change them and MLflow's params are final.
    """
    numbers, values = zip(*sorted(study.values.items()), strict=True)
    best_so_far = accumulate(values, min if sign_of(study.objective) > 0 else max)
    outcome = {"best_trial": next(iter(study.values)), "adopted": study.is_adopted}
    parent = Entry(
        id=digest("study", study.name),
        experiment=study.scenario,
        name=f"{study.policy} study={study.name.rpartition('/')[2][:4]}",
        tags=_tags("study", study.policy) | _flatten(outcome | {"best": study.best}),
        params={"policy": study.policy, "study": study.name, "objective": study.objective},
        metrics=[("best_value", *point) for point in zip(numbers, best_so_far, strict=True)],
        texts={"study.json": json.dumps({"format_version": STUDIES_VERSION, **vars(study)})},
        files={path.name: str(path) for path in plots},
        revision=len(study.trials),
    )
    return [parent, *(_trial_entry(study, trial, parent.id) for trial in study.trials)]


def _trial_entry(study: StudySummary, trial: Mapping[str, Any], parent: str) -> Entry:
    """Return a trial as a run. A learner's has its model, so `compare` takes it by ``runs:/``."""
    metrics = {f"val_{name}": value for name, value in trial.get("metrics", {}).items()}
    metrics |= {"tuning_cost": trial["cost"], "value": trial.get("value")}
    checkpoint = trial.get("checkpoint")
    return Entry(
        id=digest("trial", study.name, trial["number"]),
        experiment=study.scenario,
        name=f"{study.policy} trial={trial['number']}",
        tags=_tags("trial", study.policy) | {"state": trial["state"]},
        parent=parent,
        status="FAILED" if trial["state"] == "failed" else "FINISHED",
        params=_flatten({"policy": study.policy, "settings": trial["settings"]}),
        metrics=[(_safe(name), 0, value) for name, value in metrics.items() if value is not None],
        files={CHECKPOINT_ARTIFACT: str(workspace() / checkpoint)} if checkpoint else {},
    )


def figure_entry(scenario: str, figures: list[Path]) -> Entry:
    identity = digest("figures", scenario, *(path.read_bytes() for path in figures))
    files = {path.name: str(path) for path in figures}
    return Entry(identity, scenario, "figures", _tags("figures", ""), files=files)


def _training_entry(result: Result) -> Entry:
    """Return a training as a run. Its metrics are named as validation's, not the test's."""
    best = {f"best_val_{name}": result.metrics.get(name) for name in TIMELINES}
    curve = result.journal.get("curves", {}).get(VAL_COST, ())
    metrics = [(name, 0, value) for name, value in best.items()]
    metrics += [(VAL_COST, episode, cost) for episode, cost in curve]
    entry = _run_entry(result, f"train {result.policy}", metrics, None)
    return replace(entry, tags=_tags("training", result.policy) | {"key": result.key})


def _result_entry(result: Result, parent: str | None) -> Entry:
    timeline, case = result.timeline, result.case
    metrics = [(name, 0, value) for name, value in {"cost": None, **result.metrics}.items()]
    # Points are most of the time that logging takes, and sweeps are most of the runs.
    for name in TIMELINES[: 1 if parent else None] if timeline else ():
        points = list(zip(timeline["served"], timeline[name], strict=True))
        metrics += [(f"timeline/{name}", step, value) for step, value in _thinned(points, parent)]

    capacity = result.config["scenario"]["capacity"]
    capacity = ",".join(map(str, capacity)) if isinstance(capacity, list) else capacity
    where = f"{case.sweep}={case.label}".rstrip("=") if parent else f"capacity={capacity}"
    policy = f"{result.policy} (oracle)" if result.oracle else result.policy
    return _run_entry(result, f"{policy} {where}", metrics, parent)


def _run_entry(
    result: Result, title: str, metrics: list[tuple[str, int, Any]], parent: str | None
) -> Entry:
    """Return a run with these metrics, and the policy's own, its configuration and its files."""
    journal, case = result.journal, result.case
    metrics = [*metrics, ("seconds", 0, result.seconds)]
    metrics += [(f"policy/{name}", 0, value) for name, value in journal.get("values", {}).items()]
    for name, curve in journal.get("curves", {}).items():
        if not (result.is_training and name == VAL_COST):
            metrics += [(f"policy/{name}", step, value) for step, value in _thinned(curve, parent)]

    about = {"policy": result.policy, "seed": result.seed, "case": case.label or MAIN}
    record = {"format_version": RESULTS_VERSION, "results": [result.to_record()]}
    checkpoint = checkpoint_path(result.key)
    return Entry(
        id=digest(result.key, case.sweep, case.label),
        experiment=result.scenario,
        name=f"{title} seed={result.seed}"[:250],
        tags=_tags("result", result.policy) | {"sweep": case.sweep, "key": result.key},
        parent=parent,
        seconds=result.seconds,
        params=_flatten(about | result.config | {"dataset_digest": result.dataset_digest}),
        metrics=[(_safe(name), step, value) for name, step, value in metrics if value is not None],
        dataset_digest=result.dataset_digest,
        texts={
            "result.json": json.dumps(record),
            "config.json": json.dumps(result.config, indent=2),
        },
        files={} if checkpoint is None else {CHECKPOINT_ARTIFACT: str(checkpoint)},
    )


def _thinned(curve: Sequence[Any], parent: str | None) -> Sequence[Any]:
    """Return a curve whole or, for a run under a sweep, a few points that end with its last."""
    stride = max(len(curve) // SWEEP_CURVE_POINTS, 1) if parent else 1
    return curve[::-stride][::-1]


def _flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            flat |= _flatten(value, f"{prefix}{key}.")
        else:
            flat[_safe(f"{prefix}{key}")] = str(value)[:1000]
    return flat


def _safe(name: str) -> str:
    """MLflow takes only these characters in a name, and nothing that reads as a relative path."""
    return re.sub(r"[^\w./ -]|[./]{2,}|[./]$", "_", name)[:250]


def _tags(kind: str, policy: str) -> dict[str, str]:
    return {"kind": kind, "policy": policy, **_provenance(Path.cwd())}


@cache
def _provenance(folder: Path) -> dict[str, str]:
    tags = {"mlflow.source.name": f"fogcache {version('fogcache')}"}
    if "DVC_EXP_NAME" in os.environ:
        tags["dvc_experiment"] = os.environ["DVC_EXP_NAME"]
    try:
        git = subprocess.run(
            ["git", "rev-parse", "HEAD"], cwd=folder, capture_output=True, text=True
        )
    except OSError:
        return tags
    return tags | ({"mlflow.source.git.commit": git.stdout.strip()} if git.returncode == 0 else {})
