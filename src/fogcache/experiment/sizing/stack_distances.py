"""LRU at every capacity, from one pass: after Mattson et al., "Evaluation Techniques for Storage
Hierarchies".

An item's depth at a node is its own weight plus that of the items asked for there since. LRU holds
it exactly when the depth is within the capacity. Every node stores all that it is asked for, so a
request is served at the edge when its least depth, over the node and its neighbours, is.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fogcache.model.problem import Problem
from fogcache.support.arrays import Floats, Int32s, Int64s
from fogcache.support.compiled import lean_kernel
from fogcache.support.cpu import cpu_prefetch

MAX_PAIRS = 200_000_000
MAX_NEIGHBORS = 64
"""Past so many (item, node) pairs or neighbours a node, replaying a few capacities costs less."""
_BITS = 4
_GROUP = 1 << _BITS
_LOOK_AHEAD = 48
_PIECE = 2**18
"""bincount copies what it is given, at twice the size."""
_NEVER = -1
_LOCAL, _EDGE = range(2)


class _Stacks(NamedTuple):
    """Each node's LRU stack. An item stands at the turn of its last request to that node.

    Above it lies the weight that was pushed since, less what has left those turns for later ones.
    """

    turn: Int32s
    """items x nodes, flat."""
    turns: Int32s
    """How many requests each node has had."""
    pushed: Int64s
    """The weight of those requests."""
    buried: Int64s
    """A tree over each node's turns. A leaf starts at the weight pushed until then, and every entry
    adds what leaves the later entries of its group."""
    level_start: Int64s
    """nodes x levels: where each level of each tree starts."""
    group: int
    """The size of a group. Were it a constant, its loop would be unrolled and not vectorised."""


@dataclass(frozen=True)
class LruCurve:
    problem: Problem
    step: int
    hits: Floats
    """(capacity / step) x (local, edge) x (requests, bytes), over the scored requests."""

    def metrics(self, capacity: int) -> dict[str, Any]:
        """Return what a replay at this capacity would."""
        local, edge = self.hits[min(capacity // self.step, len(self.hits) - 2)]
        every, delay = self.hits[-1, _EDGE], self.problem.delay
        hops = (delay.neighbor_hop_ms, edge - local), (delay.cloud_hop_ms, every - edge)
        delay_ms = delay.local_ms * every[0]
        for hop_ms, (requests, size_bytes) in hops:
            fixed_ms, with_bytes_ms = hop_ms(np.array([0, size_bytes]))
            delay_ms += fixed_ms * requests + with_bytes_ms - fixed_ms
        return {
            "local_hit_rate": float(local[0] / every[0]),
            "edge_hit_rate": float(edge[0] / every[0]),
            "byte_hit_rate": float(edge[1] / every[1]) if every[1] else None,
            "delay_ms": float(delay_ms / every[0]),
            "backhaul_bytes": round(every[1] - edge[1]),
        }


def covered(largest_weight: int, step: int, capacity: int) -> bool:
    """Say whether LRU's curve is exact at a capacity: a multiple of `step` that fits any item."""
    return capacity % step == 0 and capacity >= largest_weight


def has_lru_curve(problem: Problem) -> bool:
    """Say whether one pass can tell LRU's curve."""
    workload, network = problem.workload, problem.network
    return not (
        network.tiers
        or network.backbone
        or problem.needs_times
        or workload.rate_bps is not None
        or problem.delay.pool_neighbors
        or network.node_count * workload.item_count > MAX_PAIRS
        or len(network.neighbor) > MAX_NEIGHBORS * network.node_count
    )


