"""The bounds on graphs, against brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from builders import problem_of
from plain_network import Backbone
from random_networks import line, on_graph, random_graph, topology_of
from schedules import best_on_a_graph, plain_routes

from fogcache import compare
from fogcache.model.delivery import Cost, Delay
from fogcache.model.network import Tier
from fogcache.policies.bounds import find_bound, hindsight, lagrangian


def tiny_graph(rng, seed, nodes, capacity, tiers=()):
    search, cloud_ms = ("path", "nearest")[seed % 2], rng.choice([5, 60])
    backbone = Backbone(random_graph(rng, nodes), int(rng.integers(nodes)), search)
    caches = rng.permutation(nodes)[: 3 - len(tiers) + (rng.random() < 0.4)].tolist()
    topology = topology_of(backbone.graph, origin=backbone.origin, search=search, caches=caches)
    return backbone, topology.build(nodes, capacity, 0, tiers, cloud_ms), Delay(cloud_ms=cloud_ms)


@pytest.mark.parametrize("seed", range(30))
def test_no_schedule_passes_a_bound_in_hindsight(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    nodes, sized = int(rng.integers(2, 6)), rng.random() < 0.5
    capacity = "3B" if sized else 1
    tiers = [Tier(nodes=1, capacity=capacity, delay_ms=7)] * (seed % 5 == 0)
    backbone, network, delay = tiny_graph(rng, seed, nodes, capacity, tiers)
    problem = problem_of(
        rng.integers(3, size=10),
        nodes=nodes,
        at=rng.integers(nodes, size=10),
        sizes=rng.integers(1, 4, 3) if sized else None,
        warmup=rng.choice([0, 0.3]),
        cost=Cost(
            neighbor_per_ms=rng.choice([0.5, 1, 4]), cloud_per_byte=sized * rng.choice([0, 9])
        ),
    )
    problem = replace(problem, network=network, delay=delay)
    bounds = [find_bound(problem).metrics]
    monkeypatch.setattr(lagrangian, "MAX_WORK", 0)
    bounds.append(find_bound(problem).metrics)
    monkeypatch.setattr(hindsight, "LONG_TRACE", 0)
    bounds.append(find_bound(problem).metrics)
    for metric in bounds[0]:
        best = best_on_a_graph(problem, tiers, backbone, metric)
        sign = 1 if metric.endswith("rate") else -1
        assert all(sign * (best - bound[metric]) <= 1e-9 for bound in bounds), metric
        if metric == "cost" and backbone.search == "path" and not sized:
            assert bounds[0]["cost"] > 0.85 * best


@pytest.mark.parametrize("seed", range(8))
def test_no_placement_passes_a_bound_in_expectation(seed, monkeypatch):
    """The requests come in exactly their expected proportions, so chance plays no part."""
    rng = np.random.default_rng(seed)
    backbone, network, delay = tiny_graph(rng, seed, 4, 1)
    counts = rng.integers(1, 6, (4, 4)) ** 2
    node, item = (index.ravel().repeat(counts.ravel()) for index in np.indices(counts.shape))
    problem = problem_of(item, nodes=4, at=node, popularity=counts / counts.sum())
    problem = replace(problem, network=network, delay=delay)
    caches, stops = plain_routes(problem, [], backbone)

    def mean_ms(held):
        total = 0
        for (at, asked), count in np.ndenumerate(counts):
            holders = {
                c for c, own in zip(caches, held, strict=True) if own == asked and c.capacity
            }
            stop = next(s for s in stops[at] if holders & set(s.caches) or not s.caches)
            total += count * (10 + stop.delay_ms)
        return total / counts.sum()

    best = min(map(mean_ms, itertools.product(range(4), repeat=4)))
    assert 0.9 * best < find_bound(problem).metrics["cost"] <= best + 1e-9
    monkeypatch.setattr(lagrangian, "MAX_WORK", 0)
    assert find_bound(problem).metrics["cost"] <= best + 1e-9


def test_the_bound_follows_the_routes():
    """Node 1 is asked for what node 2 has just been. Only a search for the nearest finds it."""
    floors = {}
    for search in ("path", "nearest"):
        topology = {"search": search, "caches": [2]}
        problem = on_graph(line(3, 5), [0, 0], 1, at=[2, 1], topology=topology)
        floors[search] = find_bound(problem).metrics["cost"]
    assert floors == pytest.approx({"path": (50 + 45) / 2, "nearest": (50 + 7) / 2}, rel=0.01)


def test_shard_leaves_the_routes_and_so_the_bound():
    overrides = {"demand.requests": 6000, "delay.cloud_ms": 2000}
    rows = compare("backbone", policies=["lru+edge", "lru+shard"], seeds=1, overrides=overrides)
    rows = {row["policy"]: row for row in rows.to_dicts()}
    assert rows["lru+edge"]["bound_exemption"] is None
    assert rows["lru+shard"]["bound_exemption"] == "detours"
    assert rows["lru+shard"]["cost"] < rows["lru+shard"]["bound_cost"] < rows["lru+edge"]["cost"]
