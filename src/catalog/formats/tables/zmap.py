"""ZMAP's catalogue: one event a row, with no column names."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from catalog.formats import preferred, values
from catalog.formats.problems import Problems
from catalog.formats.rows import Head, mostly, uncommented_rows
from catalog.formats.tables import cells, dates, units
from catalog.formats.tables.cells import Row
from catalog.formats.tables.events import TimeIds
from catalog.formats.values import BadValueError, shown
from catalog.records import Event, Magnitude, Origin
from catalog.times import DAY_US, to_datetime

_COLUMNS = ("longitude", "latitude", "year", "month", "day", "magnitude", "depth", "hour", "minute", "second")
_ERRORS = ("horizontal error", "depth error", "magnitude error")
_LAYOUT = "LON LAT YEAR MONTH DAY MAG DEPTH HOUR MINUTE [SECOND]"
_FEWEST = 9
_YEAR_DIGITS = 12
_YEAR_TOLERANCE = 0.11  # a year with one decimal


def matches(head: Head) -> bool:
    return mostly(head.uncommented_rows, _is_like_row)


def read(path: Path, problems: Problems) -> Iterator[Event]:
    def survey() -> Iterator[list[str]]:
        return (fields for _, fields in uncommented_rows(path, Problems(problems.path)) if len(fields) >= _FEWEST)

    widths = Counter(map(len, survey()))
    width = max(widths, key=lambda width: (widths[width], width), default=_FEWEST)
    has_decimal_years = any(_has_fraction(fields[2]) for fields in survey())
    if problems.hints.century is None:
        _require_like_years(path, problems)
    unit = problems.hints.depth_unit or units.depth_unit((fields[6] for fields in survey()), "km", problems)
    names = _COLUMNS + _ERRORS if width == len(_COLUMNS + _ERRORS) else _COLUMNS
    time_ids = TimeIds()
    for line_number, fields in uncommented_rows(path, problems):
        try:
            if len(fields) < min(width, len(names)) or (width == _FEWEST and _has_tenth_number(fields)):
                raise BadValueError(
                    f"{shown(' '.join(fields))} has {len(fields)} values where {width} are expected; "
                    f"write {_LAYOUT}, with NaN for what is unknown"
                )
            row = Row(zip(names[:width], fields, strict=False))
            if len(fields) > len(row):
                problems.warn(line_number, f"values past column {len(row)} are not read", shown(fields[len(row)]))
            time_us = _time_us(row, has_decimal_years, line_number, problems)
            origin = Origin(
                time_us,
                *cells.position(row["latitude"], row["longitude"], line_number, problems),
                units.depth_km(row["depth"], unit, line_number, problems),
                sigma_horizontal_km=row.positive("horizontal error"),
                sigma_depth_km=row.positive("depth error"),
            )
            size = values.magnitude(row["magnitude"], line_number, problems)
            magnitudes = [] if size is None else [Magnitude(size, error=row.positive("magnitude error"))]
        except BadValueError as error:
            problems.bad(line_number, str(error))
        else:
            yield Event(time_ids.next(time_us), origins=[origin], magnitudes=magnitudes)


def write(events: Iterable[Event], stream: TextIO) -> list[str]:
    """Thirteen columns, the last three for errors. Returns the ids of the events left out for having no epicentre."""
    left_out = []
    for event in events:
        origin, magnitude = preferred.origin(event), preferred.magnitude(event)
        if origin is None or origin.latitude is None or origin.longitude is None:
            left_out.append(event.source_id)
            continue
        moment = to_datetime(origin.time_us)
        start_us, length_us = _year_span(moment.year)
        fraction = (origin.time_us - start_us) * 10**_YEAR_DIGITS // length_us  # rounded down, to stay in the year
        fields = (
            *(origin.longitude, origin.latitude, f"{moment.year}.{fraction:0{_YEAR_DIGITS}}", moment.month, moment.day),
            *(magnitude and magnitude.magnitude, origin.depth_km),
            *(moment.hour, moment.minute, f"{moment.second}.{moment.microsecond:06}"),
            *(origin.sigma_horizontal_km, origin.sigma_depth_km, magnitude and magnitude.error),
        )
        stream.write("\t".join("NaN" if field is None else str(field) for field in fields) + "\n")
    return left_out


def _require_like_years(path: Path, problems: Problems) -> None:
    firsts: dict[bool, tuple[int, int]] = {}  # by whether the year is written in full
    for line_number, fields in uncommented_rows(path, Problems(problems.path)):
        if len(fields) >= _FEWEST and values.is_whole(year := fields[2].partition(".")[0]) and len(year) <= 4:
            firsts.setdefault(len(year) > 2, (line_number, int(year)))
    if len(firsts) == 2:
        raise problems.error(firsts[False][0], dates.short_year_complaint(firsts[False][1]))


def _is_like_row(fields: list[str]) -> bool:
    if len(fields) < _FEWEST or not all(values.is_number(field) or field.lower() == "nan" for field in fields[:9]):
        return False
    with suppress(BadValueError):
        values.longitude(fields[0]), values.latitude(fields[1])
        year = values.number(fields[2], "year", 0, 2200)
        for field, highest in zip((*fields[3:5], *fields[7:9]), (12, 31, 24, 60), strict=True):
            if field.lower() != "nan":
                values.integer(field, "", 0, highest)
        return year >= 100 or (_has_fraction(fields[0]) and _has_fraction(fields[1]))
    return False


def _has_fraction(field: str) -> bool:
    with suppress(BadValueError):
        return not values.number(field, "").is_integer()
    return False


def _has_tenth_number(fields: list[str]) -> bool:
    return len(fields) > _FEWEST and values.is_number(fields[_FEWEST])


def _year_span(year: int) -> tuple[int, int]:
    start_us = values.calendar_time_us(year, 1, 1, 0, 0, 0)
    return start_us, values.calendar_time_us(year, 12, 31, 0, 0, 0) + DAY_US - start_us


def _time_us(row: Row, has_decimal_years: bool, line_number: int, problems: Problems) -> int:
    """A decimal year is often rounded, so it gives the time only where there is no month."""
    fraction, whole = math.modf(values.number(row["year"], "year", 0, 9999))
    is_in_full = len(row["year"].partition(".")[0]) > 2
    year = int(whole) if is_in_full else dates.full_year(int(whole), line_number, problems)
    start_us, length_us = _year_span(year)
    if fraction and not row.number("month"):
        problems.warn(line_number, "with no month, the time is read from the decimal year", row["year"])
        return start_us + round(fraction * length_us)
    month, day = values.integer(row["month"], "month", 1, 12), values.integer(row["day"], "day", 1, 31)
    if has_decimal_years and not fraction and month == 12:
        problems.warn(line_number, "a whole year in December, among decimal ones, is read as rounded up", row["year"])
        year -= 1
    if any(part in row and not row.text(part) for part in ("hour", "minute", "second")):
        problems.warn(line_number, "an unknown hour, minute or second is read as 0")
    hour, minute = (values.integer(row.text(part) or "0", part, 0, 59) for part in ("hour", "minute"))
    time_us = values.calendar_time_us(year, month, day, hour, minute, row.number("second", 0, 61) or 0)
    if fraction and abs((time_us - start_us) / length_us - fraction) > _YEAR_TOLERANCE:
        raise BadValueError(f"year {shown(row['year'])} does not agree with month {month}, day {day}; correct it")
    return time_us
