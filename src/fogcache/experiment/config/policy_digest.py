"""Digests of the code that a policy runs, by which a stored run is known to be current."""

import ast
import re
import secrets
import site
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any

from fogcache.policies.base import Policy
from fogcache.policies.rule import Rule
from fogcache.support.digests import FIRST_IMPORT_TIME, code_digest, digest, is_own_module

_LIBRARY_FOLDERS = [Path(name) for name in (*site.getsitepackages(), site.getusersitepackages())]
_loads: dict[int, tuple[ModuleSpec | None, str]] = {}


def class_digest(cls: type[Policy]) -> str:
    """Return a digest of the code that a policy runs, or "" where some of it has no file."""
    files = _class_files(cls)
    if not all(file.is_file() for file in files.values()):
        return ""
    users = _users_among(files)
    # Python files beside a user's policy count too, since it may import them by a computed name.
    beside = {path for name in files.keys() & users for path in files[name].parent.glob("*.py")}
    sources = [path.read_bytes() for path in sorted({*users.values(), *beside})]
    # After an edit, this process may be running the old code or the new. So its results are
    # stored under a key that no other process, and no later reload, will ask for.
    if any(FIRST_IMPORT_TIME < file.stat().st_mtime <= time.time() for file in users.values()):
        sources += [_load_token(name).encode() for name in sorted(users)]
    return digest(cls.__qualname__, code_digest(*files.values()), *sources)


def users_modules(cls: type[Policy]) -> dict[str, Path]:
    """Return the file of each module of the user's that a policy needs, but for a script's."""
    files = _class_files(cls).items()
    return _users_among({n: file for n, file in files if n != "__main__" and file.is_file()})


def used_code_digest(cls: type[Policy], settings: dict[str, Any]) -> str:
    """Return a digest of a policy's name in code, and of the user's files that it uses.

    Unlike in `class_digest`, files beside them count only if one imports by a computed name.
    """
    plugins = [*(settings.get("callbacks") or ()), settings.get("logger")]
    paths = [plugin.get("class_path", "") for plugin in plugins if isinstance(plugin, dict)]
    modules = [path.replace(":", ".").rpartition(".")[0] for path in paths]
    named = {name: _loaded_file(name) for name in modules if not name.startswith("pytorch_")}
    named = {name: file for name, file in named.items() if file.is_file()}
    files = {*users_modules(cls).values(), *_users_among(named).values()}
    if any(re.search(rb"import_module|__import__|runpy", path.read_bytes()) for path in files):
        files |= {path for file in files for path in file.parent.glob("*.py")}
    sources = sorted(digest(path.read_bytes()) for path in files)
    return digest(cls.__module__, cls.__qualname__, sources, named_files_digest(settings))


def named_files_digest(values: Any) -> list[str]:
    """Return a digest of each existing file that these settings name, at any depth."""
    if isinstance(values, dict | list):
        inner = values.values() if isinstance(values, dict) else values
        return [found for value in inner for found in named_files_digest(value)]
    with suppress(OSError, RuntimeError, TypeError, ValueError):  # not every value is a path
        if (path := Path(values).expanduser().absolute()).is_file():
            return [_file_digest(path, path.stat().st_ctime_ns)]
    return []


@lru_cache(maxsize=64)
def _file_digest(path: Path, changed_ns: int) -> str:
    return digest(path.read_bytes())


def _class_files(cls: type[Policy]) -> dict[str, Path]:
    classes: list[type] = [base for base in cls.__mro__ if issubclass(base, Policy)]
    classes += [cls.scheme] if issubclass(cls, Rule) else []
    return {base.__module__: _loaded_file(base.__module__) for base in classes}


def _users_among(files: dict[str, Path]) -> dict[str, Path]:
    return _with_imports({name: file for name, file in files.items() if not is_own_module(name)})


def _loaded_file(module: str) -> Path:
    return Path(getattr(sys.modules.get(module), "__file__", None) or "")


def _load_token(module: str) -> str:
    """Return a random name for this import of a module. A reload gives it a new spec."""
    spec = getattr(sys.modules.get(module), "__spec__", None)
    return _loads.setdefault(id(spec), (spec, secrets.token_hex(8)))[1]


def _with_imports(modules: dict[str, Path]) -> dict[str, Path]:
    """Add the user's modules that these import, at any remove. Installed libraries are left out."""
    packages = {name.partition(".")[0] for name in modules}
    found, waiting = dict(modules), list(modules.items())
    while waiting:
        for imported in _imported_names(*waiting.pop()):
            for name, file in _source_files(imported):
                is_library = any(file.is_relative_to(folder) for folder in _LIBRARY_FOLDERS)
                if name not in found and (not is_library or name.partition(".")[0] in packages):
                    found[name] = file
                    waiting.append((name, file))
    return found


def _imported_names(module: str, file: Path) -> Iterator[str]:
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    with suppress(SyntaxError, ImportError, ValueError):  # Python will report it, if it matters
        for node in ast.walk(_parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                parent = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{parent}.{alias.name}" for alias in node.names)


_parse = lru_cache(maxsize=256)(ast.parse)


def _source_files(dotted: str) -> Iterator[tuple[str, Path]]:
    """Yield each module along a dotted name, with its file, and import none of them."""
    name, *parts = dotted.split(".")
    if name == "fogcache" or name in sys.stdlib_module_names:
        return
    try:
        spec = find_spec(name)
    except (ImportError, ValueError):
        return
    if spec is not None and spec.origin and spec.origin.endswith(".py"):
        yield name, Path(spec.origin)
    for folder in map(Path, getattr(spec, "submodule_search_locations", None) or ()):
        for depth in range(1, len(parts) + 1):
            path = folder.joinpath(*parts[:depth])
            for file in filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py")):
                yield ".".join([name, *parts[:depth]]), file
