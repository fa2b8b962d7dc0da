"""Most popular caching."""

import numpy as np

from fogcache.engine.referee import Referee
from fogcache.policies.placement.planner import Planner, fill
from fogcache.support.arrays import Bools, Floats


class MostPopular(Planner):
    """Each node holds the items that its own users asked for most, for the room they take."""

    def plan(self, counts: Floats, referee: Referee) -> Bools:
        nodes = zip(counts, self.world.network.capacity, strict=True)
        return np.array([fill(own, self.world.weight, capacity) for own, capacity in nodes])
