"""Times, written as numbers or as dates, to seconds."""

import re
from collections.abc import Sequence

import polars as pl

from fogcache.support.errors import InputError
from fogcache.traces.table import quoted

_TICKS_A_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_UNIT_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_EXCEL_DAY_OF_1970 = 25569
_MAX_FORMATS_A_BLOCK = 32

# Dates with their strftime formats. {0} and {1} are the day and the month, in an unknown order.
_DATES = {
    r"\d{4}-\d\d?-\d\d?": "%Y-%m-%d",
    r"\d{4}/\d\d?/\d\d?": "%Y/%m/%d",
    r"\d{4}\.\d\d?\.\d\d?": "%Y.%m.%d",
    r"\d\d?/\d\d?/\d{4}": "{0}/{1}/%Y",
    r"\d\d?/\d\d?/\d\d": "{0}/{1}/%y",
    r"\d\d?-\d\d?-\d{4}": "{0}-{1}-%Y",
    r"\d\d?\.\d\d?\.\d{4}": "%d.%m.%Y",
    r"\d\d?\.\d\d?\.\d\d": "%d.%m.%y",
    r"\d\d?/[A-Za-z]{3}/\d{4}": "%d/%b/%Y",
    r"\d\d?-[A-Za-z]{3}-\d{4}": "%d-%b-%Y",
    r"\d\d?-[A-Za-z]{3}-\d\d": "%d-%b-%y",
    r"\d\d? [A-Za-z]{3,9} \d{4}": "%d %B %Y",
    r"[A-Za-z]{3,9} \d\d?, \d{4}": "%B %d, %Y",
    r"[A-Za-z]{3,9} \d\d? \d{4}": "%B %d %Y",
    r"\d{8}": "%Y%m%d",
}
_AFTER_THE_DATE = (
    r"(?:(?P<gap>[Tt:_ ]|, | @ | at )"
    r"(?P<clock>\d\d?:\d\d(?::\d\d(?:\.\d+)?)?|\d{6}(?:\.\d+)?)(?P<half> ?[AaPp][Mm])?"
    r"(?P<zone> ?[+-]\d\d(?::?\d\d)?|Z| UTC)?)?"
)
_TIDYING = {
    r"^\[|\]$|^(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? +": "",
    r"\s\s+|[^\S ]": " ",
    r"^([A-Za-z]{3} \d\d?) (\d\d:.*) (\d{4})$": "${1} ${3} ${2}",
    r"(:\d\d),(\d)": "${1}.${2}",
    r"([+-]\d\d:?\d\d)(?: [A-Z]{3,5}|\[.*)$": "${1}",
    r" ?(?:UTC|GMT)([+-]\d\d)": "${1}",
    r" ?(?:UTC|GMT|[Zz])$": "+00:00",
    r"^(\d\d?:\d\d)": "1970-01-01 ${1}",
}

DATE_START = f"^\\[?(?:{'|'.join(list(_DATES)[:-1])})"


def check_time_format(time_format: str | None) -> None:
    """Refuse a --time-format that is neither a unit nor a pattern."""
    if time_format not in (None, "excel", *_TICKS_A_SECOND) and "%" not in str(time_format):
        raise InputError(
            f"--time-format {quoted(str(time_format))} is not s, ms, us, ns, excel "
            "or a pattern such as '%d/%m/%Y %H:%M:%S'"
        )


