"""Each player takes its own better action, and learns by (6) of Jiang et al."""

from fogcache.engine.caches import Caches
from fogcache.engine.replay import Served, Stream, replay
from fogcache.engine.rng import below
from fogcache.policies.learning.nash_q.loop import begin_round, finish_round
from fogcache.policies.learning.nash_q.state import Game, Rounds
from fogcache.policies.learning.nash_q.update import QTables, td_update
from fogcache.support.compiled import kernel

Agents = tuple[Game, QTables]


@kernel
def back_up(tables: QTables, rounds: Rounds) -> tuple[float, float]:
    """Apply the Q-learning update (6) to each recorded transition of each player.

    The TD target is r + gamma max Q(z', d). Return the mean absolute TD error, and the mean of the
    updated Q-values.
    """
    error, value, backups = 0.0, 0.0, 0
    for row in range(rounds.played[0]):
        for player in range(rounds.players[row]):
            node, after = rounds.node[row, player], rounds.next_state[row, player]
            best = max(tables.q[node, after, 0], tables.q[node, after, 1])
            target = rounds.reward[row, player] + tables.discount * best
            own_action = rounds.action[row] >> player & 1
            error += td_update(tables, node, rounds.state[row, player], own_action, target)
            value += tables.q[node, rounds.state[row, player], own_action]
            backups += 1
    return error / max(backups, 1), value / max(backups, 1)


@kernel
def _on_request(agents: Agents, caches: Caches, request: Served) -> None:
    """Play the game for a served request, with each player epsilon-greedy on its own Q-table."""
    game, tables = agents
    rounds, row, action = game.rounds, begin_round(game, caches, request), 0
    for player in range(rounds.players[row]):
        node, state = rounds.node[row, player], rounds.state[row, player]
        lead = tables.q[node, state, 1] - tables.q[node, state, 0]
        action |= (below(tables.rng_state, 2) if lead == 0 else int(lead > 0)) << player
    finish_round(game, tables, caches, request.item, action)


@kernel
def independent_loop(stream: Stream, caches: Caches, agents: Agents, stop: int) -> None:
    """Serve requests up to number `stop`, and let each player choose its own action after each."""
    replay(stream, caches, agents, stop, _on_request)
