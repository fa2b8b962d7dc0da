"""A map of a graph: how many copies crossed each link, and each cache's hit rate."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from fogcache.experiment.running.results import Result
from fogcache.report.figures.canvas import new_figure, number_axis
from fogcache.report.figures.policy_styles import INK, ORANGE
from fogcache.support.arrays import Floats

CAPTION = (
    "A link is as wide as the number of scored copies that crossed it, both ways together, and is "
    "dotted if none did. A cache's colour is the share of the requests reaching it that it served. "
    "The cloud lies beyond the square. Means over the seeds."
)
MOST_LABELS = 30
_WIDEST = 9.0
_LONGEST_LABEL = 16
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
_NODE_POINTS = 5.5
"""The radius of a node, in a graph of few."""

Runs = Mapping[str, Sequence[Result]]
"""For each policy to draw, its runs on one graph."""


def draw_network(runs: Runs) -> Figure:
    graph = next(iter(runs.values()))[0].graph
    positions = _positions(graph)
    loads = {name: _mean(own, "link_load") for name, own in runs.items()}
    rates = {name: _hit_rates(own) for name, own in runs.items()}
    most = max(max(load.max(initial=0) for load in loads.values()), 1)
    highest = max(np.nan_to_num(rate).max() for rate in rates.values())
    colors = ScalarMappable(Normalize(0, 100 * highest or 1), "Blues")

    width, height = np.ptp(positions, axis=0) + 1e-9
    figure = new_figure(9.9, 1.2 + 8.4 / len(runs) * np.clip(height / width, 0.4, 0.5 * len(runs)))
    panels = figure.subplots(1, len(runs), squeeze=False)[0]
    for axes, name in zip(panels, runs, strict=True):
        _draw_links(
            axes, positions[np.array(graph["links"], int).reshape(-1, 2)], loads[name] / most
        )
        _draw_nodes(axes, graph, positions, 100 * rates[name], colors)
        axes.set_title(f"{name}: {loads[name].max(initial=0):,.0f} copies on the busiest link")
        axes.set_aspect("equal", adjustable="datalim")
        axes.margins(0.13)
        axes.set_axis_off()
    bar = figure.colorbar(colors, ax=panels, label="Hit rate of the cache (%)", shrink=0.8)
    number_axis(bar.ax.yaxis)
    steps = [float(f"{most * share:.1g}") for share in (0.1, 0.3, 0.7)]
    keys = [Line2D([], [], color=ORANGE, linewidth=_width(step / most)) for step in steps]
    names = [f"{step:,g} copies" for step in steps]
    keys.insert(0, Line2D([], [], color="0.6", linewidth=0.8, linestyle=":"))
    keys.append(Line2D([], [], color=INK, marker="s", fillstyle="none", linestyle=""))
    names = ["no copies", *names, "origin"]
    figure.legend(keys, names, loc="outside lower center", ncols=len(keys), frameon=False)
    figure.draw_without_rendering()  # which settles where the nodes are on the page
    for axes in panels:
        _label_nodes(axes, graph, positions)
    return figure


def map_records(runs: Runs) -> list[dict[str, Any]]:
    """Return the map's numbers: a row for each link, and one for each cache."""
    rows = []
    for name, own in runs.items():
        labels, links = own[0].graph["labels"], own[0].graph["links"]
        blank = {"policy": name} | dict.fromkeys(("node", "linked_to", "copies", "hit_rate"))
        for (one, other), copies in zip(links, _mean(own, "link_load").tolist(), strict=True):
            rows.append(blank | {"node": labels[one], "linked_to": labels[other], "copies": copies})
        for label, rate in zip(labels, _hit_rates(own).tolist(), strict=True):
            rows.append(blank | {"node": label, "hit_rate": None if np.isnan(rate) else rate})
    return rows


def _mean(runs: Sequence[Result], key: str) -> Floats:
    return np.asarray(np.mean([run.graph[key] for run in runs], axis=0))


def _hit_rates(runs: Sequence[Result]) -> Floats:
    """Return each cache's hit rate, and NaN for a node that has none or is never asked."""
    asked = _mean(runs, "asked")
    return _mean(runs, "served") / np.where(asked > 0, asked, np.nan)


