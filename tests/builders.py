"""Small problems, and short ways to run a policy on them."""

from dataclasses import replace

import numpy as np

from fogcache.engine.simulator import Simulator
from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.registry import load_policy
from fogcache.experiment.config.scenario import load_scenario
from fogcache.model.network import Topology
from fogcache.model.problem import Problem
from fogcache.model.workload import Workload
from fogcache.workloads.channels import draw_channel
from fogcache.workloads.layouts import Draw, stand_in_cells


def problem_of(items, *, nodes=1, capacity=2, at=None, sizes=None, topology=None, **rest):
    """A problem from listed requests. `at` gives their nodes; by default they go in turn."""
    item = np.array(items, dtype=np.int32)
    node = np.array(np.arange(len(item)) % nodes if at is None else at, dtype=np.int32)
    size_bytes = np.array([0] * (item.max() + 1) if sizes is None else sizes, dtype=np.int64)
    workload = Workload(item, node, size_bytes, nodes, nodes, rest.pop("popularity", None))
    if "times" in rest:
        workload = replace(workload, time_s=np.array(rest.pop("times"), dtype=float))
    network = Topology(**topology or {}).build(nodes, capacity, 0, rest.pop("tiers", ()))
    return Problem(network, workload, **{"warmup": 0} | rest)


def scenario_problem(name, seed=0, overrides=None, profile="default"):
    scenario = load_scenario(Conf(profile), name, overrides)
    return scenario.problem(scenario.workload(seed), seed)


def play(name, problem, seed=0, *, scenario="", profile="default", **settings):
    """Run a policy to the end. Return the simulator and the policy."""
    spec = load_policy(Conf(profile), name, scenario).changed(settings)
    simulator = Simulator(problem, oracle=spec.cls.oracle)
    policy = spec.cls(problem.world, spec.settings, seed)
    policy.run(simulator)
    return simulator, policy


def metrics_of(name, problem, seed=0, **settings):
    return play(name, problem, seed, **settings)[0].score().metrics


def cell_rates(radio, workload, user, rng, interferes=False):
    """Place the users in their cells, and return each request's rates."""
    layout = stand_in_cells(radio, Draw(workload, user, rng), interferes)
    return draw_channel(radio, layout, workload, rng).rate_bps
