"""Mean-field caching, after Jiang et al., "A Mean Field Game-Based Distributed Edge Caching in
Fog Radio Access Networks", Algorithm 1.

In the paper's order: `channel` (1), `batch` (3) and (17), `equations` (7) to (23), `equilibrium`
(Algorithm 2), `knapsack` (Algorithm 3).
"""

import numpy as np
from pydantic import Field

from fogcache.engine.simulator import Period, Simulator
from fogcache.model.problem import NetworkView
from fogcache.policies.placement.mfg.batch import Batcher, GameSettings
from fogcache.policies.placement.mfg.convergence import Convergence
from fogcache.policies.placement.mfg.equations import Games
from fogcache.policies.placement.mfg.equilibrium import solve
from fogcache.policies.placement.mfg.knapsack import Files, fetch
from fogcache.policies.placement.planner import Foreseeing, Planner, fill
from fogcache.support.arrays import Bools, Floats

NUMBER_BYTES = 4
PORTRAIT_SLOTS = 15


class MeanField(Planner):
    """Each node plays a game for each file against the mean of the others, then fills its cache
    slot by slot with the fetches that save most for their room."""

    class Settings(GameSettings):
        tolerance: float = Field(gt=0, lt=1)
        """epsilon in Algorithm 2."""
        max_iterations: int = Field(ge=1, le=100_000)

    settings: Settings

    def __init__(self, world: NetworkView, settings: Settings, seed: int) -> None:
        super().__init__(world, settings, seed)
        self._batcher = Batcher(world, settings)
        self._convergence = Convergence(settings.tolerance)

    def run(self, simulator: Simulator) -> None:
        if self.world.partial is None:
            super().run(simulator)
        else:
            self._run_in_shares(simulator)
        self._convergence.write(self.journal)

    def plan(self, counts: Floats, simulator: Simulator) -> Bools:
        """Play the period through in shares, and hold whole the items that end with most."""
        held, capacity = self.world.table(), self.world.network.capacity
        for node in range(self.world.node_count):
            held[node, simulator.items_at(node)] = 1
        demand = self._batcher.requests(counts) * (self.world.weight <= capacity[:, None])
        chosen = np.zeros(held.shape, bool)
        if not demand.any():
            return chosen
        games, value, files = self._equilibrium(demand, held, simulator)
        shares = held[files.node, files.item]
        for slot in range(games.slots):
            kept = np.maximum(shares - games.discard[files.game], 0)
            shares = fetch(games, value, slot, files, capacity, kept)
        for node, room in enumerate(capacity):
            own = slice(files.first[node], files.first[node + 1])
            weight = self.world.weight[files.item[own]]
            chosen[node, files.item[own]] = fill(shares[own] * weight, weight, room)
        return chosen

    def _run_in_shares(self, simulator: Simulator) -> None:
        """Run under partial delivery: plan once a period, and fetch shares in every slot."""
        held, counts, batcher = self.world.table(), self.world.table(), self._batcher
        step, last_slot = batcher.slot_requests, None
        for counts in self.periods(simulator):
            games, value, files = self._equilibrium(batcher.requests(counts), held, simulator)
            end = min(simulator.served + self.settings.period_requests, self.world.request_count)
            entries, slot = (files.node, files.item), 0
            while simulator.served < end:
                at_hand = held[entries]
                last_slot = last_slot or simulator.history(max(simulator.served - step, 0))
                kept = self._kept(held, files, last_slot)
                if batcher.discards_unforced:  # placed apart, so that fetching it again is paid for
                    held[entries] = kept
                    simulator.place_shares(held)
                free = None if batcher.pays_discards else at_hand
                capacity = self.world.network.capacity
                held[entries] = fetch(games, value, slot, files, capacity, kept, free)
                simulator.place_shares(held)
                last_slot = simulator.serve_slots(step, end)
                slot = min(slot + 1, games.slots - 1)  # a period of Poisson arrivals may have more
        if counts.any():
            self._portray(counts)

    def _kept(self, held: Floats, files: Files, last_slot: Period) -> Floats:
        """Return each entry's share after the discard (3) that the last slot's requests leave."""
        asked = np.zeros(held.shape, np.int64)
        np.add.at(asked, (last_slot.node, last_slot.item), 1)
        entries = (files.node, files.item)
        return np.maximum(held[entries] - self._batcher.discard(asked[entries]), 0)

    def _equilibrium(
        self, demand: Floats, held: Floats, simulator: Simulator
    ) -> tuple[Games, Floats, Files]:
        """Solve the period's games. Their value is averaged over the channel, as (42) has none."""
        games, files = self._batcher.batch(demand, held)
        state, history = solve(games, self.settings.tolerance, self.settings.max_iterations)
        self._convergence.add(simulator.served, state, history)
        if games.turn_chance:
            # Each node reports its shares, and gets the distribution (17) of its files back.
            cached = held.sum(axis=0)[files.item] > 0
            numbers = 2 * (held > 0).sum(axis=1) + (1 + self.settings.share_points) * np.bincount(
                files.node[cached], minlength=len(held)
            )
            for node, count in enumerate(numbers):
                simulator.count_messages(node, 2, NUMBER_BYTES * count)
        return games, np.einsum("ntgs,g->nts", state.value, games.channel.start), files

    def _portray(self, counts: Floats) -> None:
        """Record two equilibria to plot: the top file from empty, and the rarest from full."""
        requests = self._batcher.requests(counts).mean(axis=0)
        item = np.array([requests.argmax(), requests.argmin()])
        start = np.eye(self.settings.share_points)[[0, -1]]
        games = self._batcher.games(requests[item], item, start)
        discard = self._batcher.mean_discard(games.requests)
        games = games._replace(slots=PORTRAIT_SLOTS, discard=discard)
        state, _ = solve(games, self.settings.tolerance, self.settings.max_iterations)
        for name, first, mass in zip(("popular", "unpopular"), start, state.mass, strict=True):
            self.journal.add_grid(f"{name}_file", np.vstack([first, mass.sum(axis=1)]))


class ForeseeingMeanField(Foreseeing, MeanField):
    """Plays each period's games on the requests that the period will bring."""

    settings: MeanField.Settings
