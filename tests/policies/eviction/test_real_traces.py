"""Counts on real traces against libCacheSim's, which lie beside the traces in expected.csv."""

import csv
from functools import cache

import pytest
from builders import metrics_of

from fogcache.model.network import Topology
from fogcache.model.workload import Workload
from fogcache.model.world import Problem
from fogcache.traces.read import read_trace

COUNTS = ("requests", "local_hits", "neighbor_hits", "cloud_fetches")
EXACT = ("fifo", "lru", "lfu", "sieve", "belady")
WITH_OPEN_CHOICES = ("arc", "s3fifo", "gdsf")


@cache
def trace_at(path):
    return read_trace([path]).trace


@pytest.mark.parametrize("policy", EXACT + WITH_OPEN_CHOICES)
def test_counts_match_libcachesim(real_traces, policy):
    lines = (real_traces / "expected.csv").read_text().splitlines()
    rows = [row for row in csv.DictReader(lines) if row["policy"] == policy]
    assert rows
    for row in rows:
        nodes = int(row["nodes"])
        workload = Workload.from_trace(trace_at(real_traces / row["trace"]), nodes)
        metrics = metrics_of(policy, Problem(Topology().build(nodes, row["capacity"], 0), workload))
        slack = 0 if policy in EXACT else 0.01 * metrics["requests"]
        expected = {name: int(row[name]) for name in COUNTS}
        assert metrics["requests"] == expected["requests"], row
        assert {name: metrics[name] for name in COUNTS} == pytest.approx(expected, abs=slack), row
