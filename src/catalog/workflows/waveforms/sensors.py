"""Channels, grouped into the sensors that they are components of."""

from collections.abc import Iterable
from typing import NamedTuple

from catalog.records import Stream

_LEVEL_DEG = 5.0  # a component this near to level or plumb counts as such
_NOMINAL = {"N": (0.0, 0.0), "E": (90.0, 0.0), "Z": (0.0, -90.0)}
_GROUND_MOTION = "HPXY LNG"  # SEED's instrument codes; SEISAN leaves a blank
_STRONG_MOTION = "LNG"


class Component(NamedTuple):
    stream: Stream
    sample_rate_hz: float
    azimuth_deg: float | None  # clockwise from north; None if neither metadata nor the channel's name tell
    dip_deg: float | None  # down from horizontal, so that up is -90


class Sensor(NamedTuple):
    vertical: Component | None
    horizontals: tuple[Component, ...]  # none, one or two: N before E, 1 before 2

    @property
    def components(self) -> tuple[Component, ...]:
        return (self.vertical, *self.horizontals) if self.vertical else self.horizontals

    @property
    def sample_rate_hz(self) -> float:
        return self.components[0].sample_rate_hz


def component(stream: Stream, sample_rate_hz: float, azimuth_deg: float | None, dip_deg: float | None) -> Component:
    """The letters N, E and Z stand in for angles that are not given."""
    nominal = _NOMINAL.get(stream.channel[-1:].upper(), (None, None))
    if dip_deg == 0 and nominal[1] == -90:  # a placeholder in many inventories
        dip_deg = None
    if azimuth_deg == 0 and nominal[0] == 90:
        azimuth_deg = None
    azimuth_deg = nominal[0] if azimuth_deg is None else azimuth_deg
    return Component(stream, sample_rate_hz, azimuth_deg, nominal[1] if dip_deg is None else dip_deg)


def grouped(components: Iterable[Component], wanted: Stream) -> list[Sensor]:
    """The best first: at the wanted location, with the wanted channel, a seismometer, complete, sampled fastest."""
    groups: dict[tuple[str, ...], list[Component]] = {}
    for found in sorted(components, key=lambda c: (c.stream.channel[-1:] != "N", c.stream)):
        code = found.stream.channel
        if len(code) != 3 or code[1].upper() in _GROUND_MOTION:
            groups.setdefault((*found.stream[:3], code[:-1]), []).append(found)
    sensors = [sensor for group in groups.values() for sensor in _split(group)]
    return sorted(sensors, key=lambda sensor: _rank(sensor, wanted))


def _split(group: list[Component]) -> list[Sensor]:
    """One recorder may hold Z, N and E beside 1, 2 and 3."""
    verticals = sorted((c for c in group if _is_vertical(c)), key=lambda c: c.stream.channel[-1:].upper() != "Z")
    level = [c for c in group if not _is_vertical(c)]
    sensors = []
    for letters in ("NE", "123", "RT", "XY"):
        pair = tuple(c for c in level if c.stream.channel[-1].upper() in letters and abs(c.dip_deg or 0) <= _LEVEL_DEG)
        if pair:
            own = [c for c in verticals if letters == "123" and c.stream.channel[-1:].isdigit()]
            sensors.append(Sensor(next(iter(own + verticals), None), pair[:2]))
    return sensors + [Sensor(c, ()) for c in verticals if all(c != sensor.vertical for sensor in sensors)]


def _is_vertical(found: Component) -> bool:
    if found.dip_deg is not None and found.stream.channel:
        return abs(found.dip_deg) >= 90 - _LEVEL_DEG
    return found.stream.channel[-1:].upper() in ("", "3", "V")


def _rank(sensor: Sensor, wanted: Stream) -> tuple[object, ...]:
    first, code = sensor.components[0].stream, wanted.channel.upper()
    codes = [c.stream.channel.upper() for c in sensor.components]
    # Nordic picks keep the first and last letter of three; others keep the first two.
    is_named = any(code in (own, own[:1] + own[-1:]) for own in codes)
    return (
        bool(wanted.location) and first.location != wanted.location,
        bool(code) and not is_named,
        bool(code) and codes[0][:2] != code[:2],
        len(codes[0]) == 3 and codes[0][1] in _STRONG_MOTION,
        -len(codes),
        -sensor.sample_rate_hz,
        any(c.azimuth_deg is None for c in sensor.horizontals),
        first,
    )
