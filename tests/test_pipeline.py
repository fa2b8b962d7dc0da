"""Real runs of `dvc repro`, at smoke size."""

import inspect
import json
import os
import re
import shutil
import signal
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from commands import ROOT, environment, mlflow_runs, run, wait_for, write_log
from release import reference

from fogcache import compare
from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.registry import describe_policy, load_policy, policy_names
from fogcache.experiment.running.results import read_results
from fogcache.experiment.tracking import open_client
from fogcache.experiment.tuning.studies import read_studies
from fogcache.support.digests import imported_files

ODD_LOG = "my log; $(touch owned) 'x'.csv"


def edit(path, **changes):
    Path(path).write_text(yaml.safe_dump(yaml.safe_load(Path(path).read_text()) | changes))


def studies_of(learner):
    return read_studies(Path(f"results/studies/{learner}.json"))


def repro():
    """Return the stages that ran."""
    return re.findall(r"Running stage '(.+)'", run("dvc", "repro").stdout)


@pytest.mark.slow
def test_the_smoke_profile_from_data_to_report(fogcache):
    fogcache("init", ".")
    shutil.copy(ROOT / "dvc.yaml", ".")
    shutil.copytree(ROOT / "src", "src", ignore=shutil.ignore_patterns("__pycache__"))
    write_log(ODD_LOG)
    edit("params.yaml", profile="smoke", traces={"mine": {"path": ODD_LOG, "capacity": 8}})
    learners = yaml.safe_load(Path("params.yaml").read_text())["learners"]
    assert len(repro()) == 5 + 3 * len(learners)
    assert not Path("owned").exists()
    faults = reference.check(reference.read_metrics("."))
    assert not faults, reference.describe(faults)

    shown = json.loads(run("dvc", "metrics", "show", "--json").stdout)
    metrics = shown[""]["data"]["reports/metrics.json"]["data"]
    only_on = {name: describe_policy(Conf(), name).only_on for name in policy_names(Conf())}
    for scenario in [*Conf().names("scenario"), "mine"]:
        due = {name for name, only in only_on.items() if not only or scenario in only}
        assert {name for name in metrics[scenario] if name in only_on} == due
    assert {"lru+lazy", "lru+shard", "s3fifo+shard"} <= set(metrics["mine"]) & set(metrics["cdn"])
    run("dvc", "plots", "show")
    assert "fran-marl" in Path("dvc_plots/index.html").read_text()
    assert len(list(Path("reports/figures").glob("*.png"))) > 20
    assert {run.data.tags["kind"] for run in mlflow_runs("mine")} == {
        "result",
        "study",
        "trial",
        "training",
        "figures",
    }

    (study,) = [s for s in studies_of("dqn") if s.scenario == "mine"]
    (result,) = [r for r in read_results(Path("results/runs/dqn.json")) if r.scenario == "mine"]
    assert study.best
    assert study.best.items() <= result.config["settings"].items()

    trained = {(path.parts[1], path.parts[2]) for path in Path().glob("models/*/*/seed-0.ckpt")}
    tuned = {(s.policy, s.scenario) for f in learners for s in studies_of(f)}
    assert trained == tuned > {("marl-ddqn", "fran-marl"), ("foresight", "mine")}
    (training,) = [
        r for r in read_results(Path("results/trainings/dqn.json")) if r.scenario == "mine"
    ]
    assert training.config["settings"] == result.config["settings"]
    names = {model.name for model in open_client().search_registered_models()}
    assert names == {f"{scenario}.{learner}" for learner, scenario in trained}
    tested = shown[""]["data"]["results/metrics/evaluate-fdrl.json"]["data"]
    assert set(tested["mine"]) == {"frozen", "untrained", "one-line rule", "online"}
    assert tested["mine"]["online"] == metrics["mine"]["fdrl"]["cost"]
    assert "fdrl: validation cost by episode" in Path("dvc_plots/index.html").read_text()
    assert "| fdrl on mine |" in Path("reports/README.md").read_text()

    assert repro() == []
    policy = "conf/policy/q-learning.yaml"
    settings = yaml.safe_load(Path(policy).read_text())["settings"]
    edit(policy, settings=settings | {"learning_rate": settings["learning_rate"] / 2})
    solved = Path("results/runs/solvers.json").read_bytes()
    # The solvers' stages follow all of conf/policy, and find each of their runs stored.
    assert set(repro()) == {
        "tune@q-learning",
        "train@q-learning",
        "evaluate@q-learning",
        "tune-solvers",
        "solve",
        "report",
    }
    assert Path("results/runs/solvers.json").read_bytes() == solved


