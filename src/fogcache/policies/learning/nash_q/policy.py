"""Algorithm 1 as a Lightning module: nodes play in `loop`, and each training step applies (11)."""

from abc import abstractmethod
from typing import ClassVar, Literal

import numpy as np
import torch
from pydantic import Field

from fogcache.engine.rng import new_rng_state
from fogcache.engine.simulator import Simulator
from fogcache.model.problem import NetworkView
from fogcache.policies.learning.nash_q.equilibrium import ONE_PURE, OUTCOMES, SEVERAL_PURE
from fogcache.policies.learning.nash_q.loop import nash_loop
from fogcache.policies.learning.nash_q.myopic import myopic_loop
from fogcache.policies.learning.nash_q.state import STATES, new_game, new_rounds
from fogcache.policies.learning.nash_q.update import QTables, back_up, new_stage_game
from fogcache.policies.learning.nash_q.utility import new_utilities
from fogcache.policies.learning.parts.manual import ManualLearner
from fogcache.policies.learning.parts.table_optimizer import TableOptimizer
from fogcache.support.errors import InputError

MAX_Q_VALUES = 30_000_000


class TabularLearner(ManualLearner):
    """A Q-table at each node, for the game of who holds the requested item.

    The baseline `q-learning` extends it too.
    """

    class Settings(ManualLearner.Settings):
        accelerator: Literal["cpu"] = "cpu"
        """Compiled code reads and writes the tables in place, so they stay on the CPU."""
        gradient_clip_val: None = None
        """A table's update has no gradient."""
        learning_rate: float = Field(gt=0, le=1)
        discount: float = Field(ge=0, lt=1)
        exploration: float = Field(ge=0, le=1)
        players: int = Field(ge=1, le=60)
        half_life_requests: float = Field(ge=100)
        neighbor_weight: float = Field(ge=0, le=1)
        prefetch_weight: float | None = Field(ge=0)
        step_requests: int = Field(ge=1, le=100_000)
        myopic: bool = False

    settings: Settings
    q: torch.Tensor
    visits: torch.Tensor
    one_line_rule: ClassVar = {"myopic": True}

    def __init__(self, world: NetworkView, settings: Settings, seed: int) -> None:
        """Give each node a Q-table and visit counts, all zero."""
        if settings.myopic:  # no table is asked, so there is nothing to learn
            settings = settings.model_copy(update={"learn": False})
        super().__init__(world, settings, seed)
        self.rng_state = new_rng_state(self.rng)
        self.players = min(settings.players, int(np.diff(world.network.neighbor_start).max()) + 1)
        self.register_buffer("q", torch.zeros(world.node_count, STATES, self.action_count()))
        self.register_buffer("visits", torch.zeros_like(self.q, dtype=torch.int32))
        self.updates_taken, self.joint_updates = np.zeros((2, world.node_count), np.int64)

    @abstractmethod
    def action_count(self) -> int:
        """Return the number of columns in a node's Q-table."""

    @abstractmethod
    def play(self, simulator: Simulator, count: int) -> None:
        """Serve the next `count` requests, and act by the tables after each."""

    @abstractmethod
    def back_up(self, tables: QTables) -> tuple[float, float]:
        """Update the tables from the rounds just played. Return the mean TD error and Q-value."""

    @property
    def step_requests(self) -> int:
        """How many requests are served between two training steps."""
        return self.settings.step_requests

    def begin_episode(self, simulator: Simulator, number: int) -> None:
        """Start the game afresh. A transition lies within one request, so none spans a reset."""
        super().begin_episode(simulator, number)
        settings = self.settings
        half_life, sees_copies = settings.half_life_requests, getattr(settings, "sees_copies", True)
        utilities = new_utilities(simulator, half_life, settings.neighbor_weight, sees_copies)
        rounds = new_rounds(settings.step_requests, self.players)
        self.game = new_game(self.world, utilities, rounds, settings.prefetch_weight)

    def act(self, simulator: Simulator, count: int) -> None:
        """Serve the next `count` requests, by the tables or by the one-line rule."""
        self.game.rounds.played[0] = 0
        if self.settings.myopic:
            simulator.replay(myopic_loop, self.game, count)
        else:
            self.play(simulator, count)

    def end_episode(self) -> None:
        """Record the updates so far, and how many Q-values they have reached."""
        self.journal.values["q_values_visited"] = int(self.visits.count_nonzero())
        self.record_updates(self.updates_taken, self.joint_updates)

    def training_step(self, batch: int, batch_idx: int) -> None:
        """Back up the rounds just played, as one step of the optimiser, and log them."""
        rounds, nodes = self.game.rounds, self.world.node_count
        played = slice(rounds.played[0])
        took_part = np.arange(self.players) < rounds.players[played, None]
        if not took_part.any():
            return
        td_error, mean_q = self.step_optimizer(
            update=lambda rate: self.back_up(self.tables()._replace(learning_rate=rate))
        )
        node, asked = (
            rounds.node[played],
            self.simulator.history(batch_idx * self.step_requests).node,
        )
        self.updates_taken += np.bincount(node[took_part], minlength=nodes)
        self.joint_updates += np.bincount(
            node[took_part & (node != asked[:, None])], minlength=nodes
        )
        self.log("td_error", td_error)
        self.log("mean_q", mean_q)
        self.log("reward", rounds.reward[played][took_part].mean())
        self.log("epsilon", self.settings.exploration)

    def tables(self) -> QTables:
        """Return views of the Q-tables for compiled code, with beta, gamma and epsilon."""
        beta, gamma = float(self.settings.learning_rate), float(self.settings.discount)
        epsilon = float(self.settings.exploration * self.settings.learn)
        return QTables(self.q.numpy(), self.visits.numpy(), beta, gamma, epsilon, self.rng_state)

    def configure_optimizers(self) -> TableOptimizer:
        return TableOptimizer(self.q, self.settings.learning_rate)


