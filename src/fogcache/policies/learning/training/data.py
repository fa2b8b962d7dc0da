"""Training, validation and test requests as a LightningDataModule."""

import math
from collections.abc import Callable, Iterator
from typing import Any, Protocol, Self

from pytorch_lightning import LightningDataModule, Trainer

from fogcache.engine.simulator import Simulator
from fogcache.model.problem import Problem


class Splits(Protocol):
    """The problems that a learner is trained, validated and tested on."""

    def training(self, episode: int) -> Problem: ...

    @property
    def validation(self) -> Problem: ...

    @property
    def test(self) -> Problem: ...


class RequestData(LightningDataModule):
    """Gives each split as a new simulator with empty caches, so no learner sees ahead.

    A training batch is only a step's number. Validation and the test each have one batch.
    """

    trainer: Trainer

    def __init__(
        self,
        training: Callable[[int], Simulator],
        validation: Callable[[], Simulator] | None = None,
        test: Callable[[], Simulator] | None = None,
    ) -> None:
        """`training` takes an episode's number, from 0."""
        super().__init__()
        self.training, self.validation, self.test = training, validation, test

    @classmethod
    def of(cls, splits: Splits, oracle: bool = False) -> Self:
        return cls(
            lambda episode: Simulator(splits.training(episode), oracle=oracle),
            lambda: Simulator(splits.validation, oracle=oracle),
            lambda: Simulator(splits.test, oracle=oracle),
        )

    @staticmethod
    def steps(learner: Any) -> int:
        """Return the number of training steps in one of a learner's episodes."""
        return math.ceil(learner.world.request_count / learner.step_requests)

    def train_dataloader(self) -> "_Steps":
        return _Steps(self.steps(self.trainer.lightning_module), self.trainer)

    def val_dataloader(self) -> range:
        return range(1)

    def test_dataloader(self) -> range:
        return range(1)


class _Steps:
    """A data loader whose batches are step numbers. It continues after a resume."""

    def __init__(self, count: int, trainer: Trainer) -> None:
        self._count, self._trainer = count, trainer

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[int]:
        """Yield the numbers of the episode's training steps that Lightning has not yet run."""
        yield from range(self._trainer.fit_loop.epoch_loop.batch_idx + 1, self._count)
