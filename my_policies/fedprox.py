from torch import Tensor

from fogcache.policies.learning.fdrl import FederatedDuelingDQN
from fogcache.policies.learning.parts.deep_q import Batch


class FedProx(FederatedDuelingDQN):
    """fdrl, with a proximal term that keeps each node near the last round's average."""

    class Settings(FederatedDuelingDQN.Settings):
        mu: float = 0.01

    settings: Settings

    def on_train_start(self) -> None:
        self.average = self.online.weights.detach().clone()
        super().on_train_start()

    def loss(self, batch: Batch) -> Tensor:
        distance = (self.online.weights - self.average).square().sum(dim=1)
        return super().loss(batch) + self.settings.mu / 2 * distance

    def fed_avg_round(self) -> None:
        super().fed_avg_round()
        self.average = self.online.weights.detach().clone()
