"""The bytes of a file, plain or compressed."""

import bz2
import gzip
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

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
            raise InputError("this folder has no files in it")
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
    head = b""
    for chunk in _unpack(path, packing):
        head += chunk[: HEAD_BYTES - len(head)]
    return head


def _unpack(path: Path, packing: str | None) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            unpacked_bytes = 0
            for chunk in _chunks(file, packing):
                unpacked_bytes += len(chunk)
                if packing:
                    _check_growth(file.tell(), unpacked_bytes)
                yield chunk
    except EOFError:
        raise InputError(f"the {packing} archive is truncated; copy or download it again") from None
    except (OSError, zlib.error, lzma.LZMAError, zstandard.ZstdError) as error:
        raise InputError(f"the file is damaged ({error}); copy or download it again") from None


def _check_growth(packed_bytes: int, unpacked_bytes: int) -> None:
    if unpacked_bytes > limits.MAX_UNPACKED_BYTES:
        limit = f"{limits.MAX_UNPACKED_BYTES // 2**30} GiB"
    elif unpacked_bytes > max(limits.ANY_RATIO_BYTES, limits.MAX_PACKING_RATIO * packed_bytes):
        limit = f"{limits.MAX_PACKING_RATIO} times its size"
    else:
        return
    raise InputError(
        f"the archive unpacks to more than the limit of {limit}; "
        "if it is a real trace, unpack it first"
    )


def _chunks(file: BinaryIO, packing: str | None) -> Iterator[bytes]:
    if packing is None or packing == "gz":
        stream = gzip.GzipFile(fileobj=file) if packing else file
        yield from iter(lambda: stream.read(CHUNK_BYTES), b"")
        return
    chunk = bytearray()
    for piece in _streams(file, packing):
        chunk += piece
        if len(chunk) >= CHUNK_BYTES:
            yield bytes(chunk)
            chunk.clear()
    yield bytes(chunk)


def _streams(file: BinaryIO, packing: str) -> Iterator[bytes]:
    """Unpack stream after stream: the libraries' file readers take a bad one for the end."""
    start: Callable[[], Any] = {
        "bz2": bz2.BZ2Decompressor,
        "xz": lzma.LZMADecompressor,
        "zst": zstandard.ZstdDecompressor(max_window_size=2**31).decompressobj,
    }[packing]  # type: ignore[assignment]
    stream = start()
    # zstandard takes no bound on its output; 1 KiB of input holds that to 32 MiB.
    while packed := file.read(1024):
        while packed := packed.lstrip(b"\x00") if stream.eof else packed:
            stream = start() if stream.eof else stream
            if packing == "zst":
                yield stream.decompress(packed)
            else:
                yield stream.decompress(packed, CHUNK_BYTES)
                while not (stream.eof or stream.needs_input):
                    yield stream.decompress(b"", CHUNK_BYTES)
            packed = stream.unused_data if stream.eof else b""
    if not stream.eof:
        raise EOFError
