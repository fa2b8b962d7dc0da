"""A table's update as a torch optimiser, so that Lightning counts, hooks and schedules it."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor


class TableOptimizer(torch.optim.Optimizer):
    """Holds the learning rate of a table that is updated in place, with no gradient."""

    def __init__(self, table: Tensor, learning_rate: float) -> None:
        super().__init__([table], {"lr": learning_rate})

    def step(  # type: ignore[override]
        self, closure: Callable[[], Any] | None = None, *, update: Callable[[float], Any]
    ) -> Any:
        """Call `update` with the current learning rate, and return what it does."""
        if closure is not None:
            closure()
        return update(float(self.param_groups[0]["lr"]))
