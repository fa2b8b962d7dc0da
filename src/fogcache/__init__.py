"""Train, tune and compare cooperative edge-caching policies."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from fogcache.compat.names import keep_released_names
from fogcache.support.workspace import experiments_source

if TYPE_CHECKING:
    from fogcache.api import compare, dataset, size, train, tune
    from fogcache.policies.learning.parts.learner import Learner
    from fogcache.policies.online import Cache, OnlinePolicy, Request
    from fogcache.support.errors import InputError, RunsFailedError

__all__ = [
    "Cache",
    "InputError",
    "Learner",
    "OnlinePolicy",
    "Request",
    "RunsFailedError",
    "compare",
    "dataset",
    "size",
    "train",
    "tune",
]

_HOMES = {
    "Cache": "policies.online",
    "InputError": "support.errors",
    "Learner": "policies.learning.parts.learner",
    "OnlinePolicy": "policies.online",
    "Request": "policies.online",
    "RunsFailedError": "support.errors",
    "compare": "api",
    "dataset": "api",
    "size": "api",
    "train": "api",
    "tune": "api",
}

if _source := experiments_source():
    __path__[:] = _source
    for _name in [name for name in sys.modules if name.startswith("fogcache.")]:
        del sys.modules[_name]  # it came from the installed package
keep_released_names()


def __getattr__(name: str) -> Any:
    """Import each public name when it is first used, so that ``fogcache --help`` is quick."""
    if name not in _HOMES:
        raise AttributeError(f"module 'fogcache' has no attribute {name!r}")
    return getattr(import_module(f"fogcache.{_HOMES[name]}"), name)
