from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogcache.model.heterogeneity import heterogeneity


def distance(item, node):
    whole = np.bincount(item) / len(item)
    own = (np.bincount(item[node == n], minlength=len(whole)) for n in np.unique(node))
    return np.mean([abs(counts / counts.sum() - whole).sum() / 2 for counts in own])


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=6))
def test_it_is_the_distance_less_its_mean_over_every_shuffle(requests):
    item, node = np.array(requests).T
    shuffled = np.mean([distance(item, np.array(order)) for order in permutations(node)])
    assert heterogeneity(item, node) == pytest.approx(distance(item, node) - shuffled, abs=1e-12)


def test_many_requests_agree_with_real_shuffles():
    rng = np.random.default_rng(0)
    item = rng.zipf(1.2, 50_000) % 5000
    node = np.where(rng.random(len(item)) < 0.3, item % 7, rng.integers(4, size=len(item)))
    shuffled = np.mean([distance(item, rng.permutation(node)) for _ in range(30)])
    assert heterogeneity(item, node) == pytest.approx(distance(item, node) - shuffled, abs=0.002)
