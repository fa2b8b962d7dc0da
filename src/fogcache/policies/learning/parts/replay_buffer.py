"""A replay buffer for each node, which kernels write and training samples; and epsilon-greedy."""

from typing import NamedTuple

import numpy as np

from fogcache.engine.rng import RngState, new_rng_state, uniform
from fogcache.support.arrays import Bools, Float32s, Floats, Int64s
from fogcache.support.compiled import kernel, template


class ReplayBuffer(NamedTuple):
    """Each node's latest decisions, in a ring buffer.

    Next states are not stored: a decision's next state is the state of the node's following one.
    """

    state: Float32s
    """nodes x ring positions x rows x features."""
    action: Int64s
    reward: Float32s
    neighbor_count: Float32s
    """C_{-n,f} in the double DQN's target; 0 for other learners."""
    decisions: Int64s
    """How many decisions each node has made."""
    follows_reset: Bools
    """Marks the first decision of a later episode, which is not the next state of any other."""


class Exploration(NamedTuple):
    """The epsilon schedule: a linear decay from 1 to `final` over a node's first `decisions`."""

    final: float
    decisions: int
    rng_state: RngState


def new_replay_buffer(nodes: int, size: int, state_shape: tuple[int, int]) -> ReplayBuffer:
    """Return empty replay buffers that keep `size` transitions for each node."""
    positions = (nodes, size + 1)
    return ReplayBuffer(
        state=np.zeros((*positions, *state_shape), np.float32),
        action=np.zeros(positions, np.int64),
        reward=np.zeros(positions, np.float32),
        neighbor_count=np.zeros(positions, np.float32),
        decisions=np.zeros(nodes, np.int64),
        follows_reset=np.zeros(positions, bool),
    )


def mark_reset(buffer: ReplayBuffer) -> None:
    """Note that each node's next decision is in a new episode, so that no transition spans both."""
    nodes, positions = buffer.action.shape
    buffer.follows_reset[np.arange(nodes), buffer.decisions % positions] = buffer.decisions > 0


def new_exploration(final: float, decisions: int, rng: np.random.Generator) -> Exploration:
    """Return an epsilon schedule, with a random number generator of its own seeded from `rng`."""
    return Exploration(float(final), decisions, new_rng_state(rng))


def epsilons(exploration: Exploration, decisions: Int64s) -> Floats:
    """Return each node's chance of exploring, as `explores` has it, after so many decisions."""
    early = np.maximum(exploration.decisions - decisions, 0) / max(exploration.decisions, 1)
    return exploration.final + (1 - exploration.final) * early


def transition_counts(buffer: ReplayBuffer) -> Int64s:
    """Return how many complete transitions each node has: stored decisions with a next state."""
    nodes, positions = buffer.action.shape
    if not buffer.follows_reset.any():
        return _followed_counts(buffer)
    pending = buffer.follows_reset[np.arange(nodes), buffer.decisions % positions]
    return _followed_counts(buffer) - (np.count_nonzero(buffer.follows_reset, axis=1) - pending)


def _followed_counts(buffer: ReplayBuffer) -> Int64s:
    """Return how many of each node's stored decisions have another after them, in any episode."""
    return np.maximum(np.minimum(buffer.decisions, buffer.action.shape[1]) - 1, 0)


def rewards_since(buffer: ReplayBuffer, decisions: Int64s) -> Float32s:
    """Return the rewards that are still stored of all decisions after each node's first so many."""
    nodes, positions = buffer.action.shape
    counts = np.minimum(buffer.decisions - decisions, positions)
    node = np.repeat(np.arange(nodes), counts)
    age = np.arange(len(node)) - (counts.cumsum() - counts)[node]
    return buffer.reward[node, (buffer.decisions[node] - 1 - age) % positions]


def sample(buffer: ReplayBuffer, size: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Sample `size` transitions for each node, uniformly and with replacement.

    One that spans a reset is drawn again. Return arrays of states, actions, rewards, next
    states and neighbour counts.
    """
    nodes, positions = buffer.action.shape
    counts, first = _followed_counts(buffer)[:, None], positions * np.arange(nodes)[:, None]

    def draw() -> Int64s:
        return buffer.decisions[:, None] - 2 - (rng.random((nodes, size)) * counts).astype(np.int64)

    decision = draw()
    while (
        spans := buffer.follows_reset.take(following := first + (decision + 1) % positions)
    ).any():
        if not (spans := spans & (transition_counts(buffer)[:, None] > 0)).any():
            break  # such a node has no update due
        decision = np.where(spans, draw(), decision)
    here = first + decision % positions
    states = buffer.state.reshape(-1, *buffer.state.shape[2:])
    return (
        states.take(here, axis=0),
        buffer.action.take(here),
        buffer.reward.take(here),
        states.take(following, axis=0),
        buffer.neighbor_count.take(here),
    )


@template
def pending_state(buffer: ReplayBuffer, node: int) -> Float32s:
    """Return the part of the replay buffer where a node writes its next decision's state."""
    return buffer.state[node, buffer.decisions[node] % buffer.action.shape[1]]


@kernel
def record_decision(
    buffer: ReplayBuffer, node: int, action: int, reward: float, neighbor_count: float
) -> None:
    """Store the action and reward of the decision whose state was written to `pending_state`."""
    position = buffer.decisions[node] % buffer.action.shape[1]
    buffer.action[node, position] = action
    buffer.reward[node, position] = reward
    buffer.neighbor_count[node, position] = neighbor_count
    buffer.decisions[node] += 1
    buffer.follows_reset[node, (position + 1) % buffer.action.shape[1]] = False


@kernel
def explores(exploration: Exploration, decisions: int) -> bool:
    """Make the epsilon-greedy draw: say whether a node acts at random, after so many decisions."""
    early = max(exploration.decisions - decisions, 0) / max(exploration.decisions, 1)
    return uniform(exploration.rng_state) < exploration.final + (1 - exploration.final) * early
