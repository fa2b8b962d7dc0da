"""The engine on neighbours, tiers and graphs, against a plain simulator and against Icarus."""

import csv
import os
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import topohub
from builders import metrics_of, play
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_network import Backbone
from random_networks import assert_as_simulated, homes, line, on_graph, random_network

from fogcache.engine.simulator import Simulator
from fogcache.experiment.config.scenario import Scenario
from fogcache.experiment.running.datasets import Datasets
from fogcache.model.delivery import Cost
from fogcache.support.errors import RuleError

every_scheme = pytest.mark.parametrize("scheme", ["", "lazy", "shard", "second-hit", "lcd", "edge"])
seeds, ttls = st.integers(0, 2**32), st.sampled_from([0.125, 1, 5, 1e6])
flights = st.sampled_from(["instant", "wait", "refetch"])


@every_scheme
@settings(max_examples=60)
@given(seed=seeds, ttl_s=ttls, levels=st.integers(0, 3), in_flight=flights)
def test_lru_among_neighbours_and_tiers_counts_as_in_plain_python(
    scheme, seed, ttl_s, levels, in_flight
):
    levels = max(levels, int(scheme in ("lcd", "edge")))
    assert_as_simulated(scheme, *random_network(seed, ttl_s, levels, in_flight))


@every_scheme
@pytest.mark.parametrize("search", ["path", "nearest"])
@settings(max_examples=40)
@given(seed=seeds, ttl_s=ttls, levels=st.integers(0, 2), in_flight=flights)
def test_lru_on_a_graph_counts_as_in_plain_python(scheme, search, seed, ttl_s, levels, in_flight):
    assert_as_simulated(scheme, *random_network(seed, ttl_s, levels, in_flight, search))


@pytest.mark.parametrize("scheme", ["", "lazy", "shard"])
@given(seed=seeds, levels=st.integers(0, 1), search=st.sampled_from([None, "path", "nearest"]))
def test_without_times_too(scheme, seed, levels, search):
    assert_as_simulated(scheme, *random_network(seed, None, levels, search=search))


@pytest.mark.parametrize("search", [None, "nearest"])
def test_the_random_networks_have_every_kind_of_event(search):
    total = Counter()
    for seed in range(6):
        total.update(assert_as_simulated("", *random_network(seed, 1, 1, "wait", search)))
    events = (
        "local_hits",
        "neighbor_hits",
        "tier_hits",
        "cloud_fetches",
        "expired",
        "delayed_hits",
    )
    assert all(total[name] > 20 for name in events), total


@pytest.mark.parametrize("name", ["sndlib/polska", "sndlib/nobel-eu", "sndlib/janos-us"])
@pytest.mark.parametrize(
    ("search", "scheme"), [("path", "lcd"), ("nearest", ""), ("path", "shard")]
)
def test_real_backbones_count_as_in_plain_python(name, search, scheme):
    graph = nx.node_link_graph(topohub.get(name), edges="edges")
    graph = nx.convert_node_labels_to_integers(graph)
    for link in graph.edges.values():
        link["delay_ms"] = link["dist"] / 100
    topology = {"kind": "graph", "name": name, "origin": 3, "search": search}
    demand = {"items": 300, "users": 100, "skew": 0.8, "requests": 3000, "slot_requests": 10}
    given = {"topology": topology, "demand": demand, "capacity": 6, "delay": {"cloud_ms": 10}}
    scenario = Scenario.parse({"name": "real", **given}, "the test")
    problem = scenario.problem(scenario.workload(0), 0)
    assert_as_simulated(scheme, problem, [], Backbone(graph, 3, search))


