"""A scenario: a network, its delays and costs, and the demand on it."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from fogcache.experiment.config.conf import Conf
from fogcache.experiment.config.yaml_files import override
from fogcache.model.capacity import CapacitySetting, check_capacity, without_shares
from fogcache.model.delivery import Cost, Delay, InFlight, PartialDelivery
from fogcache.model.network import (
    MAX_NODES,
    MAX_TIERS,
    Tier,
    Topology,
)
from fogcache.model.problem import Problem
from fogcache.model.radio import Radio
from fogcache.model.server import Server
from fogcache.model.trace import Trace
from fogcache.model.workload import Workload
from fogcache.support.digests import digest
from fogcache.support.errors import InputError, unknown
from fogcache.support.settings import Settings, added_key
from fogcache.support.terminal import note
from fogcache.support.units import parse_seconds
from fogcache.workloads.demand import Demand
from fogcache.workloads.partition import Partition
from fogcache.workloads.recipe import DEFAULT_NODES, Recipe
from fogcache.workloads.road import Road
from fogcache.workloads.sessions import SessionDemand
from fogcache.workloads.shot_noise import ShotNoiseDemand
from fogcache.workloads.zipf import ZipfDemand

DEMANDS: dict[str, type[Demand]] = {
    "zipf": ZipfDemand,
    "shot-noise": ShotNoiseDemand,
    "sessions": SessionDemand,
}
_NO_DEMAND = {"items": 1, "users": 1, "requests": 2, "slot_requests": 1, "skew": 0}
"""Completes a `demand` that is there only to give a trace's items their sizes."""


class TraceFiles(Settings):
    """A user's request log, and how to read it where its content leaves that open."""

    path: tuple[str, ...] = Field(min_length=1)
    """A file, a folder or an archive, or several that make one trace, from the working folder."""
    format: str | None = None
    """The format or layout, as `fogcache list` names it. null recognises it from the content."""
    columns: dict[str, str | int] = Field(default_factory=dict)
    """Maps roles, such as `item` or `time`, to columns by name or number."""
    time_format: str | None = None
    """The unit of the times (`s`, `ms`, `us`, `ns`, `excel`, `filetime`), or a pattern such as
    `%d/%m/%Y`."""
    log_format: str | None = None
    """The nginx `log_format` or Apache `LogFormat` that wrote the log."""

    @field_validator("path", mode="before")
    @classmethod
    def _one_or_many(cls, path: Any) -> Any:
        return (path,) if isinstance(path, str) else path

    @property
    def files(self) -> list[Path]:
        """The paths in one form, however they were written."""
        return [Path(name).expanduser().resolve() for name in self.path]


