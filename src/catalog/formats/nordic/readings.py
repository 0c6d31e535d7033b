"""Lines of type 4, in both layouts: picks, amplitudes and coda durations."""

import re
from typing import NamedTuple

from catalog.formats import phases, values
from catalog.formats.ims import iaspei
from catalog.formats.nordic.card import Card
from catalog.formats.nordic.origins import Header
from catalog.formats.nordic.vocabulary import HOUR_US, ONSETS
from catalog.formats.values import BadValueError, shown
from catalog.records import Amplitude, Arrival, Duration, Event, Pick, Stream
from catalog.times import DAY_US, MICROSECONDS

_HOUR_AND_MINUTE = re.compile(r"[ \d]{3}\d", re.ASCII)
_DIGITS = "0123456789"
_DIFFERENCE_WEIGHT = 9
_BACK_AZIMUTH = "back-azimuths and apparent velocities are not read"


class Legend(NamedTuple):
    """What the type 7 line says of the lines below it."""

    is_nordic2: bool = False
    has_signal_to_noise: bool = False  # in the columns of the angle of incidence

    @classmethod
    def of(cls, card: Card) -> "Legend":
        return cls(card.text(7, 9).upper() == "COM", "SNR" in card.text(55, 64).upper())


class _Reading(NamedTuple):
    """What the two layouts have in common."""

    stream: Stream
    time_us: int | None
    label: str
    onset: str
    weight: str
    automatic: str
    polarity: str = " "
    amplitude: float | None = None
    period_s: float | None = None
    duration_s: float | None = None
    angle: float | None = None
    agency: str | None = None
    author: str | None = None


def add(card: Card, legend: Legend, main: Header, event: Event) -> None:
    """Add all that a line holds to its event, or nothing if the line is unreadable."""
    card.require_alignment()
    reading = _nordic2(card, main) if _is_nordic2(card, legend) else _nordic(card, main)
    if reading is None:
        return
    label, time_us = reading.label, reading.time_us
    distance_km = card.real(71, 75, "distance", 0, 40_100)
    has_no_phase = not label and reading.onset == " "
    is_amplitude_only = reading.amplitude is not None and (has_no_phase or iaspei.is_amplitude(label))
    is_duration_only = reading.duration_s is not None and (has_no_phase or label.upper() == "END")
    if not is_amplitude_only and not is_duration_only:
        if time_us is None:
            card.warn("a phase with no time is not read", f"{reading.stream.station} {label}")
        else:
            pick = _pick(card, reading, time_us)
            takeoff_deg = None if legend.has_signal_to_noise else reading.angle
            if arrival := _arrival(card, len(event.picks), distance_km, takeoff_deg):
                main.origin.arrivals.append(arrival)
            event.picks.append(pick)
    if reading.amplitude is not None:
        if reading.amplitude <= 0:
            card.warn("an amplitude is not above zero, so it is kept but can give no magnitude", reading.stream.station)
        event.amplitudes.append(
            Amplitude(
                reading.stream,
                reading.amplitude,
                iaspei.unit(label),
                label or None,
                reading.period_s,
                time_us,
                reading.author,
                convention="zero-to-peak",
                wood_anderson_gain=1.0 if label.upper() in ("IAML", "AML") else None,
                signal_to_noise=reading.angle if legend.has_signal_to_noise else None,
                distance_km=distance_km,
            )
        )
    if reading.duration_s is not None:
        event.durations.append(Duration(reading.stream, reading.duration_s, time_us, reading.author))


def _is_nordic2(card: Card, legend: Legend) -> bool:
    """The place of the time tells, for converted files may keep the old legend or have none."""
    if _HOUR_AND_MINUTE.match(card.line, 18):
        return False
    return legend.is_nordic2 or (card.line[33] == "." and _HOUR_AND_MINUTE.match(card.line, 26) is not None)