def test_real_backbones_count_as_in_icarus(real_traces):
    folder = os.environ.get("FOGCACHE_NETWORKS") or pytest.skip("FOGCACHE_NETWORKS is not set")
    rows = list(csv.DictReader(Path(folder, "expected.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        topology = {"kind": "graph", "file": f"{folder}/{row['graph']}", "search": row["search"]}
        given = {"trace": {"path": str(real_traces / "web07.txt")}, "topology": topology}
        given |= {"capacity": row["capacity"], "delay": {"local_ms": 2, "cloud_ms": 40}}
        scenario = Scenario.parse({"name": "icarus", **given}, "the test")
        metrics = metrics_of(row["policy"], scenario.problem(Datasets().get(scenario, 0), 0))
        for name in ("requests", "cloud_fetches", "max_link_load"):
            assert metrics[name] == int(row[name]), row
        assert metrics["delay_ms"] == pytest.approx(float(row["delay_ms"]), abs=1e-3)


def test_a_line_worked_by_hand():
    """Node 2 fetches an item through 1 and 0. Then 1 has it, and serves 2 once that has let go."""
    problem = on_graph(line(3, 5), [0, 0, 1, 0], capacity=[2, 2, 1], at=[2, 1, 2, 2])
    score = play("lru", problem)[0].score()
    assert score.metrics["delay_ms"] == (50 + 2 + 50 + 7) / 4
    assert score.graph["link_load"] == [2, 3]
    assert (score.graph["asked"], score.graph["served"]) == ([2, 4, 3], [0, 2, 0])


def test_links_have_the_neighbours_price():
    problem = on_graph(line(3), [0], at=[1], cost=Cost(neighbor_per_ms=10, cloud_per_ms=2))
    assert metrics_of("lru", problem)["cost"] == 2 + 10 * 3 + 2 * 40


def test_a_prefetch_crosses_the_links_from_the_origin():
    simulator = Simulator(on_graph(line(3, 5), [0, 1], at=[0, 2]))
    simulator.step()
    simulator.admit(2, 1)
    simulator.step()
    score = simulator.score()
    assert score.graph["link_load"] == [1, 1]
    assert (score.metrics["cloud_fetches"], score.metrics["backhaul_fetches"]) == (1, 2)


def test_a_holder_as_far_as_the_cloud_is_not_asked():
    nearest = {"search": "nearest"}
    for cloud_ms, hits in ((3, 0), (3.001, 1)):
        problem = on_graph(
            line(3), [0, 0], [1, 1], cloud_ms, at=[1, 0], topology=nearest | {"caches": [1]}
        )
        assert metrics_of("lru", problem)["neighbor_hits"] == hits


def test_of_equal_paths_that_of_fewest_links_is_taken_and_links_may_take_no_time():
    graph = line(0, 2, 0)
    graph.add_edge(0, 3, delay_ms=2)
    score = play("lru", on_graph(graph, [0, 1], at=[3, 1]))[0].score()
    loads = dict(zip(map(tuple, score.graph["links"]), score.graph["link_load"], strict=True))
    assert loads == {(0, 1): 1, (0, 3): 1, (1, 2): 0, (2, 3): 0}
    assert score.metrics["delay_ms"] == 43


@pytest.mark.parametrize("search", ["path", "nearest"])
def test_a_link_that_takes_no_time_keeps_the_caches_in_their_order(search):
    problem = on_graph(line(0, 5), [0] * 10, at=[2] * 10, topology={"search": search})
    score = play("lru+lcd", problem)[0].score()
    assert (score.metrics["local_hits"], score.graph["link_load"]) == (7, [2, 3])


def test_homes_on_a_graph_follow_capacity():
    problem = on_graph(line(1, 1, 1), [5999], [10, 99, 20, 30], topology={"caches": [0, 2, 3]})
    home = homes(problem)
    shares = np.bincount([home(0, item) for item in range(6000)]) / 6000
    assert shares == pytest.approx([1 / 6, 0, 2 / 6, 3 / 6], abs=0.02)


def test_probcache_counts_only_the_nodes_that_have_a_cache():
    count = 20_000
    caches = {"caches": [0, 2]}
    problem = on_graph(line(1, 1, 1), range(count), count, at=[3] * count, topology=caches)
    simulator, _ = play("lru+probcache", problem, time_window=4)
    kept = simulator.caches.entries.filled / count
    assert kept == pytest.approx([2 / 4 * (1 / 2) ** 2, 0, 1 / 4, 0], abs=0.01)


def test_belady_on_a_graph_keeps_what_the_nodes_behind_it_will_ask_for():
    """Node 1 asks for nothing again itself, but node 2, which has no cache, asks it for item 0."""
    problem = on_graph(line(1, 1), [0, 1, 2, 0], at=[1, 1, 1, 2], topology={"caches": [1]})
    assert metrics_of("belady", problem)["neighbor_hits"] == 1
    assert metrics_of("lru", problem)["neighbor_hits"] == 0


def test_routes_cannot_change_during_a_run():
    simulator = Simulator(on_graph(line(1), [0, 0]))
    simulator.step()
    with pytest.raises(RuleError, match="before the first request"):
        simulator.reroute(None)
