import math
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from commands import mlflow_runs
from tracked import entries_of, logged_policies, result_of

from fogcache.experiment.running.results import Case
from fogcache.experiment.tracking import client, open_client, track
from fogcache.experiment.tracking.entries import result_entries
from fogcache.experiment.tracking.live import LiveRuns


@pytest.mark.parametrize("tags", [{}, {"mlflow.experimentKind": "custom_model_development"}])
def test_other_peoples_experiments_stay_where_they_are(tags, empty_store, tmp_path):
    shutil.copy(empty_store, ".")
    mlflow, theirs = open_client(), str(tmp_path / "team/mlruns/1")
    number = mlflow.create_experiment("theirs", theirs, tags)
    run = mlflow.create_run(number).info
    default = mlflow.get_experiment("0").artifact_location
    for policy in ("lru", "fifo"):
        track(entries_of(policy) + entries_of(policy, scenario="theirs"))
    assert [mlflow.get_experiment(n).artifact_location for n in "01"] == [default, theirs]
    assert mlflow.get_run(run.run_id).info.artifact_uri == run.artifact_uri


@pytest.mark.parametrize("kept", [1, 5000, 200_000, -100])
def test_a_truncated_store_is_named_and_nothing_is_lost(kept, empty_store, capsys):
    Path("mlflow.db").write_bytes(cut := empty_store.read_bytes()[:kept])
    track(entries_of("lru"))
    assert re.search(r"mlflow.db is damaged .*move it aside", capsys.readouterr().err)
    assert Path("mlflow.db").read_bytes() == cut
    shutil.copy(empty_store, ".")
    track([])
    assert logged_policies() == ["lru"]


@pytest.mark.parametrize("turn_seconds", [0, 15])
def test_what_is_logged_early_is_logged_once_and_the_rest_is_left(
    turn_seconds, empty_store, monkeypatch
):
    shutil.copy(empty_store, ".")
    monkeypatch.setattr("fogcache.experiment.tracking.live._TURN_SECONDS", turn_seconds)
    small, large = (replace(result_of("lru"), case=Case("size", label)) for label in "12")
    early = [result_of("mpc"), small]
    with LiveRuns(every_run=True) as live:
        for result in early:
            live.finish([result])
        left = live.left_of(result_entries([*early, large]))
    assert [entry.name for entry in left] == ["lru sweep=size", "lru size=2 seed=0"]
    track(left)
    assert logged_policies() == ["lru", "lru", "lru", "mpc"]


def test_a_store_that_fails_early_logging_leaves_everything():
    Path("mlflow.db").write_text("no database")
    with LiveRuns(every_run=True) as live:
        live.finish([result_of("lru")])
        assert live.left_of(entries_of("lru")) == entries_of("lru")


def test_a_nan_in_a_live_curve_stops_no_logging(empty_store):
    shutil.copy(empty_store, ".")
    so_far = replace(result_of("dqn"), journal={"curves": {"loss": [(10, float("nan"))]}})
    with LiveRuns() as live:
        live.grow(so_far)
    (run,) = mlflow_runs("town")
    assert run.info.status == "KILLED"
    assert math.isnan(run.data.metrics["policy/loss"])


@pytest.mark.parametrize("move", [shutil.move, shutil.copytree])
def test_artifacts_follow_their_project(move, empty_store, tmp_path, monkeypatch):
    old, new = tmp_path / "old", tmp_path / "new, 100% odd"
    old.mkdir()
    monkeypatch.chdir(old)
    shutil.copy(empty_store, ".")
    track(entries_of("lru"))
    move(old, new)
    monkeypatch.chdir(new)
    track(entries_of("fifo"))
    assert len(list(new.rglob("result.json"))) == 2
    shutil.rmtree(old, ignore_errors=True)
    found = [open_client().list_artifacts(run.info.run_id) for run in mlflow_runs("town")]
    assert [len(files) for files in found] == [2, 2]


def test_a_store_that_is_passed_to_and_fro_keeps_every_artifact(empty_store, tmp_path, monkeypatch):
    store = shutil.copy(empty_store, tmp_path / "passed.db")
    for folder, policy in (("here", "lru"), ("there", "fifo"), ("here", "lfu")):
        (tmp_path / folder).mkdir(exist_ok=True)
        monkeypatch.chdir(tmp_path / folder)
        store = shutil.move(store, tmp_path / folder / "mlflow.db")
        track(entries_of(policy))
    found = [open_client().list_artifacts(run.info.run_id) for run in mlflow_runs("town")]
    assert [len(files) for files in found] == [2, 2, 2]


@pytest.fixture
def building(empty_store, monkeypatch):
    """Steps to take while a new store is built, which here takes MLflow no time."""
    steps = []

    def client_at(address):
        shutil.copy(empty_store, address.removeprefix("sqlite:///"))
        return SimpleNamespace(search_experiments=lambda: [step() for step in steps])

    monkeypatch.setattr(client, "_client_at", client_at)
    return steps


def test_a_new_store_replaces_none_that_was_made_meanwhile(building):
    building.append(lambda: Path("mlflow.db").write_text("another command's runs"))
    client.make_local_store()
    assert Path("mlflow.db").read_bytes() == b"another command's runs"


def test_the_journal_of_a_deleted_store_is_not_played_into_a_new_one(building):
    with closing(sqlite3.connect("cut.db")) as database:
        database.executescript("PRAGMA cache_size = 1; CREATE TABLE t (x)")
        database.executemany("INSERT INTO t VALUES (?)", [("x" * 999,)] * 999)
        shutil.copy("cut.db-journal", "mlflow.db-journal")
    client.make_local_store()
    with closing(sqlite3.connect("mlflow.db")) as database:
        assert database.execute("SELECT name FROM experiments").fetchall() == [("Default",)]
