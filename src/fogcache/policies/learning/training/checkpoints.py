"""What fogcache adds to a Lightning checkpoint, and opening one without running code from it."""

import io
import pkgutil
from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np
import torch

from fogcache.engine.entries import entries_needed
from fogcache.model.network import Network, Topology
from fogcache.model.problem import NetworkView, Problem
from fogcache.model.workload import Workload
from fogcache.support.errors import InputError
from fogcache.support.files import check_version

CHECKPOINT_VERSION = 1
NOT_CARRIED = {"accelerator", "callbacks", "logger"}
"""Settings that a checkpoint does not hand on: they name a machine, or code to run."""
_MOST_PLAYERS = 60


def read_checkpoint(content: bytes, source: str) -> dict[str, Any]:
    """Parse a checkpoint's bytes without running any code in it, and check its format version.

    `source` names the file in error messages.
    """
    try:
        checkpoint = torch.load(io.BytesIO(content), map_location="cpu", weights_only=True)
        about = checkpoint["fogcache"]
        version = about["format_version"]
    except Exception:  # torch raises many kinds for a file that is not its own
        raise InputError(f"{source} is damaged or is not a fogcache checkpoint") from None
    check_version(source, version, CHECKPOINT_VERSION)
    about["settings"] = {k: v for k, v in about["settings"].items() if k not in NOT_CARRIED}
    return dict(checkpoint)


def find_learner(base: Any, about: dict[str, Any]) -> Any:
    """Return the subclass of `base` that a checkpoint's metadata, `about`, names as its writer.

    fogcache's learners are imported if need be. A user's class must be imported already.
    """

    def named(kind: Any) -> Iterator[Any]:
        """Yield the classes that have the writer's name, among `kind` and all its subclasses."""
        yield from [kind] if kind.__name__ == about["learner"] else []
        for subclass in reversed(kind.__subclasses__()):
            yield from named(subclass)

    if base.__name__ == about["learner"]:
        return base
    if not any(named(base)):
        package = import_module("fogcache.policies.learning")
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            import_module(module.name)
    for kind in sorted(named(base), key=lambda kind: kind.__module__ != about.get("module")):
        return kind
    raise InputError(
        f"the checkpoint was trained by {about['learner']}; import that class, and load it by that"
    )


def network_sizes(world: NetworkView) -> dict[str, int]:
    """Return the sizes of the cache network and workload that a learner's shape may depend on."""
    return {
        "node_count": world.node_count,
        "neighbor_count": int(np.diff(world.network.neighbor_start).max()),
        "item_count": world.item_count,
        "slot_count": int(entries_needed(world.weight, world.network.capacity).max()),
        "request_count": world.request_count,
    }


def dummy_views(about: dict[str, Any]) -> Iterator[NetworkView]:
    """Yield dummy cache networks of a checkpoint's sizes, to rebuild its learner outside a run.

    An old checkpoint gives only the number of nodes, so each possible number of neighbours is
    tried.
    """
    nodes, one = about["node_count"], np.zeros(1, np.int32)
    workload = Workload(one, one, np.zeros(about.get("item_count", 1), np.int64), nodes, nodes)
    degrees = [about["neighbor_count"]] if "neighbor_count" in about else range(_MOST_PLAYERS)
    for degree in (degree for degree in degrees if degree < nodes):
        world = Problem(_star(nodes, degree, max(about.get("slot_count", 1), 1)), workload).world
        yield replace(world, request_count=about.get("request_count", 1))


def _star(nodes: int, degree: int, capacity: int) -> Network:
    """Return a star-shaped cache network: node 0 is linked to the next `degree` nodes."""
    counts = [degree, *[1] * degree, *[0] * (nodes - degree - 1)]
    return replace(
        Topology(kind="isolated").build(nodes, capacity, seed=0),
        neighbor_start=np.cumsum([0, *counts], dtype=np.int32),
        neighbor=np.array([*range(1, degree + 1), *[0] * degree], np.int32),
    )
