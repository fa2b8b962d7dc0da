"""Schemes and tiers against Icarus and closed forms."""

import pickle
from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest
from builders import metrics_of, play, problem_of
from random_networks import assert_as_simulated, homes, random_network

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.registry import load_policy
from fogcache.model.delivery import Delay
from fogcache.model.network import Tier, Topology
from fogcache.model.problem import Problem
from fogcache.model.workload import Workload
from fogcache.support.errors import InputError
from fogcache.traces.read import read_trace

SCHEMES = Conf().names("scheme")
RULES = ["random", "fifo", "lfu", "sieve", "arc", "s3fifo", "gdsf", "belady"]
RULES += ["wtinylfu", "lirs", "oga"]
ISOLATED = {"kind": "isolated"}


def tiers_of(*nodes, capacity, delay_ms=2):
    return [Tier(nodes=count, capacity=capacity, delay_ms=delay_ms) for count in nodes]


@pytest.mark.parametrize(("rule", "scheme"), list(zip(RULES, cycle(SCHEMES), strict=False)))
def test_a_rule_evicts_at_every_level_within_its_capacity(rule, scheme):
    """Rules and schemes meet only in the loop, so each is tried with one of the other kind."""
    for seed in range(8):
        problem, _, _ = random_network(seed, None, 2)
        simulator, _ = play(f"{rule}+{scheme}", problem)
        caches = simulator.caches
        held = np.split(caches.entries.item, caches.entries.first[1:-1])
        load = [problem.world.weight[items[items >= 0]].sum() for items in held]
        assert (load == caches.capacity - caches.room).all()
        assert (caches.room >= 0).all()
        assert caches.entries.filled[problem.network.node_count :].any() == (scheme != "edge")
        assert simulator.score().metrics["prefetches"] == 0


def test_belady_under_shard_is_belady_on_each_home():
    items = np.random.default_rng(0).zipf(1.2, 3000) % 200
    problem = problem_of(items, nodes=4, capacity=8)
    home = homes(problem)
    at = [home(0, item) for item in items.tolist()]
    apart = problem_of(items, nodes=4, capacity=8, at=at, topology=ISOLATED)
    fetches = metrics_of("belady", apart)["cloud_fetches"]
    assert metrics_of("belady+shard", problem)["cloud_fetches"] == fetches


def test_belady_in_a_tier_lets_go_of_what_the_edge_has_served():
    """The second 0 never reaches the tier. There, 0 must still give way to 2, and 1 stay."""
    tiers = tiers_of(1, capacity=2)
    problem = problem_of([0, 0, 1, 2, 1], capacity=1, tiers=tiers)
    assert metrics_of("belady", problem)["tier_hits"] == 1


def test_homes_follow_capacity_and_a_lost_node_moves_only_its_own_items():
    four = homes(problem_of([5999], nodes=4, capacity=[10, 20, 30, 40]))
    three = homes(problem_of([5999], nodes=3, capacity=[10, 20, 30]))
    before, after = (np.array([home(1, item) for item in range(6000)]) for home in (four, three))
    assert np.bincount(before) / 6000 == pytest.approx([0.1, 0.2, 0.3, 0.4], abs=0.02)
    assert (before == after)[before != 3].all()


def test_probcache_keeps_by_its_formula():
    """Each item is asked for once, and all fit: a cache holds the share that it kept."""
    count = 20_000
    tiers = tiers_of(1, capacity=2 * count) + tiers_of(1, capacity=count)
    problem = problem_of(range(count), capacity=count, tiers=tiers)
    simulator, _ = play("lru+probcache", problem, time_window=2)
    kept = simulator.caches.entries.filled / count
    assert kept == pytest.approx([1 / 2, 3 / 4 * (2 / 3) ** 3, 2 * (1 / 3) ** 3], abs=0.01)


@pytest.mark.parametrize(
    ("name", "network", "reason"),
    [
        ("lru+shard", {}, "no node has one"),
        ("lru+lazy", {"nodes": 3, "topology": ISOLATED}, "no node has one"),
        ("lru+lcd", {"nodes": 3}, "give the scenario tiers"),
        ("lru+edge", {"nodes": 3}, "give the scenario tiers"),
        ("gain+shard", {"nodes": 3}, "goes with an eviction rule"),
        ("lru+shard+lazy", {"nodes": 3}, "takes one"),
        ("lru+shards", {"nodes": 3}, "did you mean 'shard'"),
    ],
)
def test_a_senseless_pair_is_refused_with_the_reason(name, network, reason):
    with pytest.raises(InputError, match=reason):
        play(name, problem_of([0], **network))


