"""A run as a series of turns: a node has served an item that it could store, and must decide."""

import math
from typing import Any, NamedTuple

import numpy as np

from fogcache.engine.caches import SERVED, Caches, admit, can_fit, evict, has_room, holds, neighbors
from fogcache.engine.entries import NONE
from fogcache.engine.metrics import CostModel, charge
from fogcache.engine.queues import Queues, new_queues, pop, push, unlink
from fogcache.engine.replay import Stream, serve
from fogcache.engine.simulator import Simulator
from fogcache.rl.episodes import whole_number
from fogcache.support.arrays import Float32s, Floats, Int64s
from fogcache.support.compiled import kernel

FEATURES = ("present", "local_count", "neighbor_count", "copies_nearby", "age", "weight")
HIGHEST_FEATURE = 64
# Cells of `_State.turn`. The item is NONE between turns, and the action until it is given.
_NODE, _ITEM, _ACTION = range(3)


class _State(NamedTuple):
    queues: Queues
    last_used: Int64s
    """For each entry, the number of the request that used it last."""
    counts: Floats
    turn: Int64s
    unpaid_cost: Floats
    rows: Float32s
    """The observation of the node whose turn it is."""
    cost_model: CostModel


class Turns:
    """Serves requests from turn to turn. The environments and `as_policy` all go through this."""

    def __init__(self, simulator: Simulator, candidates: int) -> None:
        self.simulator, world = simulator, simulator.world
        entries = len(simulator.caches.entries.item)
        self._state = _State(
            queues=new_queues(entries, world.node_count),
            last_used=np.zeros(entries, np.int64),
            counts=world.table(),
            turn=np.array([0, NONE, NONE]),
            unpaid_cost=np.zeros(1),
            rows=np.zeros((1 + candidates, len(FEATURES)), np.float32),
            cost_model=simulator.cost_model,
        )
        self._paid_storage = 0.0
        self._serve_until_a_turn()

    @property
    def node(self) -> int:
        """The node whose turn it is, or was last."""
        return int(self._state.turn[_NODE])

    @property
    def item(self) -> int | None:
        """The item to decide on, or None once the run is over."""
        item = int(self._state.turn[_ITEM])
        return None if item == NONE else item

    def observe(self, node: int) -> Float32s:
        """Return a row for the requested item if it is this node's turn, and for each candidate."""
        if self.item is not None and node == self.node:
            return self._state.rows.copy()
        rows = np.empty_like(self._state.rows)
        _observe(self._state, self.simulator.caches, node, rows)
        return rows

    def act(self, action: Any) -> float:
        """Carry out the action, serve up to the next turn, and return the cost since the last."""
        state = self._state
        state.turn[_ACTION] = whole_number(action, "the action", 0, len(state.rows) - 1)
        self._serve_until_a_turn()
        cost, state.unpaid_cost[0] = float(state.unpaid_cost[0]), 0
        # Under partial delivery, keeping what a neighbour sent is a prefetch.
        if self.simulator.world.partial or state.cost_model.per_admission:
            before, self._paid_storage = self._paid_storage, self.simulator.storage_cost()
            cost += self._paid_storage - before
        return cost

    def _serve_until_a_turn(self) -> None:
        simulator, partial = self.simulator, self.simulator.world.partial
        if not (partial and partial.discard_base):
            simulator.replay(_advance, self._state)
            return
        # The simulator steps in at the end of each slot, and expects the loop to get there.
        _finish_turn(self._state, simulator.caches)
        while self.item is None and not simulator.done:
            simulator.replay(_advance, self._state, 1)


@kernel
def _advance(stream: Stream, caches: Caches, state: _State, stop: int) -> None:
    """Finish the turn that is open, and serve requests until the next or up to number `stop`."""
    _finish_turn(state, caches)
    while caches.clock[SERVED] < stop:
        number, node, item, entry, _ = serve(stream, caches)
        state.unpaid_cost[0] += charge(stream, state.cost_model, number)[1]
        state.counts[node, item] += 1
        if entry != NONE:
            unlink(state.queues, entry)
            push(state.queues, node, entry)
            state.last_used[entry] = number
        elif can_fit(caches, node, item):
            state.turn[_NODE], state.turn[_ITEM] = node, item
            _observe(state, caches, node, state.rows)
            return


@kernel
def _finish_turn(state: _State, caches: Caches) -> None:
    """For action k, store the item, and evict as needed the k-th oldest and then the oldest."""
    queues, node, item, row = (
        state.queues,
        state.turn[_NODE],
        state.turn[_ITEM],
        state.turn[_ACTION],
    )
    state.turn[_ITEM] = NONE
    if item == NONE or row == 0:
        return
    if not has_room(caches, node, item) and row <= caches.entries.filled[node]:
        chosen = queues.anchors + node
        for _ in range(row):
            chosen = queues.newer[chosen]
        unlink(queues, chosen)
        evict(caches, node, chosen)
    while not has_room(caches, node, item):
        evict(caches, node, pop(queues, node))
    entry = admit(caches, node, item)
    push(queues, node, entry)
    state.last_used[entry] = caches.clock[SERVED] - 1


@kernel
def _observe(state: _State, caches: Caches, node: int, rows: Float32s) -> None:
    rows[:] = 0
    if state.turn[_ITEM] != NONE and state.turn[_NODE] == node:
        _describe(state, caches, node, state.turn[_ITEM], 1, rows[0])
    entry = state.queues.anchors + node
    for row in range(1, min(len(rows), 1 + caches.entries.filled[node])):
        entry = state.queues.newer[entry]
        age = caches.clock[SERVED] - state.last_used[entry]
        _describe(state, caches, node, caches.entries.item[entry], age, rows[row])


@kernel
def _describe(state: _State, caches: Caches, node: int, item: int, age: int, row: Float32s) -> None:
    """Write `FEATURES`: counts and age as log(1 + x), and weight as a share of capacity."""
    nearby, copies = 0.0, 0
    for other in neighbors(caches, node):
        nearby += state.counts[other, item]
        copies += holds(caches, other, item)
    row[0], row[1], row[2] = 1, math.log1p(state.counts[node, item]), math.log1p(nearby)
    row[3], row[4] = math.log1p(copies), math.log1p(age)
    row[5] = caches.weight[item] / max(caches.capacity[node], 1)
