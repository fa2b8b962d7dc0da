"""The bytes of a file, plain or compressed."""

import bz2
import gzip
import lzma
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import zstandard

from fogcache.support.errors import InputError
from fogcache.traces import limits

CHUNK_BYTES = 2**22
HEAD_BYTES = 2**16

_PACKINGS = {
    "gz": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\x00",
    "zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
_UNREADABLE = {
    rb"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    rb"(?s).{257}ustar[\x00 ]": "a tar archive; unpack it and give the files inside",
    rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18": "not packed as gz, bz2, xz or zst; unpack it",
    rb"SQLite format 3\x00": "an SQLite database; export the requests as CSV",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
}


@dataclass(frozen=True)
class Source:
    """A file known to be whole and within the limits. `head` is its start, unpacked."""

    path: Path
    packing: str | None
    head: bytes

    def chunks(self) -> Iterator[bytes]:
        """Yield the unpacked content from the start."""
        return _unpack(self.path, self.packing)


def open_source(path: Path) -> Source:
    """Check a file. An archive is unpacked once to nowhere, so that a bad one fails early."""
    try:
        if path.is_dir():
            raise InputError("this is a folder; give the files inside it")
        if path.exists() and not path.is_file():
            raise InputError("this is a pipe or a device; save the trace to a file first")
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except FileNotFoundError:
        raise InputError("there is no such file; check the path") from None
    except OSError as error:
        raise InputError(f"the file cannot be opened: {error.strerror}") from None
    packing = _packing_of(head)
    if packing:
        head = _check_archive(path, packing)
        if _packing_of(head):
            raise InputError("the file is compressed twice; unpack it once")
    for magic, what in _UNREADABLE.items():
        if re.match(magic, head):
            raise InputError(f"this is {what}")
    return Source(path, packing, head)


def _packing_of(head: bytes) -> str | None:
    return next((name for name, magic in _PACKINGS.items() if re.match(magic, head)), None)


def _check_archive(path: Path, packing: str) -> bytes:
    allowed_bytes = max(limits.ANY_RATIO_BYTES, limits.MAX_PACKING_RATIO * path.stat().st_size)
    allowed_bytes = min(allowed_bytes, limits.MAX_UNPACKED_BYTES)
    head, unpacked_bytes = b"", 0
    for chunk in _unpack(path, packing):
        head += chunk[: HEAD_BYTES - len(head)]
        unpacked_bytes += len(chunk)
        if unpacked_bytes > allowed_bytes:
            raise InputError(
                f"the archive unpacks to more than {allowed_bytes / 2**20:,.0f} MiB, the limit "
                "for one of its size; if it is a real trace, unpack it first"
            )
    return head


def _unpack(path: Path, packing: str | None) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            if packing == "zst":
                yield from _unpack_zst(file)
                return
            openers = {"gz": gzip.open, "bz2": bz2.open, "xz": lzma.open}
            stream = openers[packing](file) if packing else file  # type: ignore[operator]
            while chunk := stream.read(CHUNK_BYTES):
                yield chunk
    except EOFError:
        raise InputError(f"the {packing} archive is truncated; copy or download it again") from None
    except (OSError, zlib.error, lzma.LZMAError, zstandard.ZstdError) as error:
        raise InputError(f"the file is damaged ({error}); copy or download it again") from None


def _unpack_zst(file: BinaryIO) -> Iterator[bytes]:
    """Unpack frame by frame: the library's stream reader takes a cut frame for the end."""
    decompressor = zstandard.ZstdDecompressor(max_window_size=2**31)
    frame = decompressor.decompressobj()
    unpacked = bytearray()
    # The output of one call has no bound of its own; 1 KiB of input holds it to 32 MiB.
    while packed := file.read(1024):
        while packed:
            if frame.eof:
                frame = decompressor.decompressobj()
            unpacked += frame.decompress(packed)
            packed = frame.unused_data if frame.eof else b""
        if len(unpacked) >= CHUNK_BYTES:
            yield bytes(unpacked)
            unpacked.clear()
    if not frame.eof:
        raise EOFError
    yield bytes(unpacked)
