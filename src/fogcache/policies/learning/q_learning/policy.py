"""Independent Q-learning: each node learns as if the others were part of its environment.

Equation numbers are those of Jiang et al., "Multi-Agent Reinforcement Learning for Cooperative
Edge Caching in Internet of Vehicles", where this is the baseline IRL.
"""

from fogcache.engine.simulator import Simulator
from fogcache.policies.learning.nash_q.policy import TabularLearner
from fogcache.policies.learning.nash_q.update import QTables
from fogcache.policies.learning.q_learning.loop import back_up, independent_loop


class QLearning(TabularLearner):
    """Each node has a Q-value for dropping and for holding the item, in each of its states."""

    class Settings(TabularLearner.Settings):
        sees_copies: bool = True

    def action_count(self) -> int:
        """Return the number of columns in a Q-table: one to drop the item, and one to hold it."""
        return 2

    def play(self, simulator: Simulator, count: int) -> None:
        """Serve the next `count` requests, with each player acting epsilon-greedily by itself."""
        simulator.replay(independent_loop, (self.game, self.tables()), count)

    def back_up(self, tables: QTables) -> tuple[float, float]:
        """Apply the Q-learning update (6) to the rounds just played."""
        return back_up(tables, self.game.rounds)
