"""The base class of sharing schemes (placement strategies), which choose where copies are kept.

A scheme is a module with a subclass of `Scheme` and any of three optional kernels:

- ``home_node(state, caches, request)`` returns the edge node whose eviction rule handles the
  request: the requesting node (the default) or a neighbour. The engine forwards the copy there if
  it is needed. For CPU prefetching it is also called with upcoming requests, labelled as local
  hits; those calls must not change its later answers.
- ``keeps(state, request, hop: Hop)`` says whether a cache that lacks the item stores it (by
  default, yes). It is called for each cache that the request reached, hit or miss, from the user's
  end. Without that annotation it gets the hop's level alone, and does not run on graphs.
- ``cpu_prefetch_state(state, request)`` loads the scheme's data for an upcoming request into the
  CPU's cache, and changes nothing. It pays only for a large table.
"""

import sys
from typing import Any, ClassVar

import numpy as np

from fogcache.compat.tiers import caches_below as caches_below
from fogcache.engine.rule_loop import takes_hops
from fogcache.engine.simulator import Simulator
from fogcache.model.problem import NetworkView
from fogcache.support import settings as support


class Scheme:
    """The default scheme, leave copy everywhere: each cache that the item passes keeps a copy."""

    class Settings(support.Settings):
        """A scheme's own settings. Their defaults live in its file in ``conf/scheme``."""

    needs_neighbors: ClassVar[bool] = False
    """Whether a node relies on its neighbours' copies in place of its own."""
    needs_tiers: ClassVar[bool] = False
    """Whether it chooses among the caches on a copy's way, which takes tiers or a graph."""
    knows_graphs: ClassVar[bool] = False
    """Whether it is written for graphs too. There it has no `home_node`, but may `reroute`."""

    def __init__(self, world: NetworkView, settings: Any, rng: np.random.Generator) -> None:
        self.world, self.settings, self.rng = world, settings, rng

    def new_state(self) -> Any:
        """Return the working data that the scheme's kernels receive as `state`."""
        return None

    def reroute(self, simulator: Simulator) -> None:
        """Choose other routes on a graph than the scenario's, before the first request."""

    @classmethod
    def objection(cls, world: NetworkView) -> str | None:
        """Return an error message if the scheme cannot be used on this network, or else None."""
        if cls is not Scheme and world.partial is not None:
            return (
                "a scheme places whole copies, and under partial delivery users turn to other "
                "nodes for parts of files; use the plain rule, or set partial to null"
            )
        if world.network.backbone:
            if cls is Scheme or (cls.knows_graphs and takes_hops(sys.modules[cls.__module__])):
                return None
            return (
                "the scheme is not written for graphs; use the plain rule, "
                "or have its `keeps` take a Hop, and set its knows_graphs"
            )
        if cls.needs_neighbors and not len(world.network.neighbor):
            return (
                "the scheme shares copies among neighbours, and no node has one; "
                "use the plain rule, or give two nodes or more and a topology that links them"
            )
        if cls.needs_tiers and not world.network.tiers:
            return (
                "the scheme chooses among the levels of a network, and this one has only its edge; "
                "use the plain rule, or give the scenario tiers or a graph"
            )
        return None
