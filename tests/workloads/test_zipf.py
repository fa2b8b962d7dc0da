import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import chisquare, poisson

from fogcache.workloads.zipf import ZipfDemand, zipf_pmf


def generate(nodes=3, seed=100, **changes):
    settings = {"items": 20, "users": 7, "requests": 100_000, "slot_requests": 10, "skew": 0.8}
    return ZipfDemand(**settings | changes).generate(nodes, np.random.default_rng(seed))


def test_the_law_in_small_cases():
    assert zipf_pmf(3, 1) == pytest.approx(np.array([6, 3, 2]) / 11)
    assert zipf_pmf(2, 2, plateau=1) == pytest.approx(np.array([9, 4]) / 13)
    assert zipf_pmf(4, 0) == pytest.approx([0.25] * 4)


@pytest.mark.parametrize(
    "changes",
    [{}, {"plateau": 5}, {"ranking": "per-user"}, {"skew_spread": 0.7, "slot_requests": 1}],
)
def test_requests_follow_the_stated_popularity(changes):
    workload, user = generate(**changes)
    counts = np.bincount(workload.node * 20 + workload.item, minlength=60)
    assert chisquare(counts, len(workload) * workload.popularity.ravel()).pvalue > 0.001
    assert (workload.node == user % 3).all()
    assert workload.popularity.sum(axis=1) == pytest.approx([3 / 7, 2 / 7, 2 / 7])


def test_a_shared_ranking_is_the_law_in_a_random_order():
    overall = generate(plateau=2)[0].popularity.sum(axis=0)
    assert np.sort(overall)[::-1] == pytest.approx(zipf_pmf(20, 0.8, 2))
    assert (np.diff(overall) > 0).any()


def test_each_user_can_have_a_ranking_of_its_own():
    popularity = generate(users=3, ranking="per-user")[0].popularity
    assert 3 * np.sort(popularity)[:, ::-1] == pytest.approx(np.tile(zipf_pmf(20, 0.8), (3, 1)))
    assert len({tuple(row.argsort()) for row in popularity}) == 3


def test_a_changing_skew_is_uniform_over_its_range():
    top = generate(skew_spread=0.5)[0].popularity.sum(axis=0).max()
    assert top == pytest.approx(quad(lambda skew: zipf_pmf(20, skew)[0], 0.3, 1.3)[0], rel=1e-4)


def test_a_home_share_moves_requests_between_nodes_and_keeps_the_law():
    workload, user = generate(home_share=0.4, ranking="by-number", skew_spread=0.3)
    popularity, counts = workload.popularity, np.zeros((3, 20))
    np.add.at(counts, (workload.node, workload.item), 1)
    plain = generate(ranking="by-number", skew_spread=0.3)[0].popularity
    assert popularity.sum(axis=0) == pytest.approx(plain.sum(axis=0))
    assert popularity[1, 4] / popularity[:, 4].sum() == pytest.approx(0.4 + 0.6 * 2 / 7)
    assert chisquare(counts.ravel(), 100_000 * popularity.ravel()).pvalue > 0.001
    assert set(user) == set(range(7))


def test_a_ranking_by_number_follows_the_law_in_order():
    popularity = generate(ranking="by-number")[0].popularity
    assert popularity.sum(axis=0) == pytest.approx(zipf_pmf(20, 0.8))


@pytest.mark.parametrize(
    "changes",
    [{"home_share": 0.1, "ranking": "per-user"}, {"redraw_slots": 5, "ranking": "by-number"}],
)
def test_rankings_that_contradict_another_key_are_refused(changes):
    with pytest.raises(ValueError, match="set ranking to shared"):
        generate(**changes)


def test_rankings_change_only_when_they_are_redrawn():
    workload, _ = generate(items=1000, requests=1000, skew=10, plateau=0, redraw_slots=10)
    counts = np.array([np.bincount(era, minlength=1000) for era in workload.item.reshape(10, 100)])
    assert (counts.max(axis=1) >= 98).all()
    assert len(set(counts.argmax(axis=1))) >= 9
    assert workload.popularity is None


def test_users_move_on_once_in_their_dwell_time():
    workload, user = generate(nodes=50, dwell_slots=20)
    moves = sum((np.diff(workload.node[user == each]) % 50).sum() for each in range(7))
    assert moves == pytest.approx(7 * 10_000 / 20, rel=0.05)
    assert workload.popularity is None


def test_sizes_are_uniform_over_their_range():
    size_bytes = generate(items=30_000, requests=2, size=("1B", "3B"))[0].size_bytes
    assert np.bincount(size_bytes) == pytest.approx([0, 10_000, 10_000, 10_000], abs=300)


def test_the_seed_decides_the_requests():
    first, again, other = (generate(seed=seed, requests=100)[0].digest for seed in (1, 1, 2))
    assert first == again != other


def test_poisson_arrivals_have_poisson_counts_and_rankings_that_change_with_the_slot():
    workload, _ = generate(arrivals="poisson", skew=10, redraw_slots=100)
    counts = np.bincount(np.bincount(workload.slots, minlength=10_000).clip(3, 19))[3:]
    chances = np.diff([0, *poisson.cdf(np.arange(3, 19), 10), 1])
    assert chisquare(counts, 10_000 * chances).pvalue > 0.001
    era = workload.slots // 100
    favourite = np.array([np.bincount(workload.item[era == n]).argmax() for n in range(100)])
    assert (workload.item == favourite[era]).mean() > 0.998
