"""`fogcache compare --json` on traces, against libCacheSim's counts and a plain simulator's."""

import csv
import json

import numpy as np
import pytest
from builders import problem_of
from plain_network import simulate

COUNTS = ("requests", "local_hits", "neighbor_hits", "cloud_fetches")
WITH_OPEN_CHOICES = ("arc", "s3fifo", "gdsf")


def test_every_expected_count_is_met(real_traces, fogcache):
    cases = {}
    for row in csv.DictReader((real_traces / "expected.csv").read_text().splitlines()):
        cases.setdefault((row["trace"], row["nodes"], row["capacity"]), []).append(row)
    assert cases
    for (trace, nodes, capacity), rows in cases.items():
        options = ["--trace", real_traces / trace, "--nodes", nodes, "--capacity", capacity]
        options += [f"--policy={row['policy']}" for row in rows]
        printed = fogcache("compare", *options, "--warmup=0.5", "--no-track", "--json").out
        results = {result["policy"]: result for result in json.loads(printed)["results"]}
        for row in rows:
            counts = {name: results[row["policy"]][name] for name in COUNTS}
            expected = {name: int(row[name]) for name in COUNTS}
            slack = 0.01 * expected["requests"] * (row["policy"] in WITH_OPEN_CHOICES)
            assert counts["requests"] == expected["requests"], row
            assert counts == pytest.approx(expected, abs=slack), row


@pytest.mark.parametrize("nodes", [1, 5])
def test_the_counts_on_a_generated_trace_are_those_of_plain_python(
    nodes, generated_traces, fogcache
):
    path = generated_traces / "web07.txt"
    options = ["--trace", path, "--nodes", nodes, "--capacity", 100, "--policy=lru"]
    printed = fogcache("compare", *options, "--warmup=0.5", "--no-track", "--json").out
    (found,) = [result for result in json.loads(printed)["results"] if result["policy"] == "lru"]
    items = np.loadtxt(path, int)
    whole, warmup = (
        simulate(problem_of(part, nodes=nodes, capacity=100), [])[0]
        for part in (items, items[: len(items) // 2])
    )
    assert [found[name] for name in COUNTS[1:]] == [whole[n] - warmup[n] for n in COUNTS[1:]]
