"""A change alters the plans of the stages that it touches, and of no others."""

import sys
from pathlib import Path

import pytest
import yaml
from commands import write_log

from fogcache import InputError, compare
from fogcache.experiment.pipeline import needed_datasets
from fogcache.experiment.plans import Planner
from fogcache.experiment.project import Project
from fogcache.experiment.running.datasets import Datasets
from fogcache.experiment.tuning.studies import StudySummary

OF_NASH_Q = {"tune-nash-q", "train-nash-q", "evaluate-nash-q"}
SOLVERS = {"tune-solvers", "solve"}


def edit(path, **changes):
    before = yaml.safe_load(Path(path).read_text()) if Path(path).exists() else {}
    Path(path).write_text(yaml.safe_dump(before | changes))


def plans():
    project, datasets = Project(), Datasets(Path("data"))
    for trace in (None, *project.params.traces):
        for scenario, _, seed in needed_datasets(project, trace):
            datasets.store(scenario, seed)
    return dict(Planner(project, Datasets(Path("data"))).plans())


@pytest.fixture
def touched(fogcache, monkeypatch):
    """Make a project, and give the function that names the plans that have changed since."""
    fogcache("init", ".")
    monkeypatch.syspath_prepend(".")
    Path("planned.py").write_text(
        "from own_policies import Queue\nimport planned_part\nclass Mine(Queue): pass"
    )
    Path("planned_part.py").write_text("")
    Path("beside.py").write_text("")
    edit(
        "params.yaml",
        profile="smoke",
        scenarios=["iov", "fran-pio"],
        traces={"log": {"path": str(write_log())}},
        learners=["nash-q", "q-learning"],
        solvers=["lru", "mpc", "planned:Mine"],
    )
    edit("conf/sweep/log.yaml", tune=["mpc"])
    before = plans()
    yield lambda: {stage for stage, plan in plans().items() if plan != before[stage]}
    for module in ("planned", "planned_part"):
        sys.modules.pop(module, None)


@pytest.mark.parametrize(
    ("path", "changes", "stages"),
    [
        ("params.yaml", {"jobs": 1, "settings": {"lru": None}}, set()),
        ("params.yaml", {"settings": {"nash-q": {"discount": 0.1}}}, OF_NASH_Q),
        ("conf/policy/nash-q.yaml", {"scenarios": {"iov": {"discount": 0.1}}}, OF_NASH_Q),
        ("params.yaml", {"settings": {"mpc": {"memory": 0.1}}}, SOLVERS),
        (  # iov has a sweep whose learners are trained
            "params.yaml",
            {"episodes": 5},
            {"train-nash-q", "train-q-learning", "evaluate-nash-q", "evaluate-q-learning", "solve"},
        ),
        ("params.yaml", {"trials": 5}, {"tune-nash-q", "tune-q-learning", "tune-solvers"}),
        (
            "params.yaml",
            {"set": {"fran-pio": {"capacity": 7}}},
            {"evaluate-nash-q", "evaluate-q-learning", *SOLVERS},
        ),
        (
            "conf/sweep/log.yaml",
            {"sweeps": {"more": {"policies": ["nash-q"], "key": "nodes", "values": [2]}}},
            {"evaluate-nash-q", "solve"},
        ),
    ],
)
def test_a_change_of_configuration(path, changes, stages, touched):
    edit(path, **changes)
    assert touched() == stages


def test_a_change_of_code_or_of_a_log(touched):
    Path("beside.py").write_text("# unused")
    assert touched() == set()
    Path("planned_part.py").write_text("# used")
    assert touched() == SOLVERS
    write_log(seed=1)
    for path in Path("data/traces").rglob("*.parquet"):  # as DVC does before it reads again
        path.unlink()
    assert {"train-nash-q", "evaluate-q-learning"} < touched()


