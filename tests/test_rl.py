"""The environments for outside libraries, and their agents in the ranking."""

import pickle
import sys
from pathlib import Path

import gymnasium
import numpy as np
import pytest
import torch
import yaml
from builders import scenario_problem
from commands import ROOT, run, write_log
from gymnasium.utils import env_checker
from pettingzoo import test as pettingzoo_tests
from pettingzoo.utils.conversions import parallel_to_aec

import fogcache
from fogcache.engine.simulator import Simulator
from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.registry import load_policy
from fogcache.rl import CachingEnv, as_policy, parallel_env

SMALL = {"demand.requests": 600, "capacity": 6}
SIZED = {"demand.requests": 600, "capacity": "8MB"}
NETWORKS = [("fran-marl", SMALL), ("iov", SIZED), ("fran-mfg", SMALL), ("cdn", SMALL)]
LRU = 1


def make(scenario="fran-fdrl", overrides=SMALL, **options):
    return gymnasium.make("fogcache/Cache-v0", scenario=scenario, overrides=overrides, **options)


def episode(env, act=lambda _: LRU, **reset):
    """Play to the end. Return each step's info, and the sum of the rewards."""
    observation, info = env.reset(**reset)
    infos, earned, is_over = [info], 0, False
    while not is_over:
        assert observation in env.observation_space
        observation, reward, _, is_over, info = env.step(act(observation))
        infos.append(info)
        earned += reward
    return infos, earned


def asked(env, **reset):
    """Return every request of an episode, which are all turns if nothing is stored."""
    return [(info["node"], info["item"]) for info in episode(env, lambda _: 0, **reset)[0][:-1]]


def row_of(scenario, policy, seed=1, **options):
    return fogcache.compare(scenario, policies=[policy], seeds=[seed], **options).row(0, named=True)


@pytest.mark.filterwarnings("error")
def test_gymnasiums_and_stable_baselines_own_checks_pass_without_a_warning():
    from stable_baselines3.common.env_checker import check_env

    env_checker.check_env(make().unwrapped)
    check_env(make().unwrapped)


@pytest.mark.filterwarnings("error")
def test_pettingzoos_own_tests_pass_without_a_warning():
    def in_turns():
        return CachingEnv("fran-fdrl", overrides=SMALL)

    def at_once():
        return parallel_env("fran-fdrl", overrides=SMALL, period_requests=50)

    pettingzoo_tests.api_test(in_turns(), num_cycles=600)
    pettingzoo_tests.seed_test(in_turns)
    pettingzoo_tests.parallel_api_test(at_once())
    pettingzoo_tests.parallel_seed_test(at_once)
    pettingzoo_tests.api_test(parallel_to_aec(at_once()))


@pytest.mark.parametrize(("scenario", "overrides"), NETWORKS)
def test_always_evicting_the_oldest_gives_the_simulators_lru(scenario, overrides):
    overrides = overrides | {"warmup": 0}
    lru = row_of(scenario, "lru", overrides=overrides)
    env = CachingEnv(scenario, overrides=overrides)
    env.reset(seed=1)
    earned = dict.fromkeys(env.agents, 0.0)
    for agent in env.agent_iter():
        _, reward, _, over, info = env.last()
        assert env.state() in env.state_space
        earned[agent] += reward
        env.step(None if over else LRU)
    infos, earned["alone"] = episode(make(scenario, overrides), seed=np.int64(1))

    agent = row_of(scenario, as_policy(lambda _: LRU), overrides=overrides)
    for metrics in (info["metrics"], infos[-1]["metrics"]):
        assert metrics.items() <= lru.items()
        assert metrics.items() <= agent.items()
    assert list(earned.values()) == pytest.approx([-600 * lru["cost"]] * len(earned))


def test_lrus_counts_hold_under_a_ttl_and_under_discards():
    cases = [
        (None, {"trace": write_log(), "overrides": {"ttl": "30s", "capacity": 9}}),
        ("fran-mfg", {"overrides": SMALL | {"partial.discard_base": 0.1}}),
    ]
    for scenario, options in cases:
        lru, agent = (row_of(scenario, p, **options) for p in ("lru", as_policy(lambda _: LRU)))
        for count in ("local_hits", "neighbor_hits", "cloud_fetches", "expired"):
            assert agent[count] == lru[count]


