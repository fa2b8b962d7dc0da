"""The Q-tables, and their update (11): Q = (1 - beta) Q + beta (r + gamma NashQ(z'))."""

from typing import NamedTuple

import numpy as np

from fogcache.engine.rng import RngState
from fogcache.policies.learning.nash_q.action import table_column
from fogcache.policies.learning.nash_q.equilibrium import OUTCOMES, expected_payoff, solve
from fogcache.policies.learning.nash_q.state import Rounds
from fogcache.support.arrays import Float32s, Floats, Int32s, Int64s
from fogcache.support.compiled import kernel


class QTables(NamedTuple):
    """The Q-values and their visit counts, nodes x states x actions, with the learning settings."""

    q: Float32s
    visits: Int32s
    learning_rate: float
    discount: float
    exploration: float
    rng_state: RngState


class StageGame(NamedTuple):
    """The stage game that was solved last."""

    payoff: Floats
    strategy: Floats
    outcomes: Int64s
    """How many stage games have ended in each of the `OUTCOMES`."""


def new_stage_game(players: int) -> StageGame:
    """Return scratch space for the payoffs and the equilibrium of a game of up to `players`."""
    outcomes = np.zeros(len(OUTCOMES), np.int64)
    return StageGame(np.zeros((players, 2**players)), np.zeros(players), outcomes)


@kernel
def back_up(tables: QTables, rounds: Rounds, stage: StageGame) -> tuple[float, float]:
    """Apply the Nash Q-learning update (11) to each recorded transition of each player.

    Return the mean absolute TD error, and the mean of the updated Q-values.
    """
    error, value, backups = 0.0, 0.0, 0
    for row in range(rounds.played[0]):
        players = rounds.players[row]
        solve_stage(tables, rounds, row, rounds.next_state, stage)
        for player in range(players):
            nash_value = expected_payoff(stage.payoff, players, stage.strategy, player)
            target = rounds.reward[row, player] + tables.discount * nash_value
            column = table_column(player, rounds.adjacent[row, player], rounds.action[row])
            node, state = rounds.node[row, player], rounds.state[row, player]
            error += td_update(tables, node, state, column, target)
            value += tables.q[node, state, column]
            backups += 1
    return error / max(backups, 1), value / max(backups, 1)


@kernel
def solve_stage(
    tables: QTables, rounds: Rounds, row: int, states: Int64s, stage: StageGame
) -> None:
    """Find a Nash equilibrium of the game whose payoffs are the players' Q-values in `states`.

    The players are those of round `row`. The payoffs and the equilibrium are left in `stage`.
    """
    players = rounds.players[row]
    if players == 0:
        return
    for player in range(players):
        node, state = rounds.node[row, player], states[row, player]
        for action in range(1 << players):
            column = table_column(player, rounds.adjacent[row, player], action)
            stage.payoff[player, action] = tables.q[node, state, column]
    stage.outcomes[solve(stage.payoff, players, tables.rng_state, stage.strategy)] += 1


@kernel
def td_update(tables: QTables, node: int, state: int, action: int, target: float) -> float:
    """Move one Q-value toward its TD target by the step size beta. Return the absolute TD error.

    beta is 1 / visits, which makes Q the mean of its targets, until that reaches the learning rate.
    """
    visits = min(tables.visits[node, state, action] + 1, 2**31 - 1)
    error = target - tables.q[node, state, action]
    tables.visits[node, state, action] = visits
    tables.q[node, state, action] += max(1 / visits, tables.learning_rate) * error
    return abs(error)
