"""Max-product belief propagation over a placement: the `Messages`, and the `step` that passes them.

A variable says whether a node holds an item. A delay factor joins the variables that can serve
one node's requests for one item, and a capacity factor joins those of one node. Products are
taken as sums of savings, and a message is one number: its value for "held" less that for "not".
"""

from typing import NamedTuple

import numpy as np

from fogcache.policies.placement.bp.factors import capacity_factor, delay_factor
from fogcache.policies.placement.objective import Objective, miss_cost, neighbors
from fogcache.policies.placement.planner import fill
from fogcache.support.arrays import Bools, Floats, Int64s
from fogcache.support.compiled import compiled


class Messages(NamedTuple):
    """The messages from factors. A variable's message to a factor is its belief less that one's."""

    from_delay: Floats
    """For each node and each item that it counts: to its own variable, then its neighbours'."""
    first: Int64s
    """Where each node's messages start in `from_delay`."""
    from_capacity: Floats
    """nodes x items."""
    worth: Floats
    """nodes x items: the sum of what the delay factors tell each variable."""
    certain: float
    """A message that no other can outweigh."""

    @property
    def belief(self) -> Floats:
        return self.worth + self.from_capacity


def silence(objective: Objective, bias: Floats) -> Messages:
    """Return the initial messages, all zero. `bias` is each variable's prior for "held"."""
    edges = np.count_nonzero(objective.counts, axis=1) * (objective.degree + 1)
    certain = 4 * float(objective.counts.sum(axis=0) @ objective.cloud_cost)
    first = edges.cumsum() - edges
    return Messages(np.zeros(edges.sum()), first, np.zeros_like(bias), bias.copy(), certain)


def step(messages: Messages, objective: Objective, damping: float) -> float:
    """Let each node in turn send the messages of its factors, in place.

    Return the residual: the largest change that a message asked for. It is 0 at a fixed point.
    """
    residual = 0.0
    for node, capacity in enumerate(objective.capacity):
        change = _send_from_delay(messages, objective, node, damping)
        new = capacity_factor(messages.worth[node], objective.weight, capacity, messages.certain)
        residual = max(residual, change, np.abs(new - messages.from_capacity[node]).max())
        messages.from_capacity[node] = new
    return residual


def reinforce(messages: Messages, strength: float) -> None:
    """Add a share of each belief, clipped at `certain`, to its prior, to force convergence.

    Beliefs that swing on a loop are so drawn to the side on which they spend more time.
    """
    messages.worth[:] += strength * np.clip(messages.belief, -messages.certain, messages.certain)


def decide(messages: Messages, objective: Objective) -> Bools:
    """Turn beliefs into a placement by decimation: each node in turn fixes its best items.

    At a fixed point without loops this takes the items whose belief is positive. Where beliefs
    still swing, it keeps neighbours from all taking, or all leaving, the same item.
    """
    held = np.zeros(messages.worth.shape, bool)
    for node, capacity in enumerate(objective.capacity):
        for sender in objective.served_by(node).tolist():
            _send_from_delay(messages, objective, sender, 0.0)
        held[node] = fill(messages.worth[node], objective.weight, capacity)
        messages.from_capacity[node] = np.where(held[node], messages.certain, -messages.certain)
    return held


@compiled
def _send_from_delay(messages: Messages, objective: Objective, node: int, damping: float) -> float:
    """Update the messages of a node's delay factors, and return the largest change asked for."""
    members = np.append(np.int32(node), neighbors(objective, node))
    size, edge, change = len(members), messages.first[node], 0.0
    heard, told, value = np.empty(size), np.empty(size), np.empty(size)
    scratch, order = np.empty((3, size)), np.empty(size, np.int64)
    for item in np.flatnonzero(objective.counts[node]):
        for k in range(size):
            belief = messages.worth[members[k], item] + messages.from_capacity[members[k], item]
            heard[k] = belief - messages.from_delay[edge + k]
            value[k] = -objective.counts[node, item] * miss_cost(objective, int(item), k)
        delay_factor(value, heard, told, order, scratch)
        for k in range(size):
            asked = told[k] - messages.from_delay[edge + k]
            messages.from_delay[edge + k] += (1 - damping) * asked
            messages.worth[members[k], item] += (1 - damping) * asked
            change = max(change, abs(asked))
        edge += size
    return change
