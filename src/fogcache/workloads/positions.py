"""A user's CSV file of where the nodes stand, and perhaps the users."""

import codecs
import csv
import io
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fogcache.model.network import MAX_NODES
from fogcache.support.arrays import Floats
from fogcache.support.errors import InputError
from fogcache.support.terminal import printable
from fogcache.workloads.demand import Homes

MAX_BYTES = 100_000_000
MAX_METRES = 1e9
_NAMES = {"x": "x_m", "y": "y_m", "type": "kind"}


class Positions(NamedTuple):
    """Each has a row (x, y) in metres, in the file's order."""

    node_m: Floats
    user_m: Floats

    def homes(self) -> Homes:
        """Give each user to the nearest node."""
        from scipy.spatial import KDTree

        return Homes(KDTree(self.node_m).query(self.user_m)[1], len(self.node_m))


def read_positions(name: str) -> Positions:
    """Read the columns `x_m`, `y_m` and `kind`. Without the last, every row is a node."""
    try:
        with Path(name).expanduser().open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"it is past the limit of {MAX_BYTES:,} bytes")
        return _parse(_text(content))
    except OSError as error:
        raise InputError(printable(f"cannot read the positions {name}: {error.strerror}")) from None
    except ValueError as error:
        raise InputError(printable(f"{name}: {error}")) from None


def _text(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    return content.decode("utf-8-sig", errors="replace").rstrip("\x1a")


def _parse(text: str) -> Positions:
    lines = [line if line.strip()[:1] != "#" else "\n" for line in io.StringIO(text, newline=None)]
    first = next((line for line in lines if line.strip()), "")
    delimiter = max(",;\t", key=first.count)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    header: list[str] = []
    found: dict[str, list[list[float]]] = {"node": [], "user": []}
    try:
        for cells in ([cell.strip() for cell in row] for row in reader if "".join(row).strip()):
            if not header:
                header = _header(cells)
                continue
            if any(cells[len(header) :]):
                raise InputError(f"it has {len(cells)} values, and the header {len(header)}")
            row = dict(zip(header, cells, strict=False))
            kind = row.get("kind", "" if "kind" in header else "node").lower()
            if "kind" not in header and "user" in map(str.lower, cells):
                raise InputError("it seems to be a user's; name the column that says so kind")
            if kind not in found:
                raise InputError(f"kind is {kind[:40]!r}, but must be node or user")
            found[kind].append([_metres(row, axis, delimiter) for axis in ("x_m", "y_m")])
    except (InputError, csv.Error) as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    if not 1 <= len(found["node"]) <= MAX_NODES:
        raise InputError(f"it has {len(found['node']):,} nodes, but needs from 1 to {MAX_NODES:,}")
    return Positions(*(np.array(found[kind]).reshape(-1, 2) for kind in ("node", "user")))


def _header(cells: list[str]) -> list[str]:
    names = [_NAMES.get(cell.lower(), cell.lower()) for cell in cells]
    if names.count("x_m") != 1 or names.count("y_m") != 1 or names.count("kind") > 1:
        raise InputError(
            "the header must name x_m and y_m, once each and in metres, and may name kind; "
            f"it has {', '.join(cells)[:100]!r}"
        )
    return names


def _metres(row: dict[str, str], axis: str, delimiter: str) -> float:
    text = row.get(axis, "")
    try:
        value = float(text.replace(",", ".") if delimiter == ";" else text)
    except ValueError:
        value = math.nan
    if not abs(value) <= MAX_METRES:
        raise InputError(f"{axis} is {text[:40]!r}, but must be a number of metres")
    return value
