"""The input of HASH's first driver: an old Hypoinverse archive whose readings have rays and no times."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from catalog.formats import fixed, values
from catalog.formats.hypo71 import cards, fields
from catalog.formats.hypo71.cards import Card, Reading
from catalog.formats.hypo71.readings import ONSETS, station_code
from catalog.formats.hypoinverse import header
from catalog.formats.problems import Problems
from catalog.formats.rows import Head
from catalog.formats.values import BadValueError, shown
from catalog.records import Event, FirstMotion, Magnitude, Origin, Stream

_POLARITIES: dict[str, Literal[1, -1]] = {"U": 1, "C": 1, "+": 1, "D": -1, "-": -1}
_NORTH, _EAST = fields.Angle((15, 16), (18, 21), 17), fields.Angle((22, 24), (26, 29), 25)
_is_reading = re.compile(r"\S.{3}[IE ][P ].[\d ] {16}.{34}[ \d.]{6}\d.{12}\d", re.IGNORECASE).match


def matches(head: Head) -> bool:
    found = [line for line in cards.of_head(head, _is_line) if not cards.is_end(line)]
    return cards.mostly([line for line in found if not _is_header(line)], _is_reading)


def read(path: Path, problems: Problems) -> Iterator[Event]:
    problems.note("holds polarities as they were read; give any list of reversed stations to `mechanism --reversals`")
    for first, *readings in _groups(cards.read(path, problems, _is_line)):
        if _is_reading(first.line):
            problems.bad(first.number, "polarities have no event line above them; add it")
            continue
        with Reading(first, problems):
            event = _event(first, problems)
            for card in readings:
                with Reading(card, problems):
                    event.first_motions += _first_motion(card, problems)
            yield event


def _groups(found: Iterator[Card]) -> Iterator[list[Card]]:
    """An event's lines. One with no station ends them."""
    group: list[Card] = []
    for card in found:
        is_end = cards.is_end(card.line) and not _is_reading("X" + card.line[1:])
        if group and (is_end or _is_header(card.line)):
            yield group
            group = []
        if not is_end:
            group.append(card)
    if group:
        yield group


def _is_header(line: str) -> bool:
    """HASH's own example leaves the hour after midnight blank."""
    return cards.is_header(line) or bool(header.TWO_DIGIT.fits(line))


def _is_line(line: str) -> bool:
    return bool(_is_reading(line) or header.TWO_DIGIT.fits(line))


def _event(card: Card, problems: Problems) -> Event:
    line = fields.aligned(card)
    time_us = fields.after(fields.packed_minute_us(card, (1, 2), problems), fields.seconds(line, (11, 14)) or 0)
    origin = Origin(
        time_us,
        fields.latitude(line, _NORTH),
        fields.longitude(line, _EAST),
        fields.depth_km(line, (30, 34)),
        sigma_horizontal_km=fields.figure(line, (81, 84), "horizontal error", 2) or None,
        sigma_depth_km=fields.figure(line, (85, 88), "depth error", 2) or None,
    )
    magnitude = fields.bounded(line, (35, 36), "magnitude", 1, -1, 9.9)
    given_id = fixed.cut(line, 123, 138)
    return Event(
        values.event_id(given_id) if given_id else values.time_id(time_us),
        origins=[origin],
        magnitudes=[Magnitude(magnitude)] if magnitude else [],
    )


def _first_motion(card: Card, problems: Problems) -> list[FirstMotion]:
    line = fields.aligned(card)
    station, sign = station_code(fixed.cut(line, 1, 4), card.number, problems), fields.letter(line, 7)
    azimuth_deg = fields.required(line, (76, 78), "azimuth", 0, -360, 360) % 360
    takeoff_deg = fields.required(line, (63, 65), "take-off angle", 0, 0, 180)
    if sign in ("", ".", "?"):
        problems.warn(card.number, "line holds no polarity", station)
        return []
    if sign not in _POLARITIES:
        raise BadValueError(f"polarity in column 7 {shown(sign)} is not U or D; correct it, or align the card")
    motion = FirstMotion(
        Stream("", station),
        _POLARITIES[sign],
        azimuth_deg,
        takeoff_deg,
        fields.figure(line, (59, 62), "distance", 1),
        fixed.whole(line, 8, 8, "quality") or 0,
        ONSETS.get(fields.letter(line, 5)),
    )
    return [motion]