class NashQ(TabularLearner):
    """Each node has a Q-value for every joint action of itself and its neighbours in the game."""

    def __init__(self, world: NetworkView, settings: TabularLearner.Settings, seed: int) -> None:
        super().__init__(world, settings, seed)
        self.stage = new_stage_game(self.players)

    def action_count(self) -> int:
        """Return the 2**players joint actions, or raise if the Q-tables would be too large."""
        players, nodes = self.players, self.world.node_count
        if nodes * STATES * 2**players > MAX_Q_VALUES:
            most = (MAX_Q_VALUES // (nodes * STATES)).bit_length() - 1
            raise InputError(
                f"{players} players have {2**players:,} joint actions, and {nodes:,} "
                f"nodes x {STATES} states x that many is past the limit of {MAX_Q_VALUES:,} "
                f"Q-values; set players to at most {most}"
            )
        return 2**players

    def end_episode(self) -> None:
        """Also record which kinds of equilibrium were found."""
        super().end_episode()
        for outcome, count in zip(OUTCOMES, self.stage.outcomes.tolist(), strict=True):
            self.journal.values[f"games_{outcome}"] = count

    def play(self, simulator: Simulator, count: int) -> None:
        """Serve the next `count` requests, playing a Nash equilibrium of the tables after each."""
        agents = (self.game, self.tables(), self.stage, self.settings.learn)
        before = self.stage.outcomes.copy()
        simulator.replay(nash_loop, agents, count)
        games = self.stage.outcomes - before
        if self.settings.learn and games.any():
            pure = games[ONE_PURE] + games[SEVERAL_PURE]
            self.log("pure_equilibrium_share", pure / games.sum())

    def back_up(self, tables: QTables) -> tuple[float, float]:
        """Apply the Nash Q-learning update (11) to the rounds just played: Algorithm 1, line 6."""
        return back_up(tables, self.game.rounds, self.stage)
