"""Discards that a scenario lays on every policy, on numbers worked out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from builders import metrics_of, scenario_problem

from fogcache.engine.simulator import Simulator

UNASKED = math.exp(0.5 - 1)


def lone_node(discard_base):
    """Three slots of two requests: for items 0 and 0, then 0 and 1, then 1 and 1."""
    demand = {"items": 3, "requests": 6, "slot_requests": 2}
    changes = {"nodes": 1, "warmup": 0, "demand": demand, "partial.discard_base": discard_base}
    problem = scenario_problem("fran-mfg", 100, changes)
    problem.workload.item[:] = [0, 0, 0, 1, 1, 1]
    return problem


@pytest.mark.parametrize("pieces", [[6], [1, 0, 2, 3], None], ids=["at once", "ragged", "steps"])
def test_a_whole_item_is_fetched_again_after_each_slot(pieces):
    simulator = Simulator(lone_node(0.5))
    simulator.place(0, [0, 2])
    for count in pieces or [None] * 6:
        simulator.serve(count) if pieces else simulator.step()
    again = UNASKED * (0.25 + 1 + 0.5 + 1)
    assert simulator.score().metrics["prefetches"] == pytest.approx(2 + again)
    assert simulator.items_at(0).tolist() == [0, 2]


def test_a_share_dwindles_until_its_policy_fetches_it_again():
    simulator = Simulator(lone_node(0.5))
    simulator.place_shares(np.array([[1, 0, 0.5]]))
    simulator.serve(4)
    assert simulator.caches.shares.held[0] == pytest.approx([1 - 0.75 * UNASKED, 0, 0])


def test_an_eviction_rule_pays_too():
    free, paid = (metrics_of("lru", lone_node(base)) for base in (None, 0.5))
    lost = UNASKED * np.array([0.25, 0.5, 0.5])
    assert (free["prefetches"], paid["prefetches"]) == (0, pytest.approx(lost.sum()))
    assert 6 * (paid["cost"] - free["cost"]) == pytest.approx((0.0025 * lost + 65 * lost**2).sum())


def in_slots(problem, slots):
    return replace(problem, workload=replace(problem.workload, arrival_slot=np.int32(slots)))


@pytest.mark.parametrize("pieces", [[6], [1, 0, 2, 3], None], ids=["at once", "ragged", "steps"])
def test_uneven_slots_discard_by_their_own_requests_and_empty_ones_too(pieces):
    simulator = Simulator(in_slots(lone_node(0.5), [0, 0, 0, 2, 3, 3]))
    simulator.place(0, [0])
    for count in pieces or [None] * 6:
        simulator.serve(count) if pieces else simulator.step()
    assert simulator.score().metrics["prefetches"] == pytest.approx(1 + UNASKED * (0.125 + 1 + 1))


def test_a_policy_can_keep_step_with_uneven_slots():
    simulator, counts = Simulator(in_slots(lone_node(None), [0, 0, 0, 2, 3, 3])), []
    while not simulator.done:
        counts.append(len(simulator.serve_slots(2, stop=simulator.served + 1).item))
    assert counts == [3, 1, 2]


@pytest.mark.parametrize("name", ["mfg", "mfg-printed", "lru"])
def test_slots_that_happen_to_be_even_change_nothing(name):
    changes = {"demand.requests": 1200, "partial.discard_base": 0.1}
    even = scenario_problem("fran-mfg", 100, changes)
    listed = in_slots(even, even.workload.slots)
    assert metrics_of(name, listed, scenario="fran-mfg") == metrics_of(
        name, even, scenario="fran-mfg"
    )