@pytest.mark.slow
def test_a_killed_pipeline_goes_on_to_the_same_numbers(fogcache, tmp_path, monkeypatch):
    def start(name):
        fogcache("init", tmp_path / name)
        monkeypatch.chdir(tmp_path / name)
        solvers = ["lru", "random", "own_policies:Gated", "mpc"]
        traces = {"mine": {"path": str(write_log())}}
        edit(
            "params.yaml",
            profile="smoke",
            seeds=2,
            scenarios=[],
            traces=traces,
            learners=[],
            solvers=solvers,
            jobs=2,
        )

    def numbers():
        return [replace(r, seconds=0) for r in read_results(Path("results/runs/solvers.json"))]

    def stored():
        return {path: path.stat().st_mtime_ns for path in Path(".fogcache/runs").glob("*.json")}

    monkeypatch.setenv("GATE_FOLDER", str(tmp_path))
    start("killed")
    (tmp_path / "gate").touch()
    with subprocess.Popen(["dvc", "repro"], env=environment(), start_new_session=True) as dvc:
        try:
            wait_for(lambda: any('"lru"' in path.read_text() for path in stored()))
            wait_for(lambda: list(tmp_path.glob("started-*")))
        finally:
            os.killpg(dvc.pid, signal.SIGKILL)
    (tmp_path / "gate").unlink()
    before = stored()
    assert not Path("results/runs/solvers.json").exists()
    assert repro() == ["solve", "report"]
    assert before.items() < stored().items()
    logged = [run for run in mlflow_runs("mine") if run.data.tags["kind"] == "result"]
    assert [run.info.status for run in logged] == ["FINISHED"] * 10
    resumed = numbers()

    start("unbroken")
    run("dvc", "repro", "solve")
    assert numbers() == resumed


@pytest.mark.slow
def test_a_colleague_pulls_the_models_and_has_nothing_to_run(fogcache, tmp_path, monkeypatch):
    fogcache("init", "ours")
    monkeypatch.chdir("ours")
    traces = {"mine": {"path": str(write_log()), "capacity": 8}}
    params = {"scenarios": [], "traces": traces, "learners": ["q-learning"], "solvers": ["lru"]}
    edit("params.yaml", profile="smoke", jobs=1, **params)
    adding = ("--trace", "log.csv", "--capacity", 8, "--profile", "smoke", "--trials", 1)
    fogcache("tune", "-p", "q-learning", *adding, "--jobs", 1, "--no-track")
    assert Path("data/added-trials.json").exists()
    run("dvc", "repro")
    run("dvc", "remote", "add", "--default", "shelf", tmp_path / "shelf")
    run("dvc", "push")
    run("git", "add", ".")
    run("git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "Train")
    run("git", "clone", ".", tmp_path / "theirs")
    tested = json.loads(Path("results/metrics/evaluate-q-learning.json").read_text())

    monkeypatch.chdir(tmp_path / "theirs")
    run("dvc", "pull")
    assert repro() == []
    model = "models/q-learning/mine/seed-0.ckpt"
    (row,) = compare(
        trace="log.csv", capacity=8, policies="q-learning", checkpoint=model
    ).to_dicts()
    assert row["cost"] == pytest.approx(tested["mine"]["frozen"], rel=1e-5)


@pytest.mark.parametrize("name", policy_names(Conf()))
def test_a_policys_stages_depend_on_all_its_code_and_settings(name):
    params, stages = (yaml.safe_load((ROOT / f).read_text()) for f in ("params.yaml", "dvc.yaml"))
    assert (name in params["learners"]) != (name in params["solvers"])
    needed = imported_files(Path(inspect.getfile(load_policy(Conf(), name).cls)))
    is_learner = name in params["learners"]
    for stage in ("tune", "train", "evaluate") if is_learner else ("tune-solvers", "solve"):
        listed = stages["stages"][stage].get("do", stages["stages"][stage])["deps"]
        deps = [ROOT / dep.replace("${item}", name) for dep in listed]
        for file in (*needed, ROOT / f"conf/policy/{name}.yaml"):
            assert any(file.is_relative_to(dep) for dep in deps), file


def test_init_overwrites_nothing(fogcache):
    Path("params.yaml").write_text("mine")
    assert "params.yaml" in fogcache("init", ".", status=2).err
    assert [path.name for path in Path().iterdir()] == ["params.yaml"]
    Path("other/models/dqn").mkdir(parents=True)
    assert "has models already" in fogcache("init", "other", status=2).err
