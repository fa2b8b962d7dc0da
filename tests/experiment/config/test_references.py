"""A name in conf/ that refers to nothing is refused, or in an older project warned of."""

import re
from pathlib import Path

import pytest
import yaml
from commands import ROOT, write_log
from fogcache.experiment.stages import tune_group

from fogcache import InputError
from fogcache.experiment.config.conf import Conf
from fogcache.experiment.project import Project

LRU = {"target": "fogcache.policies.eviction.lru:LRU"}
LCD = yaml.safe_load((ROOT / "conf/scheme/lcd.yaml").read_text())
SWEEP = {"policies": ["lru"], "key": "mpc.memory", "values": [0]}
FAULTS = [
    ("sweep/iov.yaml", {"tune": ["mcp"]}, "in tune, unknown policy 'mcp'; did you mean 'mpc'?"),
    ("sweep/iov.yaml", {"tune": ["lru+shrad"]}, "did you mean 'shard'?"),
    ("sweep/iov.yaml", {"sweeps": {"capacty": None}}, "did you mean 'capacity'?"),
    ("sweep/iov.yaml", {"sweeps": {"mine": SWEEP}}, "changes mpc, which is not among its policies"),
    ("sweep/log.yaml", {"sweeps": {"mine": SWEEP}}, "changes mpc, which is not among its policies"),
    ("sweep/fran_pio.yaml", {}, "did you mean 'fran-pio'?"),
    ("claim/fran_pio.yaml", {}, "did you mean 'fran-pio'?"),
    ("figure/fran_pio.yaml", {}, "did you mean 'fran-pio'?"),
    ("sweep/iov.yml", {}, "is never read; did you mean conf/sweep/iov.yaml?"),
    ("sweeps/iov.yaml", {}, "is never read; did you mean conf/sweep/iov.yaml?"),
    ("policy/mine.yaml", LRU | {"only_on": ["fran_pio"]}, "did you mean 'fran-pio'?"),
    ("policy/mine.yaml", LRU | {"scenarios": {"fran_pio": {}}}, "did you mean 'fran-pio'?"),
    ("scheme/mine.yaml", LCD | {"scenarios": {"cnd": {}}}, "did you mean 'cdn'?"),
    ("scheme/mine.yaml", LCD | {"only_on": ["cdn"]}, "only_on has no effect"),
    ("preset/mine.yaml", {"scenarios": ["drfit"], "settings": {}}, "did you mean 'drift'?"),
    ("preset/mine.yaml", {"scenarios": [], "settings": {"memroy": 0}}, "did you mean 'memory'?"),
]


def write_project(name, content, **params):
    for folder in ("profile", Path(name).parent):
        Path("conf", folder).mkdir(parents=True, exist_ok=True)
    Path("conf", name).write_text(yaml.safe_dump(content))
    traces = {"log": {"path": str(write_log())}}
    usual = {"profile": "smoke", "scenarios": ["iov"], "solvers": ["lru"], "traces": traces}
    Path("params.yaml").write_text(yaml.safe_dump(usual | params))


@pytest.mark.parametrize(("name", "content", "message"), FAULTS)
def test_a_new_project_refuses_it_and_a_released_one_warns(name, content, message, capsys):
    expected = f"conf/{name}.*{re.escape(message)}"
    write_project(name, content)
    assert Project().runs(["lru"], [])
    assert re.search(f"warning: {expected}", capsys.readouterr().err)
    write_project(name, content, strict=True)
    with pytest.raises(InputError, match=expected):
        Project()


@pytest.mark.parametrize("profile", Conf().names("profile"))
def test_the_shipped_project_is_strict_and_has_no_fault(profile, capsys):
    params = yaml.safe_load((ROOT / "params.yaml").read_text())
    Path("params.yaml").write_text(yaml.safe_dump(params | {"profile": profile}))
    assert Project().conf.strict
    assert capsys.readouterr().err == ""


def test_a_trace_is_a_scenario_to_a_policys_file(fogcache):
    write_project(
        "policy/mine.yaml", LRU | {"only_on": ["log"], "scenarios": {"log": {}}}, strict=True
    )
    assert [run.scenario.name for run in Project().runs(["lru"], []) if run.case.label == ""]
    command = ("compare", "iov", "--profile=smoke", "-p", "mine", "--no-track")
    assert "warning" not in fogcache(*command).err
    write_project("policy/mine.yaml", LRU | {"scenarios": {"ivo": {}}})
    assert "did you mean 'iov'?" in fogcache(*command).err


def test_a_policy_with_nothing_to_tune_is_not_passed_over_in_silence():
    write_project("sweep/iov.yaml", {"tune": ["lru"]}, strict=True)
    with pytest.raises(InputError, match="in tune, lru has no search space"):
        tune_group(Project(), "solvers")
