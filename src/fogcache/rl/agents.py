"""A function from observation to action, as a policy that is ranked like any other."""

import copyreg
import inspect
import pickle
import sys
from abc import ABCMeta
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ClassVar

import cloudpickle

from fogcache.engine.simulator import Simulator
from fogcache.experiment.config.conf import Conf
from fogcache.policies.base import Policy
from fogcache.rl.episodes import whole_number
from fogcache.rl.parallel import PERIOD_REQUESTS
from fogcache.rl.periods import Periods
from fogcache.rl.turn_envs import agent_names
from fogcache.rl.turns import Turns
from fogcache.support.arrays import Float32s
from fogcache.support.errors import InputError

Act = Callable[..., Any]


def as_policy(
    act: Act,
    *,
    name: str | None = None,
    parallel: bool = False,
    candidates: int = 16,
    period_requests: int | None = None,
) -> type[Policy]:
    """Return a policy for `fogcache.compare` or the pipeline, which asks `act` at each decision.

    Args:
        act: Takes an observation and returns an action. If it requires a second argument, that is
            the agent's name, such as ``node_0``.
        name: Of the policy in results. By default, that of the function.
        parallel: Whether these are one agent's observation and action in `parallel_env`.
            Otherwise they are those of ``fogcache/Cache-v0``.
        candidates: As for ``fogcache/Cache-v0``.
        period_requests: As for `parallel_env`. Giving it implies `parallel`.
    """
    if not callable(act):
        raise InputError(f"as_policy takes a function from observation to action, not {act!r:.60}")
    options = {"candidates": whole_number(candidates, "candidates", 1)}
    if parallel or period_requests is not None:
        period = PERIOD_REQUESTS if period_requests is None else period_requests
        options = {"period_requests": whole_number(period, "period_requests", 1)}
    caller = sys._getframe(1).f_globals.get("__name__", "__main__")  # as namedtuple finds it
    return _agent_class(act, options, _name_of(act, name), caller)


def _name_of(act: Act, name: str | None) -> str:
    """Return a name that no policy of fogcache's has, since the report would take it for that."""
    taken, own = Conf.shipped().names("policy"), getattr(act, "__name__", "")
    if name is None:
        return f"{own}-agent" if own in taken else own if own.isidentifier() else "agent"
    if not (name and isinstance(name, str)) or name.partition("+")[0] in taken:
        raise InputError(
            f"the name is {name!r}, but must be text, and not that of a policy of ours"
        )
    return name


class _Agent(Policy):
    repeatable = False  # the function may have read its weights from anywhere
    act: ClassVar[Act]
    options: ClassVar[dict[str, int]]

    def run(self, simulator: Simulator) -> None:
        act, agents = type(self).act, agent_names(self.world.node_count)
        takes_agent = _required_arguments(act) == 2
        self.journal.values.update(self.options)

        def ask(observation: Float32s, node: int) -> Any:
            return act(observation, agents[node]) if takes_agent else act(observation)

        if "period_requests" in self.options:
            periods = Periods(simulator, self.options["period_requests"], self.world.item_count)
            while not simulator.done:
                periods.act([ask(rows, node) for node, rows in enumerate(periods.observe())])
        else:
            turns = Turns(simulator, self.options["candidates"])
            while turns.item is not None:
                turns.act(ask(turns.observe(turns.node).ravel(), turns.node))


def _required_arguments(act: Act) -> int:
    with suppress(TypeError, ValueError):  # some built-in functions have no signature
        found = inspect.signature(act).parameters.values()
        return sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in found)
    return 1


class _AgentType(ABCMeta):
    """The type of the classes that `as_policy` makes. A worker cannot import one by its name."""


def _agent_class(act: Act, options: dict[str, int], name: str, module: str) -> Any:
    members = {"__module__": module, "act": staticmethod(act), "options": options}
    return _AgentType(name, (_Agent,), members)


def _unpickled(act: bytes, *rest: Any) -> Any:
    return _agent_class(pickle.loads(act), *rest)


def _reduced(cls: Any) -> tuple[Any, ...]:
    return _unpickled, (cloudpickle.dumps(cls.act), cls.options, cls.__name__, cls.__module__)


copyreg.pickle(_AgentType, _reduced)