class TimeReader:
    """Reads one file's times block by block. What needs the whole file waits for `seconds`."""

    def __init__(self, time_format: str | None, column_name: str) -> None:
        self._pattern = time_format if time_format and "%" in time_format else None
        self._unit = None if self._pattern else time_format
        named = re.search(r"(?:[\W_]|time|stamp)(ms|us|ns)\W*$", column_name.lower())
        self._named_unit = named[1] if named else None
        self._zoned: set[bool] = set()
        self.notes: list[str] = []
        self.open_date: tuple[str, str] | None = None
        """A date whose day and month could be swapped, with its format."""

    def parse(self, values: pl.Series) -> pl.DataFrame:
        """Return each value as a `number`, or as seconds read `day_first` and `month_first`."""
        number = day_first = month_first = pl.repeat(
            None, len(values), dtype=pl.Float64, eager=True
        )
        if values.dtype in (pl.Datetime, pl.Date):
            day_first = month_first = _divide(values.dt.epoch("us"), 1e6)
        elif self._pattern:
            day_first = month_first = self._by_pattern(values.cast(pl.String), self._pattern)
        else:
            number = _numbers(values)
            if number.has_nulls():
                dates = values.cast(pl.String).set(number.is_not_null(), None)
                day_first, month_first = self._dates(dates)
        return pl.DataFrame({"number": number, "day_first": day_first, "month_first": month_first})

    def seconds(self, numbers: pl.Series) -> pl.Series:
        """Return the file's numeric times in seconds, telling the unit from their magnitude."""
        known = numbers.drop_nulls()
        if known.is_empty():
            return numbers
        if self._unit == "excel":
            return ((numbers - _EXCEL_DAY_OF_1970) * 86400).round(3)
        if unit := self._unit or self._named_unit:
            return _divide(numbers, _TICKS_A_SECOND[unit])
        for pattern, scale in (("%Y%m%d", 1), ("%Y%m%d%H%M", 1e4), ("%Y%m%d%H%M%S", 1e6)):
            if known.is_between(1970_01_01 * scale, 2100_01_01 * scale).all():
                dates = _strptime(numbers.cast(pl.Int64).cast(pl.String), pattern)
                if dates.null_count() == numbers.null_count():
                    self.notes.append(f"times were read as {pattern}; --time-format changes that")
                    return dates
        units = list(_TICKS_A_SECOND)
        magnitude = sum((numbers.abs() >= bound).cast(pl.Int8) for bound in (1e11, 1e14, 1e17))
        assert isinstance(magnitude, pl.Series)
        if known.is_between(1e8, 1e19).all():
            # Times since 1970 show their unit one by one, even where a file mixes units.
            seconds = numbers / 1000.0 ** magnitude.cast(pl.Float64)
            if seconds.drop_nulls().is_between(5e8, 4e9).all():
                return seconds
        unit = units[magnitude.drop_nulls().mode().sort()[0]]
        self.notes.append(
            f"times were read as {_UNIT_NAMES[unit]}; "
            "--time-format takes s, ms, us, ns or excel (days)"
        )
        return _divide(numbers, _TICKS_A_SECOND[unit])

    def _by_pattern(self, values: pl.Series, pattern: str) -> pl.Series:
        try:
            seconds = _strptime(values, pattern.replace(".%f", "%.f"))
        except pl.exceptions.PolarsError as error:
            reason = str(error).splitlines()[0]
            raise InputError(f"--time-format {quoted(pattern)} is not valid: {reason}") from None
        if seconds.has_nulls() and re.match(r"%d.%m|%m.%d", pattern):
            # The pattern settles the order also for dates whose time of day is written otherwise.
            day_first, month_first = self._dates(values.set(seconds.is_not_null(), None))
            self.open_date = None
            return seconds.fill_null(day_first if pattern.startswith("%d") else month_first)
        return seconds

    def _dates(self, values: pl.Series) -> tuple[pl.Series, pl.Series]:
        """Parse by the format of the first unread value, until none with a format is left."""
        day_first = pl.repeat(None, len(values), dtype=pl.Float64, eager=True)
        month_first = day_first.clone()
        unread = pl.DataFrame({"value": values}).with_row_index().drop_nulls()
        is_tidy = False
        for _ in range(_MAX_FORMATS_A_BLOCK):
            if unread.is_empty():
                break
            example = unread["value"][0]
            pattern = _format_of(example)
            if pattern is None and not is_tidy:
                unread, is_tidy = self._tidy(unread), True
                continue
            assert pattern is not None
            as_day = as_month = _strptime(unread["value"], pattern.format("%d", "%m"))
            if "{" in pattern:
                as_month = _strptime(unread["value"], pattern.format("%m", "%d"))
                self.open_date = self.open_date or (example, pattern)
            elif pattern.startswith("%d.%m"):
                self.notes.append("dates with points were read day first")
            self._note_zone(pattern.endswith(("%#z", "Z", "UTC")))
            day_first.scatter(unread["index"], as_day)
            month_first.scatter(unread["index"], as_month)
            unread = unread.filter(as_day.is_null() & as_month.is_null())
            if len(unread) and _format_of(unread["value"][0]) == pattern:
                # Impossible dates, such as 0000-00-00: none of this shape needs another try.
                shape = pl.col("value").str.replace_all(r"\d", "0")
                unread = unread.filter(shape != shape.first())
        return day_first, month_first

    def _tidy(self, unread: pl.DataFrame) -> pl.DataFrame:
        """Respell the values, and keep those that then have a format."""
        if unread["value"].str.contains(r"^\d\d?:\d\d").any():
            self.notes.append("times without a date were read as times of one day")
        for old, new in _TIDYING.items():
            if unread["value"].str.contains(old).any():
                unread = unread.with_columns(pl.col("value").str.replace_all(old, new))
        has_format = f"(?-u)^(?:{'|'.join(_DATES)}){_AFTER_THE_DATE}$"
        return unread.filter(pl.col("value").str.contains(has_format))

    def _note_zone(self, is_zoned: bool) -> None:
        self._zoned.add(is_zoned)
        if len(self._zoned) == 2:
            self.notes.append("some times have a zone and some have none; those were read as UTC")


