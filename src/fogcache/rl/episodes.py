"""Which requests an environment's next episode gets."""

import math
from collections.abc import Mapping
from difflib import get_close_matches
from numbers import Integral
from typing import Any, Literal, TypeVar, get_args

import numpy as np

from fogcache.engine.simulator import Simulator
from fogcache.experiment.running.datasets import Datasets
from fogcache.experiment.running.splits import Splits, too_short
from fogcache.experiment.spec import ExperimentSpec
from fogcache.support.errors import InputError, unknown
from fogcache.support.terminal import Notes

Split = Literal["training", "validation", "test"]
Episode = TypeVar("Episode")


class Episodes:
    """Starts a simulator on the training, validation or test requests of a seed."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        """Take an environment's arguments by their names."""
        self._split = _known(options["split"])
        self._scenario = ExperimentSpec.from_options(options).load_scenario()
        self._notes, self._rng = Notes(), np.random.default_rng()
        self._splits, self._began_with_the_test = self._splits_of(0), False
        self.world = self._splits.test.world
        """That of the test, which on a trace has the whole catalogue."""

    def start(self, seed: Any, options: Mapping[str, Any] | None) -> Simulator:
        """Start the next episode. Unless a split is named, a seed asks for its test requests."""
        named = _split_in(options or {}) or self._split
        if seed is not None:
            seed = whole_number(seed, "the seed", 0)
            if seed != self._splits.seed:
                self._splits = self._splits_of(seed)
            self._rng = np.random.default_rng([seed, *b"episodes"])
        elif named is None and self._began_with_the_test:
            self._notes.once(
                "warning: the episode of reset(seed=...) had the requests that are scored, and "
                'later ones do not; to train on none of those, give split="training"'
            )
        splits, self._began_with_the_test = self._splits, named is None and seed is not None
        if named == "validation":
            return Simulator(splits.validation)
        if named == "test" or self._began_with_the_test:
            return Simulator(splits.test)
        if named is None and self._scenario.trace and too_short(self._scenario, splits.workload):
            self._notes.once(
                "warning: this trace has no warm-up to train on, so each episode has the requests "
                "that are scored; raise warmup to keep them apart"
            )
            return Simulator(splits.test)
        return Simulator(splits.training(int(self._rng.integers(2**62))))

    def _splits_of(self, seed: int) -> Splits:
        if self._scenario.is_seeded or not hasattr(self, "_splits"):
            workload = Datasets().get(self._scenario, seed, in_detail=True)
        else:
            workload = self._splits.workload
        return Splits(self._scenario.sized_for(workload), seed, workload)


def whole_number(value: Any, what: str, least: int, most: float = np.inf) -> int:
    """Return an integer, or an array or tensor of one, as an int. Refuse all else."""
    number = value.item() if math.prod(getattr(value, "shape", [0])) == 1 else value
    if not (isinstance(number, int | Integral) and least <= int(number) <= most):
        limits = f"of at least {least}" if most == np.inf else f"from {least} to {most}"
        raise InputError(f"{what} is {value!r:.60}, but must be a whole number {limits}")
    return int(number)


def under_way(episode: Episode | None) -> Episode:
    """Return an environment's episode, and refuse to go on without one."""
    if episode is None:
        raise InputError("no episode is under way; call reset")
    return episode


def _split_in(options: Mapping[str, Any]) -> Split | None:
    # Wrappers and checkers pass options of their own, so only a near miss is refused.
    for key in map(str, options):
        if key != "split" and get_close_matches(key.lower(), ["split"], cutoff=0.75):
            raise unknown("option of reset", key, ["split"])
    return _known(options.get("split"))


def _known(split: Any) -> Split | None:
    if split is not None and split not in get_args(Split):
        raise unknown("split", str(split), get_args(Split))
    return split
