"""Algorithms 1 and 2 as a Lightning module: nodes act in `loop`, train locally, and run FedAvg."""

import math
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field
from torch import Tensor

from fogcache.engine.simulator import Simulator
from fogcache.model.problem import NetworkView
from fogcache.policies.eviction.structures.heaps import new_heaps
from fogcache.policies.learning.fdrl.loop import swap_loop
from fogcache.policies.learning.fdrl.reward import delay_weights
from fogcache.policies.learning.fdrl.state import STATE_INDEXES, Agents
from fogcache.policies.learning.fdrl.update import dueling_values, fed_avg, plain_values, q_terms
from fogcache.policies.learning.parts.deep_q import Batch, DeepQLearner, Shape
from fogcache.policies.learning.parts.demand import FEATURES, new_demand_stats
from fogcache.policies.learning.parts.replay_buffer import transition_counts

SAMPLE_COUNT_BYTES = 8


class FederatedDuelingDQN(DeepQLearner):
    """A dueling DQN at each node. Only weights and sample counts leave a node, for FedAvg."""

    class Settings(DeepQLearner.Settings):
        swap_in: Literal["requested", "random"]
        swap_count: int = Field(ge=1, le=256)
        decide_on: Literal["local-miss", "edge-miss"]
        always_swap: bool
        neighbor_weight: float = Field(gt=0, lt=0.5)
        round_steps: int = Field(ge=1)
        participation: float = Field(ge=0, le=1)
        dueling: bool = True
        spare_copies: bool = False

    settings: Settings
    loop = staticmethod(swap_loop)
    one_line_rule: ClassVar = {"always_swap": True}

    def __init__(self, world: NetworkView, settings: Settings, seed: int) -> None:
        """Set up the deep Q-learner, with learning off if it is to `always_swap`."""
        if settings.always_swap:  # no network is asked, so there is nothing to learn
            settings = settings.model_copy(update={"learn": False})
        super().__init__(world, settings, seed)
        self.steps_taken = 0
        self.journal.values.update(rounds=0, uploaded_bytes=0)

    def network_shape(self) -> Shape:
        """Return the Q-network's sizes: one row of state in, and V and two advantages out."""
        return Shape(1, STATE_INDEXES if self.settings.state == "indexes" else 2 * FEATURES, 3)

    def new_agents(self, simulator: Simulator) -> Agents:
        """Return the state that the compiled loop acts with, as it is before the first request."""
        settings = self.settings
        half_life, lambdas = settings.half_life_requests, delay_weights(settings.neighbor_weight)
        return Agents(
            network=self.acting_network(),
            buffer=self.replay_buffer,
            exploration=self.exploration,
            stats=new_demand_stats(self.world, half_life, lambdas, cooperative=False),
            ranking=new_heaps(simulator.caches.entries),
            is_spare=np.zeros(len(simulator.caches.entries.item), bool),
            last_entries=np.zeros(STATE_INDEXES, np.int32),
            incoming=np.zeros(settings.swap_count, np.int32),
            swap_in_requested=settings.swap_in == "requested",
            cloud_misses_only=settings.decide_on == "edge-miss",
            spare_copies=settings.spare_copies,
            always_swap=settings.always_swap,
            printed_state=settings.state == "indexes",
            printed_reward=settings.reward == "printed",
        )

    def training_step(self, batch: int, batch_idx: int) -> None:
        """Train each node locally (Algorithm 1), and run FedAvg every `round_steps` steps."""
        super().training_step(batch, batch_idx)
        self.steps_taken += 1
        if self.steps_taken % self.settings.round_steps == 0:
            self.fed_avg_round()

    def forward(self, state: Tensor) -> Tensor:
        """Return the Q-values of keeping the cache and of swapping, for each node's states."""
        q_values = dueling_values if self.settings.dueling else plain_values
        return q_values(self.online(state.squeeze(-2)))

    def td_terms(self, batch: Batch) -> tuple[Tensor, Tensor]:
        """Return the two sides of the TD error in (9): Q(s, a), and its target (10)."""
        discount, dueling = self.settings.discount, self.settings.dueling
        return q_terms(self.online, self.target, batch, discount, dueling=dueling)

    def fed_avg_round(self) -> None:
        """Run one round of FedAvg, and count its messages: Algorithm 2, lines 8 to 12.

        A random share `participation` of the nodes uploads its weights, and all get the average.
        """
        nodes, samples = self.world.node_count, transition_counts(self.replay_buffer)
        sender_count = math.ceil(round(self.settings.participation * nodes, 6))
        senders = self.rng.permutation(np.flatnonzero(samples))[:sender_count].tolist()
        if not senders:
            return
        self.log("client_drift", fed_avg(self.online, senders, samples))

        model_bytes = self.online.weights[0].nbytes
        for node in senders:
            self.simulator.count_messages(node, 1, model_bytes + SAMPLE_COUNT_BYTES)
        for node in range(nodes):
            self.simulator.count_messages(node, 1, model_bytes)
        self.journal.values["rounds"] += 1
        uploaded_bytes = len(senders) * (model_bytes + SAMPLE_COUNT_BYTES)
        self.journal.values["uploaded_bytes"] += uploaded_bytes
        self.log("round_senders", float(len(senders)))
        self.log("round_bytes", float(uploaded_bytes + nodes * model_bytes))