class Scenario(Settings):
    """A network of caches, its delays and costs, and the demand on it."""

    name: str = Field(min_length=1)
    """Names its results and its MLflow experiment. A file need not give it: its own name serves."""
    summary: str = ""
    """Its line in `fogcache list`."""
    nodes: int | None = Field(None, ge=1, le=MAX_NODES)
    """The number of edge nodes. null takes a graph's or those that the trace names; or else 5, or 1
    with a `cache`."""
    capacity: CapacitySetting = 100
    """What a node holds: items, bytes with a unit (`100MB`), or a share of the catalogue's items
    (`5%`) or bytes (`5%B`). A list gives a value for each node."""
    warmup: float = Field(0.5, ge=0, lt=1)
    """The share of the requests that is served but not scored."""
    topology: Topology = Topology()
    """Which nodes can serve each other's requests."""
    demand: ZipfDemand | ShotNoiseDemand | SessionDemand | None = None
    """How requests are generated."""
    trace: TraceFiles | None = None
    """A request log. It takes the place of `demand`, which then gives only sizes that the log
    lacks."""
    delay: Delay = Delay()
    """The time that each hop takes."""
    cost: Cost = Cost()
    """The prices that turn delay and traffic into the cost."""
    radio: Radio | None = None
    """Gives each request the Shannon rate of its user's wireless link."""
    partial: PartialDelivery | None = None
    """Lets caches hold shares of files, as in the mean-field game."""
    tiers: tuple[Tier, ...] = Field((), max_length=MAX_TIERS)
    """The levels of caches above the edge, from the lowest."""
    ttl: str | int | float | None = None
    """How long a copy stays fresh: seconds, or a duration such as 10m."""
    partition: Partition | None = added_key()
    """How requests are dealt to the nodes."""
    road: Road | None = added_key()
    """Makes the users vehicles, and the nodes roadside units."""
    request_interval: str | int | float | None = added_key()
    """The time from each request to the next, such as `20ms`, for generated demand and for a trace
    without times."""
    in_flight: InFlight = added_key("instant")
    """What a request meets while its item is still being fetched. Under `instant` no fetch is ever
    in flight, under `wait` the request waits for it, and under `refetch` it goes on as a miss."""
    cache: Server | None = added_key()
    """A real server's rules: `nginx`, `varnish`, or a block of keys."""

    @model_validator(mode="before")
    @classmethod
    def _servers_ask_no_neighbours(cls, values: Any) -> Any:
        if isinstance(values, Mapping) and values.get("cache") and "topology" not in values:
            return {**values, "topology": {"kind": "isolated"}}
        return values

    @model_validator(mode="before")
    @classmethod
    def _trace_takes_only_sizes(cls, values: Any) -> Any:
        """Let a trace have `demand.size` alone. A whole `demand` may stay from a scenario."""
        demand = (
            values.get("demand") if isinstance(values, Mapping) and values.get("trace") else None
        )
        if not isinstance(demand, Mapping) or _NO_DEMAND.keys() <= demand.keys():
            return values
        for key in sorted(demand.keys() - {"size"}):
            raise InputError(f"{only_for_generated(key)}; leave it out")
        return {**values, "demand": _NO_DEMAND | dict(demand)}

    @field_validator("demand", mode="before")
    @classmethod
    def _demand_of_its_kind(cls, demand: Any) -> Any:
        """Choose the class here, so that an error speaks of that kind of demand alone."""
        if demand is None or isinstance(demand, Demand):
            return demand
        kind = str(demand.get("kind", "zipf")) if isinstance(demand, Mapping) else "zipf"
        if kind not in DEMANDS:
            raise unknown("kind", kind, DEMANDS)
        return DEMANDS[kind].model_validate(demand)

    @field_validator("ttl", mode="before")
    @classmethod
    def _ttl_is_a_duration(cls, ttl: Any) -> Any:
        if clock := re.fullmatch(r"(?:(\d+):)?(\d+):([0-5]?\d(?:\.\d*)?)", str(ttl)):
            hours, minutes, seconds = clock.groups("0")
            written, ttl = ttl, 3600 * int(hours) + 60 * int(minutes) + float(seconds)
            note(f"warning: the ttl {written} is read as {ttl:g}s; write it like 1m30s or 1h30m")
        if ttl is not None:
            parse_seconds(ttl)
        return ttl

    @field_validator("request_interval")
    @classmethod
    def _interval_is_a_duration(cls, interval: Any) -> Any:
        if interval is not None:
            parse_seconds(interval, least_s=1e-6)
        return interval

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.demand is None and self.trace is None:
            raise InputError("give a demand or a trace")
        if self.partial is not None and (self.radio is None or self.delay.pool_neighbors):
            raise InputError("partial delivery needs a radio, and delay.pool_neighbors off")
        if self.partial and self.radio and self.partial.min_rate_mbps <= self.radio.min_rate_mbps:
            raise InputError(
                "partial.min_rate_mbps must be above radio.min_rate_mbps, the floor on every "
                "rate; otherwise users would turn to nodes that they cannot hear"
            )
        if self.nodes is not None:
            check_capacity(self.capacity, self.nodes)
            self.topology.check(self.nodes)
        return self

    @model_validator(mode="after")
    def _one_thing_picks_the_node(self) -> Self:
        kind = self.partition_kind
        if kind == "taste" and self.trace is None:
            raise InputError("a partition by taste needs a trace; for generated demand give alpha")
        if self.road is not None:
            if self.trace is not None:
                raise InputError("a trace's users do not drive, so set road to null")
            if self.radio is None or self.radio.positions:
                raise InputError("a road needs a radio without positions, to place its units by")
            if kind != "round-robin" or getattr(self.demand, "dwell_slots", None):
                raise InputError(
                    "on a road a vehicle's position picks its node; "
                    "set partition and demand.dwell_slots to null"
                )
        if self.topology.clients and (self.road or (self.radio and self.radio.positions)):
            raise InputError(
                "a user's position picks its node here, so set topology.clients to null"
            )
        return self

    def changed(self, overrides: Mapping[str, Any]) -> "Scenario":
        values = self.model_dump()
        if self.cache is None and self.topology == Topology():
            del values["topology"]  # whose default a new `cache` changes
        return Scenario.parse(override(values, overrides), f"scenario {self.name}")

    @property
    def partition_kind(self) -> str:
        return (self.partition or Partition()).kind

    @property
    def recipe(self) -> Recipe:
        partition, interferes = self.partition or Partition(), self.partial is not None
        nodes, backbone = self.nodes, self.topology.backbone()
        if backbone and self.nodes not in (None, nodes := backbone.graph.node_count):
            raise InputError(
                f"the graph has {nodes} nodes, and the scenario {self.nodes}; set nodes to null, "
                "and name in topology.clients any that alone are to receive requests"
            )
        parts = self.demand, partition, self.radio, self.road, interferes, backbone
        return Recipe(nodes, *parts, default_nodes=1 if self.cache else DEFAULT_NODES)

    @property
    def graph_digests(self) -> tuple[str, ...]:
        """The digest of its graph's content, or nothing if it has no graph."""
        return (self.topology.graph.digest,) if self.topology.graph else ()

    @property
    def named_files(self) -> list[Path]:
        """The files that it names, other than a trace's."""
        names = (self.topology.file, self.radio and self.radio.positions)
        return [Path(name).expanduser().resolve() for name in names if name]

    @property
    def reads_times(self) -> bool:
        """Whether its runs depend on the times that come with its requests."""
        needs_times = self.ttl is not None or self.in_flight != "instant" or self.cache is not None
        return needs_times and (self.trace is not None or self.request_interval is None)

    @property
    def is_seeded(self) -> bool:
        """Whether each seed has a workload of its own."""
        return bool(self.demand or self.radio or self.partition_kind != "round-robin")

    def workload_parts(self) -> dict[str, Any]:
        """Return the keys that a `workload` is made from."""
        keys = {"nodes", "demand", "trace", "radio", "partition", "road"}
        parts = self.model_dump(mode="json", include=keys)
        if self.trace is not None and self.trace.log_format is None:
            del parts["trace"]["log_format"]  # Stored datasets have names without it.
        if self.cache:
            parts["cache"] = self.cache.for_reading.model_dump()
        return parts

    def workload_key(self, seed: int) -> str:
        """Return a name that is the same for scenarios whose `workload` is."""
        recipe = self.recipe
        placed: tuple[Any, ...] = recipe.positions or ()
        if backbone := recipe.backbone:
            placed += (backbone.graph.labels, backbone.graph.ids, backbone.clients)
        parts = self.workload_parts(), self.partial is None, seed if self.is_seeded else None
        return digest(*parts, *placed)

    def workload(self, seed: int, trace: Trace | None = None) -> Workload:
        """Generate the requests, or route those of the scenario's trace; then draw the channel."""
        workload = self.recipe.draw(seed, trace).workload
        return self.timed_if_needed(workload) if trace is None else workload

    def episode(self, seed: int, number: int) -> Workload:
        """Generate other requests and fading, for the seed's own catalogue, ranking and users."""
        return self.timed_if_needed(self.recipe.episode(seed, number).workload)

    def timed_if_needed(self, workload: Workload) -> Workload:
        """Return a workload without its times, unless its runs read them."""
        return workload if self.reads_times else replace(workload, time_s=None)

    def sized_for(self, workload: Workload) -> "Scenario":
        """Return the scenario with each share, such as 5%, turned into items or bytes."""

        room_bytes = workload.size_bytes
        if self.cache and room_bytes.any():
            room_bytes = self.cache.room_bytes(room_bytes)

        def capacity(level: Scenario | Tier) -> dict[str, Any]:
            return {"capacity": without_shares(level.capacity, room_bytes)}

        tiers = tuple(tier.model_copy(update=capacity(tier)) for tier in self.tiers)
        return self.model_copy(update=capacity(self) | {"tiers": tiers})

    def problem(self, workload: Workload, seed: int) -> Problem:
        sized = self.sized_for(workload)
        nodes, cloud_ms = workload.node_count, self.delay.cloud_ms
        network = self.topology.build(nodes, sized.capacity, seed, sized.tiers, cloud_ms)
        ttl_s = None if self.ttl is None else parse_seconds(self.ttl)
        steady = self.demand.steady_slots if self.demand and not (self.trace or self.road) else None
        if self.request_interval is not None:
            interval_s = parse_seconds(self.request_interval, least_s=1e-6)
            workload = workload.evenly_timed(interval_s, replacing=self.trace is None)
        parts = self.delay, self.cost, self.partial, self.warmup, self.radio
        return Problem(
            network, workload, *parts, ttl_s, steady, self._in_flight(workload), self.cache
        )

    def _in_flight(self, workload: Workload) -> InFlight:
        """A server's `lock` sets it, where the log shows when fetches began and ended."""
        if self.cache is None or self.in_flight != "instant":
            return self.in_flight
        times, logged = workload.time_s, workload.exchanges
        is_known = not (self.trace and self.cache.logged_delays) or (
            logged and logged.mean_fetch_ms
        )
        if times is None or not is_known or (self.trace and not (times % 1).any()):
            return "instant"
        return "wait" if self.cache.lock else "refetch"


def load_scenario(
    conf: Conf,
    name_or_file: str,
    overrides: Mapping[str, Any] | None = None,
    source: str = "the overrides",
) -> Scenario:
    """Load a scenario by its name in ``conf/scenario``, or from a YAML file.

    An error names the file, or `source` if the overrides caused it.
    """
    path = Path(name_or_file)
    if path.suffix.lower() not in (".yaml", ".yml"):
        path = conf.path("scenario", name_or_file)
    values = {"name": path.stem} | conf.read(path)
    try:
        return Scenario.parse(override(values, overrides or {}), source)
    except InputError as error:
        try:
            Scenario.parse(values, source)
        except InputError as alone:
            if str(alone) == str(error):
                raise InputError(str(error).replace(source, str(path), 1)) from None
        raise


def only_for_generated(key: str) -> str:
    return f"demand.{key} shapes generated requests, and has no effect on a trace"
