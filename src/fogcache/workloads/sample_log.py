"""A made-up day of one web cache, as its access log, for trying fogcache without a log."""

from collections import OrderedDict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

import numpy as np

from fogcache.support.arrays import Int32s, Int64s
from fogcache.workloads.shot_noise import ShotNoiseDemand

START = datetime(2025, 3, 3, tzinfo=UTC)
DAY_S = 86_400
CACHE_ITEMS, CACHE_TTL_S = 500, 3600
"""The cache that writes the log. It evicts by LRU."""
_DEMAND = ShotNoiseDemand(
    items=12_000,
    users=250,
    requests=40_000,
    slot_requests=1,
    skew=0.9,
    lifetime_slots=20_000,
    lifetime_spread=1.5,
    flash_crowds=10,
    flash_slots=300,
)


def sample_log(day: int = 1) -> str:
    """Return the log, in the combined format with the cache's verdict at the end of each line.

    Each later day of the month has other requests for the same catalogue.
    """
    rng, start = np.random.default_rng(0), START + timedelta(days=day - 1)
    workload, users = _DEMAND.generate(1, rng, np.random.default_rng(day) if day > 1 else None)
    times_s = np.sort(rng.integers(DAY_S, size=len(workload)))
    sizes = 200 + rng.lognormal(10, 1.2, _DEMAND.items).astype(int)
    columns = (users.tolist(), times_s.tolist(), workload.item, _verdicts(workload.item, times_s))
    return "".join(
        f"192.0.2.{1 + user} - - [{start + timedelta(seconds=time_s):%d/Mar/%Y:%H:%M:%S %z}] "
        f'"GET /media/{item}.jpg HTTP/1.1" 200 {sizes[item]} "-" "Mozilla/5.0" {verdict}\n'
        for user, time_s, item, verdict in zip(*columns, strict=True)
    )


def _verdicts(items: Int32s, times_s: Int64s) -> Iterator[str]:
    fetched_s: OrderedDict[int, int] = OrderedDict()
    for item, time_s in zip(items.tolist(), times_s.tolist(), strict=True):
        if item in fetched_s and time_s < fetched_s[item] + CACHE_TTL_S:
            yield "HIT"
        else:
            yield "EXPIRED" if item in fetched_s else "MISS"
            fetched_s[item] = time_s
        fetched_s.move_to_end(item)
        if len(fetched_s) > CACHE_ITEMS:
            fetched_s.popitem(last=False)