def test_an_action_evicts_the_row_that_it_names(tmp_path):
    (tmp_path / "t.txt").write_text("a\nb\nb\nc\na\nb\n")
    env = CachingEnv(
        trace="t.txt", overrides={"nodes": 1, "capacity": 2, "warmup": 0}, candidates=2
    )
    env.reset()
    for action in (1, 1):
        env.step(action)
    counts, ages = np.log1p([1, 1, 2]), np.log1p([1, 4, 2])
    rows = [[1, count, 0, 0, age, 0.5] for count, age in zip(counts, ages, strict=True)]
    assert env.observe("node_0") == pytest.approx(np.array(rows))
    for action in (2, 0):  # put c in b's place, and let b pass
        env.step(action)
    assert env.infos["node_0"]["metrics"]["local_hits"] == 2


@pytest.mark.parametrize(("scenario", "overrides"), NETWORKS)
def test_mpcs_placements_give_mpcs_counts(scenario, overrides):
    overrides, settings = overrides | {"warmup": 0}, {"period_requests": 70, "memory": 0.5}
    problem, placements = scenario_problem(scenario, 1, overrides), []
    spec = load_policy(Conf(), "mpc").changed(settings)

    class Recorded(spec.cls):
        def plan(self, counts, simulator):
            placements.append(super().plan(counts, simulator))
            return placements[-1]

    Recorded(problem.world, spec.settings, 1).run(mpc := Simulator(problem))
    env, earned = parallel_env(scenario, overrides=overrides, period_requests=70), 0
    env.reset(seed=1)
    for held in placements:
        assert env.state() in env.state_space
        _, rewards, _, _, infos = env.step(dict(zip(env.agents, held, strict=True)))
        earned += rewards["node_0"]
    assert env.agents == []
    assert infos["node_0"]["metrics"] == mpc.score().metrics
    assert earned == pytest.approx(-600 * mpc.score().metrics["cost"])


def test_an_agent_that_scores_by_its_counts_is_mpc():
    agent = as_policy(lambda rows: rows[:, 3], period_requests=70)
    mpc = {"mpc.period_requests": 70, "mpc.memory": 1}
    expected = row_of("fran-fdrl", "mpc", overrides=SMALL | mpc)["cost"]
    assert row_of("fran-fdrl", agent, overrides=SMALL)["cost"] == expected


def test_an_agent_may_ask_for_its_name():
    def only_the_first(observation, agent):
        return int(agent == "node_0")

    row = row_of("fran-fdrl", as_policy(only_the_first), overrides=SMALL | {"nodes": 2})
    assert row["policy"] == "only_the_first"
    assert 0 < row["neighbor_hits"] < 3 * row["local_hits"]


@pytest.mark.parametrize("other", ["e\nf\ng\nh\n", "a\na\nb\ne\nf\ng\nh\n"])
def test_observations_and_placements_use_the_past_alone(other):
    def seen(future):
        Path("t.txt").write_text("a\nb\na\nc\nd\nb\n" + future)
        options = {"trace": "t.txt", "overrides": {"nodes": 2, "capacity": 3}}
        single, placing = make(None, **options), parallel_env(**options, period_requests=3)
        steps = [single.reset(seed=0)[0], *(single.step(LRU)[0] for _ in range(3))]
        placing.reset(seed=0)
        latest_first = np.linspace(0.1, 1, placing.action_space("node_0").shape[0])
        placing.step(dict.fromkeys(placing.agents, latest_first))
        return steps, placing.state()

    (steps, state), (other_steps, other_state) = seen("h\ng\nf\ne\ne\n"), seen(other)
    np.testing.assert_array_equal(steps, other_steps)
    np.testing.assert_array_equal(state, other_state)
    assert state[0, :, 1].tolist() == [1, 1] + [0] * 6


