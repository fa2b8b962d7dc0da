import math

import numpy as np
import pytest
import torch
from builders import metrics_of, play, problem_of, scenario_problem

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.registry import load_policy
from fogcache.policies.learning.fdrl.update import fed_avg
from fogcache.policies.learning.parts.demand import RESOLUTION
from fogcache.policies.learning.parts.stacked import StackedNetwork

ALWAYS = {"always_swap": True, "half_life_requests": 10**12}
# Explores at every decision, and makes no update.
STILL = {"exploration": 1, "updates_per_request": 1e-9, "half_life_requests": 10**12}


def test_a_swap_replaces_the_least_requested_item():
    simulator, _ = play("fdrl", problem_of([0, 0, 0, 1, 2, 2, 3], capacity=3), **ALWAYS)
    assert simulator.items_at(0).tolist() == [0, 2, 3]
    assert simulator.score().metrics["prefetches"] == 0


def test_sized_items_are_ranked_by_requests_for_each_byte():
    problem = problem_of([0, 0, 1, 2], capacity="10B", sizes=[8, 2, 5])
    assert play("fdrl", problem, **ALWAYS)[0].items_at(0).tolist() == [1, 2]


@pytest.mark.parametrize(("swap_in", "prefetches"), [("requested", 1), ("random", 2)])
def test_random_items_replace_the_last_k_and_are_prefetches(swap_in, prefetches):
    problem = problem_of([0, 0, 1, 2, 999], capacity=3)
    simulator, _ = play("fdrl", problem, swap_in=swap_in, swap_count=2, **ALWAYS)
    held = set(simulator.items_at(0).tolist())
    assert len(held) == 3
    assert held & {0, 1, 2, 999} == ({0, 999} if swap_in == "requested" else {0})
    assert simulator.score().metrics["prefetches"] == prefetches


@pytest.mark.parametrize(("decide_on", "held"), [("local-miss", [0]), ("edge-miss", [])])
def test_as_printed_a_neighbours_item_is_not_cached_again(decide_on, held):
    settings = ALWAYS | {"decide_on": decide_on, "spare_copies": False}
    simulator, _ = play("fdrl", problem_of([0, 0], nodes=2), **settings)
    assert simulator.items_at(1).tolist() == held


@pytest.mark.parametrize(
    ("at_node_1", "held"),
    [
        ([0, 1], [0, 1]),
        ([0, 0, 0, 2, 3], [2, 3]),  # however popular the spare copy is
        ([0, 1, 0, 2], [0, 2]),  # the longest unused goes first
        ([2, 3, 0], [2, 3]),
    ],
)
def test_a_spare_copy_takes_only_room_that_nothing_else_needs(at_node_1, held):
    at = [0, 0] + [1] * len(at_node_1)
    simulator, _ = play("fdrl", problem_of([0, 1, *at_node_1], nodes=2, at=at), **ALWAYS)
    assert simulator.items_at(1).tolist() == held


def test_a_spare_copy_that_is_left_as_the_only_one_is_ranked_like_any_other():
    problem = problem_of([0, 0, 1, 1, 2, 0, 3, 4], nodes=2, at=[0, 1, 0, 0, 0, 1, 1, 1])
    simulator, _ = play("fdrl", problem, **ALWAYS)
    assert (simulator.items_at(0).tolist(), simulator.items_at(1).tolist()) == ([1, 2], [0, 4])


@pytest.mark.parametrize("capacity", [25, 50, 100, 150, 200, 250])
def test_its_delay_is_below_lrus_at_each_of_the_papers_capacities(capacity):
    problem = scenario_problem("fran-fdrl", 100, {"capacity": capacity})
    assert metrics_of("fdrl", problem)["delay_ms"] < 0.9 * metrics_of("lru", problem)["delay_ms"]


def test_only_random_items_give_a_popular_item_a_second_copy():
    """So the local hit rate that the paper reports needs the printed swap, at a cost in delay."""
    problem = scenario_problem("fran-fdrl", 100, {"demand.requests": 20_000})
    ours, printed = (play(name, problem, **ALWAYS)[0] for name in ("fdrl", "fdrl-printed"))
    assert len({item for node in range(5) for item in ours.items_at(node)}) == 5 * 50
    ours, printed = ours.score().metrics, printed.score().metrics
    assert ours["local_hit_rate"] < 0.25 < 0.6 < printed["local_hit_rate"]
    assert ours["delay_ms"] < 0.8 * printed["delay_ms"]


