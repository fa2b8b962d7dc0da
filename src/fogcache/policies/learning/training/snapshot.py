"""The state of any graph of objects, as lists and tensors that load without running code.

`restore` writes into a graph that the same code has built. Arrays and tensors are filled in place,
so compiled code and optimisers keep their views of them.
"""

import sys
from collections import defaultdict, deque
from collections.abc import Iterable
from enum import Enum
from functools import partial, reduce
from pathlib import PurePath
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import torch
from numba.extending import is_jitted
from numpy.lib.format import descr_to_dtype, dtype_to_descr
from pytorch_lightning import Trainer
from pytorch_lightning.core.optimizer import LightningOptimizer

from fogcache.policies.learning.training.watch import CannotResumeError
from fogcache.support.settings import Settings

_PLAIN = (type(None), bool, int, float, str, bytes)
_STATELESS = (
    *(FunctionType, BuiltinFunctionType, MethodType, partial, type, ModuleType),
    *(Settings, Enum, PurePath, range, slice, np.dtype, torch.dtype, torch.device),
    *(Trainer, LightningOptimizer),  # Lightning saves these itself
)
_COLLECTIONS = (list, deque, set)
_ABSENT = object()


def capture(root: Any, constants: Iterable[Any]) -> Any:
    """Serialise all objects reachable from `root`, except the `constants`, as lists and tensors."""
    try:
        return _Capture(constants).node(root)
    except RecursionError:
        raise CannotResumeError("its state is nested too deeply") from None


def restore(root: Any, saved: Any, constants: Iterable[Any]) -> None:
    """Write a snapshot from `capture` back into `root`, in place, and check that it took effect."""
    constants = list(constants)
    _Restore().value(saved, root)
    if not _equal(capture(root, constants), saved):  # as when a view has been pointed elsewhere
        raise CannotResumeError("its state could not be put back as it was")


class _Capture:
    """Serialises an object graph. A node of the result is a plain value, or a list [kind, ...]."""

    def __init__(self, constants: Iterable[Any]) -> None:
        """Start a snapshot that leaves out the `constants`."""
        self._constants = {id(value): value for value in constants}
        self._numbers: dict[int, int] = {}

    def node(self, value: Any) -> Any:
        """Serialise any value. A constant becomes a marker, and a repeated object a reference."""
        if type(value) in _PLAIN:
            return value
        if id(value) in self._constants or isinstance(value, _STATELESS) or is_jitted(value):
            return ["kept"]
        if isinstance(value, np.generic):
            return ["scalar", *_array_parts(np.asarray(value))]
        if isinstance(value, tuple | frozenset):
            members, attributes = self._members(value), getattr(value, "__dict__", None)
            return ["frozen", _name(type(value)), members, self.node(attributes)]
        if id(value) in self._numbers:
            return ["same", self._numbers[id(value)]]
        self._numbers[id(value)] = len(self._numbers)
        return self._mutable(value)

    def _mutable(self, value: Any) -> list[Any]:
        """Serialise an array, tensor, random generator, container or plain object, by its type."""
        kind = type(value)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return ["array", *_array_parts(value)]
        if isinstance(value, torch.Tensor):
            gradient = value.grad if value.is_leaf else None
            return [
                "tensor",
                *(t if t is None else t.detach().cpu().clone() for t in (value, gradient)),
            ]
        if isinstance(value, np.random.Generator):
            return ["numpy generator", _Capture(()).node(value.bit_generator.state)]
        if isinstance(value, torch.Generator):
            return ["torch generator", value.get_state()]
        if isinstance(value, dict):
            factory = getattr(value, "default_factory", None)
            pairs = [[self.node(key), self.node(item)] for key, item in value.items()]
            return ["dict", _name(kind), _name(factory) if isinstance(factory, type) else "", pairs]
        if isinstance(value, _COLLECTIONS):
            return ["collection", _name(kind), getattr(value, "maxlen", None), self._members(value)]
        if kind.__new__ is object.__new__ and hasattr(value, "__dict__"):
            return ["object", _name(kind), self.node(vars(value))]
        raise CannotResumeError(f"its state holds a {kind.__name__}, which cannot be saved")

    def _members(self, values: Any) -> list[Any]:
        """Serialise the elements of a collection, in an order that is the same in every process."""
        # The order of a set of texts differs from one process to the next.
        is_texts = isinstance(values, set | frozenset) and all(isinstance(v, str) for v in values)
        return [self.node(value) for value in (sorted(values) if is_texts else values)]


