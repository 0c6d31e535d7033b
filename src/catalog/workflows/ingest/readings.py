"""Picks, amplitudes, durations and first motions: which are stored already, and which look wrong."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from operator import attrgetter
from typing import Any, TypeVar

from catalog import times
from catalog.formats import preferred
from catalog.records import Event

T = TypeVar("T")

KEYS: dict[str, Callable[[Any], Hashable]] = {
    "picks": attrgetter("stream", "phase_label", "time_us", "error_s", "weight_code", "source_weight", "polarity"),
    "amplitudes": attrgetter("stream", "amplitude", "unit", "amplitude_type", "period_s", "time_us"),
    "durations": attrgetter("stream", "duration_s"),
    "first_motions": attrgetter("stream", "polarity", "azimuth_deg", "takeoff_deg", "weight_code", "was_reversed"),
}
_EARLIEST_US = -5 * times.MICROSECONDS
_LATEST_US = 3600 * times.MICROSECONDS


def find(kind: str, given: Sequence[T], held: Sequence[T]) -> list[int | None]:
    """For each given reading, its position among those held, or None. One that is given twice must be held twice."""
    if not held:
        return [None] * len(given)
    positions, key = defaultdict(list), KEYS[kind]
    for position in reversed(range(len(held))):
        positions[key(held[position])].append(position)
    return [found.pop() if (found := positions.get(key(reading))) else None for reading in given]


def oddities(event: Event) -> Iterator[tuple[str, str]]:
    """What is wrong with an event's picks, and at which station."""
    first_p_us = {p.stream[:2]: p.time_us for p in reversed(event.picks) if p.phase == "P"}
    origin = preferred.origin(event)
    for pick in event.picks:
        if pick.phase == "S" and pick.time_us < first_p_us.get(pick.stream[:2], pick.time_us):
            yield "S before P", pick.stream.station
        if origin and pick.phase and not _EARLIEST_US <= pick.time_us - origin.time_us <= _LATEST_US:
            yield "a time long before the origin, or over an hour after it,", pick.stream.station
