"""The accounting, on cases small enough to work out on paper."""

from dataclasses import replace

import numpy as np
import pytest
from builders import metrics_of, play, problem_of

from fogcache.engine.simulator import Simulator
from fogcache.model.delivery import Cost, Delay


def score_of(problem, *placement):
    """Score a run in which each node holds the given items throughout."""
    simulator = Simulator(problem)
    for node, items in enumerate(placement):
        simulator.place(node, items)
    simulator.serve()
    return simulator.score()


def test_each_source_has_its_delay_and_its_bytes():
    # Node 0 fetches item 0, node 1 gets it from there, node 0 hits it, node 1 fetches item 1.
    assert metrics_of("lru", problem_of([0, 0, 0, 1], nodes=2, sizes=[100, 700])) == {
        "requests": 4,
        "local_hits": 1,
        "neighbor_hits": 1,
        "cloud_fetches": 2,
        "local_hit_rate": 0.25,
        "edge_hit_rate": 0.5,
        "byte_hit_rate": 0.2,
        "delay_ms": (210 + 30 + 10 + 210) / 4,
        "delay_p95_ms": 210,
        "cost": (210 + 30 + 10 + 210) / 4,
        "backhaul_bytes": 800,
        "prefetches": 0,
        "messages": 0,
        "message_bytes": 0,
        "forwarded_copies": 0,
        "forwarded_bytes": 0,
        "expired": 0,
        "delayed_hits": 0,
        "admissions": 3,
        "admitted_bytes": 900,
        "backhaul_fetches": 2,
        "tier_hits": 0,
    }


def test_cost_prices_each_hop_and_each_cloud_byte():
    cost = Cost(local_per_ms=2, neighbor_per_ms=3, cloud_per_ms=5, cloud_per_byte=7)
    metrics = metrics_of("lru", problem_of([0, 0, 0], nodes=2, sizes=[100], cost=cost))
    assert metrics["cost"] == pytest.approx((3 * 2 * 10 + 3 * 20 + 5 * 200 + 7 * 100) / 3)


def test_link_rates_add_the_transfer_time():
    # A megabyte takes 100 ms at 80 Mbit/s, and half of one takes 500 ms at 8 Mbit/s.
    delay = Delay(neighbor_mbps=80, cloud_mbps=8)
    problem = problem_of([0, 1], nodes=2, at=[0, 0], sizes=[10**6, 500_000], delay=delay)
    assert score_of(problem, [], [0]).timeline["delay_ms"] == pytest.approx([130, 710])


def test_the_radio_adds_the_transfer_time_of_each_request():
    problem = problem_of([0, 0], sizes=[1000])
    rate_bps = np.array([[1e6], [4e6]], np.float32)
    problem = replace(problem, workload=replace(problem.workload, rate_bps=rate_bps))
    assert score_of(problem, [0]).timeline["delay_ms"] == pytest.approx([18, 12])


@pytest.mark.parametrize("kind", ["mesh", "ring"])
@pytest.mark.parametrize(("pooled", "delay_ms"), [(True, [20, 30]), (False, [30, 30])])
def test_pooled_neighbours_share_the_transfer(kind, pooled, delay_ms):
    delay, topology = Delay(pool_neighbors=pooled), {"kind": kind}
    problem = problem_of([0, 1], nodes=4, at=[0, 0], delay=delay, topology=topology)
    assert score_of(problem, [], [0, 1], [], [0]).timeline["delay_ms"] == delay_ms


def test_only_linked_nodes_serve_each_other():
    problem = problem_of([0, 0, 0], nodes=4, at=[1, 2, 3], topology={"kind": "ring"})
    assert score_of(problem, [0]).timeline["neighbor_hits"] == [1, 0, 1]


def test_the_warm_up_fills_the_caches_and_is_not_scored():
    metrics = metrics_of("lru", problem_of([0, 1, 0, 1, 2], sizes=[1, 10, 100], warmup=0.5))
    assert (metrics["requests"], metrics["local_hits"], metrics["backhaul_bytes"]) == (3, 2, 100)


