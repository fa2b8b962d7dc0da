"""One small network for each agent, held in one tensor so that all of them update at once."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import torch
from torch import Tensor, nn

from fogcache.support.arrays import Float32s

MAX_NORM = 10.0


class StackedNetwork(nn.Module):
    """A ReLU multilayer perceptron for each agent. They start equal, and share no weights.

    Row n of `weights` is all of agent n: for each layer an inputs x outputs matrix, then a bias.
    """

    def __init__(self, agents: int, widths: Sequence[int], generator: torch.Generator) -> None:
        """Draw one network's weights for the layer `widths`, and give each agent a copy."""
        super().__init__()
        self.widths = tuple(widths)
        parts = [
            (2 * torch.rand(size, generator=generator) - 1) * inputs**-0.5
            for inputs, outputs in pairwise(widths)
            for size in (inputs * outputs, outputs)
        ]
        self._sizes = [len(part) for part in parts]
        self.weights = nn.Parameter(torch.cat(parts).repeat(agents, 1))

    def forward(self, inputs: Tensor) -> Tensor:
        """Apply each agent's network to its inputs: agents x ... x inputs to the same x outputs."""
        agents, parts = len(inputs), self.weights.split(self._sizes, dim=1)
        units = inputs.reshape(agents, -1, self.widths[0])
        for layer, (matrix, bias) in enumerate(zip(parts[::2], parts[1::2], strict=True)):
            units = units.relu_() if layer else units
            matrix = matrix.view(agents, self.widths[layer], -1)
            units = torch.baddbmm(bias.unsqueeze(1), units, matrix)
        return units.view(*inputs.shape[:-1], -1)

    def as_array(self) -> Float32s:
        """Return the weights as a NumPy array for compiled code: a view, unless on a GPU."""
        return self.weights.detach().cpu().numpy()


class StackedAdam(torch.optim.Optimizer):
    """Adam with its own step count and gradient clipping for each agent.

    An agent that is not `active` keeps its weights and its moments. Torch's Adam has one count for
    a whole tensor, and its momentum would go on moving an agent that has nothing to learn from.
    """

    def __init__(self, weights: Tensor, learning_rate: float, max_norm: float = MAX_NORM) -> None:
        """Start every agent active, with zero moments. `max_norm` clips each agent's gradient."""
        super().__init__([weights], {"lr": learning_rate, "max_norm": max_norm})
        self.active = torch.ones(len(weights), dtype=torch.bool, device=weights.device)
        self.state[weights] = {
            "steps": weights.new_zeros(len(weights), 1),
            "mean": torch.zeros_like(weights),
            "square": torch.zeros_like(weights),
        }

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        """Clip each active agent's gradient, and take one Adam step on its row of the weights."""
        loss = None if closure is None else closure()
        (group,) = self.param_groups
        (weights,) = group["params"]
        state, gradient = self.state[weights], weights.grad
        with torch.no_grad():
            active = self.active.unsqueeze(1).to(weights.dtype)
            norm = torch.linalg.vector_norm(gradient, dim=1, keepdim=True)
            # The tiny term keeps dead units' moments out of the subnormal range, which is slow.
            gradient = gradient * (group["max_norm"] / norm).clamp_(max=1) + 1e-15
            steps = state["steps"].add_(active).clamp(min=1)
            mean = state["mean"].lerp_(gradient, 0.1 * active)
            square = state["square"].lerp_(gradient.square_(), 0.001 * active)
            spread = (square / (1 - 0.999**steps)).sqrt_().add_(1e-8)
            weights.addcdiv_(mean * (active / (1 - 0.9**steps)), spread, value=-group["lr"])
        return loss


def weighted_average(weights: Tensor, samples: Tensor) -> Tensor:
    """Return the FedAvg of the agents' weights: the mean of the rows, weighted by sample count."""
    return (samples / samples.sum()).to(weights) @ weights


def client_drift(weights: Tensor, average: Tensor) -> float:
    """Return the mean Euclidean distance of the agents' weights from their average."""
    return torch.linalg.vector_norm(weights - average, dim=1).mean().item()
