"""A network of routers and links, its shortest paths, and where its caches and users are."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from fogcache.support.arrays import Bools, Floats, Int32s, Int64s
from fogcache.support.digests import digest
from fogcache.support.errors import InputError, unknown
from fogcache.support.terminal import note, printable

_TIE_BREAK_MS = 1e-7
"""Added to each link in the search alone: of equally long paths, that of fewest links wins."""


class Paths(NamedTuple):
    """The shortest paths by delay. Both tables are nodes x nodes."""

    delay_ms: Floats
    toward: Int32s
    """``toward[a, b]`` is the node after b on the way from b to a."""


@dataclass(frozen=True, eq=False)
class Graph:
    """An undirected, connected graph. Two with the same content are equal."""

    labels: tuple[str, ...]
    ids: tuple[str, ...]
    """What the file's links call each node."""
    links: Int32s
    """links x 2: the numbers of each one's nodes, the lower first. The rows are in order."""
    link_ms: Floats
    """Each link's round trip."""
    positions: Floats | None = None
    """nodes x 2, for a map."""

    @property
    def node_count(self) -> int:
        return len(self.labels)

    @cached_property
    def digest(self) -> str:
        return digest(self.labels, self.ids, self.links, self.link_ms, self.positions)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Graph) and self.digest == other.digest

    @property
    def paths(self) -> Paths:
        return _shortest_paths(self)

    def number_of(self, node: int | str, key: str) -> int:
        """Return the number of a node that the setting `key` gives by number or by label."""
        names = self.labels if str(node) in self.labels else self.ids
        named = [number for number, name in enumerate(names) if name == str(node)]
        in_quotes = f"write '{node}' in quotes for the one of that label or id"
        if isinstance(node, int) and 0 <= node < self.node_count:
            if named and node not in named:
                _warn_once(
                    f"warning: in {key}, {node} is {self.labels[node]!r}, the node at that place "
                    f"in the file, counted from 0; {in_quotes}"
                )
            return node
        if len(named) == 1 and isinstance(node, str):
            return named[0]
        if len(named) > 1:
            cause = f"the nodes {named} all have the label {node!r}; give a number instead"
        elif isinstance(node, int):
            remedy = in_quotes if named else f"give a label, or a number below {self.node_count}"
            cause = f"there is no node {node}, counting from 0; {remedy}"
        else:
            cause = str(unknown("label", node, self.labels))
        raise InputError(printable(f"in {key}, {cause}"))

    def match(self, names: Sequence[str]) -> tuple[list[int], tuple[str, ...]] | None:
        """Return the node of each name in a log: by label, else by the file's id, else by number.

        Also return what all nodes are called in that way. If no name is a label, warn and return
        None. Refuse names of which only some are.
        """
        for own in (self.labels, self.ids, tuple(map(str, range(self.node_count)))):
            if all(own.count(name) == 1 for name in names):
                return [own.index(name) for name in names], own
        stranger = next(name for name in names if self.labels.count(name) != 1)
        if stranger in self.labels:
            raise InputError(f"several nodes of the graph are called {stranger!r}; rename them")
        if any(name in self.labels for name in names):
            cause = unknown("node", stranger, self.labels)
            raise InputError(
                printable(f"only some of the requests' nodes are the graph's: {cause}")
            )
        note(
            f"warning: the graph has no node such as {stranger!r}, so the requests' nodes go to "
            "its own in the order of their first requests; to choose, give them the graph's labels"
        )
        return None

    def crossings(self, start: Int64s, end: Int64s, copies: Floats | Int64s) -> Floats:
        """Return how many copies cross each link, if so many go from each start to its end."""
        load, keys = np.zeros(len(self.links)), self.links @ [self.node_count, 1]
        while (moving := (start != end) & (copies > 0)).any():
            start, end, copies = start[moving], end[moving], copies[moving]
            after = self.paths.toward[end, start]
            key = np.minimum(start, after) * self.node_count + np.maximum(start, after)
            load += np.bincount(keys.searchsorted(key), copies, len(load))
            start = after
        return load


@dataclass(frozen=True)
class Backbone:
    """A graph with caches on it, and the cloud beyond its node `origin`."""

    graph: Graph
    origin: int
    has_cache: Bools
    clients: Int32s
    """The nodes that receive requests."""

    @property
    def origin_ms(self) -> Floats:
        """For each node, the delay of the links to the origin."""
        return self.graph.paths.delay_ms[:, self.origin]

    def on_the_way(self) -> Bools:
        """Return, as nodes x nodes, the caches that lie between each node and the cloud."""
        at = nodes = np.arange(self.graph.node_count)
        passes = np.zeros((len(nodes), len(nodes)), bool)
        while (moving := at != self.origin).any():
            nodes, at = nodes[moving], self.graph.paths.toward[self.origin, at[moving]]
            passes[nodes, at] = True
        return passes & self.has_cache

    def nearer_than_the_cloud(self, cloud_ms: float) -> Bools:
        """Return, as nodes x nodes, the caches that are nearer to each node than the cloud is."""
        lead_ms = self.origin_ms[:, None] + cloud_ms - self.graph.paths.delay_ms
        return (lead_ms.round(9) > 0) & self.has_cache | self.on_the_way()


@lru_cache(maxsize=2)
def _shortest_paths(graph: Graph) -> Paths:
    """Find one path for each pair of nodes: the same both ways, and made of such paths."""
    from scipy.sparse import coo_array, csgraph

    def links(delay_ms: Floats) -> coo_array:
        return coo_array((delay_ms, tuple(graph.links.T)), shape=(graph.node_count,) * 2).tocsr()

    unlike = 1 + np.random.default_rng(0).random(len(graph.links)) / graph.node_count
    apart = links(graph.link_ms + _TIE_BREAK_MS * unlike)
    _, toward = csgraph.dijkstra(apart, directed=False, return_predecessors=True)
    return Paths(csgraph.dijkstra(links(graph.link_ms), directed=False), toward)


_warn_once = lru_cache(note)
