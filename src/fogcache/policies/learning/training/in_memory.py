"""Lightning's checkpoints kept in memory, since a worker may share no disk with the driver."""

import io
from copy import deepcopy
from typing import Any

import torch
from pytorch_lightning import Trainer
from pytorch_lightning.plugins.io import TorchCheckpointIO

FOLDER = "memory://fogcache"


class InMemoryIO(TorchCheckpointIO):
    """Keeps each checkpoint whose path is in `FOLDER`. A user's callback still writes files."""

    def __init__(self) -> None:
        super().__init__()
        self.saved: dict[str, dict[str, Any]] = {}

    def save_checkpoint(
        self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None
    ) -> None:
        if str(path).startswith(FOLDER):
            # Its tensors are the live ones. Nothing here reads the callbacks' state again.
            live = {key: value for key, value in checkpoint.items() if key != "callbacks"}
            self.saved[path] = checkpoint | deepcopy(live)
        else:
            super().save_checkpoint(checkpoint, path, storage_options)

    def load_checkpoint(self, path: Any, *_: Any, **__: Any) -> dict[str, Any]:
        return self.saved.pop(str(path))

    def latest(self, trainer: Trainer) -> dict[str, Any]:
        """Return a checkpoint of the training as it stands."""
        trainer.save_checkpoint(f"{FOLDER}/latest", weights_only=False)
        return self.saved.pop(f"{FOLDER}/latest")


def as_bytes(checkpoint: dict[str, Any]) -> bytes:
    """Return the content of a checkpoint's file."""
    buffer = io.BytesIO()
    torch.save(checkpoint, buffer)
    return buffer.getvalue()
