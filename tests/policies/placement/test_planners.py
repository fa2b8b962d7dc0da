"""`mpc`, `greedy`, `bp` and `pio` as policies: what they hold, send and log."""

import numpy as np
import pytest
from builders import metrics_of, play, problem_of, scenario_problem
from placement_cases import all_placements, cost_of, network_of, plan_once

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.sweeps import load_sweeps
from fogcache.model.network import Topology
from fogcache.model.problem import Problem
from fogcache.model.workload import Workload
from fogcache.policies.placement.objective import (
    Objective,
    Placement,
    copy_savings,
    mean_cost,
    total_saving,
)
from fogcache.policies.placement.optimal import solve
from fogcache.policies.placement.pio.counts import count_and_blend
from fogcache.traces.read import read_trace

COOPERATORS = ["greedy", "bp", "pio"]
LINKS = [[0, 1], [1, 2], [2, 3], [0, 2]]


def random_case(seed, pooled):
    rng = np.random.default_rng(seed)
    problem = network_of(4, 6, LINKS, [7, 4, 9, 5], rng.integers(2, 6, 6), pooled)
    return problem, rng.uniform(0, 9, (4, 6)) * (rng.random((4, 6)) < 0.7)


def with_copy(held, node, item, value):
    changed = held.copy()
    changed[node, item] = value
    return changed


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_savings_are_differences_of_cost(seed, pooled):
    problem, counts = random_case(seed, pooled)
    world, rng = problem.world, np.random.default_rng(seed)
    objective, placement = Objective.of(world, counts), Placement.empty(world)
    for node in [0, 1, 2, 3, 1, 2]:
        placement.put(objective, node, rng.random(6) < 0.4)
    held = placement.held
    saved = cost_of(world, counts, np.zeros_like(held)) - cost_of(world, counts, held)
    assert total_saving(objective, held) == pytest.approx(saved)
    for informed, demand in [(True, counts), (False, counts[[2] * 4])]:
        worth = np.add(*copy_savings(objective, placement, 2, np.arange(6), informed))
        for item in range(6):
            costs = [cost_of(world, demand, with_copy(held, 2, item, v)) for v in (False, True)]
            assert worth[item] == pytest.approx(costs[0] - costs[1])


@pytest.mark.parametrize(
    "capacity", load_sweeps(Conf("paper"), "fran-pio").sweeps["capacity"].values
)
@pytest.mark.parametrize("counted", [False, True], ids=["true popularity", "counts"])
def test_planners_are_near_the_optimum_for_the_same_demand(counted, capacity):
    problem = scenario_problem("fran-pio", 100, {"capacity": capacity})
    world, workload, warmup = problem.world, problem.workload, problem.warmup_requests
    demand = warmup * workload.popularity
    if counted:
        demand = world.table()
        np.add.at(demand, (workload.node[:warmup], workload.item[:warmup]), 1)
    least = mean_cost(world, demand, solve(world, demand).held)
    for name, share in {"pio": 0.02, "greedy": 0.01, "bp": 0.005}.items():
        held, _ = plan_once(name, problem, demand, scenario="fran-pio")
        assert 1 - 1e-9 <= mean_cost(world, demand, held) / least <= 1 + share, name


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_greedy_equals_trying_every_copy_at_every_step(seed, pooled):
    problem, counts = random_case(seed, pooled)
    world, held = problem.world, np.zeros((4, 6), bool)
    while True:
        room, cost = world.network.capacity - held @ world.weight, cost_of(world, counts, held)
        gains = {
            (node, item): (cost - cost_of(world, counts, with_copy(held, node, item, True))) / size
            for node in range(4)
            for item, size in enumerate(world.weight)
            if size <= room[node]
        }
        if max(gains.values(), default=0) < 1e-9:
            break
        held[max(gains, key=lambda copy: round(gains[copy], 9))] = True
    plain, level = (plan_once("greedy", problem, counts, fill_steps=n)[0] for n in (1, 4))
    assert cost_of(world, counts, plain) == pytest.approx(cost)
    assert cost_of(world, counts, level) <= cost + 1e-9
    assert (level @ world.weight <= world.network.capacity).all()


@pytest.mark.parametrize("name", ["greedy", "pio"])
def test_caches_that_hold_the_library_must_fill_side_by_side(name):
    problem = scenario_problem("fran-pio", 100, {"capacity": 40})
    world, demand = problem.world, problem.workload.popularity
    held, _ = plan_once(name, problem, demand, scenario="fran-pio", fill_steps=1)
    least = mean_cost(world, demand, solve(world, demand).held)
    assert mean_cost(world, demand, held) > 1.02 * least


def test_greedy_can_miss_the_optimum():
    """Item 0 goes to node 0 first, which leaves item 1 at the node that never asks for it."""
    problem, counts = network_of(2, 2, [[0, 1]], 1), np.array([[5.0, 4], [4, 0]])
    world, held = problem.world, plan_once("greedy", problem, counts)[0]
    assert cost_of(world, counts, held) == 8 * 60
    assert cost_of(world, counts, all_placements(world)).min() == 5 * 60


def test_mpc_ranks_by_requests_for_each_byte():
    problem = network_of(1, 4, [], [5], sizes=[4, 2, 2, 1])
    assert plan_once("mpc", problem, [[7, 4, 5, 0]])[0].tolist() == [[False, True, True, False]]


