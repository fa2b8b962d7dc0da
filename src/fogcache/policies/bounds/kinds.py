"""The kinds of bound, and which policies each holds for."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple


class Scope(Enum):
    ON_PATH = "every policy that stores an item only where a request for it passes"
    NO_PREFETCH = "every policy that does not prefetch"
    IN_EXPECTATION = "every policy in expectation"


class Kind(NamedTuple):
    method: str
    scope: Scope


KINDS = {
    "own-belady": Kind("Belady with bypass at each node, which is the optimum", Scope.ON_PATH),
    "priced": Kind(
        "each item's cheapest schedule in hindsight, with a price on each cache's room",
        Scope.ON_PATH,
    ),
    "layered": Kind(
        "the most hits in hindsight at each node, and in each pool of caches behind it",
        Scope.ON_PATH,
    ),
    "pooled-belady": Kind("Belady with bypass on the pooled capacity", Scope.NO_PREFETCH),
    "pooled-intervals": Kind(
        "the most valuable gaps between requests that fit in the pooled capacity on average",
        Scope.NO_PREFETCH,
    ),
    "own-hindsight": Kind(
        "each node's own cache in hindsight, with a neighbour holding any file that it can send",
        Scope.ON_PATH,
    ),
    "optimal": Kind(
        "the best static placement for the true popularity, less its proven gap",
        Scope.IN_EXPECTATION,
    ),
    "priced-static": Kind(
        "each item's cheapest placement for the true popularity, with a price on each cache's room",
        Scope.IN_EXPECTATION,
    ),
    "pooled-static": Kind(
        "the most valuable items for the true popularity, in caches that pool their capacity",
        Scope.IN_EXPECTATION,
    ),
    "own-static": Kind(
        "each node's most valuable files for the true popularity, with a neighbour holding any "
        "file that it can send",
        Scope.IN_EXPECTATION,
    ),
    "pooled-eras": Kind(
        "the files most asked for under each ranking, in caches that pool their capacity",
        Scope.IN_EXPECTATION,
    ),
    "own-eras": Kind(
        "the files that each node is most asked for under each ranking, with a neighbour holding "
        "any file that it can send",
        Scope.IN_EXPECTATION,
    ),
}


@dataclass(frozen=True)
class Bound:
    kind: str
    metrics: dict[str, float]
    """Floors for `cost` and `delay_ms`, and ceilings for `edge_hit_rate`, `local_hit_rate` and,
    where sizes are known, `byte_hit_rate`."""
    pooled_cost: float | None = None
    """Where the scope is ON_PATH, a lower floor that holds for copies put at neighbours too."""

    @property
    def description(self) -> str:
        method, scope = KINDS[self.kind]
        return f"{method}; it bounds {scope.value}"
