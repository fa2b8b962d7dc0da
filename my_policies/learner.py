from collections import Counter, deque
from math import log1p
from typing import ClassVar

import torch

from fogcache import Cache, Learner, Request


class Regular(Learner):
    """Learns from an item's counts whether it comes back soon, and keeps those that will."""

    class Settings(Learner.Settings):
        learning_rate: float = 0.03
        horizon: int = 200

    settings: Settings
    search: ClassVar = {"learning_rate": {"low": 0.001, "high": 0.3, "log": True}}

    def start(self) -> None:
        self.network = torch.nn.Linear(2, 1)
        for weights in self.parameters():
            torch.nn.init.zeros_(weights)
        self.example_input_array = torch.zeros(1, 2)
        self.counts: Counter[int] = Counter()
        self.last_seen: dict[int, int] = {}
        self.waiting: deque[tuple[int, int, list[float]]] = deque()
        self.examples: list[list[float]] = []

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        return self.network(features)

    def features(self, item: int, now: int) -> list[float]:
        return [log1p(self.counts[item]), log1p(now - self.last_seen.get(item, 0)) / 4]

    def on_request(self, request: Request, cache: Cache) -> None:
        item, now = request.item, request.number
        self.waiting.append((now, item, self.features(item, now)))
        if len(self.waiting) > self.settings.horizon:  # the oldest has had its time to come back
            then, old, features = self.waiting.popleft()
            self.examples.append([*features, float(self.last_seen[old] > then)])
        if request.source == "cloud" and cache.weight(item) <= cache.capacity:
            while cache.room < cache.weight(item):
                held = list(cache)
                with torch.no_grad():
                    odds = self(torch.tensor([self.features(one, now) for one in held]))
                cache.evict(held[int(odds.argmin())])
            cache.admit(item)
        self.counts[item] += 1
        self.last_seen[item] = now

    def training_step(self, batch: int, batch_idx: int) -> torch.Tensor | None:
        if not self.examples:
            return None
        rows, self.examples = torch.tensor(self.examples), []
        odds, came_back = self(rows[:, :2]), rows[:, 2:]
        loss = torch.nn.functional.binary_cross_entropy_with_logits(odds, came_back)
        self.log("loss", loss)
        return loss

    def configure_optimizers(self) -> torch.optim.Optimizer:
        return torch.optim.Adam(self.parameters(), self.settings.learning_rate)