def test_later_episodes_are_fresh_and_apart_for_each_seed():
    env, episodes = make(), {}
    for seed in (100, 101):
        episodes[seed] = [asked(env, seed=seed), asked(env), asked(env)]
    tests = [fogcache.dataset("fran-fdrl", seed=n, overrides=SMALL) for n in (0, 1, 100, 101)]
    scored = [test.requests.select("node", "item").rows() for test in tests]
    later = [*episodes[100][1:], *episodes[101][1:], asked(make()), asked(make())]
    assert [episodes[100][0], episodes[101][0]] == scored[2:]
    assert len({tuple(one) for one in later + scored}) == 10
    assert [asked(env, seed=100), asked(env)] == episodes[100][:2]


@pytest.mark.parametrize("key", ["spilt", "Split", "splits"])
def test_a_misspelt_split_is_refused_and_does_not_give_the_scored_requests(key):
    with pytest.raises(fogcache.InputError, match="did you mean 'split'"):
        make().reset(seed=3, options={key: "training"})


def test_an_environment_that_was_never_reset_says_so():
    in_turns = CachingEnv("fran-fdrl", overrides=SMALL)
    at_once = parallel_env("fran-fdrl", overrides=SMALL)
    for call in (in_turns.state, lambda: in_turns.step(0), at_once.state, lambda: at_once.step({})):
        with pytest.raises(fogcache.InputError, match="call reset"):
            call()


def test_a_named_split_holds_with_a_seed_and_without():
    test = asked(make(), seed=3)
    by_split = {}
    for split in ("training", "validation", "test"):
        env = make(split=split)
        by_split[split] = [asked(env, seed=3), asked(env)]
        assert asked(make(), seed=3, options={"split": split}) == by_split[split][0]
    assert by_split["test"] == [test, test]
    assert by_split["validation"][0] == by_split["validation"][1]
    assert len({*map(tuple, [test, by_split["validation"][0], *by_split["training"]])}) == 4


@pytest.mark.parametrize(("split", "warnings"), [(None, 1), ("training", 0)])
def test_training_that_began_on_the_test_is_warned_of_once(split, warnings, capsys):
    env = make(split=split)
    for seed in (0, None, 1, None, None):
        env.reset(seed=seed)
    assert capsys.readouterr().err.count('give split="training"') == warnings


def test_a_trace_trains_and_validates_on_its_warm_up_alone():
    options = {"trace": write_log(), "overrides": {"capacity": 5}}
    env, placing = make(None, **options), parallel_env(**options, period_requests=100)
    whole = asked(env, seed=0)
    assert len(whole) == 1200
    assert asked(env) == whole[:400]
    assert asked(env, options={"split": "validation"}) == whole[:600]
    assert placing.reset()[0]["node_0"] in placing.observation_space("node_0")


@pytest.mark.parametrize(("scenario", "overrides"), NETWORKS)
def test_a_pickled_environment_goes_on_as_the_original_does(scenario, overrides):
    single = make(scenario, overrides)
    placing = parallel_env(scenario, overrides=overrides, period_requests=50)
    scores = np.random.default_rng(0).random(placing.action_space("node_0").shape)
    placed = dict.fromkeys(placing.possible_agents, scores)
    for env, action, steps in ((single, 2, 100), (placing, placed, 3)):
        pickle.dumps(env)
        env.reset(seed=1)
        for _ in range(steps):
            env.step(action)
        copy = pickle.loads(pickle.dumps(env))
        for _ in range(steps):
            np.testing.assert_equal(copy.step(action), env.step(action))
        np.testing.assert_equal(copy.reset(), env.reset())
    turns = CachingEnv(scenario, overrides=overrides)
    turns.reset(seed=1)
    np.testing.assert_equal(pickle.loads(pickle.dumps(turns)).last(), turns.last())


@pytest.mark.parametrize("mode", ["sync", pytest.param("async", marks=pytest.mark.slow)])
def test_vector_environments_give_each_seeds_own_run(mode):
    envs = gymnasium.make_vec("fogcache/Cache-v0", 2, mode, scenario="fran-fdrl", overrides=SMALL)
    envs.reset(seed=4)
    costs = {}
    for _ in range(1200):
        *_, is_over, infos = envs.step(np.array([LRU, LRU]))
        for number in np.flatnonzero(is_over):
            costs.setdefault(4 + number, infos["metrics"]["cost"][number])
    envs.close()
    assert costs == {n: row_of("fran-fdrl", "lru", n, overrides=SMALL)["cost"] for n in (4, 5)}


