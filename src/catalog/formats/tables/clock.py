"""The time of a row, from all the columns that hold a part of it. Each is used, or must agree."""

import re
from contextlib import suppress
from datetime import date, datetime
from itertools import pairwise

from catalog.formats import values
from catalog.formats.problems import Problems
from catalog.formats.tables import dates
from catalog.formats.tables.cells import Row, is_missing
from catalog.formats.tables.dates import Calendar
from catalog.formats.values import BadValueError, shown
from catalog.times import DAY_US, MICROSECONDS, to_datetime

_DATE_PARTS = ("year", "month", "day", "day_of_year")
_CLOCK_PARTS = ("hour", "minute", "second", "millisecond")
_PARTS = frozenset({"date", "time_zone", *_DATE_PARTS, *_CLOCK_PARTS})
# The dates that spreadsheets and data frames put before a bare time of day.
_NO_DATES = (date(1899, 12, 30), date(1899, 12, 31), date(1900, 1, 1), date(1904, 1, 1), date(1970, 1, 1))
_NO_DATE_YEAR = re.compile("1899|190[04]|1970")
_OFFSET = re.compile(r"(?:z|(?:etc/)?utc|gmt|ut)? ?(?:([+-]?)(\d\d?)(?::?([0-5]\d)(?::00)?|(\.(?:0+|50?|[27]5)))?)?")
_MAX_OFFSET_HOURS = 14
_MAX_SECONDS = 300
_HOUR_US = 3600 * MICROSECONDS


class Clock:
    def __init__(self, calendar: Calendar, problems: Problems) -> None:
        self._calendar = calendar
        self._problems = problems

    def of_row(self, row: Row, meaning: str, line_number: int, needs_clock: bool = False) -> int:
        text = self._text(row, meaning, line_number, needs_clock)
        if _PARTS.isdisjoint(row):
            return self._calendar.moment(text, line_number, needs_clock)
        # Beside an origin time, the hour, minute and second are those of the reading.
        has_parts = meaning != "origin_time" and any(part in row for part in _CLOCK_PARTS)
        clock, is_epoch = dates.parted(text)[1], dates.is_like_epoch(text)
        if has_parts and clock is None and not is_epoch:
            day_us = self._calendar.moment(text, line_number, is_day_enough=True)
            time_us = written_us = day_us + self._time_of_parts_us(row, line_number, needs_clock)
        else:
            time_us = self._calendar.moment(text, line_number, needs_clock)
            written_us = time_us + (dates.offset_s(clock) or 0) * MICROSECONDS
            day_us = written_us - (DAY_US if clock and clock["hour"] == "24" else 0)
            if has_parts and not _parts_are_of_origin(row):
                time_us += _refinement_us(row, text, written_us)
        _require_same_day(row, text, day_us, time_us)
        if "time_zone" in row and not is_epoch:
            time_us -= self._zone_s(row, text, dates.offset_s(clock), line_number) * MICROSECONDS
        return values.checked_time_us(time_us)

    def _text(self, row: Row, meaning: str, line_number: int, needs_clock: bool) -> str:
        """The date, with whatever time of day is written in the column or with the date."""
        field = row[meaning]
        has_date = "date" in row or ("year" in row and ("day" in row or "day_of_year" in row))
        if has_date and _NO_DATE_YEAR.search(field):
            day, clock = dates.parted(field)
            if clock and ("1900-01-00" in day or any(dates.could_be(day, none) for none in _NO_DATES)):
                field = field[clock.start("hour") :]
        is_time_of_day = len(field) < 8 or ":" in field[:3] or field[6] in ".,"
        if field and not (has_date and is_time_of_day):
            return field
        if not has_date or (meaning in row and not field and needs_clock):
            raise BadValueError("time is empty; fill it in")
        day = row["date"] if "date" in row else self._date_of_parts(row, line_number)
        if not field:
            return day
        if ":" in day:
            bare, clock = dates.parted(day)
            if clock and (not dates.seconds_of_day(clock) or field.lower().startswith(clock[0].lstrip(" t_"))):
                day = bare.strip()
        return f"{day} {field}"

    def _date_of_parts(self, row: Row, line_number: int) -> str:
        year = self._calendar.year(row["year"], line_number)
        if "month" in row and "day" in row:
            month = dates.MONTHS.get(row["month"].lower()) or values.integer(row["month"], "month", 1, 12)
            return f"{year:04}-{month:02}-{values.integer(row['day'], 'day', 1, 31):02}"
        last_us = values.calendar_time_us(year, 12, 31, 0, 0, 0)
        days = to_datetime(last_us).timetuple().tm_yday
        day = values.integer(row["day_of_year"], "day of the year", 1, days)
        return to_datetime(last_us - (days - day) * DAY_US).date().isoformat()

    def _time_of_parts_us(self, row: Row, line_number: int, needs_clock: bool) -> int:
        for larger, smaller in pairwise(_CLOCK_PARTS):
            if larger not in row and row.text(smaller):
                raise BadValueError(f"there is a {smaller} but no {larger}; name that with --column {larger}=NAME")
        if "hour" not in row or any(is_missing(row[part]) for part in _CLOCK_PARTS[:3] if part in row):
            if needs_clock:
                raise BadValueError("hour, minute or second is empty; fill it in")
            self._problems.warn(line_number, "an empty hour, minute or second is read as 0")
        hour = values.integer(row.text("hour") or "0", "hour", 0, 23)
        minute = values.integer(row.text("minute") or "0", "minute", 0, 59)
        seconds = (row.number("second", 0, _MAX_SECONDS) or 0) + (row.number("millisecond", 0, 999) or 0) / 1000
        return round(((hour * 60 + minute) * 60 + seconds) * MICROSECONDS)

    def _zone_s(self, row: Row, text: str, own_s: int | None, line_number: int) -> int:
        """What remains to be taken off a time, which may have had an offset of its own."""
        cell = row.text("time_zone")
        if cell is None:
            if own_s is None:
                self._problems.warn(line_number, "an empty time zone is read as UTC")
            return 0
        match = _OFFSET.fullmatch(cell.lower())
        if not match or int(match[2] or 0) > _MAX_OFFSET_HOURS:
            if own_s:
                return 0
            raise BadValueError(f"time zone {shown(cell)} cannot be applied; write UTC, or an offset like +01:00")
        sign, hours, minutes, fraction = match.groups("0")
        zone_s = round((int(hours) + float(fraction)) * 3600 + int(minutes) * 60) * (-1 if sign == "-" else 1)
        if own_s not in (None, zone_s):
            raise _disagreement("time_zone", row, text)
        return zone_s if own_s is None else 0