def lru_curve(problem: Problem, step: int = 1) -> LruCurve:
    """Return LRU's curve at every multiple of `step`, for a problem that `has_lru_curve`."""
    workload, network, weight = problem.workload, problem.network, problem.world.weight
    assert has_lru_curve(problem)
    stacks = _empty_stacks(workload.node, network.node_count, workload.item_count)
    beyond = -(-int(weight.sum()) // step) + 1
    scored = workload.item[problem.warmup_requests :]
    least = np.empty((2, len(scored)), np.int32)
    links = (network.neighbor_start, network.neighbor)
    _find_least(stacks, workload.node, workload.item, weight, *links, step, beyond, least)
    hits = np.zeros((beyond + 1, 2, 2))
    _count_by_least(least, scored, workload.size_bytes, hits)
    return LruCurve(problem, step, hits.cumsum(axis=0))


def stack_distances(item: Int32s, weight: Int64s) -> Int64s:
    """Return each request's depth in one cache. A first request's is beyond the catalogue.

    Depths are rounded up where the catalogue is too heavy for 30 bits.
    """
    node, whole = np.zeros(len(item), np.int32), int(weight.sum())
    step, least = (whole >> 30) + 1, np.empty((2, len(item)), np.int32)
    stacks, links = _empty_stacks(node, 1, len(weight)), np.zeros(2, np.int32)
    _find_least(stacks, node, item, weight, links, links[:0], step, whole // step + 2, least)
    return least[_LOCAL].astype(np.int64) * step


def _empty_stacks(node: Int32s, nodes: int, item_count: int) -> _Stacks:
    pieces = np.array_split(node, len(node) // _PIECE + 1)
    requests = np.sum([np.bincount(piece, minlength=nodes) for piece in pieces], axis=0)[:, None]
    shifts = np.arange(_BITS, int(requests.max()).bit_length() + _BITS, _BITS)
    widths = ((requests >> shifts) + 1) * _GROUP
    return _Stacks(
        turn=np.full(item_count * nodes, _NEVER, np.int32),
        turns=np.zeros(nodes, np.int32),
        pushed=np.zeros(nodes, np.int64),
        buried=np.zeros(widths.sum(), np.int64),
        level_start=(widths.cumsum() - widths.ravel()).reshape(widths.shape),
        group=_GROUP,
    )


@lean_kernel
def _count_by_least(least: Int32s, items: Int32s, size_bytes: Int64s, hits: Floats) -> None:
    for number in range(len(items)):
        for kind in range(len(least)):
            row = hits[least[kind][number]][kind]
            row[0] += 1
            row[1] += size_bytes[items[number]]


@lean_kernel
def _find_least(
    stacks: _Stacks,
    nodes: Int32s,
    items: Int32s,
    weights: Int64s,
    neighbor_start: Int32s,
    neighbor: Int32s,
    step: int,
    beyond: int,
    least: Int32s,
) -> None:
    """Find the least capacities, in steps, that serve each scored request locally and at the edge.

    A request that no capacity serves gets `beyond`.
    """
    node_count, warmup = len(stacks.turns), len(items) - least.shape[1]
    for number in range(len(items)):
        _prepare(stacks, nodes, items, weights, number)
        node, item = nodes[number], items[number]
        weight, pair = weights[item], item * node_count + node
        if number >= warmup:
            local = edge = _depth(stacks, node, stacks.turn[pair], weight, beyond * step)
            for link in range(neighbor_start[node], neighbor_start[node + 1]):
                turn = stacks.turn[item * node_count + neighbor[link]]
                edge = min(edge, _depth(stacks, neighbor[link], turn, weight, beyond * step))
            if step > 1:
                local, edge = -(-local // step), -(-edge // step)
            least[_LOCAL][number - warmup], least[_EDGE][number - warmup] = local, edge
        if stacks.turn[pair] != _NEVER:
            _leave(stacks, node, stacks.turn[pair], weight)
        stacks.pushed[node] += weight
        stacks.buried[stacks.level_start[node][0] + stacks.turns[node]] = stacks.pushed[node]
        stacks.turn[pair] = stacks.turns[node]
        stacks.turns[node] += 1


@lean_kernel
def _depth(stacks: _Stacks, node: int, turn: int, weight: int, if_never: int) -> int:
    """Return the stack distance of the item that a node last saw at `turn`."""
    if turn == _NEVER:
        return if_never
    depth = weight + stacks.pushed[node]
    for level in range(stacks.level_start.shape[1]):
        depth -= stacks.buried[stacks.level_start[node][level] + (turn >> _BITS * level)]
    return depth


@lean_kernel
def _leave(stacks: _Stacks, node: int, turn: int, weight: int) -> None:
    """Take an item's weight out of its old position in a node's stack."""
    for level in range(stacks.level_start.shape[1]):
        entry = turn >> _BITS * level
        group = stacks.level_start[node][level] + (entry & -_GROUP)
        for place in range(stacks.group):  # all of it, so that no branch depends on the entry
            stacks.buried[group + place] += weight if place < entry & _GROUP - 1 else 0


@lean_kernel
def _prepare(stacks: _Stacks, nodes: Int32s, items: Int32s, weights: Int64s, number: int) -> None:
    """Prefetch into the CPU's cache what the coming requests will read."""
    node_count, last = len(stacks.turns), len(items) - 1
    far, near = min(number + _LOOK_AHEAD, last), min(number + _LOOK_AHEAD // 2, last)
    cpu_prefetch(stacks.turn, items[far] * node_count + nodes[far])
    cpu_prefetch(weights, items[far])
    turn = max(stacks.turn[items[near] * node_count + nodes[near]], 0)
    for level in range(min(2, stacks.level_start.shape[1])):
        group = stacks.level_start[nodes[near]][level] + (turn >> _BITS * level & -_GROUP)
        for place in (0, _GROUP // 2, _GROUP - 1):
            cpu_prefetch(stacks.buried, group + place)
