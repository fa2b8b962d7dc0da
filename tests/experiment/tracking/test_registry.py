import json
import shutil
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from urllib.request import Request, urlopen

import psutil
import pytest
from commands import ROOT, environment, free_port, mlflow_runs, run, wait_for, write_log

from fogcache import InputError, compare, train
from fogcache.experiment.tracking import open_client, outbox, track
from fogcache.experiment.tracking.logger import store_lock
from fogcache.experiment.training.models import Model

NAME = "fran-marl.q-learning"
GIVEN = {"profile": "smoke"}
CARELESS = {"q-learning.discount": 0.99, "q-learning.learning_rate": 1}


@pytest.fixture(autouse=True)
def store(empty_store, own_folder):
    shutil.copy(empty_store, ".")


def trained(**changes):
    return train("fran-marl", policy="q-learning", **GIVEN | changes)


def champion(name=NAME):
    return int(open_client().get_model_version_by_alias(name, "champion").version)


def contest(version, name=NAME):
    return open_client().get_model_version(name, str(version)).tags["contest"]


def frozen_cost(checkpoint):
    return compare("fran-marl", policies="q-learning", checkpoint=checkpoint, **GIVEN)["cost"][0]


def test_only_a_better_version_takes_the_alias():
    careless = trained(overrides=CARELESS)
    better, worse = trained(), trained(overrides=CARELESS | {"q-learning.exploration": 1})
    assert better.val_cost < min(careless.val_cost, worse.val_cost)
    assert [(model.model_uri, model.champion) for model in (careless, better, worse)] == [
        (f"models:/{NAME}/1", True),
        (f"models:/{NAME}/2", True),
        (f"models:/{NAME}/3", False),
    ]
    assert champion() == 2
    assert contest(3) == (
        f"lost: {worse.val_cost:.6g} against {better.val_cost:.6g} for models:/{NAME}/2"
    )
    assert trained() == better
    assert not trained(overrides=CARELESS).champion
    assert len(open_client().search_model_versions()) == 3
    assert not list(Path(".fogcache/outbox/models").iterdir())


def test_both_are_scored_on_the_new_versions_requests():
    """A large cache makes any weights cheap, so the costs that each had at home would mislead."""
    careless, good = trained(capacity=200, overrides=CARELESS), trained()
    assert careless.val_cost < good.val_cost
    assert (good.champion, champion()) == (True, 2)


def test_a_champion_that_cannot_run_there_or_is_lost_gives_way():
    trained()
    assert trained(nodes=3, overrides=CARELESS).champion
    assert "does not fit this network" in contest(2)
    shutil.rmtree("mlruns")
    assert trained(nodes=3, overrides=CARELESS, episodes=1).champion
    assert "holds no checkpoint" in contest(3)


def test_a_training_is_a_run_with_its_curves_its_dataset_and_a_signature():
    from mlflow.models import get_model_info

    model = trained(episodes=3)
    (logged,), client = mlflow_runs("fran-marl"), open_client()
    run_id = logged.info.run_id
    assert client.get_model_version(NAME, "1").run_id == run_id
    costs = client.get_metric_history(run_id, "val_cost")
    assert [point.step for point in costs] == [1, 2, 3]
    assert min(point.value for point in costs) == logged.data.metrics["best_val_cost"]
    assert logged.data.metrics["best_val_cost"] == model.val_cost
    assert "cost" not in logged.data.metrics
    assert client.get_metric_history(run_id, "policy/td_error")[-1].step == 3 * 1500
    (dataset,) = logged.inputs.dataset_inputs
    assert (dataset.dataset.name, dataset.tags[0].value) == ("fran-marl", "training")
    signature = get_model_info(client.download_artifacts(run_id, "model")).signature
    assert signature.outputs.input_names() == ["node", "item"]


def test_compare_takes_every_form_of_uri():
    first, second = trained(), trained(overrides=CARELESS)
    run_id = open_client().get_model_version(NAME, "1").run_id
    expected = frozen_cost(first.checkpoint)
    of_run = (f"runs:/{run_id}{path}" for path in ("", "/model", "/checkpoint.ckpt"))
    for uri in (first.model_uri, f"models:/{NAME}@champion", *of_run):
        assert frozen_cost(uri) == expected
    assert frozen_cost(f"models:/{NAME}/latest") == frozen_cost(second.checkpoint) != expected
    for uri, message in [
        (f"models:/{NAME}/9", "cannot find"),
        (f"models:/{NAME}@best", "cannot find"),
        ("models:/other@champion", "cannot find"),
        ("runs:/0123", "cannot find"),
        (f"models:/{NAME}", "must look like models:/NAME@champion"),
        (f"runs:/{run_id}/nothing", "holds no checkpoint"),
        (f"runs:/{run_id}/config.json", "not a fogcache checkpoint"),
    ]:
        with pytest.raises(InputError, match=message):
            frozen_cost(uri)
    Path("mlflow.db").unlink()
    with pytest.raises(InputError, match=r"this folder has no mlflow\.db"):
        frozen_cost(first.model_uri)


