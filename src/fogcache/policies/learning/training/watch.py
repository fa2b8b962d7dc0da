"""How a long run reports its progress, and is resumed after a kill. This imports no torch."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

VAL_COST = "val_cost"
"""The frozen weights' cost on the validation requests. Its curve has a point for each episode."""


class Progress(NamedTuple):
    """A running learner's periodic report: its curves so far, and a checkpoint."""

    curves: dict[str, list[tuple[int, float]]]
    seconds: float
    """Processor time so far."""
    checkpoint: bytes | None
    """What the run can be resumed from. None in the report that follows each validation."""


@dataclass
class Watch:
    """A run's link to the driver: where and how often to report, and what to resume from."""

    key: str
    """The key under which the run is stored."""
    report: Callable[[Progress], None]
    every_seconds: float
    resume_from: bytes | None = None
    earlier_seconds: float = 0
    """The processor time that had gone into `resume_from`. The policy fills it in."""


class Watchable:
    """A policy that reports to a `watch`, if it is given one before it runs."""

    watch: Watch | None = None


class CannotResumeError(Exception):
    """A run's state cannot be saved or restored, so after a kill it must start from scratch."""