@pytest.mark.parametrize("action", [-1, 17, 1.5, None, "1", np.array([1, 1])])
def test_an_invalid_action_is_refused_and_changes_nothing(action):
    env, untouched = make().unwrapped, make()
    for one in (env, untouched):
        one.reset(seed=0)
    with pytest.raises(fogcache.InputError, match="whole number from 0 to 16"):
        env.step(action)
    np.testing.assert_equal(env.step(np.array(LRU)), untouched.step(LRU))
    np.testing.assert_equal(env.step(torch.tensor(LRU)), untouched.step(LRU))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"node_1": np.ones(7)}, "node_1 has the shape .7,.* each of the 500 items"),
        ({"node_1": np.full(500, np.nan)}, "not finite"),
        ({"node_9": np.ones(500)}, "for no other: see node_9"),
    ],
)
def test_an_invalid_placement_is_refused(changes, message):
    env = parallel_env("fran-fdrl", overrides=SMALL, period_requests=50)
    env.reset(seed=0)
    with pytest.raises(fogcache.InputError, match=message):
        env.step(dict.fromkeys(env.agents, np.ones(500)) | changes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: make(split="train"), "did you mean 'training'"),
        (lambda: make(candidates=0), "candidates is 0"),
        (lambda: make().reset(seed=-1), "the seed is -1"),
        (lambda: parallel_env("fran-fdrl", overrides=SMALL).reset(), "period_requests below 600"),
        (lambda: as_policy("model.zip"), "takes a function"),
        (lambda: as_policy(len, name="belady"), "not that of a policy of ours"),
        (lambda: fogcache.compare("iov", policies=[as_policy(len), as_policy(len)]), "taken twice"),
    ],
)
def test_bad_arguments_name_the_remedy(call, message):
    with pytest.raises(fogcache.InputError, match=message):
        call()


def test_an_agent_that_would_never_be_asked_is_not_ranked():
    with pytest.raises(fogcache.RunsFailedError, match="period_requests below 600"):
        row_of("fran-fdrl", as_policy(len, parallel=True), overrides=SMALL)


AGENT = """
from pathlib import Path
from fogcache.rl import as_policy

action = int(Path("weights.txt").read_text())
agent = as_policy(lambda observation: action)
"""


def test_an_agent_is_run_again_since_its_weights_may_have_changed():
    agent = as_policy(lambda _: int(Path("weights.txt").read_text()))
    hits = []
    for action in "10":
        Path("weights.txt").write_text(action)
        hits.append(row_of("fran-fdrl", agent, overrides=SMALL)["local_hits"])
    assert hits[0] > hits[1] == 0


@pytest.mark.slow
def test_an_agent_runs_on_several_cores_and_never_stale_in_the_pipeline(fogcache):
    fogcache("init", ".")
    Path("my_policies/mine.py").write_text(AGENT)
    params = yaml.safe_load(Path("params.yaml").read_text())
    params |= {"profile": "smoke", "scenarios": ["highway"], "learners": [], "trials": 0}
    params |= {"solvers": ["lru", "my_policies.mine:agent"], "seeds": 2, "jobs": 2}
    Path("params.yaml").write_text(yaml.safe_dump(params))
    costs = []
    for action in "10":
        Path("weights.txt").write_text(action)
        run("dvc", "repro")
        metrics = yaml.safe_load(Path("reports/metrics.json").read_text())["highway"]
        costs.append(metrics["my_policies.mine:agent"]["cost"])
    assert costs[1] > costs[0] == metrics["lru"]["cost"]


@pytest.mark.slow
@pytest.mark.parametrize(("example", "name"), [("ppo", "ppo"), ("actor_critic", "actor-critic")])
def test_the_examples_run_in_their_reduced_form(example, name):
    path = ROOT / f"examples/{example}.py"
    printed = run(sys.executable, path, "--quick").stdout
    assert len(path.read_text().splitlines()) < 100
    for policy in (name, "untrained", "lru", "bound"):
        assert policy in printed
