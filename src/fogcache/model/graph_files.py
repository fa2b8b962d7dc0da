"""Reads a graph with networkx: from GraphML or GML, or by its name in the package topohub."""

import gzip
import io
import math
import re
import warnings
import zlib
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from fogcache.model.graph import Graph
from fogcache.support.errors import InputError
from fogcache.support.terminal import note, printable

MS_PER_KM = 0.01
"""Light's round trip in fibre."""
EARTH_RADIUS_KM = 6371.0
MAX_BYTES = 100_000_000
_LENGTHS = ("length_km", "dist", "distance", "length")
_UNREAD_DELAY = re.compile("delay|latency|rtt|^weight$")
_LONGITUDES, _LATITUDES = ("longitude", "lon", "lng", "long"), ("latitude", "lat")

Attributes = Mapping[str, Any]


def read_graph(name: str, default_ms: float | None = None) -> Graph:
    """Read GraphML or GML, plain or gzipped. A link with no length takes `default_ms`, if given."""
    try:
        with Path(name).expanduser().open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        return _parse(content, printable(name), default_ms)
    except OSError as error:
        raise InputError(
            printable(f"cannot read the graph {name}: {error.strerror}; check topology.file")
        ) from None
    except InputError as error:
        raise InputError(printable(f"{name}: {error}")) from None


@lru_cache(maxsize=8)
def named_graph(name: str) -> Graph:
    """Return a graph of topohub, such as ``sndlib/geant``."""
    import networkx as nx
    import topohub

    try:
        if not re.fullmatch(r"[\w-]+(/\w[\w.-]*)+", name):
            raise KeyError(name)
        with warnings.catch_warnings(action="ignore", category=ResourceWarning):  # its open file
            found = topohub.get(name)
    except KeyError:
        folder = Path(topohub.__file__).with_name("data")
        names = [path.relative_to(folder).with_suffix("") for path in folder.rglob("*.json")]
        alike = [one.as_posix() for one in names if Path(name).name.lower() in one.name.lower()]
        raise InputError(
            f"topohub has no graph named {name!r}; write topology.name like "
            f"{' or '.join(sorted(alike)[:4] or ['sndlib/geant', 'topozoo/Abilene'])}, "
            "or give a file as topology.file"
        ) from None
    try:
        return _from_networkx(nx.node_link_graph(found, edges="edges"), name)
    except InputError as error:
        raise InputError(printable(f"{name}: {error}")) from None


@lru_cache(maxsize=8)
def _parse(content: bytes, name: str, default_ms: float | None) -> Graph:
    import networkx as nx

    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"it is past the limit of {MAX_BYTES:,} bytes")
        if (text := _text(content)).lstrip().startswith("<"):
            with warnings.catch_warnings(action="ignore"):  # of keys with no type, read as text
                found = nx.read_graphml(io.BytesIO(content.lstrip()), force_multigraph=True)
        else:  # The Topology Zoo's files repeat links, and do not say so.
            text = re.sub(r"(?m)^\s*multigraph\s+[01]\b", "", text)
            text = re.sub(r"(?m)(^|\s)graph\s*\[", r"\1graph [ multigraph 1 ", text, count=1)
            found = nx.parse_gml(text, label=None)
    except InputError:
        raise
    except (nx.NetworkXError, SyntaxError, ValueError, LookupError, TypeError, AttributeError,
            EOFError, OSError, RecursionError, zlib.error) as error:  # fmt: skip
        raise InputError(
            f"it is not GraphML or GML that networkx can read ({str(error)[:200]}); "
            "mend it, or write it again with networkx.write_graphml"
        ) from None
    return _from_networkx(found, name, default_ms)


def _text(content: bytes) -> str:
    try:
        return content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        return content.decode("latin-1")  # which GML's own definition names


def _from_networkx(found: Any, name: str, default_ms: float | None = None) -> Graph:
    """Number the nodes in their order, and keep the quickest link between each pair."""
    nodes = [_attributes(found, "node", given) for given in found.nodes.values()]
    labels = tuple(
        str(node.get("label", node.get("name", key)))
        for key, node in zip(found, nodes, strict=True)
    )
    if not labels:
        raise InputError("it has no nodes; give a graph with one or more")
    number = {key: place for place, key in enumerate(found)}
    places = [_place(node, label) for node, label in zip(nodes, labels, strict=True)]
    quickest: dict[tuple[int, int], float] = {}
    doubts: set[str] = set()
    for start, end, given in found.edges(data=True):
        pair, link = (number[start], number[end]), _attributes(found, "edge", given)
        if start != end:
            title = f"the link from {labels[pair[0]]!r} to {labels[pair[1]]!r}"
            delay_ms = _delay_ms(link, [places[node] for node in pair], title, doubts, default_ms)
            quickest[pair] = min(delay_ms, quickest.get(pair, math.inf))
    if found.is_directed() and any(quickest.get(p[::-1]) != ms for p, ms in quickest.items()):
        doubts.add("it is directed, and each link is taken to run both ways, at its least delay")
    by_delay = sorted(quickest.items(), key=lambda link: -link[1])
    links = dict(sorted({(min(pair), max(pair)): ms for pair, ms in by_delay}.items()))
    _refuse_pieces(found, dict(zip(found, labels, strict=True)))
    for doubt in sorted(doubts):
        note(f"warning: in {name}, {doubt}")
    pairs = np.array(list(links), np.int32).reshape(-1, 2)
    return Graph(
        labels,
        tuple(map(str, found)),
        pairs,
        np.array(list(links.values()), float),
        _positions(nodes, places),
    )


