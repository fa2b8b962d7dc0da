"""The radio rate that each request meets."""

from typing import NamedTuple

import numpy as np

from fogcache.model.problem import MAX_TABLE_CELLS
from fogcache.model.radio import Radio, milliwatts
from fogcache.model.workload import Workload
from fogcache.support.arrays import Float32s, Floats, Int64s
from fogcache.support.errors import InputError
from fogcache.workloads.layouts import Layout


class Channel(NamedTuple):
    """Arrays are requests x links: one link to the own node, or one to every node."""

    radio: Radio
    layout: Layout
    rate_bps: Float32s
    fading: Float32s | None
    """The factor on the received power."""

    def columns(self, link: int) -> dict[str, Float32s]:
        """Return one link's rate for each request, and all that lies behind it."""
        layout = self.layout
        node = layout.link_node[:, link]
        snr_db = 10 * np.log10(
            _mean_signal_mw(self.radio, layout, link) / self.radio.noise_mw(node)
        )
        shadowing_db = (
            np.zeros(len(node)) if layout.shadowing_db is None else layout.shadowing_db[:, link]
        )
        of_spots = {"distance_m": layout.distance_m[:, link], "shadowing_db": shadowing_db}
        columns = {name: v.astype(np.float32)[layout.spot] for name, v in of_spots.items()}
        fading = (
            np.ones(len(layout.spot), np.float32) if self.fading is None else self.fading[:, link]
        )
        with np.errstate(divide="ignore"):
            snr_db = snr_db.astype(np.float32)[layout.spot] + 10 * np.log10(fading)
        return {"rate_bps": self.rate_bps[:, link], **columns, "fading": fading, "snr_db": snr_db}


def draw_channel(
    radio: Radio, layout: Layout, workload: Workload, rng: np.random.Generator
) -> Channel:
    """Fade each link anew for each request. With a link to every node, all the others interfere."""
    signal_mw = _mean_signal_mw(radio, layout, slice(None))[layout.spot]
    fading, drawn = None, _draw_fading(radio, layout.visit, signal_mw.shape[1], workload, rng)
    if drawn is not None:
        signal_mw *= drawn
        fading = drawn.astype(np.float32)
    del drawn
    interference_mw: Floats | float = 0
    if signal_mw.shape[1] > 1:
        interference_mw = signal_mw.sum(axis=1, keepdims=True) - signal_mw
    differs = isinstance(radio.noise_dbm, tuple) or isinstance(radio.bandwidth_mhz, tuple)
    node = layout.link_node[layout.spot] if differs else 0
    rate_bps = radio.rate_bps(signal_mw, interference_mw, node).astype(np.float32)
    return Channel(radio, layout, rate_bps, fading)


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


def _mean_signal_mw(radio: Radio, layout: Layout, links: int | slice) -> Floats:
    """Return the power that each spot receives on these links before fading."""
    signal_mw = radio.received_mw(layout.distance_m[:, links], layout.link_node[:, links])
    if layout.shadowing_db is None:
        return signal_mw
    return signal_mw * milliwatts(layout.shadowing_db[:, links])


def _draw_fading(
    radio: Radio, visit: Int64s, links: int, workload: Workload, rng: np.random.Generator
) -> Floats | None:
    """Return the factor on the power of each request's links, or None if nothing fades."""
    shape = len(visit), links
    match radio.fading:
        case "rayleigh":
            return rng.exponential(size=shape)
        case "rician":  # the square of a Rice amplitude, scaled to a mean of 1
            return rng.noncentral_chisquare(2, 2 * radio.k_factor, shape) / (2 * radio.k_factor + 2)
        case "ornstein-uhlenbeck":
            slot = workload.slots.astype(np.int64)
            return drifting_amplitudes(radio, visit, slot, links, rng) ** 2
    return None