def date_order(times: Sequence[pl.DataFrame], example: str, pattern: str) -> str:
    """Return `day_first` or `month_first`, whichever reads every date, or refuse to guess."""
    day, month = pl.col("day_first"), pl.col("month_first")
    evidence = pl.concat([frame.select(day, month) for frame in times]).select(
        needs_day=(day.is_not_null() & month.is_null()).any(),
        needs_month=(day.is_null() & month.is_not_null()).any(),
        differ=(day != month).any(),
    )
    needs_day, needs_month, differ = evidence.row(0)
    if needs_day != needs_month:
        return "day_first" if needs_day else "month_first"
    if not needs_day and not differ:
        return "day_first"
    cause = "mix both orders" if needs_day else "could have the day or the month first"
    raise InputError(
        f"dates such as {quoted(example)} {cause}; give --time-format "
        f"'{pattern.format('%d', '%m')}' or --time-format '{pattern.format('%m', '%d')}'"
    )


def _numbers(values: pl.Series) -> pl.Series:
    if values.dtype.is_numeric():
        numbers = values.cast(pl.Float64)
    else:
        values = values.cast(pl.String)
        numbers = values.cast(pl.Float64, strict=False)
        if numbers.has_nulls() and values.str.contains(r"^[\d.,'\u2019\s]+$").any():
            numbers = numbers.fill_null(_local_numbers(values))
    return numbers.set(~numbers.is_finite().fill_null(True), None)


def _local_numbers(values: pl.Series) -> pl.Series:
    """Read numbers with a decimal comma, or with marks between their thousands."""
    value = pl.col("value")
    ungrouped = (
        pl.when(value.str.contains(r"^\d{1,3}((,\d{3}){2,}(\.\d+)?|,\d{3}\.\d+)$"))
        .then(value.str.replace_all(",", ""))
        .when(value.str.contains(r"^\d{1,3}([.'\u2019\s]\d{3})+([.,]\d+)?$"))
        .then(value.str.replace_all(r"[.'\u2019\s](\d{3})", "${1}"))
        .otherwise(value)
    )
    number = ungrouped.str.replace(",", ".").cast(pl.Float64, strict=False)
    return pl.DataFrame({"value": values}).select(number).to_series()


def _format_of(value: str) -> str | None:
    for date, date_format in _DATES.items():
        if found := re.fullmatch(date + _AFTER_THE_DATE, value, re.ASCII):
            if not found["clock"]:
                return date_format
            clock = ("%H%M%S%.f", "%H:%M", "%H:%M:%S%.f")[found["clock"].count(":")]
            if found["half"]:
                clock = clock.replace("%H", "%I") + found["half"][:-2] + "%p"
            if found["zone"] in ("Z", " UTC"):
                clock += found["zone"]
            elif found["zone"]:
                clock += " %#z" if found["zone"][0] == " " else "%#z"
            return date_format + found["gap"] + clock
    return None


def _strptime(values: pl.Series, pattern: str) -> pl.Series:
    dates = values.str.to_datetime(pattern, time_unit="us", strict=False)
    return _divide(dates.dt.epoch("us"), 1e6)


def _divide(ticks: pl.Series, ticks_a_second: float) -> pl.Series:
    """Divide in NumPy: polars multiplies by the reciprocal, which can part equal times."""
    return pl.Series(ticks.to_numpy() / ticks_a_second, nan_to_null=True)
