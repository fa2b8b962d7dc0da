"""Sizes and durations written with a unit."""

import re
from decimal import Decimal

from fogcache.support.errors import InputError

_BYTES_PER_UNIT = {"b": Decimal(1), "bit": Decimal(1) / 8}
for _power, _prefix in enumerate("kmgtp", start=1):
    _BYTES_PER_UNIT[f"{_prefix}b"] = Decimal(1000**_power)
    _BYTES_PER_UNIT[f"{_prefix}ib"] = Decimal(1024**_power)
    _BYTES_PER_UNIT[f"{_prefix}bit"] = Decimal(1000**_power) / 8

_SIZE = re.compile(r"\s*(\d+(?:\.\d+)?)\s*([a-z]+)\s*", re.IGNORECASE)
LARGEST = 10**18

_SECONDS_PER_UNIT = {
    "us": 1e-6,
    "ms": 0.001,
    "s": 1,
    "m": 60,
    "min": 60,
    "h": 3600,
    "d": 86_400,
    "w": 604_800,
}
_DURATION_PART = rf"(\d+(?:\.\d+)?)\s*({'|'.join(_SECONDS_PER_UNIT)})(?![a-z])\s*"


def parse_bytes(text: str) -> int:
    """Return the bytes in a size such as ``100MB``, ``1GiB`` or ``4Mbit``."""
    match = _SIZE.fullmatch(text)
    if match is None or match[2].lower() not in _BYTES_PER_UNIT:
        raise InputError(f"{text!r} is not a size; write it like 100MB, 1.5GiB or 4Mbit")
    if re.fullmatch(r"[KMGTP]b", match[2]):
        prefix = match[2][0]
        raise InputError(f"{text!r} could be bits or bytes; write {prefix}bit or {prefix}B")
    size = int(Decimal(match[1]) * _BYTES_PER_UNIT[match[2].lower()])
    if not 1 <= size <= LARGEST:
        raise InputError(f"{text!r} must be at least 1B and at most 1000PB")
    return size


def parse_seconds(duration: str | float, least_s: float = 0.001) -> float:
    """Return the seconds in a duration such as ``10m`` or ``1h30m``. A bare number is seconds."""
    is_float = isinstance(duration, float)  # which Python would write as 5e-05
    text = f"{Decimal(str(duration)):f}" if is_float else str(duration).strip()
    text += "s" if re.fullmatch(r"[\d.]+", text) else ""
    if not re.fullmatch(f"(?:{_DURATION_PART})+", text):
        raise InputError(
            f"{str(duration)!r} is not a duration; write it like 30s, 10m or 1h30m, "
            "in us, ms, s, m, h, d or w"
        )
    parts = re.findall(_DURATION_PART, text)
    seconds = sum(float(number) * _SECONDS_PER_UNIT[unit] for number, unit in parts)
    if not least_s <= seconds <= LARGEST:
        least = f"{1e3 * least_s:g}ms"
        raise InputError(
            f"{str(duration)!r} is out of range; give {least} or more, or leave it out"
        )
    return seconds
