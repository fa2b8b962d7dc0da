import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogcache import InputError
from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.scenario import Scenario, load_scenario
from fogcache.experiment.running.splits import Splits
from fogcache.model.trace import Trace

CONF = Conf("smoke")


def splits_of(name, seed=3, **changes):
    scenario = load_scenario(CONF, name, {key.replace("__", "."): v for key, v in changes.items()})
    return Splits(scenario, seed, scenario.workload(seed))


def counts(problem, part=slice(None)):
    return np.bincount(problem.workload.item[part], minlength=problem.workload.item_count)


@pytest.mark.parametrize("name", CONF.names("scenario"))
def test_each_draw_has_new_requests_in_the_seeds_own_catalogue_and_network(name):
    splits = splits_of(name)
    problems = [splits.test, splits.validation, splits.training(0), splits.training(1)]
    others = [splits.scenario.workload(seed) for seed in range(6) if seed != splits.seed]
    workloads = [problem.workload for problem in problems] + others
    assert len({workload.item.tobytes() for workload in workloads}) == len(workloads)
    assert splits.training(1).workload.digest == problems[-1].workload.digest
    for problem in problems:
        np.testing.assert_array_equal(problem.workload.size_bytes, splits.workload.size_bytes)
        np.testing.assert_array_equal(problem.workload.popularity, splits.workload.popularity)
        np.testing.assert_array_equal(problem.network.neighbor, splits.test.network.neighbor)


@pytest.mark.parametrize("changes", [{}, {"ranking": "per-user"}, {"home_share": 0.5}])
def test_an_episodes_requests_follow_the_tests_popularity(changes):
    splits = splits_of("fran-marl", demand={"requests": 200_000, "items": 30, **changes})
    workload = splits.training(0).workload
    asked = np.zeros((5, 30))
    np.add.at(asked, (workload.node, workload.item), 1 / 200_000)
    np.testing.assert_allclose(asked, splits.workload.popularity, atol=0.002)


def test_only_the_first_ranking_of_moving_demand_is_kept():
    splits = splits_of("fran-mfg", demand__requests=10_000, demand__redraw_slots=100)
    eras = [slice(start, start + 1000) for start in range(0, 10_000, 1000)]
    same = [counts(splits.test, e).argmax() == counts(splits.training(0), e).argmax() for e in eras]
    assert same[0]
    assert sum(same) < 3


@pytest.mark.parametrize("name", ["iov", "fran-mfg"])
def test_users_stay_where_they_are_and_only_their_fading_is_new(name):
    def rates(problem):
        """With one user at each node, a node's requests share one place."""
        workload = problem.workload
        return {
            node: tuple(rate) for node, rate in zip(workload.node, workload.rate_bps, strict=True)
        }

    few = {"nodes": 9, "demand__users": 9, "demand__requests": 12}
    splits = splits_of(name, **few)
    test, episode = rates(splits.test), rates(splits.training(0))
    assert test.keys() != episode.keys()
    assert len({test[node] for node in test.keys() & episode.keys()}) > 1
    assert all(test[node] == episode[node] for node in test.keys() & episode.keys())
    fading = splits_of(name, radio__fading="rayleigh", **few)
    assert set(rates(fading.test).values()) != set(rates(fading.training(0)).values())


def on_a_trace(requests, warmup):
    scenario = Scenario(name="log", trace={"path": "log"}, warmup=warmup)
    trace = Trace(np.arange(requests, dtype=np.int32), requests)
    return Splits(scenario, 0, scenario.workload(0, trace))


@given(st.integers(12, 3000), st.integers(25, 99))
def test_a_traces_warm_up_is_cut_at_two_thirds(requests, percent):
    splits, warm_up = on_a_trace(requests, percent / 100), requests * percent // 100
    training, validation = splits.training(4), splits.validation
    assert training.workload.item.tolist() == list(range(2 * warm_up // 3))
    scored = validation.workload.item[validation.warmup_requests :]
    assert scored.tolist() == list(range(2 * warm_up // 3, warm_up))
    assert training.workload.item_count == validation.workload.item_count == warm_up


def test_a_trace_with_no_warm_up_cannot_be_trained_on():
    with pytest.raises(InputError, match="has 0 requests and needs at least 3; raise warmup"):
        on_a_trace(100, 0).training(0)