def _positions(graph: Mapping[str, Any]) -> Floats:
    """Return the graph's own positions, or else ones whose distances roughly follow its delays."""
    if graph["positions"] is not None and np.ptp(graph["positions"], axis=0).any():
        positions = np.array(graph["positions"])
        if (abs(positions) <= (180, 90)).all():  # degrees, of which those of longitude are shorter
            positions[:, 0] *= np.cos(np.radians(positions[:, 1].mean()))
        return positions
    import networkx as nx

    linked = nx.empty_graph(len(graph["labels"]))
    # No link is drawn far from the usual length, so that near nodes can be told apart.
    usual_ms = np.median(graph["link_ms"] or [0]) or 1
    for link, delay_ms in zip(graph["links"], graph["link_ms"], strict=True):
        linked.add_edge(*link, weight=np.clip(delay_ms / usual_ms, 0.8, 1.5))
    layout = nx.kamada_kawai_layout(linked) if 1 < len(linked) <= 300 else None
    return np.array(list((layout or nx.spectral_layout(linked, weight=None)).values()))


def _width(share: Any) -> Any:
    return 0.5 + _WIDEST * share


def _draw_links(axes: Axes, ends: Floats, share: Floats) -> None:
    idle = LineCollection(list(ends[share == 0]), colors="0.6", linewidths=0.8, linestyles=":")
    used = LineCollection(list(ends[share > 0]), colors=ORANGE, linewidths=_width(share[share > 0]))
    axes.add_collection(idle)
    axes.add_collection(used)


def _draw_nodes(
    axes: Axes, graph: Mapping[str, Any], positions: Floats, rates: Floats, colors: ScalarMappable
) -> None:
    is_origin, has_rate = np.arange(len(positions)) == graph["origin"], ~np.isnan(rates)
    fill = np.where(has_rate[:, None], colors.to_rgba(np.nan_to_num(rates)), (0.6, 0.6, 0.6, 1))
    size = np.clip(3000 / len(positions), 8, 4 * _NODE_POINTS**2) * np.where(
        has_rate | is_origin, 1, 0.2
    )
    for which, marker in ((~is_origin, "o"), (is_origin, "s")):
        look: dict[str, Any] = {"marker": marker, "edgecolors": INK, "linewidths": 0.7, "zorder": 3}
        axes.scatter(positions[which, 0], positions[which, 1], s=size[which], c=fill[which], **look)


def _label_nodes(axes: Axes, graph: Mapping[str, Any], positions: Floats) -> None:
    """Put each label on the side of its node where it covers the least of the rest."""
    spots, radius = axes.transData.transform(positions), _NODE_POINTS * axes.figure.dpi / 72
    taken = [Bbox([spot - radius, spot + radius]) for spot in spots]
    on_links = [np.linspace(spots[one], spots[other], 30) for one, other in graph["links"]]
    for node in range(len(positions)) if len(positions) <= MOST_LABELS else [graph["origin"]]:
        label, place = graph["labels"][node], positions[node]
        short = label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…"
        text = axes.annotate(short, place, (0, 0), textcoords="offset points", fontsize=7)
        text.set(path_effects=[withStroke(linewidth=2, foreground="white")], in_layout=False)
        boxes = [_move(text, *side) for side in _SIDES]
        covered = [
            100 * (box.count_overlaps(taken) + (box.x0 < axes.bbox.x0 or box.x1 > axes.bbox.x1))
            + sum(map(box.count_contains, on_links))
            for box in boxes
        ]
        taken.append(_move(text, *_SIDES[int(np.argmin(covered))]))


def _move(text: Annotation, across: int, up: int) -> Bbox:
    """Move a label to one side of its node, and return the box that it then takes."""
    reach = (_NODE_POINTS + 1.5) / (1.2 if across and up else 1)
    text.xyann = (reach * across, reach * up)
    text.set(ha=("right", "center", "left")[across + 1], va=("top", "center", "bottom")[up + 1])
    return text.get_window_extent()
