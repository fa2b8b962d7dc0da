"""Logging each entry to MLflow once, and leaving alone what the user has deleted."""

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from filelock import FileLock

from fogcache.experiment.running.store import HOME
from fogcache.experiment.tracking.address import artifact_location, store_address
from fogcache.experiment.tracking.client import mlflow_settings, open_client
from fogcache.experiment.tracking.entries import (
    EXPERIMENT_TAGS,
    GROUP_TAG,
    ID_TAG,
    REVISION_TAG,
    Entry,
)
from fogcache.experiment.tracking.registry import Registration, forget_model, register
from fogcache.support.digests import digest
from fogcache.support.terminal import note
from fogcache.support.workspace import workspace

_CUT_SHORT = ("RUNNING", "KILLED")
_PAGE_RUNS = 100
"""Few enough that a busy server answers in time."""


class _LoggedRun(NamedTuple):
    run_id: str
    status: str
    is_deleted: bool = False
    revision: int = 0


class Logger:
    """Turns entries into MLflow runs, through an `MlflowClient`."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._experiment = cache(self._find_or_create_experiment)
        self._runs = cache(self._find_runs)
        self._unfinished: str | None = None
        self.registered: dict[str, Registration] = {}
        """What became of the models that it was given, by their entries' ids."""

    def log(self, entry: Entry) -> bool:
        """Log an entry, or complete its run. Return False if the user deleted its experiment."""
        experiment, group = self._experiment(entry.experiment), digest(entry.tags["policy"])
        if experiment is None:
            return False
        runs = self._runs(experiment, group)
        found = runs.get(entry.id)
        if found is None:
            tags = entry.tags | {ID_TAG: entry.id, GROUP_TAG: group}
            if entry.parent is not None:
                tags["mlflow.parentRunId"] = runs[entry.parent].run_id
            start_ms = int(1000 * (time.time() - entry.seconds))
            run_id = self._client.create_run(experiment, start_ms, tags, entry.name).info.run_id
            self._write(run_id, entry, {})
            runs[entry.id] = _LoggedRun(run_id, entry.status, revision=entry.revision)
        elif found.status in _CUT_SHORT or (
            entry.revision > found.revision and not found.is_deleted
        ):
            self._write(found.run_id, entry, self._last_steps(found.run_id))
            runs[entry.id] = found._replace(status=entry.status, revision=entry.revision)
        if entry.model is not None and runs[entry.id].is_deleted:
            note(f"warning: the run {entry.name} is deleted in MLflow, so it is not registered.")
        elif entry.model is not None:
            self.registered[entry.id] = register(self._client, runs[entry.id].run_id, entry)
        forget_model(entry)
        return True

    def recover(self) -> None:
        """End the run that a failure left open. Raises if the store, not the entry, is at fault."""
        run_id, self._unfinished = self._unfinished, None
        if run_id is None:
            self._client.search_experiments(max_results=1)
        else:
            self._client.set_terminated(run_id, "KILLED")

    def _find_or_create_experiment(self, name: str) -> str | None:
        if found := self._client.get_experiment_by_name(name):
            return None if found.lifecycle_stage == "deleted" else str(found.experiment_id)
        # With no server to keep them, MLflow would put the artifacts in DVC's temporary folder.
        fleeting = workspace() != Path() and not store_address().startswith(("http", "databricks"))
        location = artifact_location(digest(name)) if fleeting else None
        return str(self._client.create_experiment(name, location, EXPERIMENT_TAGS))

    def _find_runs(self, experiment: str, group: str) -> dict[str, _LoggedRun]:
        """Return a group's runs by their entries' ids. A deleted run counts if it had ended."""
        from mlflow.entities import ViewType

        query = ([experiment], f"tags.`{GROUP_TAG}` = '{group}'", ViewType.ALL, _PAGE_RUNS)
        page = self._client.search_runs(*query)
        runs = list(page)
        while page.token:
            page = self._client.search_runs(*query, page_token=page.token)
            runs += page
        active = [run for run in runs if run.info.lifecycle_stage == "active"]
        ended = [run for run in runs if run.info.status not in _CUT_SHORT]
        return {
            run.data.tags.get(ID_TAG, ""): _LoggedRun(
                run.info.run_id,
                run.info.status,
                run.info.lifecycle_stage != "active",
                int(run.data.tags.get(REVISION_TAG, 0)),
            )
            for run in active + ended
        }

    def _last_steps(self, run_id: str) -> dict[str, int]:
        return {
            name: max(point.step for point in self._client.get_metric_history(run_id, name))
            for name in self._client.get_run(run_id).data.metrics
        }

    def _write(self, run_id: str, entry: Entry, last_steps: dict[str, int]) -> None:
        """Send what the run lacks. Files go first: MLflow reads the whole run to place them."""
        from mlflow.entities import Dataset, DatasetInput, InputTag, Metric, Param, RunTag

        client, now_ms = self._client, int(1000 * time.time())
        self._unfinished = run_id
        points = [
            Metric(name, float(value), now_ms, int(step))
            for name, step, value in entry.metrics
            if name not in last_steps or step > last_steps[name]
        ]
        if entry.texts or entry.files:
            with TemporaryDirectory() as folder:
                for name, text in entry.texts.items():
                    Path(folder, name).write_text(text, encoding="utf-8")
                for name, path in entry.files.items():
                    if Path(path).is_file():
                        shutil.copyfile(path, Path(folder, name))
                client.log_artifacts(run_id, folder)
        tags = entry.tags | {REVISION_TAG: str(entry.revision)} if entry.revision else {}
        params = [Param(*pair) for pair in entry.params.items()]
        client.log_batch(run_id, points, params, [RunTag(*pair) for pair in tags.items()])
        if entry.dataset_digest is not None:
            dataset = Dataset(entry.experiment, entry.dataset_digest, "fogcache", "{}")
            use = [InputTag("mlflow.data.context", "training")] * (entry.tags["kind"] == "training")
            client.log_inputs(run_id, [DatasetInput(dataset, use)])
        if entry.status == "RUNNING":
            client.update_run(run_id, entry.status)
        else:
            client.set_terminated(run_id, entry.status, now_ms)
        self._unfinished = None


@contextmanager
def open_logger() -> Iterator[Logger]:
    """Give a logger to the store that runs go to. The caller holds `store_lock`."""
    with mlflow_settings():
        yield Logger(open_client())


def store_lock() -> FileLock:
    """Return the lock by which the commands of one project take turns at MLflow."""
    HOME.mkdir(exist_ok=True)
    return FileLock(HOME / "mlflow.lock")
