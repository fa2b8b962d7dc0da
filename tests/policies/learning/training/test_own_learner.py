from pathlib import Path

import pytest
import yaml
from commands import ROOT, write_log

from fogcache import compare
from fogcache.compat.stages import run_group, tune_group
from fogcache.experiment.project import Project
from fogcache.experiment.running.results import read_results
from fogcache.experiment.tuning.studies import read_studies

NAME = "my_policies.learner:Regular"


def test_the_page_shows_the_whole_file():
    source = (ROOT / "my_policies/learner.py").read_text()
    assert f"```python\n{source}```" in (ROOT / "docs/own-learner.md").read_text()


def test_it_beats_its_untrained_self_and_lru(monkeypatch):
    def costs(**overrides):
        table = compare("fran-fdrl", policies=[NAME, "lru"], profile="smoke", overrides=overrides)
        return table["cost"].to_list()

    monkeypatch.syspath_prepend(ROOT)
    trained, lru = costs()
    assert trained < min(lru, costs(**{f"{NAME}.learn": False})[0])


@pytest.mark.slow
def test_it_has_stages_of_its_own_in_a_project(fogcache):
    fogcache("init", ".")
    Path("conf/policy/regular.yaml").write_text(f"target: {NAME}")
    trace = {"mine": {"path": str(write_log()), "capacity": 8}}
    params = {"profile": "smoke", "learners": ["regular"], "traces": trace, "jobs": 1}
    Path("params.yaml").write_text(yaml.safe_dump(params))
    tune_group(Project(), "regular")
    run_group(Project(), "regular")
    (study,) = read_studies(Path("results/studies/regular.json"))
    (result,) = read_results(Path("results/runs/regular.json"))
    assert len(study.trials) == 2
    assert result.config["settings"]["learning_rate"] == study.best["learning_rate"]
    assert result.journal["curves"]["loss"]
