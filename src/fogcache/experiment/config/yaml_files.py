"""Reading YAML as people save it, within limits, and laying overrides on it."""

import codecs
import re
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any, cast

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from fogcache.support.errors import InputError
from fogcache.support.settings import BOOLEAN_WORDS
from fogcache.support.terminal import note

MAX_BYTES = 5_000_000
MAX_DEPTH = 32
MAX_VALUES = 200_000
"""Counted with every alias written out."""

_LEADING_ZEROS = re.compile(r"([-+]?)0[0_]*([0-9][0-9_]*)")
_CLOCK = re.compile(r"[-+]?[0-9_]+(:[0-9]+)+(\.[0-9_]*)?")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_parsed: dict[str, dict[str, Any]] = {}


def read_yaml(path: Path) -> dict[str, Any]:
    """Return the mapping in a file. Values are taken as written: ``${...}`` is not expanded."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is past the limit of {MAX_BYTES:,} bytes for a YAML file")
    return _parse(_decode(content, path), str(path))


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Turn ``KEY=VALUE`` texts into overrides. Each value is YAML."""
    overrides = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment!r} must look like KEY=VALUE")
        if key.strip() in overrides:
            note(f"warning: --set gives {key.strip()} twice; the later, {value}, is used")
        overrides[key.strip()] = _parse(f"value: {value}", f"--set {assignment}")["value"]
    return overrides


def override(values: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return `values` with `overrides` merged in. Dots in a key lead into blocks and lists."""
    merged = dict(values)
    for path, value in overrides.items():
        key, dot, rest = str(path).partition(".")
        if dot or isinstance(value, Mapping):
            block = merged.get(key)
            inner = {rest: value} if dot else value
            if dot and isinstance(block, list | tuple):
                merged[key] = _override_entry(block, key, rest, value)
            else:
                merged[key] = override(block if isinstance(block, Mapping) else {}, inner)
        else:
            merged[key] = value
    return merged


def _override_entry(entries: Sequence[Any], key: str, path: str, value: Any) -> list[Any]:
    numbered = {str(number): entry for number, entry in enumerate(entries)}
    if path.partition(".")[0] not in numbered:
        raise InputError(
            f"{key}.{path} names no entry of {key}, a list of {len(entries)} numbered from 0; "
            f"name one that exists, or give the whole list as {key}=[...]"
        )
    return list(override(numbered, {path: value}).values())


def _decode(content: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
        note(f"warning: {path} is not UTF-8, so it was read as Windows-1252")
    # Text pasted from a web page may indent, and follow a colon, with no-break spaces.
    text = re.sub(r"(?m)(?:^|(?<=:))[ \xa0]+", lambda spaces: " " * len(spaces[0]), text)
    return text.rstrip("\x1a")  # the end-of-file mark of old Windows editors


def _parse(text: str, source: str) -> dict[str, Any]:
    """Parse each text once: most of a project's files are the same as the package's."""
    if text not in _parsed:
        _parsed[text] = _parse_anew(text, source)
    return deepcopy(_parsed[text])


def _parse_anew(text: str, source: str) -> dict[str, Any]:
    try:
        _check_limits(text, source)
        return cast(dict[str, Any], OmegaConf.to_container(OmegaConf.create(_as_written(text))))
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{source}{line}: {error.problem}{_hint(error)}") from None
    except InputError:
        raise
    except (yaml.YAMLError, OmegaConfBaseException, ValueError) as error:
        raise InputError(f"{source}: {str(error).splitlines()[0]}") from None


def _as_written(text: str) -> str:
    """Rewrite the values that YAML 1.1 would read as something else than they seem to be.

    It takes 0100 for 64, 1:30 for 90 and no for false. Here the first is 100 and the others are
    text. `Settings` still takes yes, no, on and off where a key wants true or false.
    """
    pieces, done = [], 0
    for token in yaml.scan(text, Loader=yaml.SafeLoader):
        if isinstance(token, yaml.ScalarToken) and token.plain:
            if number := _LEADING_ZEROS.fullmatch(token.value):
                written = number[1] + number[2]
            elif _CLOCK.fullmatch(token.value) or token.value.lower() in BOOLEAN_WORDS:
                written = f"'{token.value}'"
            else:
                continue
            pieces += [text[done : token.start_mark.index], written]
            done = token.end_mark.index
    return "".join([*pieces, text[done:]])


def _hint(error: yaml.MarkedYAMLError) -> str:
    if "double-quoted" in str(error.context):
        return "; put a Windows path in single quotes"
    return "; indent with spaces, not tabs" if "\\t" in str(error.problem) else ""


def _check_limits(text: str, source: str) -> None:
    """Measure the document from its events, before anything is built from it."""
    total = 0
    anchors: dict[str | None, tuple[int, int]] = {}  # the values and the levels that each holds
    opened: list[tuple[str | None, int]] = []
    deepest: list[int] = [0]  # the lowest level reached within each open collection
    for event in yaml.parse(text, Loader=yaml.SafeLoader):
        if not opened and isinstance(event, yaml.ScalarEvent | yaml.SequenceStartEvent):
            raise InputError(f"{source} must hold keys and values, such as 'nodes: 5'")
        values, levels = 1, 0
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, total))
            deepest.append(0)
            anchors[event.anchor] = MAX_VALUES, 0  # an alias inside its own anchor never ends
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            levels = deepest.pop() - len(opened)
            anchors[anchor] = total - before, levels
        elif isinstance(event, yaml.AliasEvent):
            values, levels = anchors.get(event.anchor, (1, 0))
        total, deepest[-1] = total + values, max(deepest[-1], len(opened) + levels)
        if deepest[-1] > MAX_DEPTH:
            raise InputError(
                f"{source} is nested past the limit of {MAX_DEPTH} levels, "
                "with its aliases written out"
            )
        if total > MAX_VALUES:
            raise InputError(
                f"{source} is past the limit of {MAX_VALUES:,} values, with its aliases written out"
            )
