"""Leave copy down: each request moves an item one level nearer to the edge."""

from fogcache.engine.replay import Served
from fogcache.engine.rule_loop import Hop
from fogcache.policies.sharing.scheme import Scheme
from fogcache.support.compiled import lean_kernel


class LeaveCopyDown(Scheme):
    """Only the cache just below the one that served keeps a copy. Below a neighbour is the node."""

    needs_tiers = knows_graphs = True


@lean_kernel
def keeps(state: None, request: Served, hop: Hop) -> bool:
    return hop.level == hop.passed - 1