def _parts_are_of_origin(row: Row) -> bool:
    """Whether the columns for the hour, minute and second merely repeat the origin time beside a reading's own."""
    clock = dates.parted(row["origin_time"])[1]
    if clock and "hour" in row:
        with suppress(BadValueError):
            written_us = round((dates.seconds_of_day(clock) + (dates.offset_s(clock) or 0)) * MICROSECONDS)
            return abs(_refinement_us(row, "", written_us)) < MICROSECONDS
    return False


def _refinement_us(row: Row, text: str, written_us: int) -> int:
    """What the columns for seconds and milliseconds add to a time that stops short of them."""
    written = to_datetime(values.checked_time_us(written_us))
    for part, value in (("hour", written.hour), ("minute", written.minute)):
        if (number := row.number(part)) is not None and int(number) != value:
            raise _disagreement(part, row, text)
    own_us = written_us % (60 * MICROSECONDS)
    second, millisecond = row.number("second", 0, _MAX_SECONDS), row.number("millisecond", 0, 999)
    if second is None and millisecond is None:
        return 0
    given_us = round(((written.second if second is None else second) + (millisecond or 0) / 1000) * MICROSECONDS)
    step_us, given_step_us = _last_digit_us(own_us), _last_digit_us(given_us)
    if own_us and abs(given_us - own_us) >= max(step_us, given_step_us):
        raise _disagreement("millisecond" if second is None else "second", row, text)
    return given_us - own_us if not own_us or given_step_us < step_us else 0


def _last_digit_us(time_us: int) -> int:
    return next(10**power for power in range(6, -1, -1) if time_us % 10**power == 0)


def _require_same_day(row: Row, text: str, day_us: int, time_us: int) -> None:
    """The day may be that written or that in UTC, and a reading near midnight may have the date of its event."""
    near = [day_us, time_us]
    if "station" in row or "stream" in row:
        near += [day_us - _HOUR_US, day_us + _HOUR_US]
    for part in ("date", *_DATE_PARTS):
        cell = row.text(part)
        if cell is None or (part == "date" and text.startswith(cell)):
            continue
        if not any(_is_of_day(part, cell, to_datetime(values.checked_time_us(at_us))) for at_us in near):
            raise _disagreement(part, row, text)
    is_timed_twice = ":" in row["date"] and not text.startswith(row["date"]) and "station" not in row
    clock = dates.parted(row["date"])[1] if is_timed_twice else None
    if clock and (seconds := dates.seconds_of_day(clock)):
        apart_s = (seconds - time_us / MICROSECONDS) % 86_400
        if min(apart_s, 86_400 - apart_s) >= (1 if clock["second"] else 60):
            raise _disagreement("date", row, text)


def _is_of_day(part: str, cell: str, moment: datetime) -> bool:
    if part == "date":
        return dates.could_be(dates.parted(cell)[0], moment)
    if not values.is_number(cell):
        return cell[:3].lower() == moment.strftime("%a").lower() or dates.MONTHS.get(cell.lower()) == moment.month
    number = int(values.number(cell, part))
    if part == "year":
        return number in (moment.year, moment.year % 100) or (
            "." in cell and (number, moment.month) == (moment.year + 1, 12)
        )
    return number == (moment.timetuple().tm_yday if part == "day_of_year" else getattr(moment, part))


def _disagreement(part: str, row: Row, text: str) -> BadValueError:
    return BadValueError(
        f"{part.replace('_', ' ')} {shown(row[part])} disagrees with the time {shown(text)}; "
        "correct one, or rename the column that is not part of this time"
    )
