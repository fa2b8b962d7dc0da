"""Nash Q-learning and independent Q-learning, and the game that they share."""

import math

import numpy as np
import pytest
from builders import metrics_of, play, problem_of, scenario_problem

from fogcache.engine.rng import new_rng_state
from fogcache.engine.simulator import Simulator
from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.registry import load_policy
from fogcache.experiment.config.scenario import Scenario
from fogcache.policies.bounds.choice import find_bound
from fogcache.policies.learning.nash_q import update as nash_q
from fogcache.policies.learning.nash_q.action import table_column
from fogcache.policies.learning.nash_q.state import (
    AT_A_PLAYER,
    CLOUD_ONLY,
    HOLDS,
    PASSING,
    WOULD_PREFETCH,
    new_rounds,
    state_of,
)
from fogcache.policies.learning.nash_q.update import QTables
from fogcache.policies.learning.q_learning import loop as q_learning
from fogcache.support.errors import InputError
from fogcache.traces.read import read_trace

both = pytest.mark.parametrize("name", ["nash-q", "q-learning"])
SMALL_IOV = {"demand.items": 1000, "demand.requests": 30_000, "capacity": "20MB"}


def learn_markov_game(back_up, actions, reward, moves_to, discount, games=40_000):
    """Back up random play of a two-player game. Both tables are indexed [state][joint action]."""
    rng = np.random.default_rng(0)
    shape = (2, len(reward), actions)
    q, visits = np.zeros(shape, np.float32), np.zeros(shape, np.int32)
    state, action = rng.integers(len(reward), size=games), rng.integers(4, size=games)
    rounds = new_rounds(games, 2)
    rounds.played[:], rounds.players[:], rounds.node[:], rounds.adjacent[:] = (
        games,
        2,
        [0, 1],
        [2, 1],
    )
    rounds.state[:], rounds.action[:] = state[:, None], action
    rounds.reward[:] = np.array(reward)[state, action]
    rounds.next_state[:] = np.array(moves_to)[state, action, None]
    back_up(QTables(q, visits, 0.005, discount, 0.0, new_rng_state(rng)), rounds)
    return q


# In state 0, a prisoner's dilemma in which 1 defects. If both defect, they go on to state 1 and
# play matching pennies for ever, for uneven stakes.
DILEMMA = [(3, 3), (5, 0), (0, 5), (1, 1)]
PENNIES = [(3, 0), (0, 1), (0, 1), (1, 0)]


def test_nash_q_reaches_the_nash_values_of_a_markov_game():
    """By hand, at discount 1/2: a round of pennies is worth (3/4, 1/2), so state 1 is worth
    (3/2, 1), and defecting together (7/4, 3/2). State 2 pays nothing for ever."""
    q = learn_markov_game(
        lambda tables, rounds: nash_q.back_up(tables, rounds, nash_q.new_stage_game(2)),
        actions=4,
        reward=[DILEMMA, PENNIES, [(0, 0)] * 4, [(0, 0)] * 4],
        moves_to=[[2, 2, 2, 1], [1] * 4, [2] * 4, [0] * 4],
        discount=0.5,
    )
    # A table's columns start with the player's own action. State 3 leads to state 0.
    first = [[3, 5, 0, 1.75], [3.75, 0.75, 0.75, 1.75], [0] * 4, [0.875] * 4]
    second = [[3, 5, 0, 1.5], [0.5, 1.5, 1.5, 0.5], [0] * 4, [0.75] * 4]
    np.testing.assert_allclose(q, [first, second], atol=0.01)


def test_q_learning_reaches_the_best_reply_to_a_random_player():
    """Against a coin, silence pays 3/2 and defecting 3, which is worth 6 at discount 1/2."""
    q = learn_markov_game(q_learning.back_up, 2, [DILEMMA], [[0] * 4], discount=0.5)
    np.testing.assert_allclose(q, [[[4.5, 6]]] * 2, atol=0.3)


def test_a_table_leaves_out_players_who_are_not_neighbours():
    assert table_column(2, 0b01001, 0b01010) == 0b100
    assert table_column(2, 0b01001, 0b10111) == 0b011


def always_holding(problem, **settings):
    spec = load_policy(Conf(), "q-learning").changed({"learn": False} | settings)
    policy, simulator = spec.cls(problem.world, spec.settings, 0), Simulator(problem)
    policy.q[:, :, 1] = 1
    policy.run(simulator)
    return simulator, policy.game.rounds


def test_states_and_rewards_of_a_round_worked_by_hand():
    """Node 0 asks three times for item 0, which both nodes store; then node 1 asks for item 1.

    Item 0 has counts (3, 3/2) and, having two copies, is worth 20 ms a request. Item 1 has counts
    (1/2, 1) at 200 ms. So its price is 30/200 at node 1, and 60/100 at node 0, which prefetches.
    """
    problem = problem_of([0, 0, 0, 1], nodes=2, capacity=1, at=[0, 0, 0, 1])
    settings = {"players": 2, "prefetch_weight": 1, "neighbor_weight": 0.5}
    simulator, rounds = always_holding(problem, half_life_requests=1e12, **settings)
    assert rounds.node[3].tolist() == [1, 0]
    assert rounds.state[3].tolist() == [
        state_of(PASSING, CLOUD_ONLY, 0.15),
        state_of(WOULD_PREFETCH, CLOUD_ONLY, 0.6),
    ]
    assert rounds.reward[3] == pytest.approx([math.exp(-0.15) - 1, math.exp(-1.6) - 1])
    held_twice = state_of(HOLDS, AT_A_PLAYER, 0.1)
    assert rounds.next_state[3].tolist() == [held_twice] * 2
    assert simulator.score().metrics["prefetches"] == 2


