"""The runs that test frozen models: beside their untrained selves, and away from home."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fogcache.experiment.config.scenario import Scenario
from fogcache.experiment.running.results import Case
from fogcache.experiment.running.runs import Run
from fogcache.model.capacity import capacity_setting, parse_capacity
from fogcache.model.workload import Workload

TEST, TRANSFER = "frozen-test", "transfer"
"""The sweeps of these runs. A transfer's label is the scenario that the model was trained on."""
FROZEN, UNTRAINED, RULE = "frozen", "untrained", "one-line rule"
"""The labels of a test's runs."""
OTHER_SEED, OTHER_SCENARIO = "other seed", "other scenario"
SIZES = {"half the capacity": 0.5, "twice the capacity": 2}
"""With the two above, the values of a transfer's runs."""


def controlled(frozen: Run) -> Iterator[Run]:
    """Yield a frozen model's test, and the same for its untrained self and its one-line rule."""
    assert frozen.policy is not None
    yield replace(frozen, case=Case(TEST, FROZEN))
    untrained = replace(frozen, checkpoint=None, case=Case(TEST, UNTRAINED))
    yield untrained
    if rule := getattr(frozen.policy.cls, "one_line_rule", None):
        yield replace(untrained, policy=frozen.policy.changed(rule), case=Case(TEST, RULE))


def transferred(frozen: Run, seeds: int, scenarios: Sequence[Scenario]) -> Iterator[Run]:
    """Yield a frozen model's runs on the next of so many seeds, and on the other scenarios."""
    home = frozen.scenario
    if seeds > 1 and home.trace is None:  # all seeds of a trace ask for the same items
        other = (frozen.seed + 1) % seeds
        yield replace(frozen, seed=other, case=Case(TRANSFER, home.name, OTHER_SEED))
    for scenario in scenarios:
        if scenario.name != home.name:
            yield replace(frozen, scenario=scenario, case=Case(TRANSFER, home.name, OTHER_SCENARIO))


def resized(run: Run, workload: Workload) -> Iterator[Run]:
    """Yield a run at each of the `SIZES` of the edge's caches."""
    scenario = run.scenario.sized_for(workload)
    capacities, in_bytes = parse_capacity(scenario.capacity, workload.node_count)
    for size, factor in SIZES.items():
        each = [capacity_setting(max(int(factor * one), 1), in_bytes) for one in capacities]
        changed = scenario.changed({"capacity": each if len(set(each)) > 1 else each[0]})
        yield replace(run, scenario=changed, case=Case(TRANSFER, scenario.name, size))
