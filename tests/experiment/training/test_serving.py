from collections import OrderedDict, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from learners import LEARNERS, short_run

from fogcache import InputError, Learner
from fogcache.experiment.running.runs import Schedule, execute
from fogcache.experiment.training.models import Model
from fogcache.experiment.training.serving import _load_pyfunc


class Recent(Learner):
    """LRU, so that a plain one can say what its caches should hold."""

    def start(self):
        self.order = defaultdict(OrderedDict)

    def on_request(self, request, cache):
        order = self.order[request.node]
        if request.item not in cache:
            while cache.room < cache.weight(request.item):
                cache.evict(order.popitem(last=False)[0])
            cache.admit(request.item)
        order[request.item] = None
        order.move_to_end(request.item)

    def training_step(self, batch, batch_idx):
        pass

    def configure_optimizers(self):
        pass


@pytest.fixture(scope="module")
def model():
    run = short_run("dqn")
    policy = replace(run.policy, cls=Recent, settings=Recent.Settings())
    run = replace(run, policy=policy, schedule=Schedule(1))
    return Model(execute(run, run.scenario.workload(0))[1], f"{__name__}:Recent", run.scenario, 0)


def contents(model, scenario=None, **columns):
    replace(model, scenario=model.scenario.changed(scenario or {})).write(Path("model"))
    held = _load_pyfunc("model").predict(pd.DataFrame(columns))
    return set(zip(held["node"], held["item"], strict=True))


def latest(nodes, items, count=8):
    """Return each node's most recently requested items."""
    pairs = list(dict.fromkeys(reversed(list(zip(nodes, items, strict=True)))))
    return {pair for node in set(nodes) for pair in [p for p in pairs if p[0] == node][:count]}


@pytest.mark.parametrize("nodes", [[2, 0, 1], [2], [70, -1, 3], ["rome", "oslo", "1"]])
@pytest.mark.parametrize("name", [lambda n: 2**60 + n, lambda n: f"00{n}"], ids=["number", "text"])
def test_it_returns_what_each_cache_holds_in_the_callers_ids(model, nodes, name):
    rng = np.random.default_rng(0)
    node, item = (
        rng.choice(nodes, 300).tolist(),
        [name(n) for n in rng.integers(40, size=300).tolist()],
    )
    assert contents(model, node=node, item=item) == latest(node, item)


@pytest.mark.parametrize("name", LEARNERS)
def test_every_learner_answers_a_short_table_and_its_own_requests_as_it_ran_them(name):
    run = replace(short_run(name), schedule=Schedule(1))
    cls, workload = run.policy.cls, run.scenario.workload(0)
    own = Model(execute(run, workload)[1], f"{cls.__module__}:{cls.__name__}", run.scenario, 0)
    assert contents(own, node=["oslo"], item=["/a"]) <= {("oslo", "/a")}
    simulator = own.serve(run.scenario.problem(workload, 0))
    held = {(node, item) for node in range(3) for item in simulator.items_at(node)}
    assert contents(own, node=workload.node, item=workload.item) == held != set()


def test_whole_numbers_name_the_models_own_nodes(model):
    held = contents(model, {"capacity": [1, 2, 3]}, node=[2] * 3 + [0] * 3, item=list("abcabc"))
    assert held == {(0, "c"), (2, "a"), (2, "b"), (2, "c")}


def test_without_nodes_requests_go_by_user_or_in_turn(model):
    assert contents(model, item=list("abcd")) == {(0, "a"), (1, "b"), (2, "c"), (0, "d")}
    assert contents(model, item=list("abc"), user=[9, 9, 4]) == {(0, "a"), (0, "b"), (1, "c")}


@pytest.mark.parametrize(
    "times",
    [
        [10, 9.5, 2],
        pd.to_datetime(["2024-03-03", "2024-03-02", "2024-03-01"]),
        ["2024-03-01T10:00:00Z", "2024-03-01T11:00:00+02:00", "2024-03-01 08:00"],
    ],
)
def test_requests_are_served_in_time_order(model, times):
    held = contents(model, {"capacity": 1}, node=[0] * 3, item=list("abc"), time=times)
    assert held == {(0, "a")}


def test_a_stale_copy_is_left_out(model):
    columns = {"node": [0, 1, 0, 0], "item": list("abcd"), "time": [0, 1, 2, 61]}
    assert contents(model, {"ttl": 60}, **columns) == {(0, "c"), (0, "d")}


def test_an_item_takes_its_largest_size(model):
    columns = {"node": [0] * 4, "item": list("abca"), "size": [60, 30, 30, 10]}
    assert contents(model, {"capacity": "100B"}, **columns) == {(0, "a"), (0, "c")}


@pytest.mark.parametrize(
    ("scenario", "columns", "message"),
    [
        ({}, {"item": ["a", None]}, "row 2 has no item"),
        ({}, {"item": list("abcd"), "node": list("wxyz")}, "name 4 nodes.*has 3"),
        ({}, {"item": ["a"], "time": ["01/02/2024"]}, "the time '01/02/2024' cannot be read"),
        ({}, {"item": ["a"], "size": ["1kB"]}, "the size '1kB' is no count of bytes"),
        ({"ttl": 60}, {"item": ["a"]}, "give a column named time"),
        ({"capacity": "1kB"}, {"item": ["a"]}, "give a column named size"),
    ],
)
def test_a_table_that_cannot_be_served_is_refused(model, scenario, columns, message):
    with pytest.raises(InputError, match=message):
        contents(model, scenario, **columns)


def test_a_later_format_is_refused(model):
    model.write(Path("model"))
    record = Path("model/model.json")
    record.write_text(record.read_text().replace('"format_version": 1', '"format_version": 2'))
    with pytest.raises(InputError, match="upgrade fogcache"):
        _load_pyfunc("model")
