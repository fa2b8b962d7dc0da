"""The lines of a text file, whatever its encoding and line ends."""

import codecs
import io
import re
from collections.abc import Iterator

import polars as pl

from fogcache.support.errors import InputError
from fogcache.traces import limits
from fogcache.traces.source import Source

SAMPLE_LINES = 1000

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# Ids need only stay distinct, so this reading of stray bytes serves other code pages too.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
# Joined files keep their byte-order marks, a log truncated in place starts with NULs,
# and DOS tools end a file with Ctrl-Z.
_NOISE = "\ufeff\x00\x1a"


class Text:
    """A text file. `sample` holds its first lines that are not blank, as `blocks` gives them."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._encoding = _encoding_of(source.head)
        self.notes: list[str] = []
        self.sample = pl.DataFrame(schema={"line": pl.Int64, "text": pl.String})
        for block in self.blocks():
            self.sample = pl.concat([self.sample, block]).head(SAMPLE_LINES)
            if len(self.sample) == SAMPLE_LINES:
                break

    def blocks(self) -> Iterator[pl.DataFrame]:
        """Yield the lines that are not blank: `line`, counted from 1, and `text`."""
        first_line, unfinished = 1, ""
        for piece in self._decode():
            lines = pl.Series("text", [unfinished + piece]).str.split("\n").explode()
            too_long = lines.str.len_chars() > limits.MAX_LINE_CHARS
            if too_long.any():
                raise InputError(
                    f"line {first_line + too_long.arg_true()[0]:,} is longer than the limit of "
                    f"{limits.MAX_LINE_CHARS:,} characters; a trace has one request a line"
                )
            unfinished, lines = lines[-1], lines[:-1]
            numbers = pl.int_range(first_line, first_line + len(lines), eager=True)
            first_line += len(lines)
            block = pl.DataFrame({"line": numbers, "text": lines})
            yield block.filter(pl.col("text").str.contains(r"\S"))

    def _decode(self) -> Iterator[str]:
        errors = "surrogateescape" if self._encoding == "utf-8" else "strict"
        decoder = io.IncrementalNewlineDecoder(
            codecs.getincrementaldecoder(self._encoding)(errors), translate=True
        )
        try:
            for chunk in self._source.chunks():
                yield self._clean(decoder.decode(chunk))
            yield self._clean(decoder.decode(b"", final=True)) + "\n"
        except UnicodeDecodeError as error:
            raise InputError(
                f"the {self._encoding.upper()} text is damaged or truncated ({error.reason}); "
                "save or copy the file again"
            ) from None

    def _clean(self, piece: str) -> str:
        for character in _NOISE:
            piece = piece.replace(character, "")
        if not piece.isascii() and re.search("[\udc80-\udcff]", piece):
            self.notes[:] = ["bytes that are not UTF-8 were read as Windows-1252"]
            return piece.translate(_WINDOWS_1252)
        return piece


def _encoding_of(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even_nuls, odd_nuls = head[::2].count(0), head[1::2].count(0)
    if max(even_nuls, odd_nuls) > max(len(head) / 8, 10 * min(even_nuls, odd_nuls)):
        return "utf-16-be" if even_nuls > odd_nuls else "utf-16-le"
    if len(re.findall(rb"[\x02-\x08\x0e-\x19]", head)) > len(head.strip(b"\x00")) / 50:
        raise InputError(
            "this is not text, Parquet or oracleGeneral; convert it to CSV, "
            "or name its format with --format"
        )
    return "utf-8"
