"""A sweep's variants, further seeds and trained learners."""

from pathlib import Path

import pytest
import yaml

from fogcache import InputError, compare, train
from fogcache.experiment.pipeline import Stage
from fogcache.experiment.project import SOLVERS, Project

SCENARIO = {"demand": {"items": 50, "users": 6, "requests": 1000, "slot_requests": 3, "skew": 1}}


def project_with(sweep, variants=None, **params):
    files = {
        "conf/scenario/s": SCENARIO | {"nodes": 3, "capacity": 4},
        "conf/sweep/s": {"variants": variants or {}, "sweeps": {"w": sweep}},
        "params": {"scenarios": ["s"], "solvers": ["mpc"], "learners": ["q-learning"], "jobs": 1}
        | {"profile": "smoke", "strict": True, "trials": 0, **params},
    }
    for folder in ("profile", "scenario", "sweep"):
        Path("conf", folder).mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        Path(f"{name}.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
    return Project()


def swept(runs):
    return [run for run in runs if run.case.sweep == "w"]


def test_a_variant_is_its_policy_in_that_case_with_its_own_changes_on_top():
    cases = {"a": {"mpc.period_requests": 7, "mpc.memory": 0.5}, "b": {"mpc/v.memory": 0.25}}
    project = project_with(
        {"policies": ["mpc/v"], "cases": cases},
        {"mpc/v": {"memory": 0}},
        settings={"mpc": {"period_requests": 9}},
    )
    assert [
        (run.policy.name, run.policy.settings.period_requests, run.policy.settings.memory)
        for run in swept(project.runs(["mpc"], []))
    ] == [("mpc/v", 7, 0), ("mpc/v", 9, 0.25)]


@pytest.mark.parametrize(
    ("variants", "message"),
    [
        ({"mpc/w": {}}, "did you mean 'mpc/w'"),
        ({"forgetful": {}}, "a policy, a slash and a label"),
        ({"mpc/v": {}, "mpd/v": {}}, "in variants.*did you mean 'mpc'"),
        ({"mpc/v": {"memroy": 0}}, "mpc/v.*did you mean 'memory'"),
    ],
)
def test_a_bad_variant_is_refused_with_the_remedy(variants, message):
    with pytest.raises(InputError, match=message):
        project_with({"policies": ["mpc/v"], "cases": {"a": {}}}, variants).runs(["mpc"], [])


@pytest.mark.parametrize(("seeds", "expected"), [(1, 3), (4, 4)])
def test_a_sweep_raises_the_seeds_of_its_policies_and_its_bound(seeds, expected):
    project = project_with({"policies": ["mpc"], "cases": {"a": {}}, "min_seeds": 3}, seeds=seeds)
    for runs in (project.runs(["mpc"], []), project.bound_runs()):
        assert [run.seed for run in swept(runs)] == list(range(expected))
        assert len(runs) == seeds + expected


def test_only_the_profiles_seeds_are_logged():
    import mlflow

    project = project_with({"policies": ["mpc"], "cases": {"a": {}}, "min_seeds": 3})
    with Stage(project, SOLVERS) as stage:
        results = stage.run(swept(stage.online_runs([]))).results
        stage.track_results(results)
    client = mlflow.MlflowClient("sqlite:///mlflow.db")
    logged = client.search_runs([client.get_experiment_by_name("s").experiment_id])
    assert len(results) == 3
    assert [run.data.params["seed"] for run in logged if "seed" in run.data.params] == ["0"]


def test_a_trained_sweep_scores_the_model_that_train_gives_in_that_case():
    sweep = {"policies": ["q-learning", "q-learning/rule"], "key": "capacity", "values": [6]}
    project = project_with(sweep | {"trained": True}, {"q-learning/rule": {"myopic": True}})
    with Stage(project, "q-learning") as stage:
        online = swept(stage.online_runs([]))
        (frozen,) = stage.run(stage.trained_runs([]), tracked=False).results
    options = {"capacity": 6, "profile": "smoke"}
    model = train("s", policy="q-learning", track=False, **options)
    by_hand = compare("s", policies=["q-learning"], checkpoint=model.checkpoint, **options)
    assert [run.policy.name for run in online] == ["q-learning/rule"]
    assert frozen.metrics["cost"] == by_hand["cost"][0]
    assert frozen.config["settings"]["learn"] is False