class _Restore:
    """Rebuilds an object graph from a snapshot, reusing the existing objects where it can."""

    def __init__(self) -> None:
        self._made: list[Any] = []
        self._filled: set[int] = set()

    def value(self, node: Any, current: Any = _ABSENT) -> Any:
        """Deserialise one node of a snapshot, into the existing object `current` if possible."""
        match node:
            case ["kept"] if current is not _ABSENT:
                return current
            case ["same", number]:
                return self._made[number]
            case ["scalar", *parts]:
                return _array(*parts)[()]
            case ["frozen", name, members, attributes]:
                kind = type(current) if _name(type(current)) == name else _find(name)
                base: Any = tuple if issubclass(kind, tuple) else frozenset
                frozen = base.__new__(kind, self._members(members, current))
                if attributes is not None:  # as a Request has
                    frozen.__dict__ = self.value(attributes)
                return frozen
            case list():
                return self._mutable(node, _ABSENT if id(current) in self._filled else current)
        return node

    def _mutable(self, node: list[Any], current: Any) -> Any:
        """Deserialise an array, tensor, generator, container or object, in place if possible."""
        match node:
            case ["array", *parts]:
                array = _array(*parts)
                if _fits(current, array) and (current.flags.writeable or (current == array).all()):
                    if current.flags.writeable:
                        current[...] = array
                    return self._register(current)
                return self._register(array)
            case ["tensor", tensor, gradient]:
                if _fits(current, tensor):
                    current.detach().copy_(tensor)
                    current.grad = None if gradient is None else gradient.to(current, copy=True)
                    return self._register(current)
                return self._register(tensor.clone())
            case ["numpy generator", state]:
                rng = (
                    current if isinstance(current, np.random.Generator) else np.random.default_rng()
                )
                rng.bit_generator.state = _Restore().value(state)
                return self._register(rng)
            case ["torch generator", state]:
                generator = current if isinstance(current, torch.Generator) else torch.Generator()
                return self._register(generator.set_state(state))
            case ["dict", name, factory, pairs]:
                found = self._register(_instance(name, current, dict))
                if isinstance(found, defaultdict) and found is not current:
                    found.default_factory = _find(factory)
                items = {}
                for key_node, item in pairs:
                    key = self.value(key_node)
                    items[key] = self.value(item, found.get(key, _ABSENT))
                found.clear()
                for key, item in items.items():
                    found[key] = item
                return found
            case ["collection", name, limit, members]:
                found = self._register(_instance(name, current, _COLLECTIONS))
                values = self._members(members, found)
                base: Any = next(kind for kind in _COLLECTIONS if isinstance(found, kind))
                base.__init__(found, values, *([limit] if base is deque else []))
                return found
            case ["object", name, attributes]:
                found = self._register(_instance(name, current, object))
                self.value(attributes, vars(found))
                return found
        raise CannotResumeError("its state holds a function or a constant that was set in training")

    def _members(self, nodes: list[Any], current: Any) -> list[Any]:
        """Deserialise a collection's elements, each into its counterpart in `current`, if any."""
        held = iter(current if isinstance(current, tuple | list | deque) else ())
        return [self.value(node, next(held, _ABSENT)) for node in nodes]

    def _register(self, value: Any) -> Any:
        """Remember a restored object, so that later references in the snapshot resolve to it."""
        self._made.append(value)
        self._filled.add(id(value))
        return value


def _array_parts(array: np.ndarray) -> list[Any]:
    """Serialise a NumPy array as its dtype, its shape and a tensor of its bytes."""
    content = torch.from_numpy(array.flatten().view(np.uint8))
    return [dtype_to_descr(array.dtype), array.shape, content]


def _array(description: Any, shape: tuple[int, ...], content: torch.Tensor) -> np.ndarray:
    """Rebuild a NumPy array from the dtype, shape and bytes that `_array_parts` gave."""
    return (
        np.frombuffer(content.numpy().tobytes(), descr_to_dtype(description)).reshape(shape).copy()
    )


def _fits(current: Any, saved: Any) -> bool:
    """Say whether an array or tensor has the type, shape and dtype to take a saved one in place."""
    alike = isinstance(current, type(saved))
    return alike and (current.shape, current.dtype) == (saved.shape, saved.dtype)


def _name(kind: type) -> str:
    """Return a class's name as ``module:qualified.name``, which `_find` resolves."""
    return f"{kind.__module__}:{kind.__qualname__}"


def _find(name: str) -> Any:
    """Look up a class by its ``module:qualified.name``, among the modules already imported."""
    module, _, path = name.partition(":")
    try:
        return reduce(getattr, path.split("."), sys.modules[module])
    except (KeyError, AttributeError):
        raise CannotResumeError(
            f"its state holds a {path or 'function'} that cannot be made"
        ) from None


def _instance(name: str, current: Any, base: type | tuple[type, ...]) -> Any:
    """Return an object of the named class to restore into: `current` if it is one, or an empty one.

    The name comes from a file, so the class must derive from `base`, and no constructor is run.
    """
    reused = current is not _ABSENT and _name(type(current)) == name
    kind: Any = type(current) if reused else _find(name)
    if not (isinstance(kind, type) and issubclass(kind, base)):
        raise CannotResumeError(f"its state holds a {name} where none can be")
    blank: Any = next((k for k in (dict, *_COLLECTIONS) if issubclass(kind, k)), object)
    return current if reused else blank.__new__(kind)


def _equal(one: Any, other: Any) -> bool:
    """Say whether two snapshots are identical, counting NaN as equal to NaN."""
    if type(one) is not type(other):
        return False
    if isinstance(one, list):
        return len(one) == len(other) and all(map(_equal, one, other))
    if isinstance(one, torch.Tensor):
        return _fits(one, other) and bool(((one == other) | (one != one) & (other != other)).all())
    return repr(one) == repr(other)
