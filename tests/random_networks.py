"""Random problems on neighbours, tiers and graphs, and their check against plain Python."""

import tempfile
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from builders import play, problem_of
from plain_network import Backbone, simulate

from fogcache.engine.caches import new_caches
from fogcache.engine.replay import CLOUD, Served
from fogcache.model.delivery import Delay
from fogcache.model.network import Tier, Topology
from fogcache.model.problem import Problem
from fogcache.policies.sharing import shard

COUNTS = ["local_hits", "neighbor_hits", "cloud_fetches", "expired", "delayed_hits", "prefetches"]
COUNTS += ["backhaul_fetches", "backhaul_bytes", "admissions", "admitted_bytes"]
COUNTS += ["forwarded_copies", "forwarded_bytes"]


def random_graph(rng, nodes):
    """A tree with some more links. Each delay has a bit of its own, so that no two paths tie."""
    graph = nx.empty_graph(nodes)
    graph.add_edges_from((node, int(rng.integers(node))) for node in range(1, nodes))
    graph.add_edges_from(rng.integers(nodes, size=(nodes // 2, 2)).tolist())
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    for place, link in enumerate(graph.edges):
        graph.edges[link]["delay_ms"] = int(rng.integers(30)) + 2**place / 2 ** graph.size()
    return graph


def topology_of(graph, **keys):
    """Return the topology of a networkx graph, read back from a file that is then gone."""
    with tempfile.TemporaryDirectory() as folder:
        nx.write_graphml(graph, file := Path(folder, "network.graphml"))
        topology = Topology(kind="graph", file=str(file), **keys)
        assert topology.graph.node_count == len(graph)
    return topology


def on_graph(graph, items, capacity=2, cloud_ms=40, *, topology=None, **rest):
    plain = problem_of(items, nodes=len(graph), **rest)
    network = topology_of(graph, **topology or {}).build(len(graph), capacity, 0, (), cloud_ms)
    return Problem(
        network, plain.workload, Delay(local_ms=2, cloud_ms=cloud_ms), plain.cost, warmup=0
    )


def line(*delays_ms):
    graph = nx.path_graph(len(delays_ms) + 1)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, delays_ms, strict=True)), "delay_ms")
    return graph


def random_network(seed, ttl_s, levels, in_flight="instant", search=None):
    """Return a problem, its tiers and, if a `search` is given, the graph that it lies on."""
    rng = np.random.default_rng(seed)
    nodes, in_bytes = int(rng.integers(2, 8)), rng.random() < 0.5

    def capacity(count):
        return [f"{3 * c}B" if in_bytes else int(c) for c in rng.integers(1, 8, size=count)]

    tiers = [
        Tier(nodes=count, capacity=capacity(count), delay_ms=rng.integers(1, 50))
        for count in rng.integers(1, 4, size=levels).tolist()
    ]
    topology, backbone = Topology(kind=rng.choice(["mesh", "ring", "grid"]).item()), None
    delay = Delay(pool_neighbors=rng.random() < 0.3, neighbor_ms=15)
    if search:
        backbone = Backbone(random_graph(rng, nodes), int(rng.integers(nodes)), search)
        caches = rng.permutation(nodes)[: rng.integers(nodes // 2, nodes + 2)].tolist()
        topology = topology_of(backbone.graph, origin=backbone.origin, search=search, caches=caches)
        delay = Delay(cloud_ms=rng.choice([5, 60]))
    plain = problem_of(
        (rng.zipf(1.3, size=400) - 1) % 40,
        nodes=nodes,
        at=rng.integers(nodes, size=400),
        sizes=rng.integers(1, 12, size=40),
        # Eighths of a second are exact in binary. Closer requests meet more copies in flight.
        times=rng.integers(3, size=400).cumsum() / rng.choice([8, 64]),
        warmup=rng.choice([0, 0.3]),
    )
    network = topology.build(nodes, capacity(nodes), 0, tiers, delay.cloud_ms)
    problem = replace(plain, network=network, delay=delay, ttl_s=ttl_s, in_flight=in_flight)
    return problem, tiers, backbone


def homes(problem):
    """Return the function that gives shard's home for a node and an item."""
    scheme = shard.Shard(problem.world, None, None)
    if problem.network.backbone:
        of_item = scheme.homes_on_a_graph()
        return lambda node, item: int(of_item[item])
    state, caches = scheme.new_state(), new_caches(problem.world, 0)
    return lambda node, item: shard.home_node(state, caches, Served(0, node, item, -1, CLOUD))


def assert_as_simulated(scheme, problem, tiers, backbone=None):
    """Run LRU under a scheme, hold it to the plain simulator, and return its metrics."""
    home = homes(problem) if scheme == "shard" else None
    expected, link_load = simulate(problem, tiers, scheme, home, backbone)
    score = play(f"lru+{scheme}".rstrip("+"), problem)[0].score()
    metrics, levels = score.metrics, [f"tier_{level + 1}_hits" for level in range(len(tiers))]
    assert {name: metrics[name] for name in COUNTS + levels} == {
        name: expected[name] for name in COUNTS + levels
    }
    assert metrics["delay_ms"] == pytest.approx(expected["delay_ms"] / metrics["requests"])
    assert metrics["tier_hits"] == sum(expected[name] for name in levels)
    if backbone:
        loads = zip(map(tuple, score.graph["links"]), score.graph["link_load"], strict=True)
        assert {link: copies for link, copies in loads if copies} == link_load
        assert metrics["max_link_load"] == max(link_load.values(), default=0)
        assert sum(score.graph["served"]) == metrics["local_hits"] + metrics["neighbor_hits"]
    return metrics
