"""Mandelbrot-Zipf demand."""

from dataclasses import replace
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from fogcache.model.problem import MAX_TABLE_CELLS
from fogcache.model.workload import SlotDistributions, Workload
from fogcache.support.arrays import Floats, Int8s, Int32s, Int64s
from fogcache.support.errors import InputError
from fogcache.workloads.demand import Demand

SKEW_LEVELS = 64
"""A skew that changes takes one of this many evenly spaced values, so the mean pmf is exact."""
MAX_DISTRIBUTION_CELLS = 4_000_000
"""Up to this many levels x nodes x items, the popularity under each level is kept."""
MAX_RANKED_ITEMS = 5_000_000_000
"""Over all rankings. Shuffling this many takes minutes."""


def zipf_pmf(items: int, skew: float, plateau: float = 0) -> Floats:
    """Return the chance of each rank r = 1, 2, ...: proportional to (r + plateau)^-skew."""
    weights = (np.arange(1, items + 1) + plateau) ** -float(skew)
    return weights / weights.sum()


class _Requests(NamedTuple):
    """Who asks for which rank, before any ranking says which item that is."""

    user: Int32s
    rank: Int64s
    mean_pmf: Floats
    level: Int8s
    """Each slot's level of skew."""


class ZipfDemand(Demand):
    """Each request comes from a user chosen at random, who draws a rank and asks for its item.

    Rankings are random permutations, so an item's number says nothing of its popularity. The one
    exception is `by-number`.
    """

    kind: Literal["zipf"] = "zipf"
    skew: float = Field(ge=0, le=10)
    skew_spread: float = Field(0, ge=0)
    """Each slot draws its skew uniformly from skew - spread to skew + spread."""
    plateau: float = Field(0, ge=0)
    ranking: Literal["shared", "per-user", "by-number"] = "shared"
    home_share: float = Field(0, ge=0, le=1)
    """This share of the requests for rank r comes from the users of node r mod N."""
    redraw_slots: int | None = Field(None, ge=1)
    """Rankings are drawn anew after this many slots; null keeps them."""
    dwell_slots: float | None = Field(None, ge=1)
    """Users move on to the next node after this many slots on average; null keeps them still."""

    @model_validator(mode="after")
    def _skew_stays_positive(self) -> Self:
        if self.skew_spread > self.skew:
            raise InputError(f"skew_spread is {self.skew_spread}, but must be at most the skew")
        return self

    @model_validator(mode="after")
    def _ranking_suits_the_rest(self) -> Self:
        if self.home_share and self.ranking == "per-user":
            raise InputError("home_share needs one ranking for all; set ranking to shared")
        if self.redraw_slots and self.ranking == "by-number":
            raise InputError("a ranking by number cannot be redrawn; set ranking to shared")
        return self

    def has_popularity(self, node_count: int) -> bool:
        """Say whether the workload comes with its popularity, as a small stationary one does."""
        stationary = self.redraw_slots is None and self.dwell_slots is None
        return stationary and node_count * self.items <= MAX_TABLE_CELLS

    def generate(
        self, node_count: int, rng: np.random.Generator, episode: np.random.Generator | None = None
    ) -> tuple[Workload, Int32s]:
        self._check_rankings()
        slot = np.arange(self.requests) // self.slot_requests
        user_node = np.arange(self.users) % node_count
        home = np.arange(self.items) % min(node_count, self.users)
        drawn, size_bytes = self._draw_requests(slot, home, node_count, rng)
        if episode is not None:
            drawn, _ = self._draw_requests(slot, home, node_count, episode)
        user, rank, mean_pmf, level = drawn
        keep_distributions = (
            self.skew_spread and SKEW_LEVELS * node_count * self.items <= MAX_DISTRIBUTION_CELLS
        )
        distributions = [
            zipf_pmf(self.items, skew, self.plateau) for skew in self._skews if keep_distributions
        ]
        by_level = np.zeros((len(distributions), node_count, self.items))
        known = self.has_popularity(node_count)
        popularity = np.zeros((node_count, self.items)) if known else None
        shared, numbered = self.ranking != "per-user", self.ranking == "by-number"
        era = slot // (self.redraw_slots or self.requests)
        owner = np.zeros_like(user) if shared else user

        item = np.empty(self.requests, np.int32)
        for group, requests in _groups(era * self.users + owner, 0 if shared else self.users):
            shuffler = rng if group < self.users else episode or rng  # the first rankings stay
            ranking = np.arange(self.items) if numbered else shuffler.permutation(self.items)
            item[requests] = ranking[rank[requests]]
            if popularity is not None:
                users = np.bincount(user_node if shared else user_node[[group]])
                for node in np.flatnonzero(users):
                    askers = users[node] * (1 - self.home_share)
                    askers += self.users * self.home_share * (home == node)
                    popularity[node, ranking] += mean_pmf * askers / self.users
                    for table, distribution in zip(by_level, distributions, strict=True):
                        table[node, ranking] += distribution * askers / self.users

        node_of = ((user + self._moves(slot, user, episode or rng)) % node_count).astype(np.int32)
        workload = Workload(item, node_of, size_bytes, node_count, self.slot_requests, popularity)
        if known and self.skew_spread:
            workload = replace(workload, distributions=SlotDistributions(level, by_level))
        return workload, user

    @property
    def _skews(self) -> Floats:
        levels = SKEW_LEVELS if self.skew_spread else 1
        return self.skew + self.skew_spread * ((2 * np.arange(levels) + 1) / levels - 1)

    def _check_rankings(self) -> None:
        eras = -(-self.requests // (self.slot_requests * (self.redraw_slots or self.requests)))
        owners = self.users if self.ranking == "per-user" else 1
        rankings = min(eras * owners, owners + self.requests)
        if rankings * self.items > MAX_RANKED_ITEMS:
            raise InputError(
                f"this demand draws up to {rankings:,} rankings x {self.items:,} items, past the "
                f"limit of {MAX_RANKED_ITEMS:,}; use fewer items or users, or raise redraw_slots"
            )

    def _draw_requests(
        self, slot: Int64s, home: Int64s, node_count: int, rng: np.random.Generator
    ) -> tuple[_Requests, Int64s]:
        """Draw the requests, given each rank's `home` node, and the items' sizes.

        A seed's requests depend on the order of these draws, and the sizes come in their midst.
        """
        user = rng.integers(self.users, size=self.requests, dtype=np.int32)
        rank, mean_pmf, level = self._draw_ranks(slot, rng)
        size_bytes = self.draw_sizes(self.items, rng)
        if self.home_share:
            residents = np.bincount(np.arange(self.users) % node_count)[home[rank]]
            resident = (home[rank] + node_count * rng.integers(residents)).astype(np.int32)
            user = np.where(rng.random(self.requests) < self.home_share, resident, user)
        return _Requests(user, rank, mean_pmf, level), size_bytes

    def _draw_ranks(self, slot: Int64s, rng: np.random.Generator) -> tuple[Int64s, Floats, Int8s]:
        """Return each request's rank, from 0, the mean pmf of the ranks, and each slot's level."""
        skews, levels = self._skews, len(self._skews)
        level = rng.integers(levels, size=slot[-1] + 1)
        rank = np.empty(self.requests, np.int64)
        mean_pmf = np.zeros(self.items)
        for index, requests in _groups(level[slot], levels):
            distribution = zipf_pmf(self.items, skews[index], self.plateau)
            rank[requests] = rng.choice(self.items, size=len(requests), p=distribution)
            mean_pmf += distribution / levels
        return rank, mean_pmf, level.astype(np.int8)

    def _moves(self, slot: Int64s, user: Int32s, rng: np.random.Generator) -> Int64s:
        """Return how many nodes the user of each request has passed by then."""
        moves = np.zeros(self.requests, np.int64)
        if self.dwell_slots is not None:
            for _, requests in _groups(user.astype(np.int64), 0):
                waited = np.diff(slot[requests], prepend=0)
                moves[requests] = rng.binomial(waited, 1 / self.dwell_slots).cumsum()
        return moves


def _groups(key: Int64s, always: int) -> list[tuple[int, Int64s]]:
    """Return each key with its positions. Keys below `always` are listed even if absent."""
    order = np.argsort(key, kind="stable")
    keys = np.union1d(key, np.arange(always))
    return list(
        zip(keys.tolist(), np.split(order, np.searchsorted(key[order], keys[1:])), strict=True)
    )
