"""Policies as a user would write them, some of them faulty."""

import inspect
import os
import time
from pathlib import Path
from typing import ClassVar

from fogcache import OnlinePolicy
from fogcache.policies.learning.training.watch import Progress, Watchable


class Queue(OnlinePolicy):
    """First in, first out."""

    def on_request(self, request, cache):
        if request.item not in cache:
            while cache.room < cache.weight(request.item):
                cache.evict(next(iter(cache)))
            cache.admit(request.item)


class Chatty(Queue):
    def start(self):
        print("hello")


class Broken(Queue):
    def start(self):
        raise KeyError("no such thing")


class Greedy(OnlinePolicy):
    def on_request(self, request, cache):
        if request.item not in cache:
            cache.admit(request.item)


class Diverging(Queue):
    def start(self):
        self.journal.values["loss"] = float("nan")


class Dying(Queue):
    def start(self):
        os._exit(1)


class Gated(Queue):
    """Leaves a mark with its process id, and then waits while the file `gate` exists."""

    def start(self):
        folder = Path(os.environ["GATE_FOLDER"])
        (folder / f"started-{os.getpid()}").touch()
        deadline = time.monotonic() + 300
        while (folder / "gate").exists() and time.monotonic() < deadline:
            time.sleep(0.05)


class Reporting(Gated, Watchable):
    """Reports a checkpoint before it waits, as a learner would."""

    def start(self):
        self.watch.report(Progress({"loss": [(1, 0.5)]}, 1.0, bytes(range(256)) * 10_000))
        super().start()


class Placed(Queue):
    """Notes which copy of fogcache runs it."""

    def start(self):
        self.journal.warnings.append(inspect.getfile(OnlinePolicy))


class Picky(Queue):
    """Admits a share of what it misses, and cannot work with one value of `mood`."""

    class Settings(Queue.Settings):
        share: float = 0.01
        mood: str = "good"

    search: ClassVar = {
        "share": {"low": 0.0001, "high": 1.0, "log": True},
        "mood": {"choices": ["good", "fine", "fair", "bad"]},
    }

    def on_request(self, request, cache):
        if self.settings.mood == "bad":
            raise ArithmeticError("bad mood")
        if self.rng.random() < self.settings.share:
            super().on_request(request, cache)


class Lucky(Queue):
    """Admits little. If it gambles, it admits all on some seeds, and nothing on the others."""

    class Settings(Queue.Settings):
        gambles: bool = False
        lucky_below: int = 0

    search: ClassVar = {"gambles": {"choices": [False, True]}}

    def __init__(self, world, settings, seed):
        super().__init__(world, settings, seed)
        self.share = float(seed < settings.lucky_below) if settings.gambles else 0.02

    def on_request(self, request, cache):
        if self.rng.random() < self.share:
            super().on_request(request, cache)


class Meeting(Queue):
    """After its first batch of trials, it shows that it runs, and waits for the file `go`."""

    class Settings(Queue.Settings):
        number: int = 1

    search: ClassVar = {"number": {"low": 1, "high": 12}}
    seen: ClassVar = set()

    def start(self):
        super().start()
        self.seen.add(self.settings.number)
        if len(self.seen) > 2 and (folder := os.environ.get("MEETING_FOLDER")):
            Path(folder, f"waits-{os.getpid()}").touch()
            while not Path(folder, "go").exists():
                time.sleep(0.05)
