"""The bounds in expectation, against closed forms and the best placements."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from builders import metrics_of, problem_of, scenario_problem

from fogcache import compare
from fogcache.engine.simulator import Simulator
from fogcache.model.network import Tier, Topology
from fogcache.policies.bounds import find_bound, lagrangian, static
from fogcache.policies.placement.objective import mean_cost
from fogcache.policies.placement.optimal import solve
from fogcache.workloads.zipf import zipf_pmf

STEADY = {"demand.skew_spread": 0}


def test_stationary_demand_gets_the_optimum_and_the_closed_form_ceilings():
    problem = scenario_problem("fran-fdrl", overrides=STEADY)
    bound, distribution = find_bound(problem), zipf_pmf(500, 1.0)
    assert bound.kind == "optimal"
    assert bound.metrics["cost"] == pytest.approx(metrics_of("optimal", problem)["cost"])
    assert bound.metrics["local_hit_rate"] == pytest.approx(distribution[:50].sum(), abs=0.01)
    assert bound.metrics["edge_hit_rate"] == pytest.approx(distribution[:250].sum(), abs=0.01)


@pytest.mark.parametrize(("neighbor_per_ms", "reached"), [(0.18, True), (0.9, False)])
def test_the_optimum_bounds_the_delay_only_where_both_wired_hops_have_one_price(
    neighbor_per_ms, reached
):
    changes = {"cost.neighbor_per_ms": neighbor_per_ms, "demand.size": "8Mbit"}
    problem = scenario_problem("iov", 100, changes, profile="smoke")
    floor = find_bound(problem).metrics["delay_ms"]
    delay_ms = metrics_of("optimal", problem)["delay_ms"]
    assert floor <= delay_ms + 1e-6
    assert (floor == pytest.approx(delay_ms)) == reached


def test_the_optimum_does_not_pay_for_filling_its_caches():
    free, priced = (
        scenario_problem("iov", 100, {"warmup": 0, "cost.prefetch_factor": factor}, "smoke")
        for factor in (0, 1)
    )
    assert find_bound(priced) == find_bound(free)


@pytest.mark.parametrize("ranking", ["shared", "per-user"])
def test_it_stays_close_to_the_optimum_without_the_program(ranking, monkeypatch):
    problem = scenario_problem("fran-fdrl", 100, STEADY | {"demand.ranking": ranking})
    optimum = find_bound(problem).metrics["cost"]
    monkeypatch.setattr(static, "MAX_PROGRAM_SIZE", 0)
    assert find_bound(problem).metrics["cost"] == pytest.approx(optimum, rel=0.015)


@pytest.mark.parametrize("seed", range(8))
def test_no_placement_in_a_tree_passes_it(seed, monkeypatch):
    """The requests come in exactly their expected proportions, so chance plays no part."""
    counts = np.random.default_rng(seed).integers(1, 6, (2, 4)) ** 2
    node, item = (index.ravel().repeat(counts.ravel()) for index in np.indices(counts.shape))
    kind = ("isolated", "mesh")[seed % 2]
    network = Topology(kind=kind).build(2, 1, 0, [Tier(nodes=1, capacity=1, delay_ms=50)])
    problem = problem_of(item, nodes=2, at=node, popularity=counts / counts.sum())
    problem = replace(problem, network=network)

    def delay_ms(*held):
        own, near = np.array(held)[[node, 1 - node]] == item
        return 10 + np.select([own, near & (kind == "mesh"), item == held[2]], [0, 20, 50], 250)

    best = min(delay_ms(*held).mean() for held in itertools.product(range(4), repeat=3))
    assert 0.93 * best < find_bound(problem).metrics["cost"] <= best + 1e-9
    monkeypatch.setattr(lagrangian, "MAX_WORK", 0)
    assert find_bound(problem).metrics["cost"] <= best + 1e-9


def test_it_holds_for_a_policy_that_learns_the_skew_of_each_long_slot():
    changes = {"demand.slot_requests": 5000, "demand.skew_spread": 0.9, "demand.items": 300}
    problem = scenario_problem("fran-fdrl", 100, changes)
    workload, costs = problem.workload, []
    for slot in range(4, 8):
        counts, requests = problem.world.table(), slice(5000 * slot, 5000 * (slot + 1))
        np.add.at(counts, (workload.node[requests], workload.item[requests]), 1)
        distribution = workload.distributions.popularity[workload.distributions.of_slot[slot]]
        costs.append(mean_cost(problem.world, counts, solve(problem.world, distribution).held))
    assert find_bound(problem).metrics["cost"] == pytest.approx(np.mean(costs), rel=0.01)
    of_mean_pmf = find_bound(replace(problem, workload=replace(workload, distributions=None)))
    assert of_mean_pmf.metrics["cost"] > 1.02 * np.mean(costs)


@pytest.mark.parametrize(
    ("changes", "kinds"),
    [({"demand.slot_requests": 1}, ["optimal"]), ({"demand.items": 20_000}, ["priced", "layered"])],
    ids=["nothing to learn in a slot", "too many items to keep the distributions"],
)
def test_other_bounds_under_a_changing_skew(changes, kinds):
    assert find_bound(scenario_problem("fran-fdrl", 100, changes, "smoke")).kind in kinds


def test_a_lone_node_under_changing_rankings_gets_the_best_placement_for_each():
    """Every placement is tried for each ranking, with prefetches that cost nothing."""
    free = {"partial.prefetch_linear": 0, "partial.prefetch_quadratic": 0}
    demand = {"items": 5, "requests": 90, "redraw_slots": 3, "skew": 0.5}
    changes = free | {"nodes": 1, "capacity": 2, "warmup": 0, "demand": demand}
    problem = scenario_problem("fran-mfg", 100, changes)

    def cost(placements):
        simulator = Simulator(problem)
        for items in placements:
            simulator.place(0, items)
            simulator.serve(30)
        return simulator.score().metrics["cost"]

    pairs = list(itertools.combinations(range(5), 2))
    least = min(map(cost, itertools.product(pairs, repeat=3)))
    assert find_bound(problem).metrics["cost"] == pytest.approx(least)


@pytest.mark.parametrize("changes", [{}, {"demand.arrivals": "poisson"}, {"capacity": 30}])
def test_the_bound_of_fran_mfg_covers_policies_that_prefetch(changes):
    policies = ["lru", "mfg", "greedy", "mpc-oracle"]
    overrides = {"demand.requests": 10_000} | changes
    rows = compare("fran-mfg", policies=policies, seeds=[100], overrides=overrides).to_dicts()
    *honest, oracle = (row for row in rows if row["policy"] in policies)
    assert oracle["bound_exemption"] == "foresees"
    for row in honest:
        assert row["prefetches"] > 0
        assert row["bound_exemption"] is None
        assert row["cost"] > row["bound_cost"]
    if "capacity" not in changes:  # in large caches there is little left to foresee
        assert oracle["cost"] < oracle["bound_cost"]
