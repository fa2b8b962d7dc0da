"""Deciding whether each of a claim's points lies where it is claimed to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from fogcache.report.statistics.estimates import TAIL, Estimate
from fogcache.report.statistics.samples import Sample


class Outcome(StrEnum):
    """In order of precedence: a claim takes the first outcome that any of its points has."""

    FAILS = "fails"
    NOT_RUN = "not run"
    UNSURE = "inconclusive"
    HOLDS = "holds"


@dataclass(frozen=True)
class Point:
    """A measurement, and the range that it is claimed to lie in."""

    sample: Sample
    least: float = -math.inf
    most: float = math.inf

    @cached_property
    def estimate(self) -> Estimate | None:
        return self.sample.estimate()

    @property
    def outcome(self) -> Outcome:
        """Whether its own interval lies within the range, whatever the other points show."""
        found = self.estimate
        if found is None or found.half_width is None:
            return Outcome.UNSURE if found else Outcome.NOT_RUN
        if found.high < self.least or found.low > self.most:
            return Outcome.FAILS
        inside = self.least <= found.low and found.high <= self.most
        return Outcome.HOLDS if inside else Outcome.UNSURE

    def room(self, value: float) -> float:
        """Return how far a value is inside the nearer limit; outside it is negative."""
        return min(value - self.least, self.most - value)


def decide(points: Sequence[Point]) -> list[Outcome]:
    """Return each point's outcome, corrected for the number of points in the claim.

    That the claim holds at every point is one hypothesis, so each point's own interval can show it.
    One failing point refutes the claim, so failures take Holm's correction.
    """
    refuted = holm([_p_value_outside(point) for point in points], TAIL)
    return [
        Outcome.UNSURE if point.outcome is Outcome.FAILS and not is_refuted else point.outcome
        for point, is_refuted in zip(points, refuted, strict=True)
    ]


def holm(p_values: Sequence[float], level: float) -> list[bool]:
    """Return which hypotheses Holm's step-down method rejects, given their p-values."""
    order = np.argsort(p_values, kind="stable")
    small = np.asarray(p_values, dtype=float)[order] <= level / np.arange(len(order), 0, -1)
    return [bool(one) for one in np.logical_and.accumulate(small)[np.argsort(order)]]


def _p_value_outside(point: Point) -> float:
    """Return the p-value of a point's being outside its range."""
    from scipy.special import stdtr

    found = point.estimate
    if found is None or found.half_width is None:
        return 1
    room, error = point.room(found.mean), found.standard_error
    return float(stdtr(found.freedom, room / error) if error else room >= 0)
