"""What a placement of whole items saves, against fetching everything from the cloud."""

import numpy as np

from fogcache.model.world import World
from fogcache.support.arrays import Bools, Floats


def total_saving(world: World, demand: Floats, held: Bools) -> float:
    """Return the cost saved on nodes x items demand."""
    copies = world.network.adjacency().astype(float) @ held
    return float((demand * np.where(held, world.cloud_cost, _saved_nearby(world, copies))).sum())


def copy_worth(world: World, demand: Floats, held: Bools, node: int) -> Floats:
    """Return what a copy of each item at `node` saves, given what the other nodes hold."""
    neighbors = world.network.neighbors
    worth = demand[node] * (world.cloud_cost - _saved_nearby(world, held[neighbors(node)].sum(0)))
    for other in neighbors(node):
        copies = held[neighbors(other)].sum(0) - held[node]
        added = _saved_nearby(world, copies + 1) - _saved_nearby(world, copies)
        worth += demand[other] * ~held[other] * added
    return worth


def _saved_nearby(world: World, copies: Floats) -> Floats:
    senders = np.maximum(copies, 1) if world.pool_neighbors else 1
    return np.where(copies > 0, world.cloud_cost - world.neighbor_cost / senders, 0)
