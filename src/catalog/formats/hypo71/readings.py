"""Remarks to picks, and what completes an event, for HYPO71 and its descendants."""

from typing import Literal

from catalog.formats import fixed, phases, preferred, values
from catalog.formats.hypo71 import fields
from catalog.formats.hypo71.cards import Card
from catalog.formats.hypo71.fields import Span
from catalog.formats.problems import Problems
from catalog.formats.values import BadValueError, shown
from catalog.records import Event, Magnitude, Pick, Stream, Wave

FIRST_UNUSED_CODE = 4
WAVES: tuple[Wave, Wave] = ("P", "S")

ONSETS: dict[str, Literal["impulsive", "emergent"]] = {"I": "impulsive", "E": "emergent"}
_NO_TIME_S = (0.0, 99.99)
_LONGEST_EVENT_US = 10 * fields.MINUTE_US


def station_code(field: str, line_number: int, problems: Problems) -> str:
    """Hypoellipse ignores letter case, so that its station lists and its phase cards often differ in it."""
    code = values.code(field.strip(), "station")
    if code != code.upper():
        problems.warn(line_number, "station names are read in upper case", code)
    return code.upper()


def location_code(field: str) -> str:
    return "" if field == "--" else field


def pick(stream: Stream, wave: Wave, remark: str, minute_us: int, seconds_s: float | None) -> Pick | None:
    """`remark` is four columns: onset, wave, first motion and weight code. None if the time only fills its field."""
    if seconds_s is None:
        return None
    remark = remark.upper().ljust(4)
    if remark[3] not in " 0123456789":
        raise BadValueError(f"{wave} weight code {shown(remark[3])} is not a digit; correct it, or align the card")
    code, name = int(remark[3].strip() or 0), remark[:2].strip()
    # A writer that counts an event's times from an earlier minute adds that minute to its empty fields too.
    if (seconds_s % 60 == 0 and not name) or (seconds_s in _NO_TIME_S and code >= FIRST_UNUSED_CODE):
        return None
    named_wave, branch = phases.classify(name)
    if named_wave and named_wave != wave:
        raise BadValueError(f"remark {shown(name)} stands in the columns of the {wave} time; move the reading")
    return Pick(
        stream,
        fields.after(minute_us, seconds_s),
        wave + (branch or ""),
        wave,
        branch,
        weight_code=code,
        onset=ONSETS.get(remark[0]),
        polarity=phases.POLARITIES.get(remark[2]),
    )


def add_pick(event: Event, found: Pick, card: Card, problems: Problems) -> int:
    """The position of the pick in its event."""
    if event.picks and abs(found.time_us - event.picks[0].time_us) > _LONGEST_EVENT_US:
        problems.warn(
            card.number,
            "pick more than 10 minutes from the first of its event, kept; check its date and the card that ends the "
            "event above it",
            found.stream.station,
        )
    event.picks.append(found)
    return len(event.picks) - 1


def ranked(best: Magnitude | None, others: list[Magnitude]) -> list[Magnitude]:
    """The magnitudes of a summary card, whose preferred one repeats another, perhaps with one more decimal."""
    if best:
        others = [
            other
            for other in others
            if other.magnitude_type != best.magnitude_type or abs(other.magnitude - best.magnitude) > 0.051
        ]
    found = [best, *others] if best else others
    for position, magnitude in enumerate(found):
        magnitude.is_preferred = position == 0
    return found


def completed(event: Event, card: Card, problems: Problems) -> list[Event]:
    """The event with an id, or nothing if no time is known for it."""
    origin = preferred.origin(event)

    times_us = [origin.time_us] if origin else [found.time_us for found in event.picks]
    if not times_us:
        problems.warn(card.number, "event with neither a solution nor a pick, left out", shown(card.line))
        return []
    event.source_id = event.source_id or values.time_id(min(times_us))
    return [event]


def event_id(field: str) -> str:
    """Empty where the card has none, which the locators also write as 0."""
    found = values.event_id(field) if field else ""
    return "" if found == "0" else found


def ray(line: str, distance: Span, azimuth: Span, takeoff: Span) -> tuple[float | None, float | None, float | None]:
    """Distance in km, azimuth and take-off angle. Cards that no locator has seen have blanks or zeros there."""
    found = (
        fields.figure(line, distance, "distance", 1),
        fields.figure(line, azimuth, "azimuth", high=360),
        fields.figure(line, takeoff, "take-off angle", high=180),
    )
    return found if any(found) else (None, None, None)


def fit(line: str, residual: Span, weight: Span | None) -> tuple[float | None, float | None]:
    """The residual in s and the weight that was used. A residual that fills its field with nines overflowed it."""
    overflowed = fixed.cut(line, *residual) in ("9999", "-999", "99999", "-9999")
    return (
        None if overflowed else fields.figure(line, residual, "residual", 2, -1e6),
        fields.figure(line, weight, "weight", 2) if weight else None,
    )
