"""Writing files whole, and reading them by format version."""

import json
import os
import secrets
import sqlite3
from collections.abc import Mapping
from contextlib import closing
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
    """Read what `write_record` wrote, in this version or an earlier one."""
    try:
        record = json.loads(path.read_bytes())
        found = record.pop("format_version")
    except (ValueError, KeyError, AttributeError, TypeError):
        raise InputError(f"{path} is damaged or is not a fogcache file; delete it") from None
    check_version(path, found, version)
    return dict(record)


def check_version(source: Path | str, found: object, version: int) -> None:
    """Refuse a stored file whose format this release does not know."""
    if found not in range(1, version + 1):
        raise InputError(
            f"{source} has format version {found}, and this fogcache reads version {version}; "
            "upgrade fogcache"
        )


def check_database(address: str, *, every_page: bool = False) -> None:
    """Refuse a ``sqlite:///`` address whose file is cut short or is no database."""
    path = Path(address.removeprefix("sqlite:///"))
    if not (address.startswith("sqlite:///") and path.is_file()):
        return
    try:
        with closing(sqlite3.connect(path, timeout=10)) as database:
            database.execute("BEGIN")  # so that no writer changes the size meanwhile
            database.execute("SELECT count(*) FROM sqlite_master").fetchall()
            if every_page and database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise sqlite3.DatabaseError("it fails SQLite's check")
            (page_bytes,) = database.execute("PRAGMA page_size").fetchone()
            if path.stat().st_size % page_bytes:  # SQLite itself notices only whole pages missing
                raise sqlite3.DatabaseError("it is cut short")
    except sqlite3.OperationalError:
        return  # It is busy or read-only, which its library will report.
    except sqlite3.DatabaseError as error:
        raise InputError(
            f"{path} is damaged ({error}); restore it from a copy, or move it aside to start anew"
        ) from None
