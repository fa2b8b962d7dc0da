"""Caching at the edge alone, as a baseline for what the tiers' storage adds."""

from fogcache.engine.replay import Served
from fogcache.engine.rule_loop import Hop
from fogcache.engine.simulator import Simulator
from fogcache.policies.sharing.scheme import Scheme
from fogcache.support.compiled import lean_kernel


class Edge(Scheme):
    """The edge node keeps a copy. The tiers stay empty, and requests still pass through them."""

    needs_tiers = knows_graphs = True

    def reroute(self, simulator: Simulator) -> None:
        """On a graph the caches on the way are not empty, so a request does not ask them."""
        simulator.reroute(None)


@lean_kernel
def keeps(state: None, request: Served, hop: Hop) -> bool:
    return hop.level == 0
