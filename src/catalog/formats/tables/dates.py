"""Dates and times as people and spreadsheets spell them."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cached_property

from catalog.formats import values
from catalog.formats.problems import Problems
from catalog.formats.values import BadValueError, shown
from catalog.times import MICROSECONDS, now, to_datetime

_MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {name[:size]: at for at, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, None)}
_ZONE = r"\s*(?P<utc>z|\(?(?:utc|gmt|ut)\)?)?\s*(?:(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?(?!\d))?"
_CLOCK = re.compile(
    r"(?:^|(?<=\d)[t_:-]|\s)(?P<hour>\d\d?):(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:[.,]\d*)?))?"
    r"(?:\s*(?P<half>[ap])\.?m\.?)?" + _ZONE,
    re.ASCII,
)
_PACKED = re.compile(r"(?:(\d{8})[t_ ]?|(\S*\d[-/.]\w+[-/.]\d+)[t_ ])(\d\d)(\d\d)(\d\d(?:[.,]\d*)?z?)", re.ASCII)
_SPACED = re.compile(r"(\d{4} +\d\d? +\d\d?) +(\d\d?) +(\d\d?) +(\d\d?(?:[.,]\d*)?)", re.ASCII)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_PART = re.compile(r"(\d+)(?:st|nd|rd|th)?|([^\s,./-]+?(?![a-z]))", re.ASCII)
_DIGITS = re.compile(r"(\d+)(?:\.\d*)?", re.ASCII)
# Digits before the point, and microseconds in the unit. Other lengths could be travel times or packed dates.
_EPOCH_UNITS = {9: MICROSECONDS, 10: MICROSECONDS, 13: 1000, 16: 1}
_LAST_EPOCH_US = values.calendar_time_us(2100, 1, 1, 0, 0, 0)
_YEAR, _DAY, _HOUR = r"(?:1\d|20)\d\d", r"(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])", r"(?:[01]\d|2[0-3])"
# Dates and times with no separators that have as many digits as a count from 1970.
_PACKED_DIGITS = re.compile(
    rf"{_YEAR}{_DAY}{_HOUR}(?:[0-5]\d[0-5]\d\d\d)?"
    rf"|\d?\d{_DAY}{_HOUR}[0-5]\d(?:[0-5]\d\d)?"
    rf"|(?:19|20)\d\d(?:[0-2]\d\d|3[0-6]\d){_HOUR}(?:[0-5]\d[0-5]\d(?:\d\d\d)?)?"
)
_LOCAL_ZONE = re.compile(
    r"(?<![a-z])(?:(?:utc|gmt) ?[+-] ?0?[1-9]|local|"
    r"(?:[ce]es?t|[cemp][sd]t|(?:ae|ak|nz)[sd]t|[bhijk]st|msk|wib)(?![a-z]))"
)
_ORDERS = {"dmy": "day", "mdy": "month", "ymd": "year"}


def full_year(year: int, line_number: int, problems: Problems) -> int:
    """Catalogues reach back past 1926, so two digits are certain only if 20yy is yet to come."""
    if year >= 100:
        return year
    if 2000 + year > to_datetime(now()).year:
        problems.warn(line_number, "a two-digit year that is yet to come is read as 19yy", str(1900 + year))
        return 1900 + year
    if problems.hints.century is None:
        raise problems.error(line_number, f"year '{year:02}' leaves the century open; say --century 1900 or 2000")
    return problems.hints.century + year


def short_year_complaint(year: int) -> str:
    return (
        f"year '{year:02}' stands beside years that are written in full, so it could be the year {year}; "
        f"if so write {year:04}, and if not say --century 1900 or 2000"
    )


class Calendar:
    """Reads the dates of one file. `all_dates` and `all_years` are called only if one of them is in doubt."""

    def __init__(
        self,
        problems: Problems,
        all_dates: Callable[[], Iterable[str]],
        all_years: Callable[[], Iterable[str]],
        has_epochs: bool,
    ) -> None:
        """`has_epochs` says that plain numbers are known to count from 1970."""
        self._problems = problems
        self._all_dates = all_dates
        self._all_years = all_years
        self._has_epochs = has_epochs
        self._orders: dict[bool, str] = {}  # by whether the month is named

    def moment(self, field: str, line_number: int, needs_clock: bool = False, is_day_enough: bool = False) -> int:
        """A date with its time, in one field. A time with no zone is UTC."""
        if len(field) > 15 and field[4] == "-":
            with suppress(BadValueError):
                return values.iso_time_us(field)
        if (digits := _DIGITS.fullmatch(field)) and len(digits[1]) in _EPOCH_UNITS:
            time_us = round(Decimal(field) * _EPOCH_UNITS[len(digits[1])])
            if time_us < _LAST_EPOCH_US:
                if not self._has_epochs and self._may_be_packed:
                    raise self._problems.error(
                        line_number,
                        f"time {shown(field)} could be a date with no separators, or a count from 1970; write dates "
                        "like 2021-03-04T05:06, or for a count say --column time_epoch=NAME",
                    )
                self._problems.note("times that are plain numbers are read as counted from 1970")
                return time_us
        day, clock = parted(field)
        ymd = self._date(day, field, line_number)
        if clock is None:
            if needs_clock:
                raise BadValueError(f"time {shown(field)} has no time of day; add it")
            if not is_day_enough:
                self._problems.warn(line_number, "a date with no time of day is read as midnight", field)
        try:
            return values.calendar_time_us(*ymd, 0, 0, seconds_of_day(clock) if clock else 0)
        except BadValueError as error:
            raise BadValueError(f"time {shown(field)}: {error}") from None

    def year(self, cell: str, line_number: int) -> int:
        """A year padded with zeros, 0079, is that year."""
        year = values.integer(cell, "year", 0, 9999)
        if year >= 100 or (len(cell) > 2 and values.is_whole(cell)):
            return year
        if self._problems.hints.century is None and self._has_full_years:
            raise self._problems.error(line_number, short_year_complaint(year))
        return full_year(year, line_number, self._problems)

    @cached_property
    def _has_full_years(self) -> bool:
        return any(re.match(r"\d{3}", cell) for cell in self._all_years()) or any(
            len(part) == 4 and values.is_whole(part) for field in self._all_dates() for part in _parts(parted(field)[0])
        )

    @cached_property
    def _may_be_packed(self) -> bool:
        """A true count looks like a date now and then, but hardly in most rows."""
        numbers = (field.partition(".")[0] for field in self._all_dates() if is_like_epoch(field))
        return sum(1 if _PACKED_DIGITS.fullmatch(number) else -1 for number in numbers) > 0

    def _date(self, text: str, field: str, line_number: int) -> tuple[int, int, int]:
        parts = _parts(text)
        named = [at for at, part in enumerate(parts) if part in MONTHS]
        numbers = [part for part in parts if values.is_whole(part) and len(part) <= 4]
        if len(parts) != 3 or len(named) > 1 or len(named) + len(numbers) != 3 or named == [2]:
            raise _no_time(field)
        first, second, third = (MONTHS.get(part) or int(part) for part in parts)
        if len(numbers[0]) == 4 and named in ([], [1]):
            return first, second, third
        if len(parts[2]) not in (2, 4) and (len(parts[0]), len(parts[2])) != (2, 1):
            raise _no_time(field)
        if named == [0]:
            order = "mdy"
        elif (len(parts[2]) == 4 and (named or first == second)) or (named and first == third):
            order = "dmy"
        else:
            order = self._settled(field, line_number, bool(named))
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        if len(year) not in (2, 4) or len(day) > 2:
            raise BadValueError(f"date {shown(field)} is not in the order {order}; correct it, or say --date-order")
        return self.year(year, line_number), MONTHS.get(month) or int(month), int(day)

    def _settled(self, field: str, line_number: int, is_named: bool) -> str:
        """The one order that fits every date in the file that is written in this way."""
        if hint := self._problems.hints.date_order:
            return "dmy" if is_named and hint == "mdy" else hint
        if is_named not in self._orders:
            orders = set(_ORDERS)
            for other in self._all_dates():
                parts = _parts(parted(other)[0])
                if len(parts) == 3 and len(parts[0]) <= 2 and (parts[1] in MONTHS) == is_named:
                    fitting = {order for order in _ORDERS if _in_order(parts, order)}
                    orders &= fitting or orders  # a date that fits none is named when its line is read
            if len(orders) != 1:
                raise self._problems.error(
                    line_number,
                    f"date {shown(field)} leaves the order of day, month and year open, and the file does not settle "
                    f"it; say --date-order {'dmy' if is_named else 'dmy, mdy'} or ymd, or write dates like 2021-03-04",
                )
            order = self._orders[is_named] = orders.pop()
            self._problems.note(f"dates are read with the {_ORDERS[order]} first, the only order that fits them all")
        return self._orders[is_named]


def names_a_local_zone(column_name: str) -> bool:
    return _LOCAL_ZONE.search(column_name.lower()) is not None


def is_like_epoch(field: str) -> bool:
    return (digits := _DIGITS.fullmatch(field)) is not None and len(digits[1]) in _EPOCH_UNITS


def could_be(text: str, day: date) -> bool:
    """Whether a written date is this day in any order of its parts.

    >>> could_be("04/03/21", date(2021, 3, 4)), could_be("1899-12-30", date(2021, 3, 4))
    (True, False)
    """
    parts = _parts(text)
    readings = {(year, day.month, day.day) for year in (day.year, day.year % 100)}
    return len(parts) == 3 and any(_in_order(parts, order) in readings for order in _ORDERS)


def offset_s(clock: re.Match[str] | None) -> int | None:
    """How far a time of day is ahead of UTC, if it says."""
    if clock and clock["sign"]:
        return int(clock["sign"] + "60") * (int(clock["hours"]) * 60 + int(clock["minutes"] or 0))
    return 0 if clock and clock["utc"] else None


def _in_order(parts: list[str], order: str) -> tuple[int, int, int] | None:
    """The year as written, the month and the day, if the parts can be in this order."""
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    month = str(MONTHS.get(month, month))
    if all(map(values.is_whole, (year, month, day))) and len(year) in (2, 4) and len(month) <= 2 and len(day) <= 2:
        return (int(year), int(month), int(day)) if 1 <= int(day) <= 31 and 1 <= int(month) <= 12 else None
    return None


def parted(field: str) -> tuple[str, re.Match[str] | None]:
    """The date, and the time of day if there is one."""
    text = field.lower()
    if packed := _PACKED.fullmatch(text):
        text = f"{packed[1] or packed[2]} {packed[3]}:{packed[4]}:{packed[5]}"
    elif spaced := _SPACED.fullmatch(text):
        text = spaced.expand(r"\1 \2:\3:\4")
    clock = _CLOCK.search(text)
    return (f"{text[: clock.start()]} {text[clock.end() :]}", clock) if clock else (text, None)


def _parts(text: str) -> list[str]:
    text = _WEEKDAY.sub("", text.lower().strip())
    if len(text) == 8 and values.is_whole(text):
        return [text[:4], text[4:6], text[6:]]
    return [number or word for number, word in _PART.findall(text)]


def seconds_of_day(clock: re.Match[str]) -> float:
    """Since midnight UTC of the date that is written beside it."""
    hour, minute, second = int(clock["hour"]), int(clock["minute"]), float((clock["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 61 or (hour, minute, second) > ((12, 59, 61) if clock["half"] else (24, 0, 0)):
        raise BadValueError("that is no time of day; correct it")
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    return (hour * 60 + minute) * 60 + second - (offset_s(clock) or 0)


def _no_time(field: str) -> BadValueError:
    return BadValueError(
        f"time {shown(field)} is not a date and time; write it like 2021-03-04T05:06:07.89Z, with any zone like +01:00"
    )