def test_without_prefetches_the_players_are_the_requested_node_and_the_holders():
    simulator, rounds = always_holding(problem_of([0, 0, 1, 0], nodes=4), players=4)
    joined = [rounds.node[row, : rounds.players[row]].tolist() for row in range(4)]
    assert joined == [[0], [1, 0], [2], [3, 0, 1]]
    assert simulator.score().metrics["prefetches"] == 0


@pytest.mark.parametrize(("sees_copies", "alone"), [(False, True), (True, False)])
def test_an_independent_learner_hears_nothing_and_a_blind_one_acts_as_if_alone(sees_copies, alone):
    held = []
    for kind in ("mesh", "isolated"):
        problem = scenario_problem("fran-fdrl", 100, {"topology.kind": kind}, "smoke")
        simulator, policy = play("q-learning", problem, sees_copies=sees_copies)
        assert simulator.score().metrics["messages"] == 0
        asked = problem.world.table()
        asked[problem.workload.node, problem.workload.item] = 1
        assert ((policy.game.utilities.frequency > 0) == asked).all()
        held.append([simulator.items_at(node).tolist() for node in range(5)])
    assert (held[0] == held[1]) == alone


def test_the_nash_step_pays_when_several_holders_decide_at_once():
    problem, same = scenario_problem("fran-fdrl", 100), {"players": 5, "neighbor_weight": 0.7}
    nash, apart = (metrics_of(name, problem, **same)["cost"] for name in ("nash-q", "q-learning"))
    assert nash < 0.99 * apart


def test_a_large_item_is_priced_at_all_that_it_evicts():
    """Items 0, 1 and 2 have 1, 2 and 5 requests. Item 3 needs the space of the first two."""
    items = [0, 1, 1, 2, 2, 2, 2, 2, 3]
    problem = problem_of(items, capacity="30B", sizes=[10, 10, 10, 20])
    simulator, rounds = always_holding(problem, half_life_requests=1e12)
    assert rounds.reward[8, 0] == pytest.approx(math.exp(-3) - 1)
    assert simulator.items_at(0).tolist() == [2, 3]


@pytest.mark.parametrize("pooled", [False, True])
def test_worth_stays_true_to_the_requests_and_the_caches(pooled):
    """The run is long enough for the counts to be rescaled."""
    changes = {"demand.requests": 34_000, "nodes": 6, "topology.kind": "ring"}
    problem = scenario_problem("iov", 100, SMALL_IOV | changes | {"delay.pool_neighbors": pooled})
    simulator, policy = play("q-learning", problem, half_life_requests=100, neighbor_weight=0.5)
    world, utilities, history = problem.world, policy.game.utilities, simulator.history()
    linked, counts, held = world.network.adjacency(), world.table(), world.table()
    np.add.at(counts, (history.node, history.item), 0.5 ** (np.arange(34_000)[::-1] / 100))
    for node in range(6):
        held[node, simulator.items_at(node)] = 1
    copies = linked @ held
    shared = world.neighbor_cost / (np.maximum(copies, 1) if pooled else 1)
    utility = (counts + 0.5 * linked @ counts) * np.where(copies, shared, world.cloud_cost)

    entries = simulator.caches.entries
    filled = np.flatnonzero(entries.item >= 0)
    node, item = np.searchsorted(entries.first, filled, side="right") - 1, entries.item[filled]
    kept = utilities.heaps.priority[filled] / utilities.increment
    np.testing.assert_allclose(kept, utility[node, item] / world.weight[item], rtol=1e-6)


@both
def test_learning_closes_most_of_the_gap_and_beats_the_untrained_learner(name):
    problem = scenario_problem("iov", 100, SMALL_IOV)
    lru, bound = metrics_of("lru", problem)["cost"], find_bound(problem).metrics["cost"]
    trained, untrained = (metrics_of(name, problem, learn=learn) for learn in (True, False))
    assert lru - trained["cost"] > 0.6 * (lru - bound)
    assert trained["cost"] < untrained["cost"]
    assert trained["prefetches"] == 0


@both
def test_a_checkpoint_carries_the_tables_to_other_requests(name):
    _, trained = play(name, scenario_problem("fran-fdrl", 100))
    problem = scenario_problem("fran-fdrl", 101, {"demand.items": 300, "demand.requests": 10_000})
    spec = load_policy(Conf(), name).changed({"learn": False})
    policy, simulator = spec.cls(problem.world, spec.settings, 0), Simulator(problem)
    policy.restore(trained.checkpoint)
    policy.run(simulator)
    assert policy.q.equal(trained.q)
    assert simulator.score().metrics["cost"] < 0.95 * metrics_of(name, problem, learn=False)["cost"]


