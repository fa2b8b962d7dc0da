"""The two promises: released programs keep working, and what they stored still opens."""

import json
import pkgutil
import re
import shutil
import sys
from fnmatch import fnmatchcase
from pathlib import Path

import optuna
import pytest
import yaml
from commands import run
from release.surface import surface

from fogcache.experiment.project import Project
from fogcache.experiment.tracking import open_client
from fogcache.report.schema import load_claims, load_figures

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
CHANGED = {
    "f0e2086": {
        "train on *": "that release could only score a checkpoint",
        "train dqn": "training starts with the last layer at 0",
        "train marl-ddqn": "training starts with the last layer at 0",
        "train fdrl": "training starts with the last layer at 0",
        "train foresight": "it has a new design",
    },
    "9a3583d": {
        "train fdrl": "it evicts spare copies first, as the page on upgrading says",
        "train on q-learning": "that release failed on a checkpoint with no optimiser",
        "train on nash-q": "that release failed on a checkpoint with no optimiser",
    },
}
"""For a release, the cases of program.py whose figures changed on purpose, with the reason."""
NOT_DRAWN = {"9a3583d": {"fran-marl--update-rate"}}
"""For a release, the figures that it drew from rivals' lines alone, as their sweep had not run."""
COMPILED = [
    *(f"eviction/{name}" for name in ("lru", "lfu", "random", "gdsf", "s3fifo")),
    *(f"sharing/{name}" for name in ("lazy", "shard", "second_hit")),
]
"""Released kernels that a user may have copied. Together they use most of the engine's names."""
ONLY_SCORED = {"f0e2086": {"foresight"}}
"""For a release, the learners whose checkpoints cannot be trained further, as the manual says."""
LANDMARKS = {
    "f0e2086": {
        "compare --warmup",
        "Scenario.topology.kind=ring",
        "fdrl.swap_count",
        "Request is the tuple (number, node, item, source)",
        "OnlinePolicy.search",
    },
    "9a3583d": {
        "scheme shard",
        "preset moving-demand",
        "Preset.scenarios",
        "size --target-hit-rate",
        "size().needed in place 1",
        "layout twitter",
        "Learner is a LightningModule",
        "Learner.Settings.callbacks",
        "Learner.load_from_checkpoint(checkpoint_path) in place 1",
        "Learner.configure_optimizers",
    },
}
"""Some lines that surface.py must print for a release, to show that it sees each kind of name."""


def named_in(source):
    """Return each ``module:name`` that a release's project files and manual import or run."""
    patterns = ("conf/**/*.yaml", "pipeline/*.py", "my_policies/*.py", "*.md", "docs/**/*.md")
    text = "\n".join(path.read_text() for pattern in patterns for path in source.glob(pattern))
    names = {
        *re.findall(r"\bfogcache\.[\w.]+:\w+", text),
        *re.findall(r"-m (fogcache[\w.]*)", text),
    }
    for module, listed in re.findall(r"from (fogcache[\w.]*) import (\([^)]*\)|.*)", text):
        names |= {f"{module}:{name}" for name in re.findall(r"\w+", listed)}
    return names


