"""What `greedy`, `bp` and `pio` minimise: the cost of serving the counted requests again."""

from typing import NamedTuple

import numpy as np

from fogcache.model.world import World
from fogcache.support.arrays import Bools, Floats, Int32s, Int64s
from fogcache.support.compiled import compiled, kernel, template

ENTRY_BYTES = 8
"""One entry of a planner's message: an item's number and a value, of four bytes each."""


class Objective(NamedTuple):
    """A placement problem. Costs are those of `World`: what a request pays beyond a local hit."""

    counts: Floats
    """nodes x items."""
    weight: Int64s
    capacity: Int64s
    neighbor_cost: Floats
    cloud_cost: Floats
    pool_neighbors: bool
    neighbor_start: Int32s
    neighbor: Int32s

    @classmethod
    def of(cls, world: World, counts: Floats, cooperative: bool) -> "Objective":
        """Pose the problem. Without cooperation it is posed as if no node had a neighbour."""
        network = world.network
        return cls(
            counts=counts,
            weight=world.weight,
            capacity=network.capacity,
            neighbor_cost=world.neighbor_cost,
            cloud_cost=world.cloud_cost,
            pool_neighbors=world.pool_neighbors,
            neighbor_start=network.neighbor_start * np.int32(cooperative),
            neighbor=network.neighbor if cooperative else network.neighbor[:0],
        )

    @property
    def degree(self) -> Int32s:
        return np.diff(self.neighbor_start)

    def neighborhood(self, node: int) -> Int64s:
        """Return a node, and then its neighbours."""
        return np.append(node, self.neighbor[slice(*self.neighbor_start[node : node + 2])])

    def among(self, items: Int64s) -> "Objective":
        """Return the problem over some of the items, numbered anew from 0."""
        return self._replace(
            counts=np.ascontiguousarray(self.counts[:, items]),
            weight=self.weight[items],
            neighbor_cost=self.neighbor_cost[items],
            cloud_cost=self.cloud_cost[items],
        )


@template
def neighbors(objective: Objective, node: int) -> Int32s:
    return objective.neighbor[objective.neighbor_start[node] : objective.neighbor_start[node + 1]]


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
def node_costs(objective: Objective, held: Bools) -> Floats:
    """Return what each node's counted requests would cost under a placement."""
    costs = np.zeros(len(held))
    for node in range(len(held)):
        for item in np.flatnonzero(objective.counts[node]):
            if not held[node, item]:
                copies = 0
                for other in neighbors(objective, node):
                    copies += held[other, item]
                costs[node] += objective.counts[node, item] * miss_cost(objective, item, copies)
    return costs


def mean_cost(world: World, objective: Objective, held: Bools) -> float:
    """Return the mean cost of a counted request under a placement, local leg included."""
    demand = objective.counts.sum(axis=0)
    return float((demand @ world.local_cost + node_costs(objective, held).sum()) / demand.sum())
