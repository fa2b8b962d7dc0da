from pathlib import Path

import pytest
import yaml
from commands import ROOT

from fogcache import InputError
from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.sweeps import split_overrides
from fogcache.experiment.project import Project


@pytest.mark.parametrize("profile", Conf().names("profile"))
def test_every_profile_lists_runs_for_every_sweep(profile):
    params = yaml.safe_load((ROOT / "params.yaml").read_text())
    Path("params.yaml").write_text(yaml.safe_dump(params | {"profile": profile}))
    project = Project()
    cases = {(run.scenario.name, run.case.sweep) for run in project.runs(project.policies, [])}
    assert cases == {(one.scenario.name, one.case.sweep) for one in project.variations}


def test_a_policys_overrides_may_be_dotted_or_a_block():
    overrides = {"mpc": {"memory": 0}, "mpc.period_requests": 9, "demand": {"skew": 1}}
    assert split_overrides(overrides, ["mpc"]) == (
        {"demand": {"skew": 1}},
        {"mpc": {"memory": 0, "period_requests": 9}},
    )


def test_only_on_keeps_a_policy_to_its_scenarios():
    Path("conf/profile").mkdir(parents=True)
    Path("conf/policy").mkdir()
    policy = {"target": "fogcache.policies.eviction.lru:LRU", "only_on": ["iov"]}
    Path("conf/policy/mine.yaml").write_text(yaml.safe_dump(policy))
    params = {"scenarios": ["iov", "drift"], "solvers": ["mine", "fifo"]}
    Path("params.yaml").write_text(yaml.safe_dump(params))
    project = Project()
    assert {run.scenario.name for run in project.runs(["mine"], [])} == {"iov"}
    assert {run.scenario.name for run in project.runs(["fifo"], [])} == {"iov", "drift"}
    assert [project.tuned_on(one, ["mine"]) for one in project.scenarios] == [["mine"], []]


def test_a_stage_checks_conf_again_whenever_it_has_changed(monkeypatch, tmp_path):
    monkeypatch.setenv("DVC_ROOT", str(tmp_path))
    for folder in ("profile", "sweep"):
        Path("conf", folder).mkdir(parents=True)
    Path("params.yaml").write_text("{strict: true, scenarios: [iov]}")
    Path("conf/sweep/iov.yaml").write_text("tune: [nash-q]")
    Project()
    with monkeypatch.context() as unchanged:
        unchanged.delattr("fogcache.experiment.project.faults_in_project")
        Project()
    Path("conf/sweep/iov.yaml").write_text("tune: [nash-g]")
    for _ in range(2):
        with pytest.raises(InputError, match="did you mean 'nash-q'"):
            Project()
