"""The keys of a scenario that were given to no effect."""

from collections.abc import Iterator, Mapping
from typing import Any

from fogcache.experiment.config.scenario import Scenario, only_for_generated
from fogcache.experiment.config.yaml_files import override
from fogcache.model.delivery import Delay
from fogcache.workloads.sessions import SessionDemand

_NEEDS = {
    "topology.reach": ("kind", ("ring", "grid")),
    "topology.radius": ("kind", ("geometric",)),
    **{
        f"topology.{key}": ("kind", ("graph",))
        for key in ("origin", "search", "caches", "clients", "default_link_ms")
    },
    "partition.alpha": ("kind", ("dirichlet",)),
    "radio.k_factor": ("fading", ("rician",)),
    "radio.reversion": ("fading", ("ornstein-uhlenbeck",)),
    "radio.volatility": ("fading", ("ornstein-uhlenbeck",)),
}
"""Keys that are read only where another key of their block has one of some values."""


def unused_keys(scenario: Scenario, overrides: Mapping[str, Any] | None = None) -> Iterator[str]:
    """Say which keys were given to no effect. Of `demand`, only `overrides` are looked at."""
    for path, (other, values) in _NEEDS.items():
        name, key = path.split(".")
        block = getattr(scenario, name)
        is_changed = block and getattr(block, key) != type(block).model_fields[key].default
        if is_changed and getattr(block, other) not in values:
            yield f"{path} has no effect unless {name}.{other} is {' or '.join(values)}"
    if scenario.topology.kind == "graph" and scenario.delay.neighbor_ms != Delay().neighbor_ms:
        yield "delay.neighbor_ms has no effect on a graph, whose links have their own delays"
    yield from _cancelled_keys(scenario) if scenario.trace is None else ()
    given = {key: v for key, v in (overrides or {}).items() if key.split(".")[0] == "demand"}
    if scenario.trace is not None and (demand := override({}, given).get("demand")):
        yield from (only_for_generated(key) for key in demand if key != "size")


def _cancelled_keys(scenario: Scenario) -> Iterator[str]:
    """Say which ways of making nodes' demands differ are undone by what picks the node."""
    demand, is_dealt = scenario.demand, scenario.partition_kind == "dirichlet"
    is_shared = getattr(demand, "ranking", None) != "per-user"
    given = {
        "demand.home_share": getattr(demand, "home_share", 0) and (is_dealt or scenario.road),
        "demand.dwell_slots": getattr(demand, "dwell_slots", None) and is_dealt,
        "a skew for each node": isinstance(getattr(demand, "skew", 0), tuple)
        and (is_dealt or scenario.road),
        "demand.ranking per-user": not is_shared and is_dealt,
    }
    picker = "the partition" if is_dealt else "the road"
    for what in (what for what in given if given[what]):
        yield f"{what} does not tell the nodes apart, since {picker} picks each request's node"
    if is_dealt and isinstance(demand, SessionDemand):
        yield "sessions are split among users, since the partition picks each request's node"
