import json
import shutil
from pathlib import Path
from statistics import fmean

import optuna
import pytest
from commands import mlflow_runs, write_log

import fogcache as library
from fogcache.experiment.pipeline import Stage
from fogcache.experiment.project import Project
from fogcache.experiment.running import store
from fogcache.experiment.running.results import read_results
from fogcache.experiment.tracking import open_client
from fogcache.experiment.tuning import search as tuning
from fogcache.experiment.tuning.studies import read_studies, write_studies

SMALL = ("fran-fdrl", "--profile", "smoke", "--jobs", 1)


@pytest.fixture
def tune(fogcache):
    def run(*arguments, policy="mpc"):
        printed = fogcache("tune", *arguments, "--policy", policy, "--json", "--no-track")
        return json.loads(printed.out)["studies"][0]

    return run


def forget():
    shutil.rmtree(store.HOME)
    Path("optuna.db").unlink()


def test_a_second_call_extends_the_study_as_if_it_had_been_one(tune):
    assert len(tune(*SMALL, "--trials", 3)["trials"]) == 3
    extended = tune(*SMALL, "--trials", 6)
    assert (
        len(optuna.load_study(study_name=extended["name"], storage="sqlite:///optuna.db").trials)
        == 9
    )
    forget()
    assert tune(*SMALL, "--trials", 9, "--jobs", 2) == extended


def test_an_interrupted_call_leaves_no_trial_running_and_goes_on(tune, fogcache, monkeypatch):
    whole = tune(*SMALL, "--trials", 6)
    forget()
    evaluate = tuning._evaluate

    def interrupt(runner, proposals):
        evaluate(runner, proposals)
        if proposals[0].number == 4:
            raise KeyboardInterrupt

    with monkeypatch.context() as broken:
        broken.setattr(tuning, "_evaluate", interrupt)
        fogcache("tune", *SMALL, "--policy", "mpc", "--trials", 6, status=130)
    stored = optuna.load_study(study_name=whole["name"], storage="sqlite:///optuna.db")
    assert [trial.state.is_finished() for trial in stored.trials] == [True] * 4
    assert tune(*SMALL, "--trials", 6) == whole


def test_it_starts_from_the_defaults_prunes_and_outlives_failures(tune):
    study = tune(*SMALL, "--trials", 16, policy="own_policies:Picky")
    trials = study["trials"]
    assert trials[0]["settings"] == {"share": 0.01, "mood": "good"}
    assert {trial["state"] for trial in trials} == {"complete", "pruned", "failed"}
    assert all((t["state"] == "failed") == (t["settings"]["mood"] == "bad") for t in trials)
    best = min((t for t in trials if t["cost"]), key=lambda t: t["cost"])
    assert study["best"] == best["settings"]
    assert best["cost"] < trials[0]["cost"]
    assert sum(study["importance"].values()) == pytest.approx(1)


def test_it_never_sees_a_traces_scored_requests(tune):
    options = ("--trace", "log.csv", "--capacity", 5, "--trials", 4, "--jobs", 1)
    lines = write_log().read_text().splitlines()
    first = tune(*options)

    def with_new_items(rows):
        forget()
        changed = [f"{line}/new" if n in rows else line for n, line in enumerate(lines)]
        Path("log.csv").write_text("\n".join(changed))
        return tune(*options)

    assert with_new_items(range(601, 1201)) == first
    assert with_new_items(range(600, 601))["name"] != first["name"]


def test_it_never_sees_a_scored_seed(tune):
    tune(*SMALL, "--trials", 2)
    stored = [json.loads(path.read_text()) for path in (store.HOME / "runs").glob("*.json")]
    seeds = {record["results"][0]["seed"] for record in stored}
    assert {10_000, 10_001} <= seeds <= {10_000, 10_001, 20_000, 20_001}


def test_a_set_value_is_not_searched(tune):
    assert list(tune(*SMALL, "--trials", 2, "--set", "mpc.memory=0.3")["best"]) == [
        "period_requests"
    ]


def test_trials_are_nested_under_their_study_once(fogcache):
    for _ in range(2):
        fogcache("tune", *SMALL, "--policy", "mpc", "--trials", 2)
    runs = mlflow_runs("fran-fdrl")
    (study,) = [run for run in runs if run.data.tags["kind"] == "study"]
    parents = [run.data.tags["mlflow.parentRunId"] for run in runs if run is not study]
    assert parents == [study.info.run_id] * 4


