"""The tabular learners' one-line rule: hold the item if its price is below the cost of a miss."""

from fogcache.engine.caches import Caches, count_messages, holds
from fogcache.engine.replay import Served, Stream, replay
from fogcache.policies.learning.nash_q.loop import VALUE_BYTES, begin_round
from fogcache.policies.learning.nash_q.reward import reward
from fogcache.policies.learning.nash_q.state import Game, observe
from fogcache.policies.learning.nash_q.utility import set_held
from fogcache.support.compiled import kernel

_TIE = 1e-9
"""A full cache's least useful item ties with its price, and is dropped whatever the rounding."""


@kernel
def _on_request(game: Game, caches: Caches, request: Served) -> None:
    """Let each player take the action with the higher immediate reward.

    They move in turn, since two holders that moved at once would each count on the other's copy.
    """
    rounds, item, row = game.rounds, request.item, begin_round(game, caches, request)
    for player in range(rounds.players[row]):
        node = rounds.node[row, player]
        hold = reward(game, item, row, player, True) > reward(game, item, row, player, False) + _TIE
        if hold != holds(caches, node, item):
            set_held(game.utilities, caches, node, item, hold)
            observe(game, caches, item, row, rounds.state)
        if player:  # it is given the turn, and passes it on
            count_messages(caches, node, 2, 2 * VALUE_BYTES)


@kernel
def myopic_loop(stream: Stream, caches: Caches, game: Game, stop: int) -> None:
    """Serve requests up to number `stop`, and let the players follow the rule after each."""
    replay(stream, caches, game, stop, _on_request)
