from collections import Counter
from typing import ClassVar

from fogcache import Cache, OnlinePolicy, Request


class Frugal(OnlinePolicy):
    """Stores an item once it has been asked for often enough, unless a neighbour has it."""

    class Settings(OnlinePolicy.Settings):
        threshold: int = 2

    settings: Settings
    search: ClassVar = {"threshold": {"low": 1, "high": 8}}

    def start(self) -> None:
        self.counts: Counter[int] = Counter()

    def on_request(self, request: Request, cache: Cache) -> None:
        item = request.item
        self.counts[item] += 1
        if request.source != "cloud" or self.counts[item] < self.settings.threshold:
            return
        if cache.weight(item) <= cache.capacity:
            while cache.room < cache.weight(item):
                cache.evict(min(cache, key=lambda held: self.counts[held]))
            cache.admit(item)
