"""Prints, as JSON, the metrics of short runs in whichever mode the environment sets for kernels.

Each argument is ``POLICY`` or ``POLICY@NETWORK``.
"""

import json
import sys
from unittest.mock import patch

import numpy as np
from builders import play, problem_of, scenario_problem
from random_networks import random_network

from fogcache.engine import entries
from fogcache.model.network import Tier


def problem_on(network):
    if network == "partial":
        return scenario_problem("fran-mfg", overrides={"demand.requests": 600}, profile="smoke")
    rng = np.random.default_rng(0)
    items = np.append(rng.zipf(1.2, 1199) % 300, 299)
    if network == "mesh":
        return problem_of(items, nodes=3, capacity=6)
    if network == "graph":
        return random_network(5, 5, 1, "wait", "nearest")[0]
    assert network == "everything"
    return problem_of(
        items,
        nodes=4,
        capacity="60B",
        sizes=rng.integers(5, 20, 300),
        topology={"kind": "ring"},
        tiers=[Tier(nodes=2, capacity="90B", delay_ms=5)],
        times=range(len(items)),
        ttl_s=200,
    )


def metrics_of(case):
    name, _, network = case.partition("@")
    # Only a very large network would otherwise look its entries up by hash.
    with patch.object(entries, "DIRECT_CELLS", 0 if network == "everything" else 1 << 23):
        simulator, _ = play(name, problem_on(network or "mesh"), profile="smoke")
    assert bool(simulator.caches.entries.width) == (network == "everything")
    return simulator.score().metrics


if __name__ == "__main__":
    print(json.dumps({case: metrics_of(case) for case in sys.argv[1:]}))
