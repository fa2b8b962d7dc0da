import json
import os
import shlex
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
import torch
from commands import ROOT, environment, mlflow_runs, wait_for, write_log
from learners import LEARNERS, short_run

from fogcache.experiment.running import store
from fogcache.experiment.running.runs import Schedule, execute
from fogcache.experiment.tracking import open_client
from fogcache.policies.learning.training.checkpoints import read_checkpoint
from fogcache.policies.learning.training.watch import Watch

ON_A_LOG = shlex.split(
    "compare --trace log.csv --capacity 5 -p dqn --set dqn.step_requests=100 --json"
)


def watched(run, resume_from=None):
    """Return the result, the weights, and the progress that was reported after each step."""
    reports = []
    watch = Watch("key", reports.append, 0, resume_from)
    result, checkpoint = execute(run, run.scenario.workload(0), "key", watch)
    return replace(result, seconds=0), read_checkpoint(checkpoint, "")["state_dict"], reports


@pytest.mark.parametrize("name", [*LEARNERS, "my_policies.learner:Regular", "own_learners:Noisy"])
def test_every_learner_resumes_to_the_same_numbers(name, monkeypatch, capsys):
    monkeypatch.syspath_prepend(ROOT)
    run = short_run(name)
    whole, weights, reports = watched(run)
    middle = len(reports) // 2
    resumed, resumed_weights, later = watched(run, reports[middle].checkpoint)
    assert "warning" not in capsys.readouterr().err
    assert 0 < len(later) == len(reports) - middle - 1
    assert resumed == whole
    assert all(torch.equal(weights[key], resumed_weights[key]) for key in weights)
    assert whole.journal["curves"] or name.endswith("-printed")


@pytest.mark.parametrize("name", [*LEARNERS, "my_policies.learner:Regular", "own_learners:Noisy"])
def test_a_training_resumes_in_any_episode_to_the_same_weights(name, monkeypatch, capsys):
    monkeypatch.syspath_prepend(ROOT)
    run = replace(short_run(name), schedule=Schedule(3))
    whole, weights, reports = watched(run)
    saved = [report.checkpoint for report in reports if report.checkpoint]
    per_episode = len(saved) // 3
    for last in (per_episode - 1, per_episode, len(saved) - 2):
        resumed, resumed_weights, later = watched(run, saved[last])
        assert sum(report.checkpoint is not None for report in later) == len(saved) - last - 1
        assert resumed == whole
        assert all(torch.equal(weights[key], resumed_weights[key]) for key in weights)
    assert "warning" not in capsys.readouterr().err


def test_a_resumed_training_remembers_its_best_episode_and_its_patience():
    run = replace(short_run("own_learners:Scripted", idle=[2, 3]), schedule=Schedule(9, 2))
    whole, _, reports = watched(run)
    resumed, weights, later = watched(run, reports[-3].checkpoint)
    assert (resumed, weights["episodes"], len(later)) == (whole, 1, 2)
    assert resumed.journal["values"] == {"episodes": 3, "best_episode": 1, "steps": 3}


def test_a_scheduler_on_val_cost_misses_no_step_in_a_resume_and_sits_out_online(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    run = short_run("my_policies.learner:Regular")

    class Patient(run.policy.cls):
        def training_step(self, batch, batch_idx):
            self.log("rate", self.trainer.optimizers[0].param_groups[0]["lr"], on_epoch=True)
            return super().training_step(batch, batch_idx)

        def configure_optimizers(self):
            adam = super().configure_optimizers()
            never_better = {"threshold": 1e9, "threshold_mode": "abs", "patience": 0}
            halving = torch.optim.lr_scheduler.ReduceLROnPlateau(adam, factor=0.5, **never_better)
            return {"optimizer": adam, "lr_scheduler": halving, "monitor": "val_cost"}

    online = replace(run, policy=replace(run.policy, cls=Patient))
    assert watched(online)[0].metrics == watched(run)[0].metrics
    training = replace(online, schedule=Schedule(4))
    whole, _, reports = watched(training)
    assert sorted({rate for _, rate in whole.journal["curves"]["rate"]}) == [0.0075, 0.015, 0.03]
    assert watched(training, reports[30].checkpoint)[0] == whole


def test_a_short_run_saves_nothing_on_the_way():
    run, reports = short_run("dqn"), []
    execute(run, run.scenario.workload(0), "key", Watch("key", reports.append, 600))
    assert not reports


def test_a_damaged_periodic_checkpoint_only_costs_time(capsys):
    whole, _, reports = watched(short_run("dqn"))
    again, _, later = watched(short_run("dqn"), reports[3].checkpoint[:999])
    assert (again, len(later)) == (whole, len(reports))
    assert "starts again" in capsys.readouterr().err


def test_state_that_cannot_be_saved_is_named(capsys):
    *_, reports = watched(short_run("own_learners:Unsavable"))
    assert {report.checkpoint for report in reports} == {None}
    assert capsys.readouterr().err.count("holds a Random, which cannot be saved") == 1


def put_in_place_of_dqn(fogcache, learner):
    write_log()
    fogcache("init", ".")
    file = Path("conf/policy/dqn.yaml")
    file.write_text(file.read_text().replace("fogcache.policies.learning.dqn:DQN", learner))


def points_shown():
    query = "SELECT count(*) FROM metrics WHERE key = 'policy/step'"
    if Path("mlflow.db").exists():
        with closing(sqlite3.connect("mlflow.db", timeout=60)) as database:
            return database.execute(query).fetchone()[0]
    return 0


@pytest.mark.slow
def test_a_killed_command_has_shown_its_curves_and_goes_on_from_its_checkpoint(fogcache):
    put_in_place_of_dqn(fogcache, "own_learners:Held")
    command = [*ON_A_LOG, "--jobs"]
    Path("gate").touch()
    variables = environment(FOGCACHE_CHECKPOINT_SECONDS="0")
    with subprocess.Popen(
        ["fogcache", *command, "2"], env=variables, start_new_session=True
    ) as driver:
        try:
            wait_for(lambda: driver.poll() is not None or points_shown() == 6)
        finally:
            os.killpg(driver.pid, signal.SIGKILL)
    (shown,) = mlflow_runs("log.csv")
    assert (shown.info.status, shown.info.run_name) == ("RUNNING", "dqn capacity=5 seed=0")

    Path("gate").unlink()
    (resumed,) = json.loads(fogcache(*command, 1).out)["results"]
    assert Path("steps").read_text().split() == [str(step) for step in (*range(7), *range(6, 12))]
    assert not list(store.HOME.rglob("*.resume"))
    client, run_id = open_client(), shown.info.run_id
    assert client.get_run(run_id).info.status == "FINISHED"
    assert [p.value for p in client.get_metric_history(run_id, "policy/step")] == [*range(12)]

    shutil.rmtree(store.HOME)
    (unbroken,) = json.loads(fogcache(*command, 1).out)["results"]
    assert resumed | {"seconds": 0} == unbroken | {"seconds": 0}


@pytest.mark.parametrize(("name", "status"), [("SIGTERM", 143), ("SIGINT", 130)])
def test_a_signal_in_training_ends_the_command_as_shells_expect(
    name, status, fogcache, monkeypatch
):
    monkeypatch.setenv("SIGNAL", name)
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    put_in_place_of_dqn(fogcache, "own_learners:Signalled")
    fogcache(*ON_A_LOG, "--jobs", 1, "--no-track", status=status)
    assert not list(store.HOME.glob("runs/*.json"))
    assert [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)] == handlers
