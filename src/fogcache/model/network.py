"""Nodes, their capacities, who is whose neighbour, and the tiers above them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fogcache.model.capacity import Capacity, CapacitySetting, parse_capacity
from fogcache.support.arrays import Bools, Floats, Int32s, Int64s
from fogcache.support.errors import InputError
from fogcache.support.settings import Settings

MAX_NODES = 5_000
MAX_TIERS = 16


class Tier(Settings):
    """A level of caches between the edge and the cloud, as a scenario gives it."""

    nodes: int = Field(ge=1, le=MAX_NODES)
    capacity: CapacitySetting
    delay_ms: float = Field(ge=0)
    """What a request pays to reach it from the level below."""


@dataclass(frozen=True)
class Parents:
    """The caches of one tier. They have no neighbours."""

    capacity: Int64s
    """Of each, in the edge's unit."""
    above: Int32s
    """For each edge node, the one that its requests reach."""
    delay_ms: float


@dataclass(frozen=True)
class Network:
    """An undirected graph of edge caches, under any tiers. Capacities count bytes or items."""

    neighbor_start: Int32s
    neighbor: Int32s
    """Node n's neighbours are ``neighbor[neighbor_start[n] : neighbor_start[n + 1]]``."""
    capacity: Int64s
    in_bytes: bool
    tiers: tuple[Parents, ...] = ()
    """From the edge upward. Their caches are numbered after the nodes, tier by tier."""
    parent_count: int = 0
    """In a `flattened` network, how many of the last nodes stand for the tiers' caches."""

    @property
    def node_count(self) -> int:
        return len(self.capacity)

    @property
    def is_full_mesh(self) -> bool:
        return len(self.neighbor) == self.node_count * (self.node_count - 1) > 0

    @property
    def climb_ms(self) -> Floats:
        """For each tier, the delay of the way up to it from the edge."""
        return np.cumsum([tier.delay_ms for tier in self.tiers], dtype=float)

    @property
    def parents(self) -> Int32s:
        """nodes x tiers: the cache that each node's requests reach in each tier."""
        parents, first = np.zeros((self.node_count, len(self.tiers)), np.int32), self.node_count
        for level, tier in enumerate(self.tiers):
            parents[:, level], first = first + tier.above, first + len(tier.capacity)
        return parents

    def flattened(self) -> "Network":
        """Return the network in which every cache is a node. The tiers' have no neighbours."""
        capacity = np.concatenate([self.capacity, *(tier.capacity for tier in self.tiers)])
        added = len(capacity) - self.node_count
        start = np.pad(self.neighbor_start, (0, added), "edge")
        return replace(self, neighbor_start=start, capacity=capacity, tiers=(), parent_count=added)

    def neighbors(self, node: int) -> Int32s:
        return self.neighbor[self.neighbor_start[node] : self.neighbor_start[node + 1]]

    def adjacency(self) -> Bools:
        """Return the nodes x nodes matrix of links; no node is its own neighbour."""
        linked = np.zeros((self.node_count, self.node_count), dtype=bool)
        degree = np.diff(self.neighbor_start)
        linked[np.repeat(np.arange(self.node_count), degree), self.neighbor] = True
        return linked


class Topology(Settings):
    """Which nodes can serve each other's requests."""

    kind: Literal["mesh", "ring", "grid", "geometric", "listed", "isolated"] = "mesh"
    reach: int = Field(1, ge=1)
    """ring: neighbours on each side. grid: links span at most this many steps."""
    radius: float = Field(0.5, gt=0)
    """geometric: nodes lie at random in the unit square, and are linked within this distance."""
    links: tuple[tuple[int, int], ...] = ()
    """listed: pairs of node numbers, from 0."""

    @model_validator(mode="after")
    def _links_need_listed(self) -> Self:
        if self.links and self.kind != "listed":
            raise InputError(f"links are given but kind is {self.kind!r}; set kind to 'listed'")
        return self

    def build(
        self, node_count: int, capacity: Capacity, seed: int, tiers: Sequence[Tier] = ()
    ) -> Network:
        sizes, in_bytes = parse_capacity(capacity, node_count)
        rows = [
            np.flatnonzero(linked & (np.arange(node_count) != node))
            for node, linked in enumerate(self._rows(node_count, seed))
        ]
        start = np.cumsum([0, *map(len, rows)]).astype(np.int32)
        parents = tuple(_stack(tiers, node_count, in_bytes))
        return Network(start, np.concatenate(rows).astype(np.int32), sizes, in_bytes, parents)

    def check(self, node_count: int) -> None:
        for link in self.links:
            if min(link) < 0 or max(link) >= node_count or link[0] == link[1]:
                raise InputError(
                    f"topology.links has {list(link)}, but a link joins two different nodes "
                    f"from 0 to {node_count - 1}"
                )

    def _rows(self, node_count: int, seed: int) -> Iterator[Bools]:
        self.check(node_count)
        nodes = np.arange(node_count)
        grid = grid_positions(node_count)
        scattered = np.random.default_rng([seed, *b"topology"]).random((node_count, 2))
        links = np.array(self.links, dtype=int).reshape(-1, 2)
        for node in nodes:
            match self.kind:
                case "mesh" | "isolated":
                    yield np.full(node_count, self.kind == "mesh")
                case "ring":
                    apart = abs(nodes - node)
                    yield np.minimum(apart, node_count - apart) <= self.reach
                case "grid":
                    yield abs(grid - grid[node]).sum(axis=1) <= self.reach
                case "geometric":
                    yield np.hypot(*(scattered - scattered[node]).T) <= self.radius
                case "listed":
                    yield np.isin(nodes, links[(links == node).any(axis=1)])


def _stack(tiers: Sequence[Tier], node_count: int, in_bytes: bool) -> Iterator[Parents]:
    """Build the tiers. Node k of a level of N has the parent floor(k P / N) in the next of P."""
    above, below = np.arange(node_count, dtype=np.int32), node_count
    for index, tier in enumerate(tiers):
        try:
            capacity, tier_in_bytes = parse_capacity(tier.capacity, tier.nodes)
        except InputError as error:
            raise InputError(f"in tiers.{index}, {error}") from None
        if tier_in_bytes != in_bytes:
            raise InputError(
                f"capacity and tiers.{index}.capacity mix items and bytes; "
                "give every level a unit, or none"
            )
        above, below = above * tier.nodes // below, tier.nodes
        yield Parents(capacity, above, tier.delay_ms)


def grid_positions(node_count: int) -> Floats:
    """Return (column, row) of each node on the smallest square grid that holds them."""
    row, column = np.divmod(np.arange(node_count), math.isqrt(node_count - 1) + 1)
    return np.column_stack([column, row]).astype(float)
