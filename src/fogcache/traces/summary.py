"""The figures that describe a trace."""

from dataclasses import dataclass

import numpy as np

from fogcache.model.trace import Trace
from fogcache.support.arrays import Int64s

MIN_REQUESTS_TO_FIT = 5


@dataclass(frozen=True)
class Summary:
    """Counts, and the shape of the demand. What the trace does not have is 0 or None."""

    requests: int
    items: int
    users: int
    nodes: int
    catalogue_bytes: int | None
    start_s: float | None
    span_s: float | None
    skew: float | None
    seen_once_share: float
    """The share of the items, not of the requests."""


def summarise(trace: Trace) -> Summary:
    """Describe a trace."""
    counts = np.zeros(trace.item_count, dtype=np.int64)
    np.add.at(counts, trace.item, 1)  # bincount would copy the requests, at twice their size
    counts = counts[counts > 0]
    times, sizes = trace.time_s, trace.size_bytes
    return Summary(
        requests=len(trace),
        items=len(counts),
        users=0 if trace.user is None else int(trace.user.max()) + 1,
        nodes=0 if trace.node is None else int(trace.node.max()) + 1,
        catalogue_bytes=None if sizes is None else int(sizes.sum()),
        start_s=None if times is None else float(times[0]),
        span_s=None if times is None else float(times[-1] - times[0]),
        skew=fit_skew(counts),
        seen_once_share=float(np.mean(counts == 1)),
    )


def fit_skew(counts: Int64s) -> float | None:
    """Return the Zipf exponent of greatest likelihood, or None if too few items recur.

    Items with under five requests are left out: their ranks are mostly chance.
    """
    ranked = np.sort(counts[counts >= MIN_REQUESTS_TO_FIT])[::-1]
    if len(ranked) < 2:
        return None
    log_rank = np.log(np.arange(1, len(ranked) + 1))
    observed = np.average(log_rank, weights=ranked)
    # The likelihood peaks where Zipf's mean log rank, which falls with the skew, is the data's.
    low, high = 0.0, 32.0
    while high - low > 1e-6:
        skew = (low + high) / 2
        if np.average(log_rank, weights=np.exp(-skew * log_rank)) > observed:
            low = skew
        else:
            high = skew
    return round(low, 4)
