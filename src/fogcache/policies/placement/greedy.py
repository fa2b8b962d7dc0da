"""Centralised greedy placement."""

import heapq

import numpy as np
from pydantic import Field

from fogcache.engine.simulator import Period, Simulator
from fogcache.policies.placement.objective import (
    ENTRY_BYTES,
    Objective,
    askers,
    miss_cost,
    neighbors,
    relief,
    total_saving,
)
from fogcache.policies.placement.planner import Planner, growing
from fogcache.support.arrays import Bools, Floats, Int32s, Int64s
from fogcache.support.compiled import compiled, kernel


class Greedy(Planner):
    """A coordinator that knows every node's counts adds, one at a time, the copy that saves most
    for the room it takes."""

    class Settings(Planner.Settings):
        cooperative: bool
        fill_steps: int = Field(16, ge=1, le=1000)

    settings: Settings

    def observe(self, counts: Floats, period: Period, simulator: Simulator) -> None:
        """Count the requests, and send the coordinator each count that rose."""
        super().observe(counts, period, simulator)
        for node in self._coordinated():
            if entries := len(np.unique(period.item[period.node == node])):
                simulator.count_messages(node, 1, entries * ENTRY_BYTES)

    def plan(self, counts: Floats, simulator: Simulator) -> Bools:
        objective = Objective.of(self.world, counts, self.settings.cooperative)
        held = place_greedily(objective)
        if self.settings.fill_steps > 1 and len(objective.neighbor):
            held = _level(objective, held, self.settings.fill_steps)
        for node in self._coordinated():
            if changes := len(np.setxor1d(simulator.items_at(node), np.flatnonzero(held[node]))):
                simulator.count_messages(node, 1, changes * ENTRY_BYTES)
        return held

    def _coordinated(self) -> list[int]:
        """Return the nodes that need the coordinator. The others can plan for themselves."""
        network = self.world.network
        linked = np.union1d(np.flatnonzero(np.diff(network.neighbor_start)), network.neighbor)
        return linked.tolist() if self.settings.cooperative else []


def place_greedily(objective: Objective, steps: int = 1) -> Bools:
    """Add the best copy that fits until none saves anything, opening the caches in steps."""
    held = np.zeros(objective.counts.shape, bool)
    copies = np.zeros(objective.counts.shape, np.int32)
    for capacity in growing(objective.capacity, steps):
        _add_copies(objective, held, copies, capacity - (held * objective.weight).sum(axis=1))
    return held


def _level(objective: Objective, held: Bools, steps: int) -> Bools:
    """Place the same items again with all caches filling in step, and keep the better result."""
    items = np.flatnonzero(held.any(axis=0))
    if not len(items):
        return held
    level = np.zeros_like(held)
    level[:, items] = place_greedily(objective.among(items), steps)
    return max(held, level, key=lambda placement: total_saving(objective, placement))


@compiled
def _add_copies(objective: Objective, held: Bools, copies: Int32s, room: Int64s) -> None:
    """Fill the free room with copies, in order of marginal saving for their weight.

    A copy changes the savings of its own item alone, so the heap has one offer for each item.
    """
    savings = np.zeros(len(held))
    offers = [
        _best_offer(objective, held, copies, room, int(item), savings)
        for item in np.flatnonzero(objective.counts.sum(axis=0))
    ]
    heapq.heapify(offers)
    while offers and offers[0][0] < 0 and room.any():
        _, item, node = offers[0]
        if objective.weight[item] <= room[node]:
            held[node, item] = True
            room[node] -= objective.weight[item]
            for other in askers(objective, node):
                copies[other, item] += 1
        heapq.heapreplace(offers, _best_offer(objective, held, copies, room, item, savings))


@kernel
def _best_offer(
    objective: Objective, held: Bools, copies: Int32s, room: Int64s, item: int, savings: Floats
) -> tuple[float, int, int]:
    """Return (-saving for each unit of weight, item, node) for an item's best next copy.

    `copies` counts the holders among each node's neighbours, and `savings` is scratch space.
    """
    savings[:] = 0
    for node in range(len(held)):
        count, nearby = objective.counts[node, item], copies[node, item]
        if count > 0 and not held[node, item]:
            savings[node] += count * miss_cost(objective, item, nearby)
            from_a_neighbor = count * relief(objective, item, nearby)
            if from_a_neighbor > 0:
                for other in neighbors(objective, node):
                    savings[other] += from_a_neighbor
    best, most = 0, 0.0
    for node in range(len(held)):
        if savings[node] > most and not held[node, item] and objective.weight[item] <= room[node]:
            best, most = node, savings[node]
    return -most / objective.weight[item], item, best
