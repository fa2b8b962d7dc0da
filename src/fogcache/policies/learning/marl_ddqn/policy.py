"""Algorithm 1 as a Lightning module: nodes act in `loop`, and learn together in lines 16 to 22."""

from typing import ClassVar

import numpy as np
from pydantic import Field
from scipy.sparse import csr_array
from torch import Tensor

from fogcache.engine.entries import entries_needed
from fogcache.engine.simulator import Simulator
from fogcache.model.problem import NetworkView
from fogcache.policies.learning.marl_ddqn.loop import replace_loop
from fogcache.policies.learning.marl_ddqn.state import Agents
from fogcache.policies.learning.marl_ddqn.update import double_q_terms, q_values
from fogcache.policies.learning.parts.deep_q import Batch, DeepQLearner, Shape
from fogcache.policies.learning.parts.demand import FEATURES, new_demand_stats
from fogcache.support.arrays import Int64s

MAX_CANDIDATES = 1024


class ReplacementLearner(DeepQLearner):
    """A deep Q-learner that skips a missed item or picks its victim: the MDP of section III-A.

    The baseline `dqn` extends it too.
    """

    class Settings(DeepQLearner.Settings):
        candidates: int | None = Field(ge=1, le=MAX_CANDIDATES)
        delay_weight: float = Field(ge=0.001, le=1)

    settings: Settings
    loop = staticmethod(replace_loop)
    cooperative = False
    """Whether a node hears of its neighbours' requests, and is rewarded for the whole network."""

    def action_count(self) -> int:
        """Return the number of actions: one to skip the item, and one for each eviction candidate.

        Without the setting `candidates`, every item of the largest cache is a candidate.
        """
        entries = int(entries_needed(self.world.weight, self.world.network.capacity).max())
        return 1 + (self.settings.candidates or min(max(entries, 1), MAX_CANDIDATES))

    def network_shape(self) -> Shape:
        """Return the Q-network's sizes: a row of features an action, or one row of item numbers."""
        actions, printed = self.action_count(), self.settings.state == "indexes"
        return Shape(1, actions, actions) if printed else Shape(actions, FEATURES, 2)

    def forward(self, state: Tensor) -> Tensor:
        """Return the Q-values of skipping the item and of each eviction, for each node's states."""
        return q_values(self.online, state)

    def new_agents(self, simulator: Simulator) -> Agents:
        """Return the state that the compiled loop acts with, as it is before the first request."""
        settings, weight = self.settings, self.settings.delay_weight
        half_life, lambdas = settings.half_life_requests, (weight, weight)
        return Agents(
            network=self.acting_network(),
            buffer=self.replay_buffer,
            exploration=self.exploration,
            stats=new_demand_stats(self.world, half_life, lambdas, cooperative=self.cooperative),
            candidates=np.zeros(self.action_count(), np.int32),
            times_cached=np.zeros(len(simulator.caches.entries.item), np.int64),
            printed_state=settings.state == "indexes",
            printed_reward=settings.reward == "printed",
            myopic=getattr(settings, "myopic", False),
        )


class MultiAgentDoubleDQN(ReplacementLearner):
    """A double DQN at each node, rewarded for the delay of the whole network (13)."""

    class Settings(ReplacementLearner.Settings):
        neighbor_counts: bool
        joint_updates: bool
        myopic: bool = False

    settings: Settings
    cooperative = True
    one_line_rule: ClassVar = {"myopic": True}

    def __init__(self, world: NetworkView, settings: Settings, seed: int) -> None:
        """Set up the deep Q-learner, with learning off if it is `myopic`."""
        if settings.myopic:  # no network is asked, so there is nothing to learn
            settings = settings.model_copy(update={"learn": False})
        super().__init__(world, settings, seed)
        if settings.learn and settings.joint_updates:
            self._links = csr_array(world.network.adjacency())

    def requests_credited(self, served: Int64s) -> Int64s:
        """Return how many requests earn each node updates, given how many each has just served.

        With joint updates (lines 16 to 22), its neighbours' requests count beside its own.
        """
        return served + self._links @ served if self.settings.joint_updates else served

    def td_terms(self, batch: Batch) -> tuple[Tensor, Tensor]:
        """Return the two sides of the TD error in (12): Q(s, a), and the double-DQN target."""
        discount, scaled = self.settings.discount, self.settings.neighbor_counts
        return double_q_terms(self.online, self.target, batch, discount, scaled=scaled)
