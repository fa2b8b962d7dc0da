"""A scenario's dataset at a glance: popularity, nodes, time, the map and the rates."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from fogcache.experiment.data.tables import Dataset
from fogcache.report.figures.canvas import new_figure, number_axis
from fogcache.report.figures.policy_styles import BLUE, COLORS, INK, ORANGE
from fogcache.report.text import counted
from fogcache.support.arrays import Floats, Int64s
from fogcache.traces.summary import MIN_REQUESTS_TO_FIT, fit_skew
from fogcache.workloads.zipf import zipf_pmf

TOP_ITEMS, MOST_NODES, WINDOWS, MOST_POINTS = 40, 40, 40, 600
_NODE = {"s": 80, "marker": "^", "edgecolors": INK}


def caption(dataset: Dataset) -> str:
    sizes = [counted(len(dataset.requests), "request"), counted(len(dataset.items), "item")]
    sizes += [counted(len(dataset.users), "user")] if len(dataset.users) else []
    seed = "" if dataset.about.get("seed") is None else f"Seed {dataset.about['seed']}: "
    return (
        f"{seed}{', '.join(sizes)}. The nodes' heterogeneity is {dataset.heterogeneity:z.2f}, "
        "where 0 is the same demand everywhere."
    )


def draw_data(dataset: Dataset) -> Figure:
    panels: list[Callable[[Axes, Dataset], None]] = [_ranks, _by_node, _over_time]
    panels += [_map] if "x_m" in dataset.requests else []
    panels += [_rates] if "rate_bps" in dataset.requests else []
    rows: Any = [list(map(str, range(3))), ["3", "3", "4"] if len(panels) == 5 else ["3", ".", "."]]
    figure = new_figure(9.9, 2.9 if len(panels) == 3 else 5.8)
    axes = figure.subplot_mosaic(rows[: 1 + (len(panels) > 3)])
    for number, panel in enumerate(panels):
        panel(axes[str(number)], dataset)
    return figure


def _ranks(axes: Axes, dataset: Dataset) -> None:
    """Draw the shares by rank beside the law that they were drawn by, or else a fitted one."""
    made_from = dataset.about.get("made_from", {})
    demand = {} if made_from.get("trace") else made_from.get("demand") or {}
    shares = _shares_by_rank(dataset.requests)
    at = _spaced(len(shares))
    axes.plot(at + 1, shares[at], ".", color=BLUE, markersize=4, label="all requests")
    if demand.get("kind") == "zipf":
        is_mixed = demand["ranking"] == "per-user" and "partition" in made_from  # users are redrawn
        if len(one := _under_one_ranking(dataset, demand)) < len(dataset.requests) and not is_mixed:
            at = _spaced(len(own := _shares_by_rank(one)))
            axes.plot(at + 1, own[at], ".", color=ORANGE, markersize=4, label="under one ranking")
        skews, spread = np.ravel(demand["skew"]), demand["skew_spread"]
        mixed = skews + spread * np.linspace(-1, 1, 9) if spread else skews[:MOST_NODES]
        at = _spaced(demand["items"])
        law = np.mean([zipf_pmf(demand["items"], s, demand["plateau"])[at] for s in mixed], axis=0)
        ends = dict.fromkeys(f"{end:.3g}" for end in (mixed.min(), mixed.max()))
        axes.plot(at + 1, law, color=INK, linewidth=1, label=f"Zipf, skew {' to '.join(ends)}")
    elif (skew := fit_skew(counts := dataset.items["requests"].to_numpy())) is not None:
        fitted = int((counts >= MIN_REQUESTS_TO_FIT).sum())
        at, law = _spaced(fitted), zipf_pmf(fitted, skew) * shares[:fitted].sum()
        axes.plot(at + 1, law[at], color=INK, linewidth=1, label=f"Zipf, fitted skew {skew:.2f}")
    axes.set(title="Popularity", xscale="log", yscale="log")
    axes.set(xlabel="Rank", ylabel="Share of the requests")
    number_axis(axes.xaxis)
    number_axis(axes.yaxis)
    axes.legend(loc="lower left", fontsize=8, handlelength=1.2)


def _under_one_ranking(dataset: Dataset, demand: dict[str, Any]) -> pl.DataFrame:
    """Return the requests that share the first one's ranking."""
    keys = [pl.col("user")] if demand["ranking"] == "per-user" else []
    keys += [pl.col("state")] if "state" in dataset.requests else []
    keys += [pl.col("slot") // demand["redraw_slots"]] if demand["redraw_slots"] else []
    return dataset.requests.filter(True, *(key == key.first() for key in keys))


def _by_node(axes: Axes, dataset: Dataset) -> None:
    shares = _top_shares(dataset, dataset.requests["node"].to_numpy(), len(dataset.nodes))
    _heat_map(axes, shares[:, :MOST_NODES], (-0.5, min(len(dataset.nodes), MOST_NODES) - 0.5))
    axes.set(title="Demand at each node", xlabel="Node")


def _over_time(axes: Axes, dataset: Dataset) -> None:
    count = len(dataset.requests)
    shares = _top_shares(
        dataset, np.arange(count) * min(WINDOWS, count) // count, min(WINDOWS, count)
    )
    _heat_map(axes, shares, (0, count))
    axes.set(title="Demand over time", xlabel="Requests served")


def _top_shares(dataset: Dataset, group: np.ndarray, groups: int) -> Floats:
    """Return the share, in percent, of each of the most requested items within each group."""
    top = np.argsort(-dataset.items["requests"].to_numpy(), kind="stable")[:TOP_ITEMS]
    rank = np.full(len(dataset.items), len(top))
    rank[top] = np.arange(len(top))
    cells = rank[dataset.requests["item"].to_numpy()] * groups + group
    counts = np.bincount(cells, minlength=(len(top) + 1) * groups).reshape(-1, groups)
    return np.asarray(100 * counts[:-1] / np.maximum(counts.sum(axis=0), 1))


def _heat_map(axes: Axes, shares: Floats, ends: tuple[float, float]) -> None:
    scale = PowerNorm(0.5, 0, shares.max() or 1)  # so that more than the first ranks can be seen
    extent = (*ends, len(shares) + 0.5, 0.5)
    image = axes.imshow(shares, "Blues", scale, aspect="auto", extent=extent, interpolation="none")
    bar = axes.figure.colorbar(image, ax=axes, label="Share of the requests there (%)")
    axes.set_ylabel("Item, by its rank overall")
    axes.grid(False)
    number_axis(bar.ax.yaxis)
    number_axis(axes.xaxis, whole=True)
    number_axis(axes.yaxis, whole=True)


def _map(axes: Axes, dataset: Dataset) -> None:
    """Draw each node, and in its colour the places that its requests come from."""
    spots = dataset.requests.head(100_000).unique(["x_m", "y_m"], maintain_order=True)
    on_road = "road" in dataset.about.get("made_from", {})
    spots = dataset.users.drop_nulls("x_m") if on_road else spots
    for places, look in ((spots.head(MOST_POINTS), {"s": 9}), (dataset.nodes, _NODE)):
        colors = [COLORS[node % len(COLORS)] for node in places["node"]]
        axes.scatter(places["x_m"], places["y_m"], c=colors, **look)
    who = "vehicles at their first request" if on_road else "users"
    axes.set(title=f"Nodes (triangles) and {who}", xlabel="x (m)", ylabel="y (m)")
    if on_road:
        axes.margins(y=1)
    else:
        axes.set_aspect("equal", adjustable="datalim")


def _rates(axes: Axes, dataset: Dataset) -> None:
    shares = np.linspace(0.001, 0.999, 200)
    axes.plot(
        np.quantile(dataset.requests["rate_bps"].to_numpy(), shares) / 1e6, shares, color=BLUE
    )
    axes.set(title="Rate from the own node", xlabel="Rate (Mbit/s)", ylim=(0, 1))
    axes.set_ylabel("Share of the requests below it")
    number_axis(axes.xaxis)


def _shares_by_rank(requests: pl.DataFrame) -> Floats:
    counts = np.bincount(requests["item"].to_numpy())
    return np.asarray(np.sort(counts[counts > 0])[::-1] / len(requests))


def _spaced(count: int) -> Int64s:
    """Return places in a list that lie evenly on a logarithmic axis."""
    return np.unique(np.geomspace(1, count, 80).round().astype(np.int64)) - 1
