"""A request's user and time, as a policy of one's own sees them."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from commands import write_log

import fogcache
from fogcache import OnlinePolicy, Request
from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.registry import load_policy
from fogcache.experiment.config.scenario import load_scenario
from fogcache.experiment.running.datasets import Datasets
from fogcache.experiment.running.runner import Runner
from fogcache.experiment.running.runs import Run
from fogcache.experiment.running.splits import Splits
from fogcache.experiment.running.workers import Workers

SEEN = []


class Watcher(OnlinePolicy):
    def start(self):
        SEEN.clear()

    def on_request(self, request, cache):
        SEEN.append((request.user, request.time_s))


def test_a_request_still_unpacks_into_its_four_fields():
    request = pickle.loads(pickle.dumps(Request(7, 0, 3, "cloud", user=2, time_s=0.5)))
    assert (*request, request.user, request.time_s) == (7, 0, 3, "cloud", 2, 0.5)
    assert (Request(7, 0, 3, "cloud").user, request._replace(item=4).user) == (None, 2)


@pytest.mark.parametrize("name", ["fran-fdrl", "highway", "drift"])
@pytest.mark.parametrize("stored", [False, True])
def test_generated_requests_have_the_datasets_users_and_times(name, stored):
    scenario = load_scenario(Conf("smoke"), name)
    datasets = Datasets(Path("data") if stored else None)
    if stored:
        datasets.store(scenario, 0)
    Runner(Workers(1), datasets).run_all([Run(scenario, load_policy(Conf(), Watcher), 0)], "")
    requests = fogcache.dataset(name, profile="smoke").requests
    assert requests.select("user", "time_s").rows() == SEEN
    assert (SEEN[0][0] is None, SEEN[0][1] is None) == (False, name != "highway")
    episode = Splits(scenario, 0, datasets.get(scenario, 0)).training(0).workload
    assert len(episode.details.user) == len(episode)


def test_a_trace_gives_what_it_has_and_a_change_in_that_is_a_new_run():
    for text, expected in [
        ("time,user,url\n10,ann,/a\n12.5,bob,/b\n13,ann,/a\n", [(0, 10), (1, 12.5), (0, 13)]),
        ("time,user,url\n10,ann,/a\n12.5,bob,/b\n14,bob,/a\n", [(0, 10), (1, 12.5), (1, 14)]),
        ("url\n/a\n/b\n/a\n", [(None, None)] * 3),
    ]:
        Path("log.csv").write_text(text)
        fogcache.compare(trace="log.csv", policies=[Watcher], nodes=1, capacity=1)
        assert expected == SEEN


def test_a_long_binary_trace_is_read_again_for_its_times(monkeypatch):
    monkeypatch.setattr("fogcache.traces.read._WORTH_COMPILING_BYTES", 0)
    records = [(1_700_000_000 + n // 2, 1 + n % 7, 100, -1) for n in range(50)]
    np.array(records, "<u4,<u8,<u4,<i8").tofile("log.oracleGeneral")
    fogcache.compare(trace="log.oracleGeneral", policies=["lru", Watcher], capacity=2)
    assert [(None, record[0]) for record in records] == SEEN


def test_sizing_gives_the_users_too():
    fogcache.size(trace=write_log(), policies=[Watcher], capacities=[5])
    assert len({user for user, _ in SEEN}) > 1
