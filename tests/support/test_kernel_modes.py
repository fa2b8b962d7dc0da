"""However kernels are run, every count and cost is the same."""

import json
import os
import sys
from pathlib import Path

import pytest
from commands import ROOT, environment, run
from kernel_modes import metrics_of

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.registry import load_policy, policy_names
from fogcache.experiment.config.scenario import load_scenario
from fogcache.experiment.running.runs import Run

CONF = Conf("smoke")
EVERY_POLICY = [
    *policy_names(CONF),
    *(f"lru+{scheme}@{on}" for scheme in CONF.names("scheme") for on in ("everything", "graph")),
    "mfg@partial",
]
RULE_IN_RELEASED_NAMES = """
from fogcache.engine.caches import admit, evict, has_room
from fogcache.engine.queues import new_queues, pop, push, unlink
from fogcache.policies.rule import Rule
from fogcache.support.compiled import lean_kernel

class Own(Rule):
    def new_state(self, world, caches):
        return new_queues(len(caches.slots.item), world.node_count)

@lean_kernel
def hit(queues, caches, node, slot):
    if caches.slots.item[slot] >= 0:
        unlink(queues, slot)
        push(queues, node, slot)

@lean_kernel
def store(queues, caches, node, item):
    while not has_room(caches, node, item):
        evict(caches, node, pop(queues, node))
    push(queues, node, admit(caches, node, item))
"""


def assert_as_usual(cases, **variables):
    Path("own_rule.py").write_text(RULE_IN_RELEASED_NAMES)
    variables["PYTHONPATH"] = os.pathsep.join([".", environment()["PYTHONPATH"]])
    script = ROOT / "tests/kernel_modes.py"
    done = run(
        sys.executable,
        "-W",
        "error::RuntimeWarning",
        script,
        "own_rule:Own",
        *cases,
        extra=variables,
    )
    usual = {case: metrics_of(case) for case in cases}
    assert json.loads(done.stdout) == usual | {"own_rule:Own": metrics_of("lru")}


@pytest.mark.slow
def test_every_policy_stays_within_its_arrays():
    assert_as_usual(EVERY_POLICY, FOGCACHE_CHECKED="1")


@pytest.mark.slow
def test_policies_run_in_plain_python():
    assert_as_usual(EVERY_POLICY, NUMBA_DISABLE_JIT="1")


@pytest.mark.slow
def test_a_rule_and_a_scheme_run_on_plain_numba():
    assert_as_usual(["random+shard"], FOGCACHE_PLAIN_NUMBA="1")


def test_a_stored_run_is_not_reused_by_one_who_checks_or_debugs(monkeypatch):
    scenario = load_scenario(CONF, "fran-fdrl")
    usual, workload = Run(scenario, load_policy(CONF, "lru"), 0), scenario.workload(0)
    key = usual.key(workload)
    monkeypatch.setattr("fogcache.experiment.running.runs.KERNEL_MODE", (True, False))
    assert usual.key(workload) != key