def test_every_stage_game_is_counted():
    _, policy = play("nash-q", scenario_problem("iov", profile="smoke"))
    games = [count for key, count in policy.journal.values.items() if key.startswith("games_")]
    assert sum(games) == 2 * 1500


def test_vehicles_stay_put_unless_told_to_move():
    one_vehicle = SMALL_IOV | {"demand.users": 1, "demand.requests": 10_000}
    still = scenario_problem("iov", 100, one_vehicle)
    moving = scenario_problem("iov", 100, one_vehicle | {"demand.dwell_slots": 5})
    assert not still.workload.node.any()
    steps = np.diff(moving.workload.node) % 5
    assert set(steps) == {0, 1}
    assert steps.sum() == pytest.approx(10_000 / 20 / 5, rel=0.3)
    assert metrics_of("nash-q", moving)["cost"] < metrics_of("lru", moving)["cost"]


def test_iov_prices_each_hop_by_its_bandwidth_price_and_delay():
    metrics = metrics_of("lru", scenario_problem("iov", profile="smoke"))
    wired_ms = (10 * metrics["neighbor_hits"] + 60 * metrics["cloud_fetches"]) / metrics["requests"]
    radio_ms = metrics["delay_ms"] - wired_ms
    assert metrics["cost"] == pytest.approx(10 * 0.005 * radio_ms + 20 * 0.009 * wired_ms)


@both
@pytest.mark.parametrize("topology", ["mesh", "grid"])
def test_fifty_nodes_play_in_bounded_neighbourhoods(name, topology):
    changes = {"nodes": 50, "topology.kind": topology, "capacity": 5, "demand.requests": 5000}
    problem = scenario_problem("fran-fdrl", 100, changes)
    simulator, policy = play(name, problem, players=5, prefetch_weight=1)
    rounds, network = policy.game.rounds, problem.network
    for asked, players, seats in zip(
        simulator.history(4750).node, rounds.players, rounds.node.tolist(), strict=True
    ):
        assert players == min(5, 1 + len(network.neighbors(asked)))
        assert seats[0] == asked
        assert len(set(seats[1:players]) & set(network.neighbors(asked))) == players - 1
    assert policy.visits.sum(dim=(1, 2)).all()


def test_a_joint_table_that_is_too_large_is_refused():
    problem = problem_of([0, 1], nodes=50)
    with pytest.raises(InputError, match=r"13 players have 8,192 joint actions.*at most 12"):
        play("nash-q", problem, players=13)
    assert metrics_of("q-learning", problem, players=50)["requests"] == 2


@both
@pytest.mark.parametrize(("file", "capacity"), [("web07.txt", 200), ("cdn-sized.txt.xz", "20MB")])
def test_beats_lru_on_the_first_half_of_a_trace(name, file, capacity, traces):
    path = traces / file
    scenario = Scenario(name="real", capacity=capacity, trace={"path": str(path)})
    workload = scenario.workload(100, read_trace([path]).trace)
    problem = scenario.problem(workload.head(len(workload) // 2), 100)
    assert metrics_of(name, problem, 100)["cost"] < metrics_of("lru", problem)["cost"]


@pytest.mark.parametrize("name", ["nash-q", "q-learning"])
@pytest.mark.parametrize(("asked", "held"), [(2, [0]), (4, [1])])
def test_the_one_line_rule_takes_an_item_once_it_is_worth_more_than_its_victim(name, asked, held):
    problem = problem_of([0] * 3 + [1] * asked, capacity=1)
    simulator, policy = play(name, problem, myopic=True, half_life_requests=1e12)
    assert simulator.items_at(0).tolist() == held
    assert not policy.visits.any()


@pytest.mark.parametrize(("asked", "held"), [(9, [1]), (11, [0])])
def test_the_rule_copies_a_neighbours_item_only_if_that_saves_more(asked, held):
    """A neighbour costs a tenth of the cloud, so the copy must be asked for ten times as often."""
    problem = problem_of([0, 1] + [0] * asked, nodes=2, capacity=1, at=[0, 1] + [1] * asked)
    simulator, _ = play("q-learning", problem, myopic=True, half_life_requests=1e12)
    assert simulator.items_at(1).tolist() == held


def test_the_rule_is_what_a_table_written_by_hand_would_do():
    problem = scenario_problem("iov", 100, profile="smoke")
    spec = load_policy(Conf(), "q-learning", "iov").changed({"learn": False, "sees_copies": False})
    table, simulator = spec.cls(problem.world, spec.settings, 0), Simulator(problem)
    table.q[:, :, 1] = -1
    for own_copy in (HOLDS, PASSING):
        cheap = [state_of(own_copy, CLOUD_ONLY, price) for price in np.linspace(0, 0.999, 500)]
        table.q[:, cheap, 1] = 1
    table.run(simulator)
    by_rule = metrics_of("q-learning", problem, scenario="iov", myopic=True, sees_copies=False)
    assert simulator.score().metrics["cost"] == by_rule["cost"]
