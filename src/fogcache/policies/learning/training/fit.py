"""Building Lightning's Trainer, and fitting a learner with it."""

import logging
import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import torch
from pytorch_lightning import Callback, Trainer
from pytorch_lightning.callbacks import Checkpoint, EarlyStopping, ModelCheckpoint, ProgressBar
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.utilities import rank_zero_only

from fogcache.policies.learning.training.curves import CURVE_POINTS
from fogcache.policies.learning.training.data import RequestData
from fogcache.policies.learning.training.episodes import Episodes
from fogcache.policies.learning.training.in_memory import FOLDER, InMemoryIO, as_bytes
from fogcache.policies.learning.training.resuming import Resumer
from fogcache.policies.learning.training.watch import VAL_COST
from fogcache.support.scoped import log_level
from fogcache.support.terminal import Terminated, raise_if_interrupted


class BestEpisode(ModelCheckpoint):
    """The stock callback, by a name of its own: Lightning would take a user's for a duplicate."""


def fit(learner: Any, data: RequestData, episodes: int = 1, patience: int | None = None) -> int:
    """Train a `Learner`, from the start or from where a kill left it, and set its `checkpoint`.

    With validation requests that is the episode's with the least `val_cost`, and training stops
    after `patience` episodes without a new least. An online run is one episode with no validation.
    Return the number of the episode that was kept, from 0.
    """
    settings, key = learner.settings, learner.watch.key if learner.watch else "run"
    files = InMemoryIO()
    resumer = Resumer(learner, files)
    learner.begin_episode(data.training(resumer.episode), resumer.episode)

    callbacks: list[Callback] = [callback.build(key) for callback in settings.callbacks]
    stoppers = [callback for callback in callbacks if isinstance(callback, EarlyStopping)]
    best = BestEpisode(FOLDER, "best", monitor=VAL_COST, enable_version_counter=False)
    if data.validation is not None:
        callbacks = [Episodes(resumer.episode, resumer.path is not None), *callbacks, best]
        if patience is not None and not any(stopper.monitor == VAL_COST for stopper in stoppers):
            callbacks.append(EarlyStopping(VAL_COST, patience=patience))
    elif stoppers:
        callbacks = [callback for callback in callbacks if callback not in stoppers]
        learner.journal.warnings.append(
            "EarlyStopping acts between episodes, and an online run has one; use `fogcache train`"
        )

    clip_val = settings.gradient_clip_val if learner.automatic_optimization else None
    with _quiet(), _as_rank_zero():
        trainer = Trainer(
            max_epochs=episodes,
            callbacks=callbacks,
            logger=settings.logger.build(key) if settings.logger else False,
            log_every_n_steps=max(data.steps(learner) // CURVE_POINTS, 1) if settings.logger else 0,
            limit_val_batches=0 if data.validation is None else 1,
            num_sanity_val_steps=0,
            gradient_clip_val=clip_val,
            accelerator=settings.accelerator,
            devices=1,
            # A run is one process, even where Lightning would detect a SLURM job around it.
            plugins=[files, LightningEnvironment()],
            enable_checkpointing=any(isinstance(c, Checkpoint) for c in callbacks),
            enable_progress_bar=any(isinstance(c, ProgressBar) for c in callbacks),
            enable_model_summary=False,
        )
        with learner.fitting(resumer), _usual_signals(trainer):
            trainer.fit(learner, datamodule=data, ckpt_path=resumer.path)
        if not all(torch.isfinite(t).all() for t in learner.state_dict().values() if _is_real(t)):
            raise FloatingPointError("training diverged; lower the learning rate")
        # ModelCheckpoint saves nothing before the first optimiser step.
        kept = files.saved[best.best_model_path] if best.best_model_path else files.latest(trainer)
    learner.checkpoint = as_bytes(kept | {"callbacks": {}})  # whose state may need code to load
    return int(kept["fogcache"]["episode"])


def _is_real(value: object) -> bool:
    return isinstance(value, torch.Tensor) and value.is_floating_point()


@contextmanager
def _usual_signals(trainer: Trainer) -> Iterator[None]:
    """Make Ctrl-C and SIGTERM end training as they end any other fogcache command.

    Lightning would exit with status 1 on Ctrl-C, ignoring any more, and with 0 on SIGTERM.
    """
    on_ctrl_c = signal.getsignal(signal.SIGINT)
    try:
        yield
    except SystemExit as error:
        if threading.current_thread() is threading.main_thread() and on_ctrl_c is not None:
            signal.signal(signal.SIGINT, on_ctrl_c)
        raise_if_interrupted(error)
        if not trainer.received_sigterm:
            raise
    if trainer.received_sigterm:
        raise Terminated


@contextmanager
def _as_rank_zero() -> Iterator[None]:
    """Let loggers write in any task of a SLURM job: Lightning reads a rank from its variables."""
    environment, rank = LightningEnvironment(), getattr(rank_zero_only, "rank", 0)
    environment.set_global_rank(0)  # which sets it for the whole process
    try:
        yield
    finally:
        environment.set_global_rank(rank)


@contextmanager
def _quiet() -> Iterator[None]:
    """Hide Lightning's banners and tips, which would repeat for each of hundreds of runs."""
    with (
        log_level(logging.ERROR, "pytorch_lightning", "lightning_fabric"),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", module="pytorch_lightning")
        yield
