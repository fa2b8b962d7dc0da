"""The radio rate that each request meets."""

import numpy as np

from fogcache.model.network import grid_positions
from fogcache.model.radio import Radio
from fogcache.support.arrays import Float32s, Floats, Int32s


def own_cell_rates(radio: Radio, user: Int32s, node: Int32s, rng: np.random.Generator) -> Float32s:
    """Return one rate a request, from its own node. Cells do not interfere."""
    distance_m = np.hypot(*_offsets_m(radio, user, node, rng).T)
    signal_mw = radio.received_mw(distance_m) * radio.draw_fading(rng, distance_m.shape)
    return radio.rate_bps(signal_mw)[:, None].astype(np.float32)


def interfering_cell_rates(
    radio: Radio, user: Int32s, node: Int32s, node_count: int, rng: np.random.Generator
) -> Float32s:
    """Return each request's rate from every node, while all the others transmit.

    Nodes stand on a square grid, two cell radii apart, so a user's own node is its nearest.
    """
    node_m = 2 * radio.cell_radius_m * grid_positions(node_count)
    user_m = node_m[node] + _offsets_m(radio, user, node, rng)
    distance_m = np.linalg.norm(user_m[:, None] - node_m, axis=2)
    signal_mw = radio.received_mw(distance_m) * radio.draw_fading(rng, distance_m.shape)
    interference_mw = signal_mw.sum(axis=1, keepdims=True) - signal_mw
    return radio.rate_bps(signal_mw, interference_mw).astype(np.float32)


def _offsets_m(radio: Radio, user: Int32s, node: Int32s, rng: np.random.Generator) -> Floats:
    """Return where each request's user stands in its cell: one place for each cell it visits."""
    visits, visit = np.unique(user.astype(np.int64) * (node.max() + 1) + node, return_inverse=True)
    radius_m = radio.cell_radius_m * np.sqrt(rng.random(len(visits)))
    angle = rng.uniform(0, 2 * np.pi, len(visits))
    return np.column_stack([radius_m * np.cos(angle), radius_m * np.sin(angle)])[visit]