def _attributes(found: Any, kind: str, given: Attributes) -> Attributes:
    """Return a node's or a link's attributes in lower case, with GraphML's defaults."""
    defaults = found.graph.get(f"{kind}_default")
    values = (defaults if isinstance(defaults, dict) else {}) | dict(given)
    missing = ("", "nan")  # as igraph writes a value that is not given
    return {str(key).lower(): v for key, v in values.items() if str(v) not in missing}


def _place(node: Attributes, label: str) -> tuple[float, float] | None:
    """Return a node's longitude and latitude, if it has them."""
    east, north = (next((k for k in keys if k in node), None) for keys in (_LONGITUDES, _LATITUDES))
    if east is None or north is None:
        return None
    title = f"the node {label!r}"
    return _number(node, east, title, -math.inf), _number(node, north, title, -math.inf)


def _delay_ms(
    link: Attributes,
    ends: list[tuple[float, float] | None],
    title: str,
    doubts: set[str],
    default_ms: float | None,
) -> float:
    """Return a link's own delay, or else that of its length, or of the distance of its ends."""
    if "delay_ms" in link:
        return _number(link, "delay_ms", title)
    unread = next(filter(_UNREAD_DELAY.search, link), None)
    if unread:
        doubts.add(
            f"the links' {unread} is not read; if it is a round trip in ms, name it delay_ms"
        )
    if key := next((key for key in _LENGTHS if key in link), None):
        if (length_km := _number(link, key, title)) > math.pi * EARTH_RADIUS_KM:
            doubts.add(f"the links' {key} is read as kilometres, and some span over half the Earth")
        return MS_PER_KM * length_km
    if ends[0] is None or ends[1] is None:
        if default_ms is not None:
            return default_ms
        rename = f"; if its {unread} is a round trip in ms, name that delay_ms" if unread else ""
        raise InputError(
            f"{title} has no length; give it delay_ms or length_km, or give both of its nodes "
            f"a latitude and a longitude, or set topology.default_link_ms{rename}"
        )
    if any(abs(north) > 90 or abs(east) > 360 for east, north in (ends[0], ends[1])):
        raise InputError(
            f"{title} has no length, and its nodes' latitudes and longitudes are not degrees; "
            "mend them, or give it delay_ms or length_km"
        )
    return MS_PER_KM * _great_circle_km(ends[0], ends[1])


def _great_circle_km(one: tuple[float, float], other: tuple[float, float]) -> float:
    (east, north), (other_east, other_north) = np.radians([one, other])
    across = math.cos(north) * math.cos(other_north) * math.sin((east - other_east) / 2) ** 2
    haversine = math.sin((north - other_north) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(haversine, 1)))


def _number(values: Attributes, key: str, title: str, least: float = 0) -> float:
    try:
        value = float(values[key])
    except (TypeError, ValueError):
        value = math.nan
    if not (least <= value and abs(value) <= 1e9):
        wanted = "a plain number" + ", 0 or more" * (least == 0)
        raise InputError(f"{title} has the {key} {values[key]!r:.40}; give {wanted}")
    return value


def _positions(nodes: list[Attributes], places: list[tuple[float, float] | None]) -> Any:
    """Return where to draw each node, if all have a place, a `pos` or an `x` and a `y`."""
    for given in (places, [n.get("pos") for n in nodes], [(n.get("x"), n.get("y")) for n in nodes]):
        try:
            positions = np.array(given, float)
        except (TypeError, ValueError):
            continue
        if positions.shape == (len(nodes), 2) and np.isfinite(positions).all():
            return positions
    return None


def _refuse_pieces(found: Any, labels: Mapping[Any, str]) -> None:
    import networkx as nx

    pieces = list(nx.connected_components(found.to_undirected(as_view=True)))
    if len(pieces) > 1:
        largest = max(pieces, key=len)
        apart = [repr(label) for key, label in labels.items() if key not in largest]
        named = ", ".join(apart[:5]) + f" and {len(apart) - 5:,} more" * (len(apart) > 5)
        raise InputError(
            f"the graph is in {len(pieces):,} pieces, and is not connected: no link leads from the "
            f"largest to {named}; add the missing links, or remove those nodes"
        )