def test_a_studys_run_follows_its_best_trial_and_has_optunas_plots(fogcache):
    for trials in (1, 11):
        command = ("tune", *SMALL, "--policy", "mpc", "--trials", trials, "--json")
        (summary,) = json.loads(fogcache(*command).out)["studies"]
    (run,) = [run for run in mlflow_runs("fran-fdrl") if run.data.tags["kind"] == "study"]
    least = min(trial["cost"] for trial in summary["trials"] if trial["cost"])
    assert run.data.metrics["best_value"] == least < summary["trials"][0]["cost"]
    assert run.data.tags["best.memory"] == str(summary["best"]["memory"])
    assert {file.path for file in open_client().list_artifacts(run.info.run_id)} == {
        "optimization_history.png",
        "slice.png",
        "param_importances.png",
        "study.json",
    }


def test_a_learners_trial_is_a_training_and_leads_to_its_model(fogcache):
    options = ("--trace", write_log(), "--capacity", 8, "-p", "q-learning", "--json")
    (study,) = json.loads(fogcache("tune", *options, "--trials", 2, "--jobs", 1).out)["studies"]
    trial = study["trials"][1]
    stored = [read_results(path)[0] for path in (store.HOME / "runs").glob("*.json")]
    own = [r for r in stored if trial["settings"].items() <= r.config["settings"].items()]
    trainings = [result for result in own if result.is_training]
    assert trial["value"] == pytest.approx(fmean(r.metrics["cost"] for r in trainings))
    assert trial["metrics"]["local_hits"] == fmean(r.metrics["local_hits"] for r in trainings)
    assert (
        library.Learner.load_from_checkpoint(trial["checkpoint"]).hparams.discount
        == (trial["settings"]["discount"])
    )

    (run,) = [run for run in mlflow_runs("log.csv") if run.info.run_name.endswith("trial=1")]
    sources = (trial["checkpoint"], f"runs:/{run.info.run_id}")
    printed = [fogcache("compare", *options, "--checkpoint", s, "--no-track").out for s in sources]
    assert len({json.loads(text)["results"][0]["cost"] for text in printed}) == 1


def test_on_a_trace_a_trial_is_scored_on_the_last_third_of_the_warm_up(tune):
    lines = write_log().read_text().splitlines()
    study = tune("--trace", "log.csv", "--capacity", 5, "--trials", 1, policy="s3fifo")
    Path("head.csv").write_text("\n".join(lines[:601]))
    alone = library.compare(trace="head.csv", policies="s3fifo", capacity=5, warmup=0.667)
    assert alone["requests"].item() == 200
    assert study["trials"][0]["cost"] == pytest.approx(alone["cost"].item())


@pytest.mark.parametrize("sampler", ["tpe", "random"])
def test_no_point_is_run_twice(sampler, tune):
    frugal = {"policy": "own_policies:Picky"}
    space = ("--search", "share=0.01,0.5,1", "--search", "mood=good,fine", "--sampler", sampler)
    tune(*SMALL, *space, "--trials", 3, **frugal)
    points = [(*t["settings"].values(),) for t in tune(*SMALL, *space, **frugal)["trials"]]
    assert sorted(points) == [
        (share, mood) for share in (0.01, 0.5, 1) for mood in ("fine", "good")
    ]
    space = ("--search", "period_requests=993:1000", "--sampler", sampler)
    trials = tune(*SMALL, *space, "--trials", 12)["trials"]
    assert sorted(t["settings"]["period_requests"] for t in trials) == list(range(993, 1001))


