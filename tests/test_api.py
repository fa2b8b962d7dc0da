import sys
from pathlib import Path

import pytest
from commands import ROOT, run, write_log
from own_policies import Queue

import fogcache

COUNTS = ["local_hits", "neighbor_hits", "cloud_fetches", "delay_ms", "prefetches"]


def test_the_public_names():
    classes = ["Cache", "InputError", "Learner", "OnlinePolicy", "Request", "RunsFailedError"]
    names = [*classes, "compare", "dataset", "size", "train", "tune"]
    assert fogcache.__all__ == names
    assert [getattr(fogcache, name).__name__ for name in names] == names


@pytest.mark.parametrize("scenario", ["fran-marl", "iov", "fran-mfg"])
def test_a_plain_python_fifo_gets_the_compiled_ones_numbers(scenario):
    table = fogcache.compare(scenario, policies=[Queue, "fifo"], profile="smoke")
    assert table["policy"].to_list() == ["Queue", "fifo"]
    assert table[COUNTS].row(0) == table[COUNTS].row(1)
    assert not Path("mlflow.db").exists()


def test_a_class_without_a_file_is_never_taken_from_the_store():
    def hits(base):
        mine = type("Mine", (base,), {"__module__": "a_notebook"})
        return fogcache.compare(trace=write_log(), policies=[mine])["local_hits"][0]

    class Idle(fogcache.OnlinePolicy):
        def on_request(self, request, cache):
            pass

    assert hits(Queue) > hits(Idle) == 0


def test_an_entry_point_adds_a_policy(tmp_path, monkeypatch):
    about = tmp_path / "plugin-1.0.dist-info"
    about.mkdir()
    (about / "METADATA").write_text("Name: plugin\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[fogcache.policies]\nqueue = own_policies:Queue\n")
    monkeypatch.syspath_prepend(tmp_path)
    table = fogcache.compare(trace=write_log(), policies=["queue", "fifo"], capacity=5)
    assert table[COUNTS].row(0) == table[COUNTS].row(1)


def test_the_example_policy_runs_from_outside_the_package():
    example = (ROOT / "my_policies/example.py").read_text()
    assert len(example.splitlines()) < 30
    assert example in (ROOT / "docs/own-policy.md").read_text()
    Path("mine.py").write_text(example)
    table = run("fogcache", "compare", "fran-fdrl", "-p", "lru", "-p", "mine:Frugal", "--no-track")
    assert table.stdout.index("mine:Frugal") < table.stdout.index("lru")


CALLER = """
import logging, os, random, sys
import mlflow, numpy, optuna, pytorch_lightning, torch
import fogcache
from fogcache.cli.main import app

def settings():
    names = ["mlflow", "optuna", "pytorch_lightning", "lightning_fabric", None]
    return {
        "environment": {k: v for k, v in os.environ.items() if "MLFLOW" in k},
        "levels": [logging.getLogger(name).level for name in names],
        "threads": torch.__config__.parallel_info(),
        "random": (random.getstate(), numpy.random.get_state()[1].sum()),
        "torch's random": torch.get_rng_state().sum(),
    }

torch.set_num_threads(2)
before = settings()
fogcache.compare("fran-fdrl", policies=["dqn"], profile="smoke", track=True)
app("tune fran-fdrl -p mpc --profile smoke --trials 1 --jobs 1".split(), standalone_mode=False)
print("changed:", [name for name, value in settings().items() if value != before[name]])
"""


@pytest.mark.slow
def test_the_callers_own_settings_are_left_as_they_were():
    quiet = {"MLFLOW_DISABLE_TELEMETRY": "true"}
    assert run(sys.executable, "-c", CALLER, extra=quiet).stdout.endswith("changed: []\n")
