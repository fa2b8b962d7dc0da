"""The periodic checkpoints of a long run: Lightning's own, and the state of the whole run."""

import math
import time
from functools import cached_property
from typing import Any

import torch
from pytorch_lightning import LightningModule

from fogcache.policies.learning.training import snapshot
from fogcache.policies.learning.training.checkpoints import read_checkpoint
from fogcache.policies.learning.training.in_memory import FOLDER, InMemoryIO, as_bytes
from fogcache.policies.learning.training.watch import CannotResumeError, Progress, Watch
from fogcache.support.errors import InputError
from fogcache.support.terminal import note

_SAVING_SHARE = 0.05
"""Checkpoints are spaced so that they take no more of a run's time than this."""
_NOT_SAVED = {"watch", "_resumer", "_saved_optimizers", "_caches"}
"""A learner's attributes that each process sets up for itself."""


class Resumer:
    """Saves a learner's run at intervals, and continues it from such a checkpoint after a kill."""

    def __init__(self, learner: Any, files: InMemoryIO) -> None:
        """Schedule the first periodic checkpoint, and open the one to resume from, if any."""
        self._watch: Watch = learner.watch or Watch("run", lambda _: None, math.inf)
        self._learner, self._files = learner, files
        self._due, self._started = time.monotonic() + self._watch.every_seconds, time.thread_time()
        self._can_save = True
        self._saved: dict[str, Any] | None = None
        self.path: str | None = None
        """Where Lightning finds the checkpoint to resume from, if the run was started before."""
        self.episode = 0
        """The episode to start in."""
        if self._watch.resume_from is not None:
            try:
                checkpoint = read_checkpoint(self._watch.resume_from, "its periodic checkpoint")
            except InputError as error:
                raise CannotResumeError(str(error)) from None
            self._saved, self.episode = (
                checkpoint["fogcache_run"],
                checkpoint["fogcache"]["episode"],
            )
            self.path = f"{FOLDER}/resumed"
            files.saved |= checkpoint["fogcache_run"]["kept"] | {self.path: checkpoint}

    def resume(self) -> None:
        """Restore the learner and the simulator from the periodic checkpoint, if there is one.

        Lightning has already restored its own part: the progress of its loops.
        """
        saved, learner = self._saved, self._learner
        if saved is None:
            return
        for name in saved["attributes"]:
            if isinstance(getattr(type(learner), name, None), cached_property):
                getattr(learner, name)
        state = self._state()
        snapshot.restore(state, saved["state"], self._constants())
        vars(learner).update(state[0])
        for name, member in state[1].items():
            setattr(learner, name, member)
        self._watch.earlier_seconds = saved["seconds"]

    def report_if_due(self) -> None:
        """Send the curves and a checkpoint to the driver, if the interval has passed."""
        start = time.monotonic()
        if start < self._due or self._learner.simulator.done:
            return
        self.report(self._save())
        pause = self._watch.every_seconds
        self._due = time.monotonic() + (
            pause and max(pause, (time.monotonic() - start) / _SAVING_SHARE)
        )

    def report(self, checkpoint: bytes | None = None) -> None:
        """Send the curves so far to the driver."""
        curves = {name: list(points) for name, points in self._learner.journal.curves.items()}
        self._watch.report(Progress(curves, self._seconds(), checkpoint))

    def _seconds(self) -> float:
        return self._watch.earlier_seconds + time.thread_time() - self._started

    def _save(self) -> bytes | None:
        """Return a checkpoint of the whole run, or None (warning once) if it cannot be saved."""
        if not self._can_save:
            return None
        state, name = self._state(), type(self._learner).__name__
        try:
            captured = snapshot.capture(state, self._constants())
        except CannotResumeError as error:
            note(f"warning: {name} cannot be resumed if it is cut: {error}")
            self._can_save = False
            return None
        run = {"state": captured, "attributes": list(state[0]), "seconds": self._seconds()}
        run["kept"] = dict(self._files.saved)  # the best episode so far
        return as_bytes(self._files.latest(self._learner.trainer) | {"fogcache_run": run})

    def _state(self) -> list[Any]:
        """Return all that changes in a run, starting with the learner's attributes and modules."""
        learner, skipped = self._learner, _NOT_SAVED | _lightning_attributes()
        own = {name: value for name, value in vars(learner).items() if name not in skipped}
        members: dict[str, Any] = dict(learner.named_children())
        members.update(learner.named_parameters(recurse=False, remove_duplicate=False))
        members.update(learner.named_buffers(recurse=False, remove_duplicate=False))
        held, optimizers = [vars(cache) for cache in learner._caches], learner.trainer.optimizers
        return [own, members, learner.simulator, held, optimizers, torch.default_generator]

    def _constants(self) -> list[Any]:
        """Return what a snapshot leaves out: the problem, and the owners of `_state`'s parts."""
        problem = self._learner.simulator._problem
        given = (problem, problem.workload, problem.world, problem.world.network)
        arrays = [value for part in given for value in vars(part).values()]
        return [self._learner, *self._learner._caches, *given, *arrays]


def _lightning_attributes() -> set[str]:
    """Return the names of the attributes that Lightning and torch keep on any module."""
    blank = LightningModule()
    blank.save_hyperparameters()
    return set(vars(blank))