def test_a_name_is_made_safe():
    log = write_log("..my log@2:00 #1?%.csv")
    model = train(trace=log, policy="q-learning", capacity=8, episodes=1)
    assert model.model_uri == "models:/_.my_log_2_00__1__.csv.q-learning/1"
    assert Path(model.checkpoint).parent == Path("models")
    assert len(compare(trace=log, policies="q-learning", checkpoint=model.model_uri)) == 1


def test_a_registration_waits_for_its_store_with_all_that_it_needs(capsys):
    given = {"trace": write_log(), "policy": "q-learning", "capacity": 8}
    first = train(**given)
    Path("mlflow.db").rename("away.db")
    Path("mlflow.db").write_text("no database")
    waiting = train(**given, overrides=CARELESS)
    assert (waiting.model_uri, waiting.champion) == (None, False)
    assert "could not log to MLflow" in capsys.readouterr().err

    Path("away.db").replace("mlflow.db")
    for gone in (".fogcache/runs", "models"):
        shutil.rmtree(gone)
    given["trace"].unlink()
    track([])
    costs = f": {waiting.val_cost:.6g} against {first.val_cost:.6g} for "
    assert costs in contest(2, "log.csv.q-learning")


def test_a_model_that_another_command_sent_meanwhile_still_gets_its_uri(monkeypatch):
    def lock_after_another_command():
        monkeypatch.setattr(outbox, "store_lock", store_lock)
        track([])
        return store_lock()

    monkeypatch.setattr(outbox, "store_lock", lock_after_another_command)
    model = trained()
    assert (model.model_uri, model.champion) == (f"models:/{NAME}/1", True)
    assert len(open_client().search_model_versions()) == 1


def test_a_waiting_model_whose_class_is_gone_holds_up_no_other(monkeypatch, capsys):
    trained(overrides=CARELESS)
    monkeypatch.setattr(outbox, "_SLOW_SECONDS", 0)
    with monkeypatch.context() as edited:
        edited.setattr(Model, "learner", lambda _: 1 / 0)
        assert trained().model_uri is None
        assert "cannot be set against the champion here" in capsys.readouterr().err
        assert train("fran-fdrl", policy="q-learning", **GIVEN).champion
    assert champion() == 1
    track([])
    assert champion() == 2


def test_a_server_that_is_down_costs_only_the_uri(monkeypatch, fogcache):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{closed.getsockname()[1]}")
        printed = fogcache("train", "fran-marl", "-p", "q-learning", "--profile", "smoke", "--json")
        assert json.loads(printed.out)["model_uri"] is None
        assert Path(json.loads(printed.out)["checkpoint"]).is_file()
        with pytest.raises(InputError, match=r"cannot fetch .* from http://127\.0\.0\.1"):
            frozen_cost(f"models:/{NAME}/1")


def test_the_model_of_a_deleted_run_is_not_registered_again(capsys):
    trained()
    client = open_client()
    client.delete_run(client.get_model_version(NAME, "1").run_id)
    client.delete_registered_model(NAME)
    assert trained().model_uri is None
    assert "is deleted in MLflow" in capsys.readouterr().err


@pytest.mark.slow
def test_mlflow_alone_loads_and_serves_a_users_learner_in_a_moved_project(monkeypatch):
    shutil.copytree(ROOT / "my_policies", "first/my_policies")
    shutil.move("mlflow.db", "first")
    learner = ("-p", "my_policies.learner:Regular", "--profile", "smoke", "--json")
    printed = run("fogcache", "train", "fran-fdrl", *learner, cwd="first").stdout
    uri = json.loads(printed)["model_uri"].replace("/1", "@champion")
    shutil.rmtree("first/my_policies")
    monkeypatch.chdir(Path("first").rename("moved"))
    open_client()

    requests = [{"node": "oslo", "item": "/a"}, {"node": "rome", "item": "007"}]
    program = f"import mlflow; print(mlflow.pyfunc.load_model({uri!r}).predict({requests}).values)"
    quiet = {"MLFLOW_DISABLE_TELEMETRY": "true"}
    printed = run(sys.executable, "-c", program, extra=quiet).stdout
    assert printed.split() == ["[['oslo'", "'/a']", "['rome'", "'007']]"]

    def answer():
        content = json.dumps({"dataframe_records": requests}).encode()
        asked = Request(f"{site}/invocations", content, {"Content-Type": "application/json"})
        with suppress(OSError), urlopen(asked, timeout=120) as response:
            return json.load(response)
        assert server.poll() is None
        return None

    port = free_port()
    site = f"http://127.0.0.1:{port}"
    command = ["mlflow", "models", "serve", "-m", uri, "--env-manager", "local", "-p", str(port)]
    with subprocess.Popen(command, env=environment(**quiet)) as server:
        try:
            assert wait_for(answer) == {"predictions": requests}
        finally:
            for process in [*psutil.Process(server.pid).children(recursive=True), server]:
                process.kill()
