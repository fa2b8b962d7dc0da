"""Independent deep Q-learning, on the state, actions and reward (9) of `marl_ddqn`.

Equation numbers are those of Chang et al., whose baseline this is.
"""

import torch
from torch import Tensor

from fogcache.policies.learning.marl_ddqn.policy import ReplacementLearner
from fogcache.policies.learning.marl_ddqn.update import q_value, q_values
from fogcache.policies.learning.parts.deep_q import Batch


class DQN(ReplacementLearner):
    """A DQN at each node, which sees its own requests and is rewarded for its own delay."""

    def td_terms(self, batch: Batch) -> tuple[Tensor, Tensor]:
        """Return the two sides of the TD error in (12): Q(s, a), and r + gamma max Q(s', a)."""
        with torch.no_grad():
            best = q_values(self.target, batch.next_state).amax(dim=-1)
            td_target = batch.reward + self.settings.discount * best
        return q_value(self.online, batch.state, batch.action), td_target
