"""Learners and callbacks as a user would write them, some of them faulty."""

import os
import random
import signal
import time
from pathlib import Path
from typing import ClassVar

import torch
from pytorch_lightning import Callback

from fogcache import Learner
from fogcache.policies.learning.dqn import DQN


class Signalled(DQN):
    """Gets the signal that SIGNAL names, in its third step."""

    def training_step(self, batch, batch_idx):
        if batch_idx == 2:
            signal.raise_signal(signal.Signals[os.environ["SIGNAL"]])
        super().training_step(batch, batch_idx)


class Held(DQN):
    """Notes its steps in the file `steps`, and waits half-way while the file `gate` exists."""

    def training_step(self, batch, batch_idx):
        super().training_step(batch, batch_idx)
        self.log("step", batch_idx)
        with Path("steps").open("a") as steps:
            print(batch_idx, file=steps)
        deadline = time.monotonic() + 300
        while batch_idx == 6 and Path("gate").exists() and time.monotonic() < deadline:
            time.sleep(0.05)


class Unsavable(DQN):
    def start(self):
        self.hidden = random.Random(0)


class Noisy(DQN):
    """Draws from torch's global generator, as layers and dropout do."""

    def start(self):
        self.layer = torch.nn.Linear(1, 1)

    def training_step(self, batch, batch_idx):
        self.log("noise", self.layer(torch.rand(1)))


class Chatty(DQN):
    """Logs before, during and after training."""

    def start(self):
        self.log("started", 1)

    def act(self, simulator, count):
        super().act(simulator, count)
        self.log("served", float(simulator.served))


class GradientLogger(Callback):
    def on_after_backward(self, trainer, module):
        module.log("gradient", module.online.weights.grad.norm())


class Stopper(Callback):
    def __init__(self, step):
        self.step = step

    def on_train_batch_end(self, trainer, module, outputs, batch, batch_idx):
        trainer.should_stop = batch_idx >= self.step


class Witness(Callback):
    """Logs what Lightning's hooks show of each update."""

    def on_before_optimizer_step(self, trainer, module, optimizer):
        module.journal.add_point("rate", trainer.current_epoch, optimizer.param_groups[0]["lr"])

    def on_train_epoch_end(self, trainer, module):
        module.journal.add_point("global_step", trainer.current_epoch, trainer.global_step)
        weights = sum(tensor.double().abs().sum() for tensor in module.state_dict().values())
        module.journal.add_point("weights", trainer.current_epoch, weights)


class Scripted(Learner):
    """Admits items while it has room, but for the episodes in `idle`, when it admits none.

    Its one weight counts the episodes, and is read through a view. `met` notes its requests.
    """

    class Settings(Learner.Settings):
        idle: tuple[int, ...] = ()
        steps: bool = True

    met: ClassVar[list] = []

    def start(self):
        self.automatic_optimization = False
        self.episodes = torch.nn.Parameter(torch.zeros(()))
        self.view = self.episodes.detach().numpy()
        self.met.append((self.settings.learn, []))

    def on_request(self, request, cache):
        self.met[-1][1].append((request.item, len(cache)))
        is_idle = round(self.view.item()) in self.settings.idle
        if request.item not in cache and cache.room and not is_idle:
            cache.admit(request.item)

    def training_step(self, batch, batch_idx):
        if batch_idx == 0:
            self.episodes.grad = torch.tensor(-1.0)
            (self.optimizers() if self.settings.steps else self.trainer.optimizers[0]).step()

    def configure_optimizers(self):
        return torch.optim.SGD(self.parameters(), 1)
