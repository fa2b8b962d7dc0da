"""Where the nodes stand, and where each request is made."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fogcache.model.network import grid_positions
from fogcache.model.radio import Radio
from fogcache.model.workload import Workload
from fogcache.support.arrays import Floats, Int32s, Int64s
from fogcache.workloads.positions import Positions


class Draw(NamedTuple):
    """Requests, their users, and the unused generator that places those users."""

    workload: Workload
    user: Int32s
    rng: np.random.Generator


class Layout(NamedTuple):
    """Requests are made from spots. A spot has a link to its own node, or one to every node."""

    node_m: Floats
    """Each node's (x, y)."""
    spot: Int64s
    """Of each request."""
    spot_m: Floats
    link_node: Int64s
    distance_m: Floats
    shadowing_db: Floats | None
    """These three are spots x links."""
    visit: Int64s
    """For each request, the number of its (user, node) pair, along which a fading can drift."""


def stand_in_cells(
    radio: Radio,
    draw: Draw,
    interferes: bool,
    positions: Positions | None = None,
    placed: Draw | None = None,
) -> Layout:
    """Give each user a spot at each node that it visits: where `positions` has it, or at random.

    A random spot lies in the disc around its node or, where cells interfere, in the square. Nodes
    stand on a square grid, two cell radii apart. Users keep the spots that they have in `placed`.
    """
    nodes = draw.workload.node_count
    links = nodes if interferes else 1

    def draw_spots(rng: np.random.Generator, count: int) -> Floats:
        place = rng.uniform(-1, 1, (count, 2)) if interferes else rng.random((count, 1))
        shadows = [rng.standard_normal((count, links))] if radio.shadowing_db else []
        return np.hstack([place, *shadows])

    visit, pairs, drawn = _place(draw, placed, draw_spots)
    user, own = np.divmod(pairs, nodes)
    spacing_m = 2 * np.max(radio.cell_radius_m)
    node_m = positions.node_m if positions else spacing_m * grid_positions(nodes)
    link_node = np.broadcast_to(np.arange(nodes) if interferes else own[:, None], (len(own), links))
    radius_m, distance_m = radio.at("cell_radius_m", own[:, None]), None
    if positions and len(positions.user_m):
        spot_m = positions.user_m[user]
    elif interferes:
        spot_m = node_m[own] + radius_m * drawn[:, :2]
    else:  # the direction changes no rate, so it must not take from the stream that fading does
        angle = draw.rng.spawn(1)[0].uniform(0, 2 * np.pi, len(own))
        distance_m = radius_m * np.sqrt(drawn[:, :1])
        spot_m = node_m[own] + distance_m * np.column_stack([np.cos(angle), np.sin(angle)])
    if distance_m is None:
        distance_m = np.linalg.norm(spot_m[:, None] - node_m[link_node], axis=2)
    shadowing_db = radio.shadowing_db * drawn[:, -links:] if radio.shadowing_db else None
    return Layout(node_m, visit, spot_m, link_node, distance_m, shadowing_db, visit)


def pairs_of(draw: Draw) -> Int64s:
    return draw.user.astype(np.int64) * draw.workload.node_count + draw.workload.node


def _place(
    draw: Draw, placed: Draw | None, spots: Callable[[np.random.Generator, int], Floats]
) -> tuple[Int64s, Int64s, Floats]:
    """Draw for each (user, node) pair. Return each request's pair, the pairs, and their draws."""
    pairs, visit = np.unique(pairs_of(draw), return_inverse=True)
    drawn = spots(draw.rng, len(pairs))
    if placed is not None:
        known = np.unique(pairs_of(placed))
        _, here, there = np.intersect1d(pairs, known, assume_unique=True, return_indices=True)
        drawn[here] = spots(placed.rng, len(known))[there]
    return visit, pairs, drawn
