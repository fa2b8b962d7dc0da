"""The base of the shipped learners, which make any number of updates in one training step."""

from typing import Any

from torch.optim.lr_scheduler import ReduceLROnPlateau

from fogcache.model.problem import NetworkView
from fogcache.policies.learning.parts.learner import Learner
from fogcache.policies.learning.training.watch import VAL_COST
from fogcache.support.arrays import Int64s


class ManualLearner(Learner):
    """A learner under Lightning's manual optimisation, which leaves the schedulers to it."""

    def __init__(self, world: NetworkView, settings: Learner.Settings, seed: int) -> None:
        super().__init__(world, settings, seed)
        self.automatic_optimization = False

    def step_optimizer(self, **arguments: Any) -> Any:
        """Make one update through Lightning, which counts it in `global_step` and runs hooks."""
        optimizer: Any = self.optimizers()
        outcome = optimizer.step(**arguments)
        self._step_schedulers("step")
        return outcome

    def on_train_epoch_end(self) -> None:
        self._step_schedulers("epoch")

    def record_updates(self, updates: Int64s, joint: Int64s) -> None:
        """Record each node's updates so far, and those made for a request at another node."""
        self.journal.values.update(updates=int(updates.sum()), joint_updates=int(joint.sum()))
        for name, counts in (("node_updates", updates), ("node_joint_updates", joint)):
            for node, count in enumerate(counts.tolist() if counts.any() else ()):
                self._curves.add_now(f"{name}/{node}", self.simulator.served, count)

    def _step_schedulers(self, interval: str) -> None:
        """Step the schedulers of an interval. One that waits for a plateau follows `val_cost`."""
        trainer = self.trainer
        for config in trainer.lr_scheduler_configs:
            count = trainer.global_step if interval == "step" else trainer.current_epoch + 1
            if config.interval != interval or count % config.frequency:
                continue
            if not isinstance(config.scheduler, ReduceLROnPlateau):
                self.lr_scheduler_step(config.scheduler, None)
            elif VAL_COST in trainer.callback_metrics:
                self.lr_scheduler_step(config.scheduler, trainer.callback_metrics[VAL_COST])
