"""Runs that last long enough to be watched in MLflow while their curves grow."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Self

from fogcache.experiment.running.results import Result
from fogcache.experiment.tracking.entries import Entry, result_entries
from fogcache.experiment.tracking.logger import open_logger, store_lock
from fogcache.policies.learning.training.watch import VAL_COST


class LiveRuns:
    """Logs in a thread, so that no store holds up the work, and gives up at the first failure.

    Nothing here needs the outbox: `track` completes each run that ends.
    """

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1)
        self._running: dict[str, list[Entry]] = {}
        self._latest: dict[str, Future[None]] = {}
        self._failed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for key, (*parents, run) in self._running.items():
            self._send(key, [*parents, replace(run, status="KILLED")])
        self._thread.shutdown()

    def grow(self, so_far: Result) -> None:
        """Show the curves of a run that is under way."""
        *parents, run = result_entries([so_far])
        curves = [point for point in run.metrics if point[0].startswith(("policy/", VAL_COST))]
        run = replace(run, status="RUNNING", metrics=curves, texts={}, files={})
        self._running[so_far.key] = [*parents, run]
        self._send(so_far.key, [*parents, run])

    def finish(self, result: Result) -> None:
        """Complete a run, if it was shown."""
        if self._running.pop(result.key, None):
            self._send(result.key, result_entries([result]))

    def _send(self, key: str, entries: list[Entry]) -> None:
        if key in self._latest:  # these entries hold all that it did
            self._latest[key].cancel()
        self._latest[key] = self._thread.submit(self._log, entries)

    def _log(self, entries: list[Entry]) -> None:
        if not self._failed:
            self._failed = True
            with store_lock(), open_logger() as logger:
                for entry in entries:
                    logger.log(entry)
            self._failed = False