@pytest.mark.parametrize(("memory", "item"), [(1.0, 0), (0.5, 0), (0.2, 1)])
def test_memory_weighs_the_earlier_periods(memory, item):
    """Item 0 counts 4 x memory + 1 at the second plan, and item 1 counts 2."""
    problem = problem_of([0, 0, 0, 0, 1, 1, 0, 2, 2], capacity=1)
    simulator, _ = play("mpc", problem, period_requests=4, memory=memory)
    assert simulator.items_at(0).tolist() == [item]


@pytest.mark.parametrize(
    ("name", "hits", "item"), [("mpc", 1, 1), ("mpc-static", 1, 0), ("mpc-oracle", 7, 2)]
)
def test_what_each_form_of_mpc_plans_from(name, hits, item):
    """Three periods, in which items 0, 1 and 2 lead."""
    problem = problem_of([0, 0, 0, 1, 1, 0, 2, 2, 3], capacity=1)
    forgetful = {"memory": 0.0} if name == "mpc" else {}
    simulator, _ = play(name, problem, period_requests=3, **forgetful)
    assert simulator.score().metrics["local_hits"] == hits
    assert simulator.items_at(0).tolist() == [item]


@pytest.mark.parametrize("name", COOPERATORS)
def test_without_cooperation_a_planner_is_mpc_and_sends_nothing(name):
    problem = scenario_problem("fran-pio", 100)
    counts = 1e4 * problem.workload.popularity
    held, _ = plan_once(name, problem, counts, scenario="fran-pio", cooperative=False)
    assert (held == plan_once("mpc", problem, counts)[0]).all()
    apart = metrics_of(name, problem, scenario="fran-pio", cooperative=False)
    together = metrics_of(name, problem, scenario="fran-pio")
    assert apart["messages"] == 0 < together["messages"]
    assert together["delay_ms"] < 0.85 * apart["delay_ms"]


def test_a_count_is_blended_at_each_neighbor_hit():
    """Node 0 goes 2 -> 3 -> 4.75 -> 5.75 -> 6.8125 on item 0. Node 2 has no link."""
    world = network_of(3, 2, [[0, 1]], 1).world
    counts, held = np.array([[2.0, 0], [10, 6], [0, 0]]), world.table().astype(bool)
    held[1, 0] = True
    nodes, items = np.array([[0, 0, 0, 2], [0, 1, 0, 0]], np.int32)
    sent = count_and_blend(Objective.of(world, counts), held, nodes, items, 0.25)
    assert counts.tolist() == [[6.8125, 1], [10, 6], [1, 0]]
    assert sent.tolist() == [0, 2, 0]


@pytest.mark.parametrize(
    ("name", "settings", "messages", "entries"),
    [
        # At each plan both nodes report two counts. After the first, each is told one item.
        ("greedy", {}, 2 * 2 + 2, 2 * 4 + 2),
        # Node 0 writes to the list; node 1 reads, then writes; node 0 reads at its next turn.
        ("pio", {"blend": 0.0}, 4, 4),
        # And the two neighbour hits of the second period each carry a count.
        ("pio", {"blend": 0.1}, 4 + 2, 4 + 2),
        # In each plan each node names its two items, and then its factors ask and are answered
        # in three iterations and before two decisions.
        (
            "bp",
            {"iterations": 3, "tolerance": 0.0, "reinforcement": 0},
            2 * 2 * (1 + 2 * 5),
            44 * 2,
        ),
    ],
)
def test_overhead_is_the_messages_sent(name, settings, messages, entries):
    """Two plans. In each period node 0 asks for 0, 0, 1 and node 1 for 1, 1, 0."""
    problem = problem_of([0, 1, 0, 1, 1, 0] * 3, nodes=2, capacity=1)
    metrics = metrics_of(name, problem, period_requests=6, **settings)
    assert metrics["neighbor_hits"] == 4
    assert (metrics["messages"], metrics["message_bytes"]) == (messages, 8 * entries)


@pytest.mark.parametrize(("iterations", "converges"), [(2, False), (60, True)])
def test_bp_logs_its_residual_and_says_when_it_stopped_short(iterations, converges):
    problem = scenario_problem("fran-pio", 100)
    journal = play("bp", problem, scenario="fran-pio", iterations=iterations)[1].journal
    assert (journal.curves["residual"][-1][1] <= 0.05) == converges
    assert (not journal.warnings) == converges


def test_reinforcement_settles_beliefs_that_would_stop_short():
    problem = scenario_problem("fran-pio", 100, {"capacity": 40})
    (plain, stopped), (firm, settled) = (
        play("bp", problem, scenario="fran-pio", damping=0.8, **changes)
        for changes in ({"reinforcement": 0.0}, {})
    )
    assert stopped.journal.warnings
    assert not settled.journal.warnings
    assert settled.journal.values["iterations"] < stopped.journal.values["iterations"]
    assert firm.score().metrics["cost"] == pytest.approx(plain.score().metrics["cost"], rel=0.003)


@pytest.mark.parametrize("name", COOPERATORS)
@pytest.mark.parametrize(("file", "capacity"), [("web07.txt", 100), ("access.log.gz", "1MB")])
def test_cooperation_pays_on_a_trace(traces, file, capacity, name):
    workload = Workload.from_trace(read_trace([traces / file]).trace, 5)
    problem = Problem(Topology().build(5, capacity, 0), workload)
    assert metrics_of(name, problem)["delay_ms"] < metrics_of("mpc", problem)["delay_ms"]