def test_it_prunes_on_the_mean_of_the_seeds_so_far():
    options = {"policy": "mpc", "profile": "smoke", "trials": 9, "seeds": 3}
    trials = library.tune("fran-fdrl", **options).trials
    stored = [read_results(path)[0] for path in (store.HOME / "runs").glob("*.json")]
    for trial in trials:
        own = sorted(
            (r.seed, r.metrics["cost"]) for r in stored if r.config["settings"] == trial.params
        )
        costs = [cost for seed, cost in own if seed < 20_000]
        means = [fmean(costs[: n + 1]) for n in range(len(costs))]
        assert list(trial.intermediate_values.values()) == pytest.approx(means)
        assert (len(costs) < 3) == (trial.state.name == "PRUNED")
    assert {trial.state.name for trial in trials} == {"COMPLETE", "PRUNED"}
    forget()
    unpruned = library.tune("fran-fdrl", pruner="none", **options).trials
    assert {trial.state.name for trial in unpruned} == {"COMPLETE"}


def test_what_changes_a_trials_value_changes_the_studys_name(tune):
    def name(*options):
        return tune(*SMALL, "--trials", 1, *options)["name"]

    others = [("--seeds", 1), ("--objective", "delay_p95_ms"), ("--capacity", 9)]
    others += [("--search", "memory=0:1"), ("--set", "mpc.memory=0.5"), ()]
    assert len({name(*options) for options in others}) == len(others)
    assert name("--sampler", "random", "--pruner", "none", "--timeout", "1h") == name()


def test_hits_are_maximised_and_few_trials_give_no_importances(tune):
    study = tune(*SMALL, "--trials", 6, "--objective", "edge_hit_rate", "--pruner", "none")
    best = max(study["trials"], key=lambda trial: trial["metrics"]["edge_hit_rate"])
    assert (study["best"], best["value"]) == (best["settings"], best["metrics"]["edge_hit_rate"])
    assert best["cost"] == best["metrics"]["cost"]
    assert study["importance"] == {}


def test_a_timeout_ends_a_search_that_has_no_other_limit(tune):
    assert len(tune(*SMALL, "--timeout", "1ms")["trials"]) == 2


def test_a_range_follows_the_type_of_its_setting(tune):
    space = ("--search", "memory=0:1", "--search", "mpc.period_requests=1e2:1e4:log")
    settings = tune(*SMALL, *space, "--trials", 2)["trials"][1]["settings"]
    assert 0 < settings["memory"] < 1
    assert isinstance(settings["period_requests"], int)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--search memroy=0:1", "did you mean 'memory'"),
        ("--search memory=0:7", "memory is 7"),
        ("--search memory=1:0", "low must be below high"),
        ("--search memory=0:1:log", "above 0 with log"),
        ("--search memory=a:b", "KEY=LOW:HIGH"),
        ("--search memory", "KEY=LOW:HIGH"),
        ("--search memory=0:1 --set mpc.memory=1", "both --set and --search"),
        ("--set memory=1", "write mpc.memory"),
        ("--objective dealy_ms", "did you mean 'delay_ms'"),
        ("--sampler grid", "sampler 'grid'"),
        ("--pruner hyperband", "pruner 'hyperband'"),
        ("--seeds 0", "at least 1"),
        ("--timeout soon", "not a duration"),
    ],
)
def test_a_bad_option_is_named(options, message, fogcache):
    assert message in fogcache("tune", *SMALL, "-p", "mpc", *options.split(), status=2).err


@pytest.mark.parametrize(
    ("lucky_below", "is_adopted"), [(20_000, False), (20_001, False), (10**6, True)]
)
def test_the_best_trial_is_used_only_if_it_wins_on_every_fresh_seed(
    lucky_below, is_adopted, tune, fogcache
):
    name = "own_policies:Lucky"
    given = ("--set", f"{name}.lucky_below={lucky_below}")
    study = tune(*SMALL, *given, "--trials", 2, policy=name)
    assert study["best"] == {"gambles": True}
    assert study["adopted"] == is_adopted

    def cost(*options):
        printed = fogcache("compare", *SMALL, "-p", name, "--json", "--no-track", *options)
        return json.loads(printed.out)["results"][0]["cost"]

    assert cost("--tuned") == cost(*given, "--set", f"{name}.gambles={is_adopted}")
    assert cost("--tuned", "--set", f"{name}.gambles=false") == cost(*given)
    said = fogcache("tune", *SMALL, *given, "-p", name, "--no-track").out
    assert ("the best trial is used" if is_adopted else "the defaults stay") in said


