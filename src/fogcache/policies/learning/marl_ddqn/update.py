"""The Q-function, its target (11) and (14), and its loss (12): sections III-B and III-C."""

import torch
from torch import Tensor

from fogcache.policies.learning.parts.deep_q import Batch, q_of_action
from fogcache.policies.learning.parts.stacked import StackedNetwork


def q_values(network: StackedNetwork, state: Tensor) -> Tensor:
    """Return Q(s, a) for every action, for a batch of states at each node.

    The published state is one row, which the network maps to all of them. With features it maps
    each row to two numbers, and Q(s, a) is the first of row 0 plus the second of row a: what the
    request brings, and what dropping item a costs.
    """
    outputs = network(state)
    if state.shape[-2] == 1:
        return outputs.squeeze(-2)
    return outputs[..., :1, 0] + outputs[..., 1]


def q_value(network: StackedNetwork, state: Tensor, action: Tensor) -> Tensor:
    """Return Q(s, a) for the given action in each state, evaluating only the rows that it needs."""
    if state.shape[-2] == 1:
        return q_of_action(q_values(network, state), action)
    rows = torch.stack([torch.zeros_like(action), action], dim=-1)
    outputs = network(state.gather(-2, rows.unsqueeze(-1).expand(-1, -1, -1, state.shape[-1])))
    return outputs.flatten(-2)[..., ::3].sum(-1)  # the diagonal of rows x outputs


def double_q_terms(
    online: StackedNetwork, target: StackedNetwork, batch: Batch, discount: float, *, scaled: bool
) -> tuple[Tensor, Tensor]:
    """Return Q(s, a) and the double-DQN target, whose mean squared difference is the loss (12).

    The TD target is (11). If `scaled` it is (14): divided by 1 + the neighbours' caching count.
    """
    with torch.no_grad():
        # The current network chooses a', and the target network values it.
        next_action = q_values(online, batch.next_state).argmax(dim=-1)
        td_target = batch.reward + discount * q_value(target, batch.next_state, next_action)
        if scaled:
            td_target /= batch.neighbor_count + 1
    return q_value(online, batch.state, batch.action), td_target
