"""The period loop that planners share."""

from abc import abstractmethod

import numpy as np
from pydantic import Field

from fogcache.engine.referee import Period, Referee
from fogcache.policies.base import Policy
from fogcache.support.arrays import Bools, Floats, Int64s
from fogcache.support.compiled import compiled


class Planner(Policy):
    """Serves a period from fixed caches, then plans the next from the requests seen so far.

    A planner places only items that have been requested. A trace numbers its items by first
    appearance, so choosing among the others by number would be a look at the future.
    """

    class Settings(Policy.Settings):
        period_requests: int = Field(ge=1)
        memory: float = Field(ge=0, le=1)
        """The share of the request counts that is carried from one period into the next."""

    settings: Settings

    def run(self, referee: Referee) -> None:
        counts = self.world.table()
        period = referee.serve(self.settings.period_requests)
        while not referee.done:
            counts *= self.settings.memory
            self.observe(counts, period, referee)
            for node, held in enumerate(self.plan(counts, referee)):
                referee.place(node, np.flatnonzero(held).astype(np.int32))
            period = referee.serve(self.settings.period_requests)

    def observe(self, counts: Floats, period: Period, referee: Referee) -> None:
        """Add a period's requests to the nodes x items counts."""
        np.add.at(counts, (period.node, period.item), 1)

    @abstractmethod
    def plan(self, counts: Floats, referee: Referee) -> Bools:
        """Return which node holds which item next, and charge the messages that it took."""


def fill(worth: Floats, weight: Int64s, capacity: int) -> Bools:
    """Choose items of positive worth, the highest for their weight first, while any fits."""
    wanted = np.flatnonzero(worth > 0)
    order = wanted[np.argsort(-worth[wanted] / weight[wanted], kind="stable")]
    return _take_in_order(order, weight, capacity)


@compiled
def _take_in_order(order: Int64s, weight: Int64s, room: int) -> Bools:
    chosen = np.zeros(len(weight), np.bool_)
    for item in order:
        if weight[item] <= room:
            chosen[item] = True
            room -= weight[item]
    return chosen
