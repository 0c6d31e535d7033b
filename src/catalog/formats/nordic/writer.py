"""Events to a Nordic or Nordic2 file."""

import re
from collections.abc import Iterable, Iterator
from typing import TextIO

from catalog.errors import InputError
from catalog.formats import preferred
from catalog.formats.nordic import vocabulary
from catalog.formats.nordic.line import Line, milliseconds
from catalog.formats.nordic.reading_lines import reading_lines
from catalog.formats.nordic.vocabulary import ID_COMMENT, LINE_COLUMNS, LOCALITY_COMMENT
from catalog.formats.values import BadValueError, shown
from catalog.records import Event, Magnitude, Origin
from catalog.times import DAY_US, to_datetime

MAX_ID_CHARACTERS = LINE_COLUMNS - 3 - len(ID_COMMENT)

_SEISAN_ID = re.compile(r"[12]\d{13}", re.ASCII)
_EVENT_LETTERS = {name: letter for letter, name in reversed(vocabulary.EVENT_TYPES.items())}
_MAGNITUDE_LETTERS = {name: letter for letter, name in reversed(vocabulary.MAGNITUDE_TYPES.items())}
_MAGNITUDE_FAMILIES = {"ML": "L", "MW": "W", "MD": "C", "MC": "C", "MBLG": "G", "MB_LG": "G", "MB": "b", "MS": "s"}


def write(events: Iterable[Event], stream: TextIO, nordic2: bool = False) -> list[str]:
    """Returns the ids of the events that were left out, for having neither an origin nor a pick to date them."""
    left_out = []
    for event in events:
        main = preferred.origin(event)
        if main is None and event.picks:
            times_us = [pick.time_us for pick in event.picks] + [found.time_us for found in event.amplitudes]
            main = Origin(min(time_us for time_us in times_us if time_us is not None), None, None, None)
        if main is None:
            left_out.append(event.source_id)
            continue
        try:
            stream.write("".join(f"{line}\n" for line in _lines(event, main, nordic2)))
        except BadValueError as error:
            raise InputError(f"Event {event.source_id} cannot be written as Nordic: {error}.") from None
    return left_out


def _lines(event: Event, main: Origin, nordic2: bool) -> Iterator[Line]:
    magnitudes = sorted(event.magnitudes, key=lambda magnitude: not magnitude.is_preferred)
    yield _with_magnitudes(_hypocentre(event, main), magnitudes[:3])
    if main.is_located:
        yield from _errors(main)
        yield _high_accuracy(main)
    for first in range(3, len(magnitudes), 3):
        yield _with_magnitudes(_header(event, main), magnitudes[first : first + 3])
    for origin in event.origins:
        if origin is not main and origin.is_located:
            yield _hypocentre(event, origin)
            yield _high_accuracy(origin)
    if event.description:
        locality = f"{LOCALITY_COMMENT} {' '.join(event.description.split())}"
        yield from _comments(locality.encode("ascii", "replace").decode())
    seisan_id = event.source_id
    if not _SEISAN_ID.fullmatch(seisan_id):
        # SEISAN names its files by the ID, which must therefore be a time.
        moment = to_datetime(main.time_us)
        seisan_id = f"{moment.year:04}{moment:%m%d%H%M%S}"
        yield Line("3").text(2, 10, ID_COMMENT).text(12, 79, event.source_id, "the id")
    yield Line("I").text(2, 57, "ACTION:NEW                OP:     STATUS:").text(58, 74, f"ID:{seisan_id}")
    yield from reading_lines(event, main, milliseconds(main.time_us) // DAY_US * DAY_US, nordic2)
    yield Line()


def _comments(words: str) -> Iterator[Line]:
    width = LINE_COLUMNS - 2
    for start in range(0, len(words), width):
        yield Line("3").text(2, 79, words[start : start + width])


def _dated(kind: str, origin: Origin, decimals: int) -> Line:
    moment = to_datetime(milliseconds(origin.time_us))
    seconds = moment.second + moment.microsecond / 1e6
    date = f"{moment.year:04} {moment.month:2}{moment.day:2} {moment:%H%M} {seconds:{decimals + 3}.{decimals}f}"
    return Line(kind).text(2, 19 + decimals, date)


def _header(event: Event, origin: Origin) -> Line:
    kind = event.event_type or ""
    letter = _EVENT_LETTERS.get(kind, "E" if "explosion" in kind or "blast" in kind else " ")
    return _dated("1", origin, 1).text(22, 23, "L" + letter).optional(46, 48, origin.agency)


def _hypocentre(event: Event, origin: Origin) -> Line:
    line = _header(event, origin)
    if not origin.is_located:
        return line
    return (
        line.real(24, 30, origin.latitude, 3, "latitude")
        .real(31, 38, origin.longitude, 3, "longitude")
        .real(39, 43, origin.depth_km, 1, "depth")
        .text(44, 44, "F" if origin.depth_status == "fixed" else "")
        .whole(49, 51, origin.station_count, "number of stations")
        .real(52, 55, origin.rms_s, 2, "RMS")
    )


def _high_accuracy(origin: Origin) -> Line:
    return (
        _dated("H", origin, 3)
        .real(24, 32, origin.latitude, 5, "latitude")
        .real(34, 43, origin.longitude, 5, "longitude")
        .real(45, 52, origin.depth_km, 3, "depth")
        .real(54, 59, origin.rms_s, 3, "RMS")
        .optional(61, 63, origin.agency)
    )


def _errors(origin: Origin) -> Iterator[Line]:
    east, other = vocabulary.error_scales(origin)
    errors = (
        (15, 20, origin.sigma_time_s, other),
        (25, 30, origin.sigma_north_km or origin.sigma_horizontal_km, other),
        (33, 38, origin.sigma_east_km or origin.sigma_horizontal_km, east),
        (39, 43, origin.sigma_depth_km, other),
    )
    if origin.gap_deg is None and not any(error for _, _, error, _ in errors):
        return
    line = Line("E").text(2, 5, "GAP=").whole(6, 8, origin.gap_deg, "gap")
    for first, last, error, scale in errors:
        line.real(first, last, error and min(error * scale, vocabulary.ERROR_OUT_OF_RANGE), 3, "error")
    for first, covariance, scale in (
        (44, origin.cov_east_north_km2, east * other),
        (56, origin.cov_east_depth_km2, east * other),
        (68, origin.cov_north_depth_km2, other**2),
    ):
        if covariance is not None:
            line.text(first, first + 11, f"{covariance * scale:12.4E}", "covariance")
    yield line


def _with_magnitudes(line: Line, magnitudes: list[Magnitude]) -> Line:
    for first, magnitude in zip((56, 64, 72), magnitudes, strict=False):
        kind = magnitude.magnitude_type or ""
        family = next((letter for start, letter in _MAGNITUDE_FAMILIES.items() if kind.upper().startswith(start)), "X")
        value = magnitude.magnitude
        line.real(first, first + 3, value, 1 if round(value, 1) == value else 2, f"magnitude {shown(kind)}")
        line.text(first + 4, first + 4, _MAGNITUDE_LETTERS.get(kind, family))
        line.optional(first + 5, first + 7, magnitude.agency)
    return line
