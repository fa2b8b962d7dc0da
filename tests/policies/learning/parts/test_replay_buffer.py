from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogcache.policies.learning.parts.replay_buffer import (
    epsilons,
    explores,
    mark_reset,
    new_exploration,
    new_replay_buffer,
    pending_state,
    record_decision,
    rewards_since,
    sample,
    transition_counts,
)


def test_a_sample_pairs_each_kept_decision_with_the_next_state_at_its_node():
    buffer = new_replay_buffer(nodes=2, size=4, state_shape=(1, 1))
    for node, decisions in enumerate([11, 3]):
        for mark in range(100 * node, 100 * node + decisions):
            pending_state.py_func(buffer, node)[:] = mark
            record_decision(buffer, node, mark, -mark, mark / 2)
    state, action, reward, next_state, count = sample(buffer, 200, np.random.default_rng(0))

    assert transition_counts(buffer).tolist() == [4, 2]
    assert [set(row) for row in action.tolist()] == [{6, 7, 8, 9}, {100, 101}]
    for column in (state.squeeze(), -reward, next_state.squeeze() - 1, 2 * count):
        assert (column == action).all()


@pytest.mark.parametrize(("decisions", "epsilon"), [(0, 1), (50, 0.6), (100, 0.2), (900, 0.2)])
def test_exploration_falls_in_a_line(decisions, epsilon):
    exploration = new_exploration(0.2, 100, np.random.default_rng(0))
    share = np.mean([explores(exploration, decisions) for _ in range(3000)])
    assert share == pytest.approx(epsilon, abs=0.03)
    assert epsilons(exploration, np.array(decisions)) == pytest.approx(epsilon)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1), st.integers(1, 6))
def test_no_transition_spans_a_reset(episodes, size):
    """Each episode gives the decisions of two nodes. A plain list keeps the same record."""
    buffer, made = new_replay_buffer(nodes=2, size=size, state_shape=(1, 1)), ([], [])
    for episode, counts in enumerate(episodes):
        mark_reset(buffer)
        before = buffer.decisions.copy()
        for node, count in enumerate(counts):
            for mark in range(10 * episode, 10 * episode + count):
                pending_state.py_func(buffer, node)[:] = mark
                record_decision(buffer, node, 0, mark, 0)
                made[node].append(mark)
    state, _, _, next_state, _ = sample(buffer, 300, np.random.default_rng(0))
    for node, marks in enumerate(made):
        kept = marks[-size - 1 :]
        whole = {(mark, after) for mark, after in pairwise(kept) if after == mark + 1}
        assert transition_counts(buffer)[node] == len(whole)
        if whole:
            assert set(zip(state[node].flat, next_state[node].flat, strict=True)) == whole
    latest = [mark for marks in made for mark in marks[-size - 1 :] if mark >= 10 * episode]
    assert sorted(rewards_since(buffer, before)) == sorted(latest)
