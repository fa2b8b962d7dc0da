"""The radio rate that each request meets."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fogcache.model.network import grid_positions
from fogcache.model.problem import MAX_TABLE_CELLS
from fogcache.model.radio import Radio
from fogcache.model.workload import Workload
from fogcache.support.arrays import Float32s, Floats, Int32s, Int64s
from fogcache.support.errors import InputError


class Draw(NamedTuple):
    """Requests, their users, and the unused generator that places those users."""

    workload: Workload
    user: Int32s
    rng: np.random.Generator


def own_cell_rates(
    radio: Radio,
    workload: Workload,
    user: Int32s,
    rng: np.random.Generator,
    placed: Draw | None = None,
) -> Float32s:
    """Return one rate a request, from its own node. Cells do not interfere.

    Users stand where they do in `placed`, if that is given, and only their fading is new.
    """
    visit, _, area = _place(Draw(workload, user, rng), placed, lambda rng, n: rng.random((n, 1)))
    distance_m = radio.cell_radius_m * np.sqrt(area)
    signal_mw = _signal_mw(radio, distance_m, visit, workload.slot_requests, rng)
    return radio.rate_bps(signal_mw).astype(np.float32)


def interfering_cell_rates(
    radio: Radio,
    workload: Workload,
    user: Int32s,
    rng: np.random.Generator,
    placed: Draw | None = None,
) -> Float32s:
    """Return each request's rate from every node, while all the others transmit.

    Nodes stand on a square grid, two cell radii apart, and users lie uniformly in the square
    that is nearest to their node, or where they do in `placed`.
    """
    check_rate_count(len(workload), workload.node_count)
    visit, visited, offset = _place(
        Draw(workload, user, rng), placed, lambda rng, n: rng.uniform(-1, 1, (n, 2))
    )
    node_m = 2 * radio.cell_radius_m * grid_positions(workload.node_count)
    user_m = node_m[visited] + radio.cell_radius_m * offset
    distance_m = np.linalg.norm(user_m[:, None] - node_m, axis=2)
    signal_mw = _signal_mw(radio, distance_m, visit, workload.slot_requests, rng)
    interference_mw = signal_mw.sum(axis=1, keepdims=True) - signal_mw
    return radio.rate_bps(signal_mw, interference_mw).astype(np.float32)


def check_rate_count(requests: int, node_count: int) -> None:
    if requests * node_count > MAX_TABLE_CELLS:
        raise InputError(
            f"partial delivery keeps a rate for each of {requests:,} requests x "
            f"{node_count:,} nodes, past the limit of {MAX_TABLE_CELLS:,}; "
            "use fewer nodes or requests"
        )


def drifting_amplitudes(
    radio: Radio, visit: Int64s, slot: Int64s, links: int, rng: np.random.Generator
) -> Floats:
    """Return the Ornstein-Uhlenbeck amplitude of each request's links, sampled exactly.

    A link starts from the long-run distribution, and moves on from where its last request found it.
    """
    shock = rng.standard_normal((len(visit), links))
    order = np.argsort(visit, kind="stable")
    turn = np.arange(len(visit)) - np.searchsorted(visit[order], visit[order])
    by_turn = np.split(np.argsort(turn, kind="stable"), np.bincount(turn).cumsum()[:-1])
    for places in by_turn[1:]:
        now, before = order[places], order[places - 1]
        kept = np.exp(-radio.reversion / 2 * (slot[now] - slot[before]))[:, None]
        shock[now] = kept * shock[before] + np.sqrt(1 - kept**2) * shock[now]
    return 1 + radio.amplitude_deviation * shock


def _place(
    draw: Draw, placed: Draw | None, spots: Callable[[np.random.Generator, int], Floats]
) -> tuple[Int64s, Int64s, Floats]:
    """Give each (user, node) pair a spot. Return each request's pair, and its node and spot."""
    pairs, visit = np.unique(_pairs(draw), return_inverse=True)
    spot = spots(draw.rng, len(pairs))
    if placed is not None:
        known = np.unique(_pairs(placed))
        _, here, there = np.intersect1d(pairs, known, assume_unique=True, return_indices=True)
        spot[here] = spots(placed.rng, len(known))[there]
    return visit, pairs % draw.workload.node_count, spot


def _pairs(draw: Draw) -> Int64s:
    return draw.user.astype(np.int64) * draw.workload.node_count + draw.workload.node


def _signal_mw(
    radio: Radio, distance_m: Floats, visit: Int64s, slot_requests: int, rng: np.random.Generator
) -> Floats:
    """Return the power that each request receives, from visits x links distances."""
    signal_mw = radio.received_mw(distance_m)[visit]
    if radio.fading == "rayleigh":
        signal_mw *= rng.exponential(size=signal_mw.shape)
    elif radio.fading == "ornstein-uhlenbeck":
        slot = np.arange(len(visit)) // slot_requests
        signal_mw *= drifting_amplitudes(radio, visit, slot, signal_mw.shape[1], rng) ** 2
    return signal_mw
