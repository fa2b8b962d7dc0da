"""The same four requests, as servers, Windows and spreadsheets write them."""

import codecs
import re

import pytest

from fogcache.traces import source

CLEAN = """time,url,client,bytes
1710324000,/café,ann,1500
1710324001.5,007,bob,20
1710324002,7,ann,30
1710410400,/café,NA,1200
"""
HEADER, *ROWS = CLEAN.splitlines()


def each_line(change, header=None):
    return "\n".join([header or change(HEADER), *map(change, ROWS)])


def with_times(*times):
    return "\n".join(
        [HEADER, *(t + row[row.index(",") :] for t, row in zip(times, ROWS, strict=True))]
    )


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16, big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16, no mark": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "two encodings": CLEAN.encode().replace("é".encode(), b"\xe9", 1),
    "leading NULs": "\0" * 5000 + CLEAN,
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": each_line(lambda line: "".join(f"{cell:>16}" for cell in line.split(","))),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "quotes": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "padded quotes": re.sub(r"[^,\n]+", r' "\g<0>" ', CLEAN),
    "Excel text": CLEAN.replace("007", '="007"', 1).replace(",7,", ',="7",'),
    "separator in quotes": CLEAN.replace("/café", '"/a,""b"",c"'),
    "stray quote": CLEAN.replace("/café", '5" disk'),
    "line break in quotes": each_line(lambda line: '"a,\n\n""b""\nc",' + line, "note," + HEADER),
    "padding": CLEAN.replace(",", " ,  "),
    "blank rows": "\n,,,\n" + CLEAN.replace("\n", "\n\n , ,,\n"),
    "title": "Requests by user, March 2024\n\n" + CLEAN,
    "title in a cell": "Key,,,\nExported,2024-03-15,,\n,,,\n" + CLEAN,
    "comment": "# time,url\n# one row a request\n" + CLEAN,
    "header as a comment": "# " + CLEAN,
    "extra columns": each_line(lambda line: f"x,{line},2.5", f"note,{HEADER},score"),
    "index column": each_line(lambda line: "1," + line, "," + HEADER),
    "trailing separator": each_line(lambda line: line + ",", HEADER),
    "other names": each_line(str, "Time Stamp,OBJECT,User_ID,Size (bytes)"),
    "unsorted": "\n".join([HEADER, *reversed(ROWS)]),
    "thousands": CLEAN.replace("1500", '"1,500"'),
    "sizes with units": CLEAN.replace("1500", "1.5 kB").replace(",20", ",20.0"),
    "milliseconds": with_times("1710324000000", "1710324001500", "1710324002000", "1710410400000"),
    "ISO 8601": with_times(
        "2024-03-13T10:00:00Z",
        "2024-03-13T15:30:01.500+05:30",
        "2024-03-13 02:00:02 -0800",
        "20240314T110000+01",
    ),
    "month first": with_times(
        "3/13/2024 10:00 AM", "3/13/2024 10:00:01.5", "03/13/2024 10:00:02", "3/14/24 10:00"
    ),
    "dates in words": with_times(
        '"Wed, 13 Mar 2024 10:00:00 GMT"',
        '"Mar 13, 2024 @ 10:00:01.500"',
        "[13/Mar/2024:11:00:02 +0100]",
        "14 March 2024 10:00",
    ),
}


def assert_clean(reading):
    trace = reading.trace
    assert trace.item.tolist() == [0, 1, 2, 0]
    assert trace.user.tolist() == [0, 1, 0, 2]
    assert (trace.time_s - 1710324000).tolist() == [0, 1.5, 2, 86400]
    assert trace.size_bytes.tolist() == [1500, 20, 30]
    assert reading.skipped == ()


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_trace(read, form):
    assert_clean(read(FORMS[form]))


@pytest.mark.parametrize("form", ["UTF-16", "CRLF", "line break in quotes", "ISO 8601", "title"])
def test_blocks_may_end_anywhere(read, form, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 7)
    assert_clean(read(FORMS[form]))