def add_users_code(release, project):
    """Give a project the classes in the released manual, and copies of released kernels."""
    shutil.copytree(release.source / "docs", project / "docs")
    for folder in ("manual", "compiled"):
        (project / folder).mkdir()
    for page in project.glob("docs/own-*.md"):
        program = re.search(r"^```python\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
        (project / "manual" / f"{page.stem.replace('-', '_')}.py").write_text(program[1])
    for name in COMPILED:
        if (kernels := release.source / "src/fogcache/policies" / f"{name}.py").exists():
            shutil.copy(kernels, project / "compiled")
    for path in [*project.glob("conf/scheme/*.yaml"), *project.glob("conf/policy/*.yaml")]:
        own = re.sub(r"fogcache\.policies\.(eviction|sharing)", "compiled", path.read_text())
        if (project / "compiled" / f"{path.stem.replace('-', '_')}.py").exists():
            path.with_stem(f"own-{path.stem}").write_text(own)
    shutil.copy(HERE / "program.py", project)


def differences(old, new, path=()):
    """Yield where `new` departs from `old`. It may add keys, and floats may round otherwise."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            yield from differences(old[key], new.get(key, "nothing"), (*path, key))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for place, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, (*path, place))
    else:
        rounding = 1e-5 if "weights" in path else 1e-9  # weights have single precision
        if new != (pytest.approx(old, rel=rounding) if isinstance(old, float) else old):
            yield f"{' / '.join(map(str, path))}: {old!r} -> {new!r}"


def tracked_runs():
    client = open_client()
    experiments = [experiment.experiment_id for experiment in client.search_experiments()]
    return {
        run.info.run_id: (
            run.info.status,
            run.data.params,
            run.data.metrics,
            [(file.path, file.file_size) for file in client.list_artifacts(run.info.run_id)],
        )
        for run in client.search_runs(experiments, max_results=10_000)
    }


def tuning_trials():
    storage = optuna.storages.RDBStorage(f"sqlite:///{Path('optuna.db').absolute()}")
    return {
        (name, trial.number): (trial.state, trial.params, trial.values)
        for name in optuna.get_all_study_names(storage)
        for trial in optuna.load_study(study_name=name, storage=storage).trials
    }


def test_every_released_name_key_and_flag_is_still_there(release):
    names = set(release.run(sys.executable, HERE / "surface.py").stdout.splitlines())
    assert LANDMARKS[release.commit] - names == set()
    assert names - set(surface()) == set()


def test_all_that_a_released_project_or_manual_imports_is_still_there(release):
    names = named_in(release.source)
    assert {"fogcache.rl:CachingEnv", "fogcache.policies.eviction.lru:LRU"} <= names
    assert {"fogcache.experiment.tracking:serve_ui", "fogcache:Request"} <= names
    for name in sorted(names):
        pkgutil.resolve_name(name)


def test_all_of_a_released_configuration_is_still_read(release, request):
    shutil.copytree(release.source / "conf", "conf")
    params = yaml.safe_load((release.source / "params.yaml").read_text())
    is_whole = request.config.getoption("--whole-projects")
    for profile in ("smoke", "default", "paper") if is_whole else ("paper",):
        Path("params.yaml").write_text(yaml.safe_dump(params | {"profile": profile}))
        project = Project()
        runs = project.runs(project.policies, [])
        policies = {run.policy_name.partition("/")[0] for run in runs}  # sweeps add variants
        assert policies == {*params["learners"], *params["solvers"]}
        assert {run.scenario.name for run in runs} == set(params["scenarios"])
        for path in Path("conf/figure").iterdir():
            assert load_figures(project.conf, path.stem).figures
        for path in Path("conf/claim").iterdir():
            assert load_claims(project.conf, path.stem).claims


def test_a_released_program_gives_the_same_figures(release, tmp_path):
    # Each has a folder of its own, or today's code could find the released runs stored.
    then, now, checkpoints = tmp_path / "then", tmp_path / "now", tmp_path / "checkpoints"
    release.make_project(then)
    add_users_code(release, then)
    shutil.copytree(then, now)
    checkpoints.mkdir()
    program = (sys.executable, "program.py", checkpoints)
    old = json.loads(release.run(*program, cwd=then).stdout)
    new = json.loads(run(*program, cwd=now).stdout)

    changed = CHANGED.get(release.commit, {})
    kept = {case: old[case] for case in old if not any(fnmatchcase(case, c) for c in changed)}
    faults = list(differences(kept, new))
    assert not faults, "\n".join(faults)
    learners = [case.removeprefix("train on ") for case in old if case.startswith("train on ")]
    assert {"q-learning", "dqn", "marl-ddqn", "fdrl", "nash-q", "foresight"} <= set(learners)
    for name in learners:
        start, further = old[f"train {name}"]["weights"], new[f"train on {name}"]
        if name in ONLY_SCORED.get(release.commit, ()):
            assert "can be scored but not trained further" in further["refused"]
        else:
            assert further.get("weights", {}).keys() >= start.keys(), further
            # It has learnt more, and not the same as it would have from nothing.
            assert further["weights"] not in (start, new[f"train {name}"]["weights"]), name


def test_a_released_project_keeps_running_and_loses_nothing(release, request):
    shipped = yaml.safe_load((release.source / "params.yaml").read_text())
    changes = {"solvers": shipped["solvers"]}
    if not request.config.getoption("--whole-projects"):
        solvers = [name for name in shipped["solvers"] if name in ("lru", "lru+shard", "mpc")]
        changes = {"scenarios": ["fran-fdrl"], "learners": ["fdrl"], "solvers": solvers, "jobs": 1}
    changes["solvers"].append("my_policies.example:Frugal")
    params = release.make_project(Path(), **changes)
    release.run("dvc", "repro")
    stored = json.loads(release.run(sys.executable, HERE / "stored.py").stdout)
    runs, trials = tracked_runs(), tuning_trials()
    ranked = json.loads(Path("reports/metrics.json").read_text())
    assert all([*stored.values(), runs, trials])

    assert json.loads(run(sys.executable, HERE / "stored.py").stdout) == stored

    figures = {path.name for path in Path("reports/figures").iterdir()}
    shutil.rmtree("reports")
    run(sys.executable, "pipeline/report.py")
    lost = figures - {path.name for path in Path("reports/figures").iterdir()}
    assert {Path(name).stem for name in lost} <= NOT_DRAWN.get(release.commit, set())

    run("dvc", "repro", "--force")
    metrics = json.loads(Path("reports/metrics.json").read_text())
    policies = {*params["learners"], *params["solvers"]}
    scenarios = [*params["scenarios"], "mine"]
    assert policies <= {name for scenario in scenarios for name in ranked[scenario]}
    for scenario in scenarios:
        assert set(metrics[scenario]) >= policies & set(ranked[scenario])
    for old, new in ((runs, tracked_runs()), (trials, tuning_trials())):
        assert {key: new.get(key) for key in old} == old
