"""The update rules of the deep learners on worked numbers, and what all three owe."""

import numpy as np
import pytest
import torch
from builders import metrics_of, play, problem_of, scenario_problem

from fogcache.engine.simulator import Simulator
from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.registry import load_policy
from fogcache.experiment.config.scenario import Scenario
from fogcache.experiment.config.sweeps import load_sweeps
from fogcache.policies.learning.parts.deep_q import Batch
from fogcache.policies.learning.parts.learner import read_checkpoint
from fogcache.support.errors import InputError
from fogcache.traces.read import read_trace

LEARNERS = ["dqn", "marl-ddqn", "fdrl"]
QUICK = {"learning_rate": 0.02, "discount": 0.3, "exploration_decisions": 100}


def build(name, problem, **settings):
    spec = load_policy(Conf(), name).changed(settings)
    return spec.cls(problem.world, spec.settings, 0)


def worked_loss(name, online, target, neighbor_count=0.0, **settings):
    """The loss of action 0 with reward 1 and discount 0.5, when the outputs are constant."""
    policy = build(name, problem_of([0]), state="indexes", discount=0.5, **settings)
    for network, outputs in ((policy.online, online), (policy.target, target)):
        network.weights.data.zero_()[0, -3:] = torch.tensor(outputs)
    state, one = torch.zeros(1, 1, *policy.replay_buffer.state.shape[2:]), torch.ones(1, 1)
    return policy.loss(Batch(state, 0 * one.long(), one, state, neighbor_count * one)).item()


def test_dqn_takes_the_target_networks_maximum():
    assert worked_loss("dqn", [1, 5, 2], [3, 4, 10], candidates=2) == (1 + 0.5 * 10 - 1) ** 2


def test_double_q_values_the_online_choice_with_the_target_network():
    assert worked_loss("marl-ddqn", [1, 5, 2], [3, 4, 10], candidates=2) == (1 + 0.5 * 4 - 1) ** 2


@pytest.mark.parametrize(("scaled", "target"), [(True, 3 / (0.5 + 1)), (False, 3)])
def test_neighbor_counts_scale_the_whole_target(scaled, target):
    loss = worked_loss(
        "marl-ddqn", [1, 5, 2], [3, 4, 10], 0.5, candidates=2, neighbor_counts=scaled
    )
    assert loss == (target - 1) ** 2


def test_the_dueling_sum_takes_off_the_mean_advantage():
    """V, A(keep), A(swap) = 1, 5, 2 give Q = 2.5, -0.5; and 3, 4, 10 give Q = 0, 6."""
    assert worked_loss("fdrl", [1, 5, 2], [3, 4, 10]) == (1 + 0.5 * 6 - 2.5) ** 2


def test_without_dueling_each_action_has_an_output_of_its_own():
    assert worked_loss("fdrl", [1, 5, 2], [3, 4, 10], dueling=False) == (1 + 0.5 * 10 - 5) ** 2


@pytest.mark.parametrize("name", [*LEARNERS, "marl-ddqn-printed", "fdrl-printed"])
def test_an_untrained_network_draws_lots_whatever_its_first_weights(name):
    problem = scenario_problem("fran-marl", 100, {"capacity": 3, "demand.requests": 6000})
    still = {"updates_per_request": 1e-9, "exploration": 0, "exploration_decisions": 0}
    _, policy = play(name, problem, **still, **{} if "fdrl" in name else {"candidates": None})
    taken = np.concatenate(
        [
            row[:n]
            for row, n in zip(
                policy.replay_buffer.action, policy.replay_buffer.decisions, strict=True
            )
        ]
    )
    actions = 2 if "fdrl" in name else 4
    assert np.bincount(taken) / len(taken) == pytest.approx([1 / actions] * actions, abs=0.04)


@pytest.mark.parametrize("name", LEARNERS)
def test_a_printed_form_differs_in_state_action_and_reward_alone(name):
    ours, printed = (load_policy(Conf(), name + form) for form in ("", "-printed"))
    changed = {key for key, value in printed.settings if value != getattr(ours.settings, key)}
    actions = {"swap_in", "swap_count", "spare_copies"} if name == "fdrl" else {"candidates"}
    assert changed == {"state", "reward"} | actions
    assert printed.cls is ours.cls
    assert len(printed.search) == len(ours.search)


def test_the_ablation_of_joint_updates_makes_as_many_updates():
    cases = load_sweeps(Conf("paper"), "fran-marl").sweeps["ablation"].cases
    alone = {k.partition(".")[2]: v for k, v in cases["no joint updates, as many updates"].items()}
    problem = scenario_problem("fran-marl", 100, {"demand.requests": 4000})
    full, ablated = (play("marl-ddqn", problem, **s)[1].journal.values for s in ({}, alone))
    assert ablated["updates"] == pytest.approx(full["updates"], rel=0.02)


