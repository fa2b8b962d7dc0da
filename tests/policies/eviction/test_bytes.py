"""The eviction rules with capacities in bytes and items of very different sizes."""

import numpy as np
import pytest
from builders import metrics_of, play, problem_of

from fogcache.model.network import Tier
from fogcache.workloads.zipf import zipf_pmf

ITEMS, REQUESTS = 3000, 20_000
REFUSING = ["s3fifo", "lirs", "wtinylfu"]
PEERS = {peer.lower(): peer for peer in ("GDSF", "S3FIFO", "LIRS", "WTinyLFU", "ARC")}


def log_normal_problem(sigma, capacity, median=3000):
    rng = np.random.default_rng(100)
    sizes = np.ceil(rng.lognormal(np.log(median), sigma, ITEMS))
    items = rng.choice(ITEMS, REQUESTS, p=zipf_pmf(ITEMS, 0.9))
    return problem_of(items, capacity=capacity, sizes=sizes)


def gap(name, problem, **settings):
    """Return our hit rate minus libCacheSim's."""
    peer = pytest.importorskip("libcachesim")
    cache = getattr(peer, PEERS[name])(int(problem.network.capacity[0]), hashpower=12)
    sizes, items = problem.world.weight.tolist(), problem.workload.item.tolist()
    hits = sum(cache.get(peer.Request(obj_id=item + 1, obj_size=sizes[item])) for item in items)
    return metrics_of(name, problem, **settings)["local_hit_rate"] - hits / len(items)


def held(caches):
    return set(caches.entries.item.tolist()) - {-1}


@pytest.mark.parametrize("name", ["gdsf", *REFUSING])
@pytest.mark.parametrize(("sigma", "capacity"), [(2, "1MB"), (2.5, "2MB"), (3, "10MB")])
def test_heavy_tailed_sizes_hit_as_often_as_in_libcachesim(name, sigma, capacity):
    settings = {"max_size_factor": 1} if name == "wtinylfu" else {}
    found = gap(name, log_normal_problem(sigma, capacity), **settings)
    assert abs(found) <= (0 if name == "gdsf" else 0.01)


def test_wtinylfu_keeps_its_lead_where_most_items_are_larger_than_its_window():
    problem = log_normal_problem(1.5, "1MB", median=30_000)
    assert gap("wtinylfu", problem) > gap("wtinylfu", problem, max_size_factor=1) > 0


@pytest.mark.parametrize("sigma", [0.5, 1.5, 2.5])
def test_arc_is_no_weaker_than_libcachesims(sigma):
    assert gap("arc", log_normal_problem(sigma, "1MB")) > -0.01


@pytest.mark.parametrize("name", REFUSING)
def test_a_cache_of_a_few_like_items_refuses_none(name):
    """Here every item is too large for the trial queue, and libCacheSim stores nothing."""
    problem = log_normal_problem(0.2, "1MB", median=200_000)
    hits = metrics_of(name, problem, max_size_factor=1)["local_hits"]
    assert hits == metrics_of(name, problem, max_size_factor=None)["local_hits"] > 0


@pytest.mark.parametrize(("name", "room"), [("s3fifo", 1000), ("lirs", 100), ("wtinylfu", 100)])
def test_an_item_larger_than_the_trial_queue_is_stored_only_if_asked_for(name, room):
    problem = problem_of([0, 1, 2, 3], capacity="10kB", sizes=[5, 5, room, room + 1, 10_000])
    assert held(play(name, problem, max_size_factor=1)[0].caches) == {0, 1, 2}
    assert held(play(name, problem, max_size_factor=None)[0].caches) == {0, 1, 2, 3}


@pytest.mark.parametrize("name", REFUSING)
def test_a_cache_with_room_for_every_item_refuses_none(name):
    problem = problem_of([0, 1, 2], capacity="1kB", sizes=[5, 5, 990])
    assert held(play(name, problem, max_size_factor=1)[0].caches) == {0, 1, 2}


def test_gdsf_does_not_give_up_small_items_for_a_large_newcomer():
    problem = problem_of([0, 1, 2], capacity="100B", sizes=[10, 10, 95])
    assert held(play("gdsf", problem)[0].caches) == {0, 1}


@pytest.mark.parametrize("name", ["s3fifo+shard", "s3fifo+lcd"])
def test_a_tier_serves_the_item_that_the_edge_refuses(name):
    tiers = [Tier(nodes=1, capacity="10kB", delay_ms=2)]
    sizes = [10, 10, 500, 20_000]
    problem = problem_of([0, 1, 2] * 20, nodes=2, capacity="1kB", sizes=sizes, tiers=tiers)
    simulator, _ = play(name, problem)
    metrics = simulator.score().metrics
    assert {*simulator.items_at(0), *simulator.items_at(1)} == {0, 1}
    assert 2 in held(simulator.caches)
    assert metrics["tier_hits"] >= 19
    assert (metrics["cloud_fetches"], metrics["prefetches"]) == (3, 0)
