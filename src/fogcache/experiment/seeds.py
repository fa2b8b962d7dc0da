"""Which seeds may be scored."""

from collections.abc import Iterable
from numbers import Integral

from fogcache.experiment.tuning.studies import TUNING_SEED
from fogcache.support.errors import InputError


def scored_seeds(seeds: int | Iterable[int]) -> list[int]:
    """Return the first so many seeds, or those that are listed, and refuse tuning's own."""
    if not isinstance(seeds, Iterable):
        if not (isinstance(seeds, Integral) and 1 <= seeds <= TUNING_SEED):
            raise InputError(
                f"seeds is {seeds}, but must be at least 1 and at most {TUNING_SEED:,}"
            )
        return list(range(seeds))
    listed = list(dict.fromkeys(seeds))
    if not listed:
        raise InputError("seeds is empty; list at least one, or give how many")
    for seed in listed:
        if not (isinstance(seed, Integral) and 0 <= seed < TUNING_SEED):
            raise InputError(
                f"a seed is {seed!r}, but must be a whole number from 0 to {TUNING_SEED - 1:,}; "
                "higher ones are kept for tuning, and never scored"
            )
    return list(map(int, listed))
