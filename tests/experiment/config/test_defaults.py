"""What a project's own conf/ lacks, it takes from the package."""

from pathlib import Path

import pytest
import yaml
from commands import run

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.registry import load_policy
from fogcache.experiment.config.sweeps import load_sweeps
from fogcache.experiment.project import Project
from fogcache.report.schema.claim_file import load_claims
from fogcache.report.schema.figure_file import load_figures
from fogcache.support.errors import InputError

LOADERS = {"sweep": load_sweeps, "figure": load_figures, "claim": load_claims}


@pytest.fixture(autouse=True)
def project(own_folder, fogcache):
    fogcache("init", ".")


def write(path, values):
    Path(path).write_text(yaml.safe_dump(values, sort_keys=False))


def test_a_lacking_setting_is_the_packages_and_a_given_one_stands():
    target = "fogcache.policies.placement.mpc:MostPopular"
    write("conf/policy/mpc.yaml", {"target": target, "settings": {"memory": 0.5}})
    for scenario, period in (("fran-marl", 1000), ("drift", 100)):
        settings = load_policy(Conf(), "mpc", scenario).settings
        assert (settings.memory, settings.period_requests) == (0.5, period)


def test_another_class_under_a_shipped_name_takes_none_of_its_settings():
    write("conf/policy/mpc.yaml", {"target": "fogcache.policies.eviction.lru:LRU"})
    assert load_policy(Conf(), "mpc").settings.model_dump() == {}


def test_one_preset_gives_every_policy_its_memory_of_moving_demand():
    settings = {"memory": 0.25, "half_life_requests": 123}
    write("conf/preset/moving-demand.yaml", {"scenarios": ["iov"], "settings": settings})
    assert load_policy(Conf(), "greedy", "iov").settings.memory == 0.25
    assert load_policy(Conf(), "dqn", "iov").settings.half_life_requests == 123
    assert load_policy(Conf(), "greedy", "drift").settings.memory != 0.25


@pytest.mark.parametrize("kind", LOADERS)
def test_entries_are_added_replaced_and_left_out_by_name(kind):
    def entries(conf):
        return getattr(LOADERS[kind](conf, "fran-marl"), f"{kind}s")

    path = f"conf/{kind}/fran-marl.yaml"
    written = yaml.safe_load(Path(path).read_text())[f"{kind}s"]
    shipped = entries(Conf("smoke", Conf.shipped().folders))
    first, second, third, *_ = written
    write(path, {f"{kind}s": {first: written[third], second: None}})
    found = entries(Conf("smoke"))
    assert set(found) == set(shipped) - {second}
    assert found[first] != shipped[first]
    assert found[third] == shipped[third]


def test_a_sweep_of_the_packages_that_does_not_suit_an_edited_scenario_is_left_out(capsys):
    scenario = yaml.safe_load(Path("conf/scenario/fran-mfg.yaml").read_text())
    write("conf/scenario/fran-mfg.yaml", scenario | {"partial": None})
    write("params.yaml", yaml.safe_load(Path("params.yaml").read_text()) | {"profile": "paper"})
    with pytest.raises(InputError, match="partial"):
        len(Project().variations)
    write("conf/sweep/fran-mfg.yaml", {"sweeps": {}})
    sweeps = {v.case.sweep for v in Project().variations if v.scenario.name == "fran-mfg"}
    assert "discards" not in sweeps
    assert len(sweeps) > 1
    assert "sweep discards is left out" in capsys.readouterr().err


def test_an_error_names_the_projects_file():
    write("conf/sweep/drift.yaml", {"sweeps": ["capacity"]})
    with pytest.raises(InputError, match=r"^conf/sweep/drift\.yaml: sweeps"):
        load_sweeps(Conf(), "drift")


@pytest.mark.slow
def test_an_edit_to_a_users_solver_file_shows_in_dvc_status():
    mine = {"target": "my_policies.example:Frugal", "settings": {"threshold": 2}}
    write("conf/policy/frugal.yaml", mine)
    params = {"profile": "smoke", "scenarios": ["fran-pio"], "learners": [], "solvers": ["frugal"]}
    write("params.yaml", yaml.safe_load(Path("params.yaml").read_text()) | params | {"trials": 0})
    run("dvc", "repro", "solve")
    assert "up to date" in run("dvc", "status", "--with-deps", "solve").stdout
    write("conf/policy/frugal.yaml", mine | {"settings": {"threshold": 3}})
    assert "conf/policy" in run("dvc", "status", "--with-deps", "solve").stdout
    assert "Running stage 'solve'" in run("dvc", "repro", "solve").stdout
