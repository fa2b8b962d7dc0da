"""The times of each cached copy: it is fresh until the ttl has passed since the cloud sent it.

Times are whole microseconds from the first request, so that a request exactly one ttl later
finds the copy stale whatever the rounding of its seconds. In a run without times the kernels are
given None, and compile to nothing.
"""

from typing import NamedTuple

import numpy as np

from fogcache.engine.entries import NONE
from fogcache.support.arrays import Floats
from fogcache.support.compiled import lean_kernel

# Cells of `Timing.clock_us`: the last request's time, and when the passing copy expires.
NOW, PASSING_EXPIRES = range(2)


class Timing(NamedTuple):
    expires_us: Floats
    """For each entry."""
    clock_us: Floats
    ttl_us: float


def new_timing(ttl_s: float | None, entry_count: int) -> Timing | None:
    """Return blank times for `entry_count` cache entries, or None if nothing would read them."""
    if ttl_s is None:
        return None
    return Timing(np.zeros(entry_count), np.zeros(2), float(round(ttl_s * 1e6)))


@lean_kernel
def is_fresh(timing: Timing | None, entry: int) -> bool:
    """Say whether a cache entry holds a copy whose ttl has not run out. For NONE it is False."""
    if timing is None:
        return entry != NONE
    return entry != NONE and timing.clock_us[NOW] < timing.expires_us[entry]


@lean_kernel
def stamp(timing: Timing | None, entry: int, is_passing: bool) -> None:
    """Give a newly stored copy the times of the passing one, or else those of a fetch made now."""
    if timing is not None:
        clock = timing.clock_us
        timing.expires_us[entry] = (
            clock[PASSING_EXPIRES] if is_passing else clock[NOW] + timing.ttl_us
        )


@lean_kernel
def renew(timing: Timing | None, entry: int) -> None:
    """Replace the copy in an entry by the passing one, if it has expired. NONE is allowed."""
    if entry != NONE and not is_fresh(timing, entry):
        stamp(timing, entry, True)
