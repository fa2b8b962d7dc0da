"""A skew for each node, and rankings that switch by a Markov chain."""

import numpy as np
import polars as pl
import pytest
from scipy import linalg, stats

from fogcache import InputError, dataset
from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.scenario import load_scenario
from fogcache.workloads.chain import Chain

TRANSITIONS = np.array([[0.5, 0.5, 0], [0.1, 0.6, 0.3], [0.8, 0, 0.2]])


def test_each_node_asks_by_its_own_skew():
    changes = {"demand": {"skew": [0, 0.8, 1.6], "ranking": "by-number", "items": 30}}
    workload = load_scenario(Conf(), "fran-pio", changes).workload(0)
    for node, skew in enumerate(changes["demand"]["skew"]):
        counts = np.bincount(workload.item[workload.node == node], minlength=30)
        law = stats.zipfian(skew, 30).pmf(range(1, 31))
        assert stats.chisquare(counts, counts.sum() * law).pvalue > 0.001
        assert workload.popularity[node] / workload.popularity[node].sum() == pytest.approx(law)


def test_the_chain_starts_in_its_stationary_distribution_and_steps_by_its_matrix():
    chain, rng = Chain(transitions=TRANSITIONS.tolist()), np.random.default_rng(0)
    stationary = linalg.null_space(TRANSITIONS.T - np.eye(3))[:, 0]
    stationary /= stationary.sum()
    starts = np.bincount([chain.walk(1, rng)[0] for _ in range(2000)])
    assert stats.chisquare(starts, 2000 * stationary).pvalue > 0.001
    path = chain.walk(200_000, rng)
    assert np.bincount(path) / len(path) == pytest.approx(stationary, abs=0.005)
    steps = np.bincount(3 * path[:-1] + path[1:], minlength=9).reshape(3, 3)
    assert steps / steps.sum(axis=1, keepdims=True) == pytest.approx(TRANSITIONS, abs=0.008)


def test_a_state_brings_back_its_own_ranking_in_every_episode():
    changes = {"demand": {"skew": 1.5, "chain": {"states": 3, "stay": 0.5, "step_slots": 100}}}
    requests = dataset("fran-pio", overrides=changes).requests
    steps = requests.group_by(pl.col("slot") // 100, maintain_order=True).agg(
        pl.col("state").unique(), favourite=pl.col("item").mode().first()
    )[:-1]
    states = steps["state"].list.item().to_numpy()
    assert set(np.diff(states) % 3) == {0, 1}
    assert len(set(zip(states, steps["favourite"], strict=True))) == 3

    episode = load_scenario(Conf(), "fran-pio", changes).episode(0, 1)
    favourites = stats.mode(episode.item[: 300 * len(steps)].reshape(-1, 300), axis=1).mode
    assert set(favourites) == set(steps["favourite"])
    assert (favourites != steps["favourite"].to_numpy()).mean() > 0.3


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ({"skew": [1, 1]}, "lists 2 values for 3 nodes"),
        ({"skew": "x"}, "in demand.skew, 'x' must be a number, or a list"),
        ({"skew": [1, 1, -1]}, "skew is -1"),
        ({"skew": [1, 1, 1], "skew_spread": 0.1}, "skew_spread and home_share"),
        ({"chain": {"stay": 0.5}}, "give states"),
        ({"chain": {"transitions": [[1, 0], [0.5, 0.4]]}}, "row 1"),
        ({"chain": {"states": 2}, "redraw_slots": 5}, "set one to null"),
    ],
)
def test_faulty_demand_is_refused(demand, message):
    with pytest.raises(InputError, match=message):
        dataset("fran-pio", overrides={"demand": demand})
