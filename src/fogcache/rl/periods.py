"""A run as a series of periods, before each of which every node chooses its whole cache."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fogcache.engine.simulator import Simulator
from fogcache.policies.placement.planner import fill
from fogcache.support.arrays import Bools, Float32s, Floats
from fogcache.support.errors import InputError

FEATURES = ("seen", "held", "recent", "total", "recent_nearby", "total_nearby", "copies", "weight")


class Periods:
    """Serves the first period from empty caches, and each later one from those that are placed."""

    def __init__(self, simulator: Simulator, period_requests: int, item_count: int) -> None:
        """`item_count` may pass the simulator's, as when it has only the start of a trace."""
        self.simulator, world = simulator, simulator.world
        if world.request_count <= period_requests:
            raise InputError(
                f"this run has {world.request_count:,} requests, and the first period takes them "
                f"all; set period_requests below {world.request_count:,}"
            )
        self._period_requests, self._item_count = period_requests, item_count
        self._total, self._held = world.table(), world.table().astype(bool)
        self._paid_requests, self._paid_storage = 0, 0.0
        self._serve()

    def observe(self) -> Float32s:
        """Return nodes x items x `FEATURES`. An item that has not been asked for has only zeros."""
        world, seen = self.simulator.world, self._total.any(axis=0)
        linked = world.network.adjacency().astype(float)
        counts = (self._recent, self._total, linked @ self._recent, linked @ self._total)
        copies = linked @ self._held / linked.sum(axis=1, keepdims=True).clip(1)
        weight = (world.weight / world.network.capacity.clip(1)[:, None]).clip(max=1)
        columns = (seen, self._held, *map(_of_the_most, counts), copies, seen * weight)
        rows = np.zeros((world.node_count, self._item_count, len(FEATURES)), np.float32)
        for number, column in enumerate(columns):
            rows[:, : world.item_count, number] = column
        return rows

    def act(self, actions: Sequence[Any]) -> float:
        """Place each node's cache, serve a period, and return the cost since the last action."""
        simulator = self.simulator
        self._held = np.array([self._choose(node, action) for node, action in enumerate(actions)])
        for node, held in enumerate(self._held):
            simulator.place(node, np.flatnonzero(held).astype(np.int32))
        self._serve()
        storage = simulator.storage_cost()
        cost = simulator.cost_since(self._paid_requests) + storage - self._paid_storage
        self._paid_requests, self._paid_storage = simulator.served, storage
        return cost

    def _choose(self, node: int, action: Any) -> Bools:
        """Fill a cache in order of score, with items that score above 0 and have been asked for.

        A trace numbers its items by first appearance, so placing others would look ahead.
        """
        action = action.detach() if hasattr(action, "detach") else action  # as a tensor has
        scores, world = np.asarray(action), self.simulator.world
        if scores.shape != (self._item_count,) or scores.dtype.kind not in "biuf":
            raise InputError(
                f"the action of node_{node} has the shape {scores.shape} and the type "
                f"{scores.dtype}, but must be a score for each of the {self._item_count:,} items"
            )
        if not np.isfinite(scores).all():
            raise InputError(f"the action of node_{node} has a score that is not finite")
        worth = scores[: world.item_count] * self._total.any(axis=0) * world.weight.astype(float)
        return fill(worth, world.weight, world.network.capacity[node])

    def _serve(self) -> None:
        period, self._recent = self.simulator.serve(self._period_requests), 0 * self._total
        np.add.at(self._recent, (period.node, period.item), 1)
        self._total += self._recent


def _of_the_most(counts: Floats) -> Floats:
    return counts / counts.max(axis=1, keepdims=True).clip(1)
