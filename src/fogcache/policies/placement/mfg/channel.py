"""The channel as a state of the game: equation (1) on a grid."""

import math
from typing import NamedTuple

import numpy as np

from fogcache.model.radio import Radio
from fogcache.support.arrays import Floats


class Channel(NamedTuple):
    amplitude: Floats
    """g at each grid point."""
    start: Floats
    """The share of the nodes at each point when a period begins."""
    transition: Floats
    """The chance of going from the row's point to the column's in one slot."""


def static_channel() -> Channel:
    return Channel(np.ones(1), np.ones(1), np.ones((1, 1)))


def drifting_channel(radio: Radio, points: int, slots: float) -> Channel:
    """Return the Ornstein-Uhlenbeck channel in its steady state, for a step of this many slots.

    The flows between neighbouring points are the central differences of the channel's terms in
    (18). The grid ends where the outward flow falls to 0, so none is negative, none leaves, and
    the mean and variance follow the process exactly on any number of points.
    """
    from scipy.linalg import expm

    last, point = points - 1, np.arange(points)
    flow = radio.reversion / 4 * (np.diag(last - point[:-1], 1) + np.diag(point[1:], -1))
    transition = np.maximum(expm(slots * (flow - np.diag(flow.sum(axis=1)))), 0)
    return Channel(
        amplitude=1 + radio.amplitude_deviation * (2 * point - last) / math.sqrt(last),
        start=np.array([math.comb(last, k) / 2**last for k in range(points)]),
        transition=np.ascontiguousarray(transition / transition.sum(axis=1, keepdims=True)),
    )


def slowdown(channel: Channel, radio: Radio, rate_bps: float) -> Floats:
    """Return the radio time (2) at each point over its mean, for a link with this rate at g = 1."""
    sinr = 2 ** (rate_bps / (1e6 * radio.at("bandwidth_mhz", 0))) - 1
    seconds = 1 / radio.rate_bps(sinr * channel.amplitude**2 * radio.noise_mw())
    return np.asarray(seconds / (seconds @ channel.start))