def test_a_pair_has_the_settings_of_both_and_travels_to_workers():
    spec = load_policy(Conf(), "s3fifo+second-hit").changed({"small_share": 0.3})
    assert set(spec.search) == {"ghost_share", "promotion_hits", "history_share"}
    assert pickle.loads(pickle.dumps(spec)) == spec
    assert spec.code_digest != load_policy(Conf(), "s3fifo+lazy").code_digest


def icarus_tree(folder, nodes, warmup=0.5):
    """A tree with two users at each edge node, who take turns, and 2 ms on every hop."""
    edge, *above = nodes
    workload = Workload.from_trace(read_trace([folder / "web07.txt"]).trace, edge)
    workload = replace(workload, node=np.arange(len(workload), dtype=np.int32) % (2 * edge) // 2)
    tiers = tiers_of(*above, capacity=100)
    network = Topology(**ISOLATED).build(edge, 100, 0, tiers)
    return Problem(network, workload, Delay(local_ms=2, cloud_ms=2), warmup=warmup), tiers


@pytest.mark.parametrize("scheme", ["", "lcd", "edge"])
@pytest.mark.parametrize("nodes", [(1, 1, 1), (4, 2)])
def test_the_trees_of_icarus_count_as_in_plain_python(generated_traces, nodes, scheme):
    assert_as_simulated(scheme, *icarus_tree(generated_traces, nodes, warmup=0))


@pytest.mark.parametrize("scheme", ["lazy", "shard"])
def test_delays_on_a_generated_trace_are_those_of_plain_python(generated_traces, scheme):
    workload = Workload.from_trace(read_trace([generated_traces / "movielens-small.csv"]).trace, 5)
    assert_as_simulated(scheme, Problem(Topology().build(5, 100, 0), workload, warmup=0), [])


@pytest.mark.parametrize(
    ("nodes", "name", "hits", "cloud", "delay_ms"),
    [
        ((1, 1, 1), "lru", [14_101, 169, 6], 23_783, 5.758901),
        ((1, 1, 1), "lru+lcd", [12_490, 1_535, 4_205], 19_829, 5.648651),
        ((1, 1, 1), "lru+edge", [14_101, 0, 0], 23_958, 5.776978),
        ((4, 2), "lru", [9_823, 2_598], 25_638, 4.831078),
        ((4, 2), "lru+lcd", [10_861, 3_902], 23_296, 4.653459),
        ((4, 2), "lru+edge", [9_823, 0], 28_236, 4.967603),
    ],
)
def test_tiers_agree_with_icarus(real_traces, nodes, name, hits, cloud, delay_ms):
    metrics = metrics_of(name, icarus_tree(real_traces, nodes)[0])
    levels = ["local_hits", "tier_1_hits", "tier_2_hits"][: len(nodes)]
    assert ([metrics[level] for level in levels], metrics["cloud_fetches"]) == (hits, cloud)
    assert metrics["delay_ms"] == pytest.approx(delay_ms, abs=5e-7)


@pytest.mark.parametrize(
    ("file", "capacity", "lazy_ms", "lru_ms", "s3fifo_ms"),
    [("web07.txt", 300, 100.6, 100.6, 92.6), ("movielens-small.csv", 200, 123.1, 121.2, 102.2)],
)
def test_delays_on_real_traces(real_traces, file, capacity, lazy_ms, lru_ms, s3fifo_ms):
    """The sharded figures were found with another hash."""
    workload = Workload.from_trace(read_trace([real_traces / file]).trace, 5)
    problem = Problem(Topology().build(5, capacity, 0), workload)
    assert metrics_of("lru+lazy", problem)["delay_ms"] == pytest.approx(lazy_ms, abs=0.05)
    assert metrics_of("lru+shard", problem)["delay_ms"] == pytest.approx(lru_ms, rel=0.02)
    assert metrics_of("s3fifo+shard", problem)["delay_ms"] == pytest.approx(s3fifo_ms, rel=0.02)
