"""Writing files whole, and reading them by format version."""

import json
import os
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fogcache.support.errors import InputError


def write_whole(path: Path, content: bytes | str) -> None:
    """Write a file so that readers find the old content or the new, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_record(path: Path, version: int, record: Mapping[str, Any]) -> None:
    """Write a JSON object that carries its format version."""
    write_whole(path, json.dumps({"format_version": version, **record}, allow_nan=False) + "\n")


def read_record(path: Path, version: int) -> dict[str, Any]:
    """Read what `write_record` wrote."""
    try:
        record = json.loads(path.read_bytes())
        found = record.pop("format_version")
    except (ValueError, KeyError, AttributeError, TypeError):
        raise InputError(f"{path} is damaged or is not a fogcache file; delete it") from None
    check_version(path, found, version)
    return dict(record)


def check_version(source: Path | str, found: object, version: int) -> None:
    """Refuse a stored file whose format this release does not know."""
    if found != version:
        raise InputError(
            f"{source} has format version {found}, and this fogcache reads version {version}; "
            "upgrade fogcache"
        )
