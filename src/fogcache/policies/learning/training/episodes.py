"""The callback that makes each of Lightning's epochs an episode."""

from itertools import chain
from typing import Any

from pytorch_lightning import Callback
from torch import Tensor
from torch.optim import Optimizer


class Episodes(Callback):
    def __init__(self, first: int, is_resumed: bool) -> None:
        """The episode numbered `first` has begun before the Trainer starts."""
        self._first, self._is_resumed = first, is_resumed

    def on_train_epoch_start(self, trainer: Any, learner: Any) -> None:
        """Begin the next episode. The optimisers follow any weights that `start` builds anew."""
        if (episode := trainer.current_epoch) > self._first:
            before = _tensors(learner)
            learner.begin_episode(trainer.datamodule.training(episode), episode)
            after = _tensors(learner)
            for optimizer in trainer.optimizers:
                _move(optimizer, {tensor: after[name] for name, tensor in before.items()})

    def on_train_epoch_end(self, trainer: Any, learner: Any) -> None:
        learner.end_episode()
        if self._is_resumed and trainer.current_epoch == self._first:
            _step_on_plateau(trainer, learner)


def _tensors(learner: Any) -> dict[str, Tensor]:
    return dict(chain(learner.named_parameters(), learner.named_buffers()))


def _move(optimizer: Optimizer, successors: dict[Tensor, Tensor]) -> None:
    """Point an optimiser, with its moments, at the tensors that have replaced its own."""
    for group in optimizer.param_groups:
        group["params"] = [successors.get(tensor, tensor) for tensor in group["params"]]
    for tensor in list(optimizer.state):
        optimizer.state[successors.get(tensor, tensor)] = optimizer.state.pop(tensor)


def _step_on_plateau(trainer: Any, learner: Any) -> None:
    """Make the step of a `ReduceLROnPlateau` that Lightning skips in the epoch that it resumes."""
    for config in trainer.lr_scheduler_configs:
        is_due = config.interval == "epoch" and (trainer.current_epoch + 1) % config.frequency == 0
        if config.reduce_on_plateau and is_due and config.monitor in trainer.callback_metrics:
            learner.lr_scheduler_step(config.scheduler, trainer.callback_metrics[config.monitor])