@pytest.mark.parametrize(("joint", "updates"), [(True, [6, 7, 3, 8]), (False, [4, 2, 1, 8])])
def test_a_request_updates_the_neighbours_too(joint, updates):
    at = np.repeat(range(4), [32, 16, 8, 64])
    path = {"kind": "listed", "links": [[0, 1], [1, 2]]}
    problem = problem_of(range(120), nodes=4, at=at, topology=path)
    _, policy = play("marl-ddqn", problem, joint_updates=joint, updates_per_request=1 / 8)
    assert policy.updates_taken.tolist() == updates
    alone = play("marl-ddqn", problem, joint_updates=False, updates_per_request=1 / 8)[1]
    assert policy.journal.values["joint_updates"] == sum(updates) - alone.updates_taken.sum()
    assert [policy.journal.curves[f"node_updates/{n}"][-1][1] for n in range(4)] == updates


def test_each_target_network_is_renewed_at_its_own_nodes_period():
    problem = problem_of(range(56), nodes=2, at=[0] * 32 + [1] * 24)
    _, policy = play("dqn", problem, updates_per_request=1 / 8, target_period=4)
    first = build("dqn", problem).online.weights
    assert policy.target.weights[0].equal(policy.online.weights[0])
    assert policy.target.weights[1].equal(first[1])
    assert not policy.online.weights[1].equal(first[1])


@pytest.mark.parametrize(
    ("name", "settings", "coupled"),
    [("dqn", {}, False), ("fdrl", {"participation": 0}, False), ("fdrl", {}, True)],
)
def test_only_federation_lets_one_nodes_data_move_anothers_weights(name, settings, coupled):
    """Each request is a miss, so the two runs draw the same random numbers."""
    weights = []
    for second_node in (np.arange(100), np.arange(100) % 50):
        items = np.column_stack([np.arange(100, 200), second_node]).ravel()
        problem = problem_of(items, nodes=2, topology={"kind": "isolated"})
        _, policy = play(name, problem, step_requests=50, exploration=1, **settings)
        weights.append(policy.online.weights)
    assert not weights[0][1].equal(weights[1][1])
    assert weights[0][0].equal(weights[1][0]) != coupled


@pytest.fixture(scope="module", params=LEARNERS)
def trained(request):
    problem = scenario_problem("fran-marl", overrides={"demand.requests": 8000, "capacity": 10})
    simulator, policy = play(request.param, problem, **QUICK)
    return request.param, problem, simulator.score().metrics, policy


def test_training_beats_lru_and_the_untrained_network(trained):
    name, problem, metrics, policy = trained
    assert metrics["cost"] < 0.95 * metrics_of("lru", problem)["cost"]
    assert metrics["cost"] < metrics_of(name, problem, learn=False)["cost"]
    assert policy.journal.curves["loss"]


@pytest.mark.parametrize("nodes", [3, 7])
def test_a_checkpoint_is_scored_on_another_catalogue_capacity_and_network(trained, nodes):
    name, _, _, policy = trained
    changes = {"nodes": nodes, "capacity": 40, "demand": {"items": 3000, "requests": 20_000}}
    problem = scenario_problem("fran-fdrl", seed=1, overrides=changes)
    restored, simulator = build(name, problem, learn=False), Simulator(problem)
    restored.restore(policy.checkpoint)
    restored.run(simulator)

    assert restored.online.weights.equal(policy.online.weights[np.arange(nodes) % 5])
    cost = simulator.score().metrics["cost"]
    assert cost < 0.95 * metrics_of("lru", problem)["cost"]
    assert cost < metrics_of(name, problem, learn=False)["cost"]


def test_a_checkpoint_counts_its_training_steps(trained):
    saved = read_checkpoint(trained[3].checkpoint, "it")
    assert saved["global_step"] > 0
    assert saved["optimizer_states"][0]["state"][0]["steps"].min() > 0


def test_a_checkpoint_that_does_not_fit_is_refused(trained):
    name, problem, _, policy = trained
    with pytest.raises(InputError, match="hidden_units=16"):
        build(name, problem, hidden_units=7).restore(policy.checkpoint)
    with pytest.raises(InputError, match=f"trained by {type(policy).__name__}"):
        build(LEARNERS[LEARNERS.index(name) - 1], problem).restore(policy.checkpoint)
    with pytest.raises(InputError, match="damaged"):
        build(name, problem).restore(policy.checkpoint[:-40])


def test_a_replay_memory_too_large_is_refused():
    problem = problem_of([0] * 100_000, nodes=500)
    with pytest.raises(InputError, match="lower memory_size"):
        build("dqn", problem, memory_size=100_000)


@pytest.mark.parametrize("name", LEARNERS)
@pytest.mark.parametrize(
    ("file", "capacity"), [("movielens-small.csv", 100), ("cdn-sized.txt.xz", "50kB")]
)
def test_learns_on_a_trace(traces, name, file, capacity):
    scenario = Scenario(name="trace", capacity=capacity, trace={"path": file})
    workload = scenario.workload(0, read_trace([traces / file]).trace).head(2500)
    simulator, policy = play(name, scenario.problem(workload, 0))
    assert policy.updates_taken.any()
    assert simulator.score().metrics["edge_hit_rate"] > 0
