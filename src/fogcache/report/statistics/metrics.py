"""The metrics that figures and claims can name."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fogcache.support.arrays import Floats

GAP = "gap_percent"
PER_REQUEST = "_per_request"
COUNTS = {
    "requests": "Requests",
    "local_hits": "Local hits",
    "neighbor_hits": "Neighbour hits",
    "tier_hits": "Tier hits",
    "cloud_fetches": "Cloud fetches",
    "expired": "Stale copies found",
    "delayed_hits": "Delayed hits",
    "admissions": "Admissions",
    "admitted_bytes": "Admitted bytes",
    "backhaul_fetches": "Items sent by the cloud",
    "backhaul_bytes": "Backhaul bytes",
    "forwarded_copies": "Copies sent to neighbours",
    "prefetches": "Prefetched items",
    "messages": "Messages",
    "message_bytes": "Message bytes",
}
"""Metrics that add up over time. The others are averaged."""
LABELS = {
    "cost": "Cost",
    "delay_ms": "Mean delay (ms)",
    "delay_p95_ms": "95th-percentile delay (ms)",
    "local_hit_rate": "Local hit rate",
    "edge_hit_rate": "Edge hit rate",
    "byte_hit_rate": "Byte hit rate",
    "node_load": "Fronthaul load of a node in a slot (cost)",
    "max_link_load": "Copies on the busiest link",
    "heterogeneity": "Heterogeneity of the nodes' demand",
    "seconds": "Processor time (s)",
    GAP: "Cost above the bound (%)",
    **COUNTS,
    **{name + PER_REQUEST: f"{label} per request" for name, label in COUNTS.items()},
}
FLOORS = ("cost", "delay_ms")
CEILINGS = ("local_hit_rate", "edge_hit_rate", "byte_hit_rate")
"""With `FLOORS`, the metrics that a bound limits."""


def read_metric(row: Mapping[str, Any], metric: str) -> float | None:
    """Return a metric from a run's totals."""
    if not metric.endswith(PER_REQUEST):
        return row.get(metric)
    count, requests = row.get(metric.removesuffix(PER_REQUEST)), row.get("requests")
    return count / requests if count is not None and requests else None


def read_windows(timeline: Mapping[str, Any], metric: str) -> Floats:
    """Return a metric in each window of a run, and NaN where it was not measured."""
    served = np.array(timeline.get("served", ()), dtype=float)
    column = timeline.get(metric.removesuffix(PER_REQUEST), [None] * len(served))
    requests = np.diff(served, prepend=0) if metric.endswith(PER_REQUEST) else 1
    return np.array(column, dtype=float) / requests