def _nordic(card: Card, main: Header) -> _Reading:
    # A phase of more than four letters fills the columns of the flags, and moves the weight to column 9.
    ninth, fifteenth = card.line[8], card.line[14]
    is_long = fifteenth != " " and (fifteenth not in _DIGITS or ninth in _DIGITS)
    weight = ninth if ninth in _DIGITS else " " if is_long else fifteenth
    time_us = _time_us(card, main, 19, 29)
    if card.text(47, 56):
        card.warn(_BACK_AZIMUTH)
    return _Reading(
        Stream("", _station(card), "", card.text(7, 8 if ninth in _DIGITS else 9).replace(" ", "")),
        time_us,
        card.text(11, 18 if is_long else 14),
        card.letter(10),
        weight,
        " " if is_long else card.letter(16),
        " " if is_long else card.letter(17),
        card.decimal(34, 40, "amplitude"),
        card.positive(41, 45, "period"),
        card.positive(30, 33, "coda duration"),
        card.real(57, 60, "angle of incidence"),
    )


def _nordic2(card: Card, main: Header) -> _Reading | None:
    label = card.text(17, 24)
    reading = _Reading(
        Stream(card.text(11, 12), _station(card), card.text(13, 14).strip("-"), card.text(7, 9).replace(" ", "")),
        _time_us(card, main, 27, 37),
        label,
        card.letter(16),
        card.line[24],
        card.letter(26),
        angle=card.real(59, 63, "angle of incidence"),
        agency=card.text(52, 54) or None,
        author=card.text(56, 58) or None,
    )
    if label.upper().startswith("BAZ"):
        card.warn(_BACK_AZIMUTH)
        return None
    if label.upper() == "END":
        return reading._replace(duration_s=card.positive(38, 44, "coda duration"))
    if len(parameter := card.text(38, 44)) <= 1 and not parameter.isdigit():
        return reading._replace(polarity=parameter.upper())
    return reading._replace(amplitude=card.decimal(38, 44, "amplitude"), period_s=card.positive(45, 50, "period"))


def _station(card: Card) -> str:
    station = values.code(card.text(2, 6), "station")
    if " " in station or not card.text(7, 79):
        raise BadValueError(
            f"{shown(card.line.strip())} is not a phase line; put its type in column 80, 3 if a comment"
        )
    return station


def _time_us(card: Card, main: Header, first: int, last: int) -> int | None:
    """Hours count from the midnight before the main line's time, and zeros may be written as blanks."""
    if not card.text(first, last):
        return None
    hour = card.whole(first, first + 1, "hour", 0, 48) or 0
    minute = card.whole(first + 2, first + 3, "minute", 0, 60) or 0
    field = card.text(first + 4, last)
    seconds = values.number(field, "seconds", 0, 1000) if field else 0.0
    time_us = main.midnight_us + (hour * 60 + minute) * 60 * MICROSECONDS + round(seconds * MICROSECONDS)
    if time_us < main.origin.time_us - DAY_US // 2:
        time_us += DAY_US
    elif main.is_located and hour == 23 and time_us > main.origin.time_us + DAY_US - HOUR_US:
        card.warn("a reading at 23 h under an origin just after midnight is put on the day before")
        time_us -= DAY_US
    if main.is_located and abs(time_us - main.origin.time_us) > values.MAX_TRAVEL_TIME_S * MICROSECONDS:
        card.warn("a reading is hours from its origin time, kept", card.text(first, last))
    return values.checked_time_us(time_us)


def _pick(card: Card, reading: _Reading, time_us: int) -> Pick:
    weight_code = None if reading.weight == " " else values.integer(reading.weight, "weight code", 0, 9)
    if weight_code == _DIFFERENCE_WEIGHT:
        card.warn("weight code 9 marks a station whose clock is wrong, of which only differences of times hold")
    return Pick(
        reading.stream,
        time_us,
        reading.label or None,
        *phases.classify(reading.label),
        weight_code=weight_code,
        onset=ONSETS.get(reading.onset),
        polarity=phases.POLARITIES.get(reading.polarity),
        mode="automatic" if reading.automatic == "A" else None,
        author=reading.author,
        agency=reading.agency,
    )


def _arrival(card: Card, pick: int, distance_km: float | None, takeoff_deg: float | None) -> Arrival | None:
    tenths = card.real(69, 70, "weight in the location")
    arrival = Arrival(
        pick,
        card.real(64, 68, "residual"),
        None if tenths is None or tenths < 0 else tenths / 10,
        distance_km,
        card.real(76, 79, "azimuth", -360, 360),
        takeoff_deg,
    )
    return None if arrival == Arrival(pick) else arrival
