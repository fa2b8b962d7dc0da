"""Time LRU on a backbone beside the tests' plain simulator, and weigh a graph of 1,000 nodes.

    python benchmarks/graphs.py

Times are CPU seconds: the least of a few rounds. They include making the caches and the scoring.
The exit status is 1 if a target is missed, or if the two disagree on the number of misses.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
from replay import FOGCACHE, race, run_process, write_trace, zipf_trace

from fogcache.engine.simulator import Simulator
from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.registry import load_policy
from fogcache.experiment.config.scenario import Scenario
from fogcache.model.problem import Problem

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from plain_network import Backbone, simulate

REQUESTS, PLAIN_REQUESTS, CAPACITY = 4_000_000, 40_000, 1000
CASES = {
    "search: path": {},
    "search: path, in_flight: wait": {"in_flight": "wait", "request_interval": "1ms"},
    "search: nearest": {"topology.search": "nearest"},
}


def on_germany50(changes: dict[str, str]) -> Problem:
    given = {"name": "germany50", "trace": {"path": "-"}, "capacity": CAPACITY, "warmup": 0}
    given["topology"] = {"kind": "graph", "name": "sndlib/germany50"}
    scenario = Scenario.parse(given, "the benchmark").changed(changes)
    return scenario.problem(scenario.workload(0, zipf_trace(REQUESTS)), 0)


def our_misses(problem: Problem) -> int:
    spec, simulator = load_policy(Conf(), "lru"), Simulator(problem)
    spec.cls(problem.world, spec.settings, 0).run(simulator)
    return int(simulator.score().metrics["cloud_fetches"])


def plain_misses(problem: Problem, search: str) -> int:
    graph, linked = problem.network.backbone.graph, nx.Graph()
    for link, delay_ms in zip(graph.links.tolist(), graph.link_ms.tolist(), strict=True):
        linked.add_edge(*link, delay_ms=delay_ms)
    return int(simulate(problem, [], backbone=Backbone(linked, 0, search))[0]["cloud_fetches"])


def measure_speeds() -> bool:
    met = True
    print(f"{'lru on germany50':<32}{'fogcache':>10}{'plain Python':>14}{'ratio':>8}")
    for name, changes in CASES.items():
        problem, search = on_germany50(changes), changes.get("topology.search", "path")
        start = replace(problem, workload=problem.workload.head(PLAIN_REQUESTS, True))
        expected = our_misses(start)
        seconds, misses = race(
            3, partial(our_misses, problem), partial(plain_misses, start, search)
        )
        ours, plain = REQUESTS / seconds[0], PLAIN_REQUESTS / seconds[1]
        is_met = misses[1] == expected and (bool(changes) or ours >= 5e6 or ours >= 100 * plain)
        target = "" if changes else "  target: 5 M/s, or a ratio of 100"
        figures = f"{ours / 1e6:>6.1f} M/s{plain / 1e6:>10.3f} M/s{ours / plain:>8.0f}"
        print(f"{name:<32}{figures}{target}{'' if is_met else '  MISSED'}", flush=True)
        met &= is_met
    return met


def write_wide_graph(path: Path) -> None:
    """Write 1,000 routers in a square of 3,000 km, each linked to those within 200 km."""
    graph = nx.random_geometric_graph(1000, 200 / 3000, seed=0)
    places = {node: np.array(graph.nodes[node].pop("pos")) for node in graph}
    for one, other, link in graph.edges(data=True):
        link["length_km"] = float(3000 * np.linalg.norm(places[one] - places[other]))
    nx.write_graphml(graph, path)


def measure_memory(graph: Path, trace: Path, search: str) -> bool:
    options = ["--no-track", "--json", "--jobs=1", "--policy=lru", f"--capacity={CAPACITY}"]
    options += [f"--trace={trace}", "--set=topology.kind=graph", f"--set=topology.file={graph}"]
    cpu_s, memory_bytes, _ = run_process(
        FOGCACHE, "compare", *options, f"--set=topology.search={search}"
    )
    print(
        f"`compare` of lru on 1,000 nodes and a million items, search {search}: {cpu_s:.0f} s, "
        f"{memory_bytes / 1e9:.2f} GB (target: under 2){'' if memory_bytes < 2e9 else '  MISSED'}"
    )
    return memory_bytes < 2e9


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        graph, trace = Path(folder, "wide.graphml"), Path(folder, "wide.oracleGeneral.bin")
        write_wide_graph(graph)
        # A child's peak memory starts from its parent's, so this process stays small.
        with ProcessPoolExecutor(1) as helper:
            helper.submit(write_trace, trace, 10_000_000, 1_250_000).result()
            met = [helper.submit(measure_speeds).result()]
        met += [measure_memory(graph, trace, search) for search in ("path", "nearest")]
    sys.exit(int(not all(met)))


if __name__ == "__main__":
    main()
