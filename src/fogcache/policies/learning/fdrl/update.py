"""The dueling Q-function (14), its loss (9) and TD target (10), and FedAvg (18)."""

import torch
from torch import Tensor

from fogcache.policies.learning.parts.deep_q import Batch, q_of_action
from fogcache.policies.learning.parts.stacked import StackedNetwork, client_drift, weighted_average
from fogcache.support.arrays import Int64s


def dueling_values(outputs: Tensor) -> Tensor:
    """Return the dueling Q-values (14), V + A - mean(A), from outputs V and each action's A."""
    value, advantages = outputs[..., :1], outputs[..., 1:]
    return value + advantages - advantages.mean(dim=-1, keepdim=True)


def plain_values(outputs: Tensor) -> Tensor:
    """Return the Q-values without dueling: the output for each action, ignoring the one for V."""
    return outputs[..., 1:]


def q_terms(
    online: StackedNetwork, target: StackedNetwork, batch: Batch, discount: float, *, dueling: bool
) -> tuple[Tensor, Tensor]:
    """Return Q(s, a) and its TD target, whose mean squared difference is the loss (9).

    The TD target (10) is r + gamma max_a Q(s', a), from the target network.
    """
    q_values = dueling_values if dueling else plain_values
    with torch.no_grad():
        next_values = q_values(target(batch.next_state.squeeze(-2)))
        td_target = batch.reward + discount * next_values.amax(dim=-1)
    values = q_values(online(batch.state.squeeze(-2)))
    return q_of_action(values, batch.action), td_target


def fed_avg(online: StackedNetwork, senders: list[int], samples: Int64s) -> float:
    """Set every node's weights to the FedAvg (18) of the senders', weighted by sample count.

    Return how far the senders had drifted from that average.
    """
    weights = online.weights.detach()
    average = weighted_average(weights[senders], torch.from_numpy(samples[senders]))
    drift = client_drift(weights[senders], average)
    weights[:] = average
    return drift
