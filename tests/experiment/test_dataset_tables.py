"""Datasets as a researcher reads them, and the bounds under each kind of data."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from commands import write_log

from fogcache import compare, dataset
from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.scenario import Scenario, load_scenario
from fogcache.experiment.running.datasets import Datasets

TABLES = ("requests", "items", "users", "nodes")


@pytest.mark.parametrize("name", Conf().names("scenario"))
def test_the_tables_are_the_runs_requests_whether_stored_or_not(name):
    scenario = load_scenario(Conf("smoke"), name)
    fresh = dataset(name, seed=2, profile="smoke")
    stored = dataset(Datasets(Path("data")).store(scenario, 2))
    assert all(getattr(fresh, table).equals(getattr(stored, table)) for table in TABLES)
    workload = scenario.workload(2)
    assert (stored.about["scenario"], stored.about["seed"]) == (name, 2)
    assert stored.about["digest"] == workload.digest
    assert fresh.requests.select("node", "item").rows() == [
        *zip(workload.node, workload.item, strict=True)
    ]
    assert {getattr(fresh, table)["requests"].sum() for table in TABLES[1:]} == {len(workload)}
    if scenario.radio:
        both = fresh.requests.join(fresh.nodes, on="node")
        apart = np.hypot(both["x_m"] - both["x_m_right"], both["y_m"] - both["y_m_right"])
        np.testing.assert_allclose(apart, both["distance_m"], atol=0.001)


def test_interference_can_be_recomputed_from_the_stored_ratios():
    folder = Datasets(Path("data")).store(load_scenario(Conf("smoke"), "fran-mfg"), 0)
    channel = pl.read_parquet(folder / "channel.parquet")
    snr = 10 ** (channel.select("^snr_db_.*$").to_numpy().astype(float) / 10)
    sinr = snr / (1 + snr.sum(axis=1, keepdims=True) - snr)
    rate_bps = np.maximum(1e7 * np.log2(1 + sinr), 1e6)
    np.testing.assert_allclose(channel.select("^rate_bps_.*$").to_numpy(), rate_bps, rtol=1e-4)


def test_a_traces_own_ids_and_times_lead_back_to_its_lines():
    lines = [(30, "bo", "=cmd", "west"), (10, "al", "007", "east"), (20, "bo", "007", "west")]
    pl.DataFrame(lines, ["time", "user", "item", "node"], orient="row").write_csv("log.csv")
    folder = Datasets(Path("data")).store(Scenario(name="log", trace={"path": "log.csv"}), 0)
    for data in (dataset("log.csv"), dataset(trace="log.csv"), dataset(folder)):
        ids = [
            getattr(data, f"{role}s")["id"][data.requests[role]]
            for role in ("user", "item", "node")
        ]
        assert list(zip(data.requests["time_s"], *ids, strict=True)) == sorted(lines)


def test_a_projects_trace_is_found_by_its_name():
    Path("params.yaml").write_text(f"traces: {{mine: {{path: {write_log()}, nodes: 3}}}}")
    assert len(dataset("mine").nodes) == 3


def test_a_dataset_of_the_first_format_opens():
    Path("old").mkdir()
    about = {"fogcache": '{"format_version": 1, "node_count": 2, "slot_requests": 2}'}
    files = {
        "requests": {"node": [0, 1, 1], "item": [1, 1, 0]},
        "items": {"size_bytes": [5, 6]},
        "channel": {"rate_bps_0": [1.0, 2.0, 3.0]},
    }
    for name, columns in files.items():
        pl.DataFrame(columns).write_parquet(f"old/{name}.parquet", metadata=about)
    data = dataset("old")
    assert data.requests.rows()[2] == (1, 0, None, 1, None, 3.0)
    assert data.items.select("size_bytes", "requests").rows() == [(5, 1), (6, 2)]
    assert (len(data.users), data.nodes["requests"].to_list()) == (0, [1, 2])


@pytest.mark.parametrize(
    ("scenario", "changes", "is_static"),
    [
        ("fran-pio", {"partition.alpha": 0.2}, True),
        ("fran-fdrl", {"partition.alpha": 0.2, "demand.items": 100, "capacity": 10}, True),
        ("fran-pio", {"demand.skew": [0.2, 0.8, 1.6]}, True),
        ("fran-marl", {"radio": {"fading": "rician", "shadowing_db": 8}}, True),
        ("fran-pio", {"demand.chain": {"states": 3, "step_slots": 50}}, False),
        ("highway", {}, False),
        ("highway", {"demand.ranking": "shared"}, False),
    ],
)
def test_no_covered_policy_passes_the_bound(scenario, changes, is_static):
    policies = ["lfu", "gain", "greedy", "optimal" if is_static else "belady"]
    changes = changes | {"demand.requests": 8000}
    runs = compare(scenario, policies=policies, overrides=changes, seeds=3, profile="smoke")
    assert set(runs["bound"].is_in(["optimal", "priced-static", "pooled-static"])) == {is_static}
    covered = runs.filter(pl.col("bound_exemption").fill_null("") != "prefetches")
    ratios = covered.group_by("policy").agg(ratio=(pl.col("cost") / pl.col("bound_cost")).mean())
    assert len(ratios) >= 3
    assert 1 - 1e-9 <= ratios["ratio"].min() < (1.05 if is_static else 2)


def test_poisson_arrivals_are_stored_and_drawn_anew_in_each_episode():
    scenario = load_scenario(Conf("smoke"), "fran-mfg", {"demand.arrivals": "poisson"})
    workload, folder = scenario.workload(0), Datasets(Path("data")).store(scenario, 0)
    assert Datasets(Path("data")).get(scenario, 0).digest == workload.digest
    assert dataset(folder).requests["slot"].to_list() == workload.arrival_slot.tolist()
    assert scenario.episode(0, 1).slots.tolist() != workload.slots.tolist()
