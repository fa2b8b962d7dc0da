"""Logging to MLflow while runs are computed: long ones as their curves grow, and finished ones."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Self

from fogcache.experiment.running.results import Result
from fogcache.experiment.tracking.entries import Entry, result_entries
from fogcache.experiment.tracking.logger import Logger, open_logger, store_lock
from fogcache.experiment.tracking.outbox import away_in_this_pipeline
from fogcache.policies.learning.training.watch import VAL_COST

_LINGER_SECONDS = 2
"""How long the thread keeps its turn at the store, in case another run ends. Opening is slow."""
_TURN_SECONDS = 45
"""After this long it lets any other command that waits for the store go first. Each new turn
has to list the logged runs again."""


class LiveRuns:
    """Logs in a thread, so that no store holds up the work, and gives up at the first failure.

    Nothing here needs the outbox, since `track` is given all that this has not logged.
    """

    def __init__(self, every_run: bool = False, seeds: float = math.inf) -> None:
        """Without `every_run`, it logs only the runs that it has shown under way.

        It passes over any run that is not on the first so many `seeds`.
        """
        self._every_run, self._seeds = every_run, seeds
        self._running: dict[str, list[Entry]] = {}
        self._waiting: dict[str, list[Entry]] = {}
        self._keys: SimpleQueue[str | None] = SimpleQueue()
        self._logged: set[str] = set()
        self._thread: Thread | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if error is not None:  # nobody should wait for a backlog after Ctrl-C
            self._waiting.clear()
        for key, (*parents, run) in self._running.items():
            self._send(key, [*parents, replace(run, status="KILLED")])
        self._drain(None if error is None else _LINGER_SECONDS)

    def grow(self, so_far: Result) -> None:
        """Show the curves of a run that is under way."""
        if so_far.seed >= self._seeds:
            return
        *parents, run = result_entries([so_far])
        curves = [point for point in run.metrics if point[0].startswith(("policy/", VAL_COST))]
        run = replace(run, status="RUNNING", metrics=curves, texts={}, files={})
        self._running[so_far.key] = [*parents, run]
        self._send(so_far.key, [*parents, run])

    def finish(self, results: Sequence[Result]) -> None:
        """Log a finished run, given its result in each of the cases that it stands in."""
        is_wanted = self._every_run and results[0].seed < self._seeds
        if self._running.pop(key := results[0].key, None) or is_wanted:
            self._send(key, result_entries(results))

    def left_of(self, entries: Sequence[Entry]) -> list[Entry]:
        """Wait for the thread. Return those entries that still need `track`, and their parents."""
        self._drain()
        left = {entry.id for entry in entries if entry.model or entry.id not in self._logged}
        left |= {entry.parent or "" for entry in entries if entry.id in left}
        return [entry for entry in entries if entry.id in left]

    def _send(self, key: str, entries: list[Entry]) -> None:
        self._waiting[key] = entries  # these hold all that any earlier ones did
        self._keys.put(key)
        if self._thread is None:
            self._thread = Thread(target=self._log_all, args=(self._keys,), daemon=True)
            self._thread.start()

    def _drain(self, timeout: float | None = None) -> None:
        if self._thread is not None:
            self._keys.put(None)
            self._thread.join(timeout)
            self._thread, self._keys = None, SimpleQueue()

    def _log_all(self, keys: SimpleQueue[str | None]) -> None:
        with suppress(Exception):  # `track` will meet the same failure, and report it
            while not away_in_this_pipeline() and (key := keys.get()) is not None:
                with store_lock(), open_logger() as logger, suppress(Empty):
                    turn_ends = time.monotonic() + _TURN_SECONDS
                    self._log(logger, self._waiting.pop(key, []))
                    while time.monotonic() < turn_ends:
                        if (key := keys.get(timeout=_LINGER_SECONDS)) is None:
                            return
                        self._log(logger, self._waiting.pop(key, []))
                time.sleep(0.1)  # a command that waits for the lock tries it every 0.05 s

    def _log(self, logger: Logger, entries: Sequence[Entry]) -> None:
        for entry in entries:
            if logger.log(entry) and entry.status == "FINISHED":
                self._logged.add(entry.id)
