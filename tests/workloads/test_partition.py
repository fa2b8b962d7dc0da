from pathlib import Path

import numpy as np
import polars as pl
import pytest
from commands import write_log
from scipy import stats

from fogcache import InputError, compare, dataset
from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.scenario import load_scenario
from fogcache.workloads import partition


def dealt(trace, nodes=5, seed=0, **keys):
    return dataset(trace=trace, nodes=nodes, seed=seed, overrides={"partition": keys})


@pytest.mark.parametrize("block_cells", [2**22, 30])
def test_an_items_requests_at_a_node_are_beta_binomial(block_cells, monkeypatch):
    monkeypatch.setattr(partition, "_BLOCK_CELLS", block_cells)
    Path("even.txt").write_text("".join(f"item{n % 3000}\n" for n in range(24_000)))
    requests = dealt("even.txt", 4, alpha=0.3).requests
    for node in (0, 3):
        counts = requests.group_by("item").agg(at=(pl.col("node") == node).sum())["at"]
        expected = 3000 * stats.betabinom(8, 0.3, 0.9).pmf(range(9))
        assert stats.chisquare(np.bincount(counts, minlength=9), expected).pvalue > 0.001


@pytest.mark.parametrize("nodes", [2, 5, 300])
def test_heterogeneity_falls_as_alpha_rises(nodes):
    log = write_log(requests=30_000)
    found = [dealt(log, nodes, alpha=alpha).heterogeneity for alpha in (0.03, 0.3, 3, 1e6)]
    assert found == sorted(found, reverse=True)
    assert found[0] > 0.2
    assert found[-1] == pytest.approx(0, abs=0.01)


def test_a_partition_is_seeded_and_keeps_the_requests():
    log = write_log()
    plain, first, again, other = dataset(log), *(dealt(log, seed=s, alpha=1) for s in (0, 0, 1))
    assert first.requests.equals(again.requests)
    assert not first.requests.equals(other.requests)
    assert first.requests.drop("node").equals(plain.requests.drop("node"))
    assert dealt(log, kind="round-robin").requests.equals(plain.requests)
    results = compare(trace=log, policies="lru", seeds=2, overrides={"partition.alpha": 1})
    assert results["heterogeneity"].to_list() == [first.heterogeneity, other.heterogeneity]


def test_taste_finds_planted_groups_of_users():
    rng = np.random.default_rng(0)
    group = rng.integers(4, size=60)
    users = rng.integers(60, size=6000)
    items = np.where(rng.random(6000) < 0.6, 100 * group[users], 400) + rng.integers(100, size=6000)
    pl.DataFrame({"user": users, "item": items}).write_csv("tastes.csv")
    found = dealt("tastes.csv", 4, kind="taste").users
    assert len(set(zip(group[found["id"].cast(int)], found["node"], strict=True))) == 4
    assert found["node"].n_unique() == 4
    for nodes in (1, 100):
        assert dealt("tastes.csv", nodes, kind="taste").users["node"].n_unique() == min(nodes, 60)


def test_on_movielens(real_traces):
    log = real_traces / "movielens-small.csv"
    assert dataset(log).heterogeneity == pytest.approx(0, abs=0.02)
    assert dealt(log, alpha=1).heterogeneity == pytest.approx(0.20, abs=0.02)
    assert dealt(log, alpha=0.1).heterogeneity == pytest.approx(0.48, abs=0.02)
    assert min(dealt(log, seed=seed, kind="taste").heterogeneity for seed in range(3)) >= 0.15


def test_generated_demand_follows_its_stated_popularity_in_every_episode():
    changes = {"partition.alpha": 2, "demand.items": 20, "demand.skew": 0.6}
    scenario = load_scenario(Conf(), "fran-fdrl", changes)
    own, user, _ = scenario.recipe.draw(0)
    assert (user % 5 == own.node).all()
    assert own.distributions.popularity.mean(axis=0) == pytest.approx(own.popularity)
    for workload in (own, scenario.episode(0, 1)):
        counts = np.bincount(workload.node * 20 + workload.item, minlength=100)
        assert stats.chisquare(counts, len(own) * own.popularity.ravel()).pvalue > 0.001


@pytest.mark.parametrize(
    ("source", "keys", "message"),
    [
        ("fran-pio", {"kind": "taste"}, "needs a trace"),
        ("items.txt", {"kind": "taste"}, "--column user=NAME"),
        ("items.txt", {"kind": "dirichlet"}, "needs alpha"),
        ("items.txt", {"alpha": 0}, "alpha is 0"),
        ("highway", {"alpha": 1}, "position picks its node"),
    ],
)
def test_a_partition_that_cannot_be_made_is_refused(source, keys, message):
    Path("items.txt").write_text("a\nb\na\n")
    with pytest.raises(InputError, match=message):
        dataset(source, overrides={"partition": keys})


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [
        ("fran-pio", {"partition.alpha": 1, "demand.skew": [0, 0, 2]}),
        ("fran-pio", {"partition.alpha": 1, "demand.ranking": "per-user"}),
        ("highway", {"demand.ranking": "shared", "demand.home_share": 1}),
    ],
)
def test_a_key_that_another_undoes_gets_a_warning(scenario, changes, capsys):
    dataset(scenario, overrides=changes, profile="smoke")
    assert "does not tell the nodes apart" in capsys.readouterr().err
