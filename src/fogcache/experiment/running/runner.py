"""Turning runs into results: from the store where they are there, else through the workers."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from fogcache.experiment.running import store
from fogcache.experiment.running.bar import RunsBar
from fogcache.experiment.running.datasets import Datasets
from fogcache.experiment.running.results import Result
from fogcache.experiment.running.runs import Run
from fogcache.experiment.running.tasks import CHECKPOINT_SECONDS, Failed, Task
from fogcache.experiment.running.workers import Workers
from fogcache.experiment.tracking.live import LiveRuns
from fogcache.model.problem import warmup_requests
from fogcache.model.workload import Workload
from fogcache.policies.learning.training.watch import Progress
from fogcache.support.errors import InputError, RunsFailedError
from fogcache.support.terminal import note


@dataclass(frozen=True)
class Batch:
    """Runs with how each ended."""

    runs: Sequence[Run]
    outcomes: list[Result | Failed]
    reused: int
    """How many were in the store already."""

    @property
    def results(self) -> list[Result]:
        return [outcome for outcome in self.outcomes if isinstance(outcome, Result)]

    def raise_failures(self) -> None:
        pairs = zip(self.runs, self.outcomes, strict=True)
        failed = [(run, outcome) for run, outcome in pairs if isinstance(outcome, Failed)]
        if failed:
            lines = [f"{run.title}: {failure.cause}" for run, failure in failed]
            raise RunsFailedError(lines, by_input=all(failure.by_input for _, failure in failed))


@dataclass(frozen=True)
class Runner:
    workers: Workers
    datasets: Datasets = field(default_factory=Datasets)
    _announced: set[str] = field(default_factory=set, init=False)

    def workload(self, run: Run) -> Workload:
        workload = self.datasets.get(run.scenario, run.seed, run.reads_details)
        if run.head == 1:
            return workload
        count = max(warmup_requests(run.head, len(workload)), 1)
        return workload.head(count, whole_catalogue=run.scenario.trace is None)

    def task(self, run: Run) -> Task:
        """A share such as 5% is of all the items, even in a run on the first requests."""
        sized = run.scenario.sized_for(self.datasets.get(run.scenario, run.seed))
        run, workload = replace(run, scenario=sized), self.workload(run)
        return Task(run, workload, run.key(workload))

    def run_all(self, runs: Sequence[Run], label: str, live: LiveRuns | None = None) -> Batch:
        """Do each distinct run that is not stored, and store it the moment it ends.

        `live` is told of long runs while they are under way, and of each that ends.
        """
        keys = [""] * len(runs)
        ended: dict[str, Result | Failed] = {}
        waiting: dict[str, list[Run]] = {}
        by_workload = sorted(enumerate(runs), key=lambda r: r[1].scenario.workload_key(r[1].seed))
        for index, run in by_workload:
            run, _, key, *_ = self.task(run)
            keys[index] = key
            stored = store.find_result(key)
            if stored and (run.schedule is None or store.checkpoint_path(key)):
                ended[key] = stored
                self._announce_reuse(run, key)
            else:
                waiting.setdefault(key, []).append(run)
        reused = sum(key in ended for key in keys)
        if waiting:
            ended |= self._compute(waiting, label, live)
        outcomes = [_in_its_case(ended[key], run) for key, run in zip(keys, runs, strict=True)]
        return Batch(runs, outcomes, reused)

    def _announce_reuse(self, run: Run, key: str) -> None:
        """Say that a user's policy was not run, since a key cannot cover all that it may read."""
        if run.policy and run.policy.is_users and run.policy_name not in self._announced:
            self._announced.add(run.policy_name)
            note(
                f"A run of {run.policy_name} is reused, since its code, settings and requests are "
                f"unchanged. If it reads a file that has changed, delete {store.result_path(key)}, "
                "and name that file in a setting so that it is followed."
            )

    def _compute(
        self, cases: dict[str, list[Run]], label: str, live: LiveRuns | None
    ) -> dict[str, Result | Failed]:
        """Do one run for each key. The runs of a key differ only in their cases."""
        runs = _unlike_runs_first({key: same[0] for key, same in cases.items()})
        ended: dict[str, Result | Failed] = {}
        under_way: dict[str, Task] = {}
        seconds = _checkpoint_seconds()

        def tasks() -> Iterator[Task]:
            for key, run in runs.items():
                resume_from = store.find_resume_point(key)
                under_way[key] = Task(run, self.workload(run), key, resume_from, seconds)
                yield under_way[key]

        def report(key: str, progress: Progress) -> None:
            if key not in under_way:
                return
            if progress.checkpoint is not None:
                store.keep_resume_point(key, progress.checkpoint)
            if live and (progress.checkpoint is not None or progress.seconds >= seconds):
                live.grow(_so_far(under_way[key], progress))
            bar.show_episodes(key, progress.curves)

        light = all(run.is_light for run in runs.values())
        with RunsBar(label, runs) as bar:
            for task, outcome in self.workers.run_all(tasks(), len(runs), light, report):
                del under_way[task.key]
                if isinstance(outcome, Failed):
                    ended[task.key] = _with_traceback_kept(outcome, task.key)
                else:
                    store.keep_result(*outcome)
                    if live:
                        live.finish([replace(outcome.result, case=r.case) for r in cases[task.key]])
                    bar.show_episodes(task.key, outcome.result.journal.get("curves", {}))
                    ended[task.key] = outcome.result
                bar.finish(task.key)
        return ended


def _unlike_runs_first(runs: dict[str, Run]) -> dict[str, Run]:
    """Begin with one run of each policy on each scenario, and keep the order of the rest.

    Workers that began on two seeds of one run would each compile the same kernels.
    """
    firsts: dict[tuple[str, str], str] = {}
    for key, run in runs.items():
        firsts.setdefault((run.scenario.name, run.policy_name), key)
    return {key: runs[key] for key in firsts.values()} | runs


def _checkpoint_seconds() -> float:
    text = os.environ.get("FOGCACHE_CHECKPOINT_SECONDS", CHECKPOINT_SECONDS)
    with suppress(ValueError):
        if float(text) >= 0:
            return float(text)
    raise InputError(f"FOGCACHE_CHECKPOINT_SECONDS is {text!r}, but must be a number from 0")


def _so_far(task: Task, progress: Progress) -> Result:
    journal = {"curves": progress.curves}
    return task.run.result(task.workload, task.key, progress.seconds, metrics={}, journal=journal)


def _with_traceback_kept(failure: Failed, key: str) -> Failed:
    if not failure.traceback:
        return failure
    path = store.keep_traceback(key, failure.traceback)
    return failure._replace(cause=f"{failure.cause} (traceback in {path})")


def _in_its_case(outcome: Result | Failed, run: Run) -> Result | Failed:
    """One run may stand in several sweeps."""
    return outcome if isinstance(outcome, Failed) else replace(outcome, case=run.case)
