"""ProbCache, after Psaras, Chai and Pavlou, which keeps copies at random along their path.

Of the c caches on a copy's way back, the x-th keeps it with probability

    (capacity of that cache and those after it) / (T_tw x its own capacity) x (x / c)^c

The Icarus simulator has the same two factors, but adds the cache one hop upstream to the sum, and
counts a cache that served in c.
"""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from fogcache.engine.replay import Served
from fogcache.engine.rng import RngState, new_rng_state, uniform
from fogcache.engine.rule_loop import Hop
from fogcache.policies.sharing.scheme import Scheme
from fogcache.support.arrays import Floats
from fogcache.support.compiled import lean_kernel


class State(NamedTuple):
    capacity: Floats
    time_window: float
    so_far: Floats
    """One number: the capacity from the user up to the cache that was asked about last."""
    nearness: Floats
    """The second factor, by c and x."""
    rng_state: RngState


class ProbCache(Scheme):
    """Each cache on the way back keeps a copy with a probability that grows toward the edge."""

    knows_graphs = True

    class Settings(Scheme.Settings):
        time_window: float = Field(gt=0)
        """T_tw."""

    def new_state(self) -> State:
        network = self.world.network
        on_the_way = np.diff(network.neighbor_start).max() if network.backbone else 0
        counts = np.arange(on_the_way + len(network.tiers) + 2)
        c, x = counts[:, None], counts
        return State(
            capacity=network.flattened().capacity.astype(float),
            time_window=self.settings.time_window,
            so_far=np.zeros(1),
            nearness=np.where(x > 0, np.minimum(x / np.maximum(c, 1), 1) ** c, 0),
            rng_state=new_rng_state(self.rng),
        )


@lean_kernel
def keeps(state: State, request: Served, hop: Hop) -> bool:
    capacity = state.capacity[hop.cache]
    state.so_far[0] = capacity + (state.so_far[0] if hop.level else 0)
    if capacity == 0:  # a node of a graph that has no cache
        return False
    times_in = state.so_far[0] / (state.time_window * capacity)
    c = hop.passed - (state.capacity[request.node] == 0)
    return uniform(state.rng_state) < times_in * state.nearness[c][hop.passed - hop.level]
