"""Placement by belief propagation. `beliefs` passes the messages that `factors` computes."""

import numpy as np
from pydantic import Field

from fogcache.engine.simulator import Simulator
from fogcache.model.problem import NetworkView
from fogcache.policies.placement.bp.beliefs import decide, reinforce, silence, step
from fogcache.policies.placement.objective import ENTRY_BYTES, Objective
from fogcache.policies.placement.planner import Planner, fill
from fogcache.support.arrays import Bools, Floats, Int64s

TIE_BREAK = 1e-3
"""The largest bias of a variable, in requests. Without one, equal nodes can never part ways."""
CURVE_POINTS = 100


class BeliefPropagation(Planner):
    """Neighbours exchange max-product messages on what to hold, and then each decides alone."""

    class Settings(Planner.Settings):
        cooperative: bool
        iterations: int = Field(ge=1, le=10_000)
        damping: float = Field(ge=0, lt=1)
        tolerance: float = Field(ge=0)
        reinforcement: float = Field(0.02, ge=0, le=1)

    settings: Settings

    def __init__(self, world: NetworkView, settings: Settings, seed: int) -> None:
        super().__init__(world, settings, seed)
        self._bias = TIE_BREAK * world.cloud_cost * self.rng.random(world.table().shape)
        """Drawn once, so that ties fall the same way in every plan."""
        self.journal.values |= dict.fromkeys(
            ("plans", "plans_converged", "plans_reinforced", "iterations"), 0
        )

    def run(self, simulator: Simulator) -> None:
        super().run(simulator)
        values = self.journal.values
        if unsettled := values["plans"] - values["plans_converged"] - values["plans_reinforced"]:
            self.journal.warnings.append(
                f"in {unsettled} of {values['plans']} plans the beliefs had not converged "
                f"after {self.settings.iterations} iterations"
            )

    def plan(self, counts: Floats, simulator: Simulator) -> Bools:
        held = np.zeros(counts.shape, bool)
        whole = Objective.of(self.world, counts, self.settings.cooperative)
        items = shortlist(whole)
        self._charge(whole, np.ones_like(whole.degree), simulator, answered=False)
        if len(items):
            objective = whole.among(items)
            held[:, items], iterations = self._propagate(objective, self._bias[:, items])
            # A node's factors speak in every iteration, and before each decision around them.
            self._charge(objective, iterations + 1 + objective.degree, simulator, answered=True)
        return held

    def _propagate(self, objective: Objective, bias: Floats) -> tuple[Bools, int]:
        """Pass messages until they converge, or up to the limit. Also return the iterations."""
        settings, values = self.settings, self.journal.values
        messages = silence(objective, np.ascontiguousarray(bias))
        one_request = objective.cloud_cost.mean() or 1.0
        residuals: list[float] = []
        converged = agreed = False
        while not (converged or agreed) and len(residuals) < settings.iterations:
            # In the second half, beliefs are reinforced ever more, until none changes its sign.
            strength = settings.reinforcement * max(len(residuals) - settings.iterations // 2, 0)
            if strength:
                reinforce(messages, strength)
            leaning = messages.belief > 0
            residuals.append(step(messages, objective, settings.damping) / one_request)
            converged = not strength and residuals[-1] <= settings.tolerance
            agreed = strength > 0 and np.array_equal(leaning, messages.belief > 0)

        if values["plans"] == 0:
            for t in range(0, len(residuals), -(-len(residuals) // CURVE_POINTS)):
                self.journal.add_point("residual", t + 1, residuals[t])
        values["plans"] += 1
        values["plans_converged"] += int(converged)
        values["plans_reinforced"] += int(agreed)
        values["iterations"] += len(residuals)
        return decide(messages, objective), len(residuals)

    def _charge(
        self, objective: Objective, times: Int64s, simulator: Simulator, *, answered: bool
    ) -> None:
        """Count the messages in which each node tells its neighbours of every item that it counts.

        Node n does so `times[n]` times. If `answered`, each neighbour sends as much back.
        """
        entries, degree = np.count_nonzero(objective.counts, axis=1), objective.degree
        # Nodes x (messages, bytes), on each of a node's links.
        per_link = times[:, None] * np.column_stack([entries > 0, entries * ENTRY_BYTES])
        sent = per_link * degree[:, None]
        if answered:
            np.add.at(sent, objective.neighbor, per_link.repeat(degree, axis=0))
        for node in np.flatnonzero(sent[:, 0]).tolist():
            simulator.count_messages(node, *sent[node])


def shortlist(objective: Objective) -> Int64s:
    """Return the items that get variables.

    Each node names those whose only copy would save most, enough to fill every cache within two
    links. With equal sizes one of them is always free, so nothing outside the list does better.
    """
    requested = np.flatnonzero(objective.counts.any(axis=0))
    objective = objective.among(requested)
    around = [objective.neighborhood(node) for node in range(len(objective.capacity))]
    named = np.zeros(len(requested), bool)
    for node, capacity in enumerate(objective.capacity):
        served = objective.served_by(node)
        nearby = objective.counts[served].sum(axis=0)
        saving = nearby * (objective.cloud_cost - objective.neighbor_cost)
        saving += objective.counts[node] * objective.neighbor_cost
        within_two = np.unique(np.concatenate([around[other] for other in served]))
        room = min(sum(objective.capacity[within_two].tolist()), int(objective.weight.sum()))
        named |= fill(saving * (objective.weight <= capacity), objective.weight, room)
    return requested[named]
