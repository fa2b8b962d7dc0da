"""What planners of whole items minimise: the cost of serving the counted requests again."""

from typing import NamedTuple

import numpy as np

from fogcache.model.problem import NetworkView
from fogcache.support.arrays import Bools, Floats, Int32s, Int64s
from fogcache.support.compiled import compiled, kernel, template

ENTRY_BYTES = 8
"""One entry of a planner's message: an item's number and a value, of four bytes each."""


class Objective(NamedTuple):
    """A placement problem. Each cost is what a miss pays on top of a local hit."""

    counts: Floats
    """nodes x items."""
    weight: Int64s
    capacity: Int64s
    neighbor_cost: Floats
    cloud_cost: Floats
    pool_neighbors: bool
    neighbor_start: Int32s
    neighbor: Int32s
    asker_start: Int32s
    asker: Int32s
    """The nodes that have each one as a neighbour. Only on a graph are they other nodes."""

    @classmethod
    def of(cls, world: NetworkView, counts: Floats, cooperative: bool = True) -> "Objective":
        """Pose the problem. Without cooperation it is posed as if no node had a neighbour."""
        network = world.network
        asker_start, asker = network.askers()
        return cls(
            counts=np.require(counts, float, ["C", "W"]),
            weight=world.weight,
            capacity=network.capacity,
            neighbor_cost=world.neighbor_cost,
            cloud_cost=world.cloud_cost,
            pool_neighbors=world.pool_neighbors,
            neighbor_start=network.neighbor_start * np.int32(cooperative),
            neighbor=network.neighbor if cooperative else network.neighbor[:0],
            asker_start=asker_start * np.int32(cooperative),
            asker=asker if cooperative else asker[:0],
        )

    @property
    def degree(self) -> Int64s:
        return np.diff(self.neighbor_start).astype(np.int64)

    def neighborhood(self, node: int) -> Int64s:
        """Return a node, and then its neighbours."""
        return np.append(node, self.neighbor[slice(*self.neighbor_start[node : node + 2])])

    def served_by(self, node: int) -> Int64s:
        """Return a node, and then the others whose requests it can serve."""
        return np.append(node, self.asker[slice(*self.asker_start[node : node + 2])])

    def among(self, items: Int64s) -> "Objective":
        """Return the problem over some of the items, numbered anew from 0."""
        return self._replace(
            counts=np.ascontiguousarray(self.counts[:, items]),
            weight=self.weight[items],
            neighbor_cost=self.neighbor_cost[items],
            cloud_cost=self.cloud_cost[items],
        )


class Placement(NamedTuple):
    """Who holds what. Both tables are nodes x items."""

    held: Bools
    copies: Int32s
    """How many of a node's neighbours hold the item."""

    @classmethod
    def empty(cls, world: NetworkView) -> "Placement":
        return cls(world.table().astype(bool), world.table().astype(np.int32))

    def put(self, objective: Objective, node: int, cache: Bools) -> int:
        """Make a node hold `cache`, and return how many items came or went."""
        changed = np.flatnonzero(cache != self.held[node])
        around = objective.served_by(node)[1:]
        self.copies[np.ix_(around, changed)] += np.where(cache[changed], 1, -1)
        self.held[node] = cache
        return len(changed)


@template
def neighbors(objective: Objective, node: int) -> Int32s:
    return objective.neighbor[objective.neighbor_start[node] : objective.neighbor_start[node + 1]]


@template
def askers(objective: Objective, node: int) -> Int32s:
    return objective.asker[objective.asker_start[node] : objective.asker_start[node + 1]]


@kernel
def miss_cost(objective: Objective, item: int, copies: int) -> float:
    """Return what a local miss costs when `copies` neighbours hold the item."""
    if copies == 0:
        return objective.cloud_cost[item]
    return objective.neighbor_cost[item] / (copies if objective.pool_neighbors else 1)


@kernel
def relief(objective: Objective, item: int, copies: int) -> float:
    """Return what a local miss saves when one more neighbour joins the `copies` that hold it."""
    return miss_cost(objective, item, copies) - miss_cost(objective, item, copies + 1)


@compiled
def copy_savings(
    objective: Objective, placement: Placement, node: int, items: Int64s, informed: bool
) -> tuple[Floats, Floats]:
    """Return what a copy of each item at a node saves its own users, and its neighbours'.

    A node that is not `informed` of its neighbours' counts takes each to be like its own.
    """
    counts, (held, copies) = objective.counts, placement
    own, for_others = np.zeros(len(items)), np.zeros(len(items))
    for place, item in enumerate(items):
        own[place] = counts[node, item] * miss_cost(objective, item, copies[node, item])
        for other in askers(objective, node):
            if not held[other, item]:
                count = counts[other, item] if informed else counts[node, item]
                elsewhere = copies[other, item] - held[node, item]
                for_others[place] += count * relief(objective, item, elsewhere)
    return own, for_others


@compiled
def total_saving(objective: Objective, held: Bools) -> float:
    """Return the cost that a placement saves, against fetching everything from the cloud."""
    saving = 0.0
    for node in range(len(held)):
        for item in range(held.shape[1]):
            count, copies = objective.counts[node, item], 0
            if count > 0:
                for other in neighbors(objective, node):
                    copies += held[other, item]
                paid = 0.0 if held[node, item] else miss_cost(objective, item, copies)
                saving += count * (objective.cloud_cost[item] - paid)
    return saving


def mean_cost(world: NetworkView, counts: Floats, held: Bools) -> float:
    """Return the mean cost of a counted request under a placement, local hop included."""
    uncached = counts.sum(axis=0) @ (world.local_cost + world.cloud_cost)
    return float((uncached - total_saving(Objective.of(world, counts), held)) / counts.sum())