def test_the_printed_state_and_reward():
    """Item 3 has 1 of 6 requests, so 1/3 of a node's; its neighbour adds 10 units of delay."""
    problem = problem_of([3, 0, 0, 0, 1, 3], nodes=2, at=[1, 0, 0, 0, 0, 0])
    _, policy = play("fdrl-printed", problem, decide_on="local-miss", neighbor_weight=0.1, **STILL)
    assert 4 * policy.replay_buffer.state[0, 0, 0, :3] == pytest.approx([1 + 1, 0 + 1, 0])
    assert policy.replay_buffer.reward[0, 0] == pytest.approx(math.exp(-0.1 * 10) / 3)


def test_the_default_reward_is_what_came_in_less_what_went_out():
    _, policy = play("fdrl", problem_of([0, 0, 0, 1], capacity=1), **ALWAYS)
    expected = math.log1p(RESOLUTION / 4) - math.log1p(RESOLUTION * 3 / 4)
    assert policy.replay_buffer.reward[0, 0] == pytest.approx(expected)


@pytest.mark.parametrize(("participation", "averages"), [(1, {3}), (0.3, {2, 6})])
def test_a_round_gives_all_nodes_the_weighted_average(participation, averages):
    """The nodes hold 3, 1 and 0 transitions."""
    problem = problem_of(range(10), nodes=3, at=[0] * 6 + [1] * 4)
    _, policy = play("fdrl", problem, participation=participation, **STILL)
    policy.online.weights.data[:] = torch.tensor([[2.0], [6], [100]])
    policy.fed_avg_round()
    (average,) = policy.online.weights.unique().tolist()
    assert average in averages


def test_rounds_and_uploads_are_counted():
    problem = scenario_problem("fran-fdrl", overrides={"demand.requests": 2000, "warmup": 0})
    simulator, policy = play("fdrl", problem, step_requests=500, round_steps=2, participation=0.4)
    model_bytes = 4 * (9 * 16 + 17 * 16 + 17 * 3)
    assert policy.journal.values["rounds"] == 2
    assert policy.journal.values["uploaded_bytes"] == 2 * 2 * (model_bytes + 8)
    metrics = simulator.score().metrics
    assert metrics["messages"] == 2 * (2 + 5)
    assert metrics["message_bytes"] == 2 * (2 * (model_bytes + 8) + 5 * model_bytes)
    curves = policy.journal.curves
    assert curves["round_senders"] == [(1000, 2), (2000, 2)]
    assert sum(sent for _, sent in curves["round_bytes"]) == metrics["message_bytes"]
    assert min(drift for _, drift in curves["client_drift"]) > 0


def test_the_drift_is_the_senders_mean_distance_from_their_average():
    """With 3 samples and 1, the average lies a quarter of the way from (0, 0) to (12, 16)."""
    network = StackedNetwork(3, (1, 1), torch.Generator())
    network.weights.data[:] = torch.tensor([[0.0, 0], [12, 16], [99, 99]])
    assert fed_avg(network, [0, 1], np.array([3, 1, 5])) == pytest.approx((5 + 15) / 2)


def test_the_order_of_a_cache_outlasts_the_rescaling_of_counts():
    """Item 0 is last requested before the counts are rescaled, and item 1 after."""
    problem = problem_of(np.repeat([0, 1, 2], [33_100, 400, 1]))
    simulator, _ = play("fdrl", problem, always_swap=True, half_life_requests=100)
    assert simulator.items_at(0).tolist() == [1, 2]


def test_a_checkpoint_from_before_spare_copies_is_scored_without_them():
    spec = load_policy(Conf(), "fdrl")
    saved = spec.settings.model_dump(exclude={"spare_copies"}) | {"discount": 0.25}
    settings = spec.restored(saved).settings
    assert (spec.settings.spare_copies, settings.spare_copies) == (True, False)
    assert settings.discount == 0.25