@pytest.mark.parametrize("count", [1, 49, 51, 100, 149, 1003])
@pytest.mark.parametrize("warmup", [0, 0.29, 0.99])
def test_windows_cover_the_trace_and_the_warm_up_ends_on_an_edge(count, warmup):
    problem = problem_of(np.arange(count) % 3, nodes=2, warmup=warmup)
    score = play("lru", problem)[0].score()
    edges = [0, *score.timeline["served"]]
    assert edges[-1] == count
    assert np.diff(edges).tolist() == score.timeline["requests"]
    assert min(score.timeline["requests"]) > 0
    scored = edges.index(problem.warmup_requests)
    assert sum(score.timeline["local_hits"][scored:]) == score.metrics["local_hits"]


def test_each_node_has_its_own_counts_and_an_idle_one_has_no_rates():
    by_node = score_of(problem_of([0, 1, 0], nodes=3, at=[0, 0, 1]), [0]).by_node
    assert by_node["requests"] == [2, 1, 0]
    assert by_node["neighbor_hits"] == [0, 1, 0]
    assert by_node["delay_ms"] == [110, 30, None]
    assert by_node["byte_hit_rate"] == [None] * 3


@pytest.mark.parametrize("pooled", [False, True], ids=["from counts", "from each request"])
@pytest.mark.parametrize(("hits", "misses", "p95_ms"), [(95, 5, 10), (94, 6, 210), (19, 1, 10)])
def test_the_95th_percentile_is_a_delay_that_occurred(pooled, hits, misses, p95_ms):
    items = [1] * (hits + 2 * misses) + [0] * hits
    problem = problem_of(items, warmup=0.5, delay=Delay(pool_neighbors=pooled))
    assert score_of(problem, [0]).metrics["delay_p95_ms"] == p95_ms


def test_keeping_the_passing_copy_is_free_and_any_other_is_a_prefetch():
    simulator = Simulator(problem_of([0], nodes=2, sizes=[1, 10]))
    simulator.step()
    simulator.admit(0, 0)
    simulator.admit(0, 1)
    simulator.admit(1, 0)
    by_node = simulator.score().by_node
    assert by_node["prefetches"] == [1, 1]
    assert by_node["backhaul_bytes"] == [1 + 10, 1]


def test_a_placement_pays_for_new_items_only_even_the_one_served_last():
    simulator = Simulator(problem_of([2, 2], sizes=[1, 10, 100]))
    simulator.place(0, [0, 1])
    simulator.serve(1)
    simulator.place(0, [1, 2])
    simulator.serve()
    metrics = simulator.score().metrics
    assert (metrics["prefetches"], metrics["backhaul_bytes"]) == (3, 11 + 100 + 100)


def test_traffic_is_scored_once_a_scored_request_has_been_served():
    simulator = Simulator(problem_of([0, 0, 0, 0], sizes=[1, 10, 100], warmup=0.5))
    simulator.serve(2)
    simulator.place(0, [0, 1])
    simulator.count_messages(0, 5, 500)
    simulator.serve(1)
    simulator.place(0, [0, 2])
    simulator.count_messages(0, 2, 64)
    simulator.serve()
    score = simulator.score()
    assert score.timeline["prefetches"] == [0, 2, 1, 0]
    assert score.metrics["backhaul_bytes"] == 100
    assert (score.metrics["messages"], score.metrics["message_bytes"]) == (2, 64)


@pytest.mark.parametrize(("factor", "warmup", "cost"), [(0, 0, 10), (1, 0, 135), (1, 0.5, 10)])
def test_a_scored_prefetch_pays_for_the_hop_from_the_cloud(factor, warmup, cost):
    # The hop costs 200 + 100 x 0.5, which two local hits share.
    price = Cost(cloud_per_byte=0.5, prefetch_factor=factor)
    problem = problem_of([0, 0], sizes=[100], cost=price, warmup=warmup)
    metrics = score_of(problem, [0]).metrics
    assert (metrics["cost"], metrics["delay_ms"]) == (cost, 10)
    assert problem.world.prefetch_cost.tolist() == [250 * factor]
