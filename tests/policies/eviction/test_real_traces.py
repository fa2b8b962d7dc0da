"""`fogcache compare --json` on real traces, against libCacheSim's counts in their expected.csv."""

import csv
import json

import pytest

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