def test_params_win_over_tuning_and_lose_to_a_sweep_and_to_set(touched):
    sweep = {"policies": ["mpc"], "cases": {"own": {"mpc.memory": 0.3, "capacity": 3}}}
    edit("conf/sweep/fran-pio.yaml", sweeps={"mine": sweep}, profiles={})
    given = {"fran-pio": {"capacity": 7, "demand": {"skew": None}}}
    edit("params.yaml", settings={"mpc": {"memory": 0.2, "period_requests": None}}, set=given)
    study = StudySummary("fran-pio", "mpc", [], {"memory": 0.1, "period_requests": 111}, {})
    found = {
        run.case.sweep: (*run.policy.settings.model_dump().values(), run.scenario.capacity)
        for run in Project().runs(["mpc"], [study])
        if run.scenario.name == "fran-pio"
    }
    assert (found["main"], found["mine"]) == ((111, 0.2, 7), (111, 0.3, 3))

    def cost(**options):
        return compare("fran-pio", policies=["mpc"], profile="smoke", **options)["cost"].item()

    in_project, overridden = cost(), cost(capacity=4)
    Path("params.yaml").unlink()
    assert in_project == cost(capacity=7, overrides={"mpc.memory": 0.2})
    assert overridden == cost(capacity=4, overrides={"mpc.memory": 0.2}) != in_project


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"settings": {"nash-g": {"discount": 0.1}}}, "did you mean 'nash-q'"),
        ({"settings": {"nash-q": {"discont": 0.1}}}, "params.yaml, settings.*'discount'"),
        ({"settings": {"nash-q": {"discount": 7}}}, "params.yaml, settings.*discount is 7"),
        ({"set": {"iob": {"capacity": 1}}}, "did you mean 'iov'"),
        ({"set": {"iov": {"capcity": 1}}}, "params.yaml, set.*'capacity'"),
    ],
)
def test_a_fault_in_params_is_named(changes, message, touched):
    edit("params.yaml", **changes)
    with pytest.raises(InputError, match=message):
        touched()


def test_what_is_given_and_not_run_gets_a_warning(touched):
    edit("params.yaml", settings={"dqn": {"discount": 0.1}}, set={"cdn": {"nodes": 3}})
    edit("conf/sweep/log.yaml", sweeps={"a": {"policies": ["arc"], "key": "nodes", "values": [2]}})
    messages = list(Project().idle_params())
    assert [message.split()[0] for message in messages] == ["settings.dqn", "set.cdn", "the"]
    assert "leaves out arc" in messages[2]
    edit("params.yaml", set={"log": {"partition": "taste"}}, settings={})
    sweep = {"policies": ["lru"], "key": "partition.alpha", "values": [0.1, 1]}
    edit("conf/sweep/log.yaml", sweeps={"a": sweep})
    (message,) = Project().idle_params()
    assert "sweep a of log, partition.alpha has no effect" in message


def test_a_sweep_may_not_score_a_traces_tuned_requests(touched):
    sweep = {"policies": ["lru"], "key": "warmup", "values": [0.1, 0.5]}
    edit("conf/sweep/log.yaml", sweeps={"early": sweep})
    assert touched() == {"solve"}
    edit("conf/sweep/log.yaml", sweeps={"early": sweep | {"policies": ["lru", "mpc"]}})
    with pytest.raises(InputError, match="requests that mpc is tuned on"):
        touched()


def test_a_command_takes_a_projects_trace_by_its_name(touched):
    edit("params.yaml", set={"log": {"capacity": 3}})
    by_name = compare("log", policies="lru", nodes=2)
    assert (
        by_name["cost"].item()
        == compare(trace="log.csv", policies="lru", nodes=2, capacity=3)["cost"].item()
    )


def test_a_released_pipeline_refuses_values_that_it_cannot_follow(touched):
    Path("pipeline/plan.py").rename("pipeline/run.py")
    Project()
    edit("params.yaml", set={"iov": {"nodes": 3}})
    with pytest.raises(InputError, match="does not follow"):
        Project()
