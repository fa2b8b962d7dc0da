import errno
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from commands import run, write_log

from fogcache import RunsFailedError
from fogcache.experiment.comparison import ExperimentSpec, run_comparison
from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.registry import load_policy, policy_names
from fogcache.experiment.config.scenario import load_scenario
from fogcache.experiment.running import store
from fogcache.experiment.running.runner import Runner
from fogcache.experiment.running.runs import Run
from fogcache.experiment.running.workers import Workers

SMOKE = Conf("smoke")


def run_all(policies, jobs=1, seeds=1, scenario="fran-fdrl", **rest):
    with Workers(jobs) as workers:
        return run_comparison(
            ExperimentSpec(policies, scenario, conf=SMOKE, **rest), workers, seeds
        )


def numbers(batch):
    return [replace(result, seconds=0) for result in batch.results]


@pytest.mark.parametrize("policies", [policy_names(SMOKE), ["lru", "random"]], ids=["all", "light"])
@pytest.mark.slow
def test_one_seed_gives_the_same_numbers_whatever_the_jobs(policies):
    alone = run_all(policies, jobs=1)
    shutil.rmtree(store.HOME)
    shared = run_all(policies, jobs=2)
    assert (len(shared.results), shared.reused) == (len(policies) + 1, 0)
    assert numbers(alone) == numbers(shared)


def test_each_policy_runs_once_before_any_runs_again(monkeypatch):
    kept, keep = [], store.keep_result

    def keep_in_order(result, checkpoint):
        kept.append(result.policy)
        keep(result, checkpoint)

    monkeypatch.setattr(store, "keep_result", keep_in_order)
    runs = []
    for seed in range(3):
        for name in ("lru", "fifo", "lfu")[: seed + 1]:
            runs.append(Run(load_scenario(SMOKE, "fran-fdrl"), load_policy(SMOKE, name), seed))
    runs += [replace(runs[0], seed=seed) for seed in range(3, 12)]
    results = Runner(Workers(1)).run_all(runs, "runs").results
    assert set(kept[:3]) == {"lru", "fifo", "lfu"}
    assert [(r.policy, r.seed) for r in results] == [(r.policy_name, r.seed) for r in runs]


def test_a_run_is_redone_only_when_its_config_data_or_code_changes(monkeypatch):
    def reused(**rest):
        return run_all(["mpc"], scenario=None, trace=[Path("log.csv")], **rest).reused

    write_log()
    assert [reused(), reused()] == [0, 2]
    assert reused(overrides={"mpc.memory": 0.5}) == 1  # the bound
    assert reused(capacity=9) == 0
    write_log(seed=1)
    assert reused() == 0
    monkeypatch.setattr(
        "fogcache.experiment.config.policy_digest.code_digest", lambda *files: "edited"
    )
    assert reused() == 1


def test_an_edit_to_a_users_policy_is_noticed(monkeypatch):
    source = "from own_policies import Queue\nclass Mine(Queue):\n    pass\n"
    Path("edited_policy.py").write_text(source)
    assert [run_all(["edited_policy:Mine"]).reused for _ in range(2)] == [0, 2]
    Path("edited_policy.py").write_text(source + "    level = 2\n")
    assert run_all(["edited_policy:Mine"]).reused == 1


def test_a_damaged_stored_run_is_done_again():
    first = run_all(["lru"])
    (store.HOME / "runs" / f"{first.results[0].key}.json").write_text('{"format_ver')
    second = run_all(["lru"])
    assert second.reused == 1
    assert numbers(second) == numbers(first)


def test_failed_runs_are_named_and_the_others_kept():
    faulty = [f"own_policies:{name}" for name in ("Dying", "Broken", "Greedy", "Diverging")]
    batch = run_all(["lru", *faulty, "fifo", "mpc"], jobs=2)
    assert [result.policy for result in batch.results] == ["lru", "fifo", "mpc", "bound"]
    with pytest.raises(RunsFailedError) as failure:
        batch.raise_failures()
    lines = str(failure.value).splitlines()[1:]
    causes = ["process died", "no such thing", "does not fit", "diverged"]
    for name, cause, line in zip(faulty, causes, lines, strict=True):
        assert f"{name} on fran-fdrl, seed 0" in line
        assert cause in line
    assert run_all(["lru", "fifo", "mpc"]).reused == 4


def test_a_full_disk_leaves_no_part_of_a_file(monkeypatch):
    calls = iter([True, True, False])

    def fsync(_):
        if not next(calls):
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as full, pytest.raises(OSError, match="No space"):  # noqa: PT012
        full.setattr("os.fsync", fsync)
        run_all(["lru", "fifo", "lfu"])
    assert [path.suffix for path in (store.HOME / "runs").iterdir()] == [".json", ".json"]
    assert run_all(["lru", "fifo", "lfu"]).reused == 2


@pytest.mark.slow
def test_a_comparison_never_forks_the_callers_process():
    """A fork inherits the locks of native threads, such as HiGHS's, and may wait for ever."""
    program = (
        "import os, fogcache\n"
        "os.register_at_fork(before=lambda: print('forked', flush=True))\n"
        "fogcache.compare('fran-fdrl', policies=['lru', 'q-learning'], profile='smoke', jobs=2)"
    )
    assert run(sys.executable, "-c", program).stdout == ""