def test_tuned_takes_the_study_of_this_very_scenario_and_says_when_there_is_none(tune, fogcache):
    command = ("compare", *SMALL, "-p", "mpc", "-p", "lru", "--tuned", "--no-track")
    assert "run `fogcache tune`" in fogcache(*command, status=2).err
    assert not Path("optuna.db").exists()
    names = [tune(*SMALL, "--trials", 3, "--capacity", size)["name"] for size in (5, 9)]
    assert names[0] in fogcache(*command, "--capacity", 5).err
    said = fogcache(*command, "--capacity", 7).err
    assert names[1] in said
    assert "differs from this one in capacity" in said


def test_train_takes_the_tuned_settings():
    options = {"policy": "q-learning", "profile": "smoke", "track": False}
    fixed = {"q-learning.discount": 0.125}
    library.tune("iov", trials=1, overrides=fixed, **options)
    model = library.train("iov", tuned=True, **options)
    assert library.Learner.load_from_checkpoint(model.checkpoint).hparams.discount == 0.125


def test_an_enqueued_trial_runs_once(tune):
    name = tune(*SMALL, "--trials", 2)["name"]
    study = optuna.load_study(study_name=name, storage="sqlite:///optuna.db")
    study.enqueue_trial({"memory": 0.125, "period_requests": 7}, user_attrs={"by": "me"})
    study.enqueue_trial({"memory": 0.25})
    study.enqueue_trial({"memory": 3})
    study.enqueue_trial({"memroy": 0.5})
    trials = tune(*SMALL, "--trials", 6)["trials"]
    assert [trial.state.is_finished() for trial in study.trials] == [True] * 8
    assert [t["state"] for t in trials[2:6]] == ["complete", "complete", "failed", "failed"]
    assert trials[2]["settings"] == {"memory": 0.125, "period_requests": 7}
    assert [t["settings"].get("memory") for t in trials].count(0.25) == 1
    assert study.trials[2].user_attrs.items() >= {("by", "me"), ("cost", trials[2]["cost"])}


def test_a_trial_that_another_program_left_running_is_passed_over(tune):
    name = tune(*SMALL, "--trials", 1)["name"]
    optuna.load_study(study_name=name, storage="sqlite:///optuna.db").ask()
    assert [trial["number"] for trial in tune(*SMALL, "--trials", 2)["trials"]] == [0, 2, 3]


@pytest.mark.parametrize("kept", [1, 5000, -100])
def test_a_truncated_storage_is_named_and_left_alone(kept, fogcache):
    command = ("tune", "fran-fdrl", "-p", "mpc", "--profile=smoke", "--trials=1", "--no-track")
    fogcache(*command, "--jobs=1")
    Path("optuna.db").write_bytes(cut := Path("optuna.db").read_bytes()[:kept])
    message = fogcache(*command, status=2).err
    assert "optuna.db is damaged" in message
    assert "move it aside" in message
    assert Path("optuna.db").read_bytes() == cut


def test_tuned_scores_no_tuned_request_in_silence(tune, fogcache):
    options = ("--trace", write_log(), "--capacity", 5)
    tune(*options, "--trials", 2)
    command = ("compare", *options, "-p", "mpc", "--tuned", "--no-track")
    assert "warning" not in fogcache(*command).err
    assert "that it was tuned on" in fogcache(*command, "--warmup", 0.1, status=2).err
    assert "differs from this one in trace" in fogcache(*command, "--column", "item=user").err
    write_log(requests=600)
    assert "may have seen requests that are now scored" in fogcache(*command).err


def test_tuned_passes_over_a_study_that_only_a_discarded_experiment_ran(fogcache):
    params = "{profile: smoke, scenarios: [fran-pio], solvers: [mpc], jobs: 1, settings: %s}"
    for settings, folder in (("null", "results"), ("{mpc: {memory: 0.9}}", "discarded")):
        Path("params.yaml").write_text(params % settings)
        with Stage(Project(), "solvers") as stage:
            write_studies(Path(folder, "studies/solvers.json"), stage.tune(stage.tuning_targets()))
    Path("params.yaml").write_text(params % "null")
    (kept,) = read_studies(Path("results/studies/solvers.json"))
    command = ("compare", "fran-pio", "-p", "mpc", "--profile", "smoke", "--tuned", "--no-track")
    assert kept.name in fogcache(*command).err
