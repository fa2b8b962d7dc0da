"""Times and sizes."""

import pytest

from fogcache.support.errors import InputError

MARCH_13 = 1710324000
DAY = 86400


def table(*values, name="time"):
    return f"{name}\titem\n" + "".join(f"{value}\tx{at}\n" for at, value in enumerate(values))


@pytest.mark.parametrize(
    "time",
    [
        "1710324000000000",
        "1710324000000000000",
        "1.710324E+09",
        "1,710,324,000",
        "1.710.324.000",
        "20240313100000",
        "2024-03-13T10:00",
        "2024-03-13 10:00:00,000",
        "2024-03-13 11:00:00 +0100 CET",
        "2024-03-13T10:00:00.000000000Z",
        "2024/03/13 10:00:00 UTC",
        "13.03.2024 10:00",
        "13/03/2024 10:00:00",
        "13-Mar-24 10:00",
        "Wed Mar 13 10:00:00 2024",
    ],
)
def test_ways_to_write_a_time(read, time):
    assert read(table(time)).trace.time_s.tolist() == [MARCH_13]


@pytest.mark.parametrize(
    ("time", "time_format"),
    [
        ("45364.416666666664", "excel"),
        ("1710324000000", "ms"),
        ("2024|073|10:00:00.0", "%Y|%j|%H:%M:%S.%f"),
        ("13 03 2024 11h00 +0100", "%d %m %Y %Hh%M %z"),
    ],
)
def test_time_format(read, time, time_format):
    assert read(table(time), time_format=time_format).trace.time_s.tolist() == [MARCH_13]


@pytest.mark.parametrize("time_format", ["fortnights", "%Q", "%H", "%"])
def test_a_bad_time_format_is_an_input_error(read, time_format):
    with pytest.raises(InputError, match="--time-format"):
        read(table("2024-03-13"), time_format=time_format)


def test_small_times_take_their_unit_from_the_name_or_say_what_was_assumed(read):
    assert read(table(0, 1500, name="time_ms")).trace.time_s.tolist() == [0, 1.5]
    assert "read as seconds" in read(table(0, 1500)).notes()[0]


def test_day_and_month_are_not_guessed(read):
    content = table("03/04/2024", "04/03/2024")
    with pytest.raises(InputError, match=r"03/04/2024.*--time-format '%d/%m/%Y'"):
        read(content)
    assert read(content, time_format="%d/%m/%Y").trace.time_s[0] == 1709510400


def test_a_pattern_settles_the_order_whatever_the_time_of_day(read):
    trace = read(table("03/04/2024", "03/04/2024 1:00 AM"), time_format="%m/%d/%Y").trace
    assert trace.time_s.tolist() == [1709510400, 1709514000]


def test_one_date_in_any_file_settles_the_order(read):
    trace = read(table("03/12/2024 10:00"), table("03/13/2024 10:00")).trace
    assert trace.time_s.tolist() == [MARCH_13 - DAY, MARCH_13]
    with pytest.raises(InputError, match="mix both orders"):
        read(table("13/03/2024", "03/13/2024"))


def test_date_and_time_columns_are_joined(read):
    trace = read("Date,Time,url\n2024-03-14,09:00,a\n2024-03-13,10:00,b\n").trace
    assert trace.time_s.tolist() == [MARCH_13, MARCH_13 + DAY - 3600]


def test_a_few_bad_times_are_skipped_and_many_are_an_error(read):
    good = ["2024-03-13"] * 5
    (skipped,) = read(table("2024-02-30", "soon", "inf", "", *good)).skipped
    assert (skipped.count, skipped.first_line) == (4, 2)
    with pytest.raises(InputError, match=r"line 2.*'soon'.*--time-format"):
        read(table("soon", "later", 3))


def test_sizes(read):
    sizes = {"0": 1, "": 1, "-": 1, "12,0": 12, "1.234.567": 1234567, "2 KiB": 2048, "1e3": 1000}
    sizes |= {"big": 1, "-7": 1, "9" * 30: 1}
    reading = read(table(*sizes, name="size"))
    assert reading.trace.size_bytes.tolist() == list(sizes.values())
    assert "'big' at line 9" in reading.notes()[1]


def test_a_size_takes_its_unit_from_the_name(read):
    assert read(table("1.250", 2, name="Size (MB)")).trace.size_bytes.tolist() == [1250000, 2000000]


def test_a_trace_whose_sizes_are_all_zero_has_none(read):
    assert read(table(0, "-", name="size")).trace.size_bytes is None
