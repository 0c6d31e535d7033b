"""The components of a sensor on which a wave is measured."""

from typing import NamedTuple

from catalog.records import Stream
from catalog.workflows.waveforms.sensors import Component, Sensor

_SHORT_PERIOD, _BROAD_BAND = "GDES", "FCHBML"  # SEED's band codes; within each, the same seismometer at other rates
_LEAST_ANGLE_DEG = 30  # between two horizontals, for them to be turned


class Source(NamedTuple):
    stream: Stream  # under which times are stored: a last letter H is both horizontals, and T the transverse
    components: tuple[Component | None, ...]  # one for P and two for S, each in its own place in a row
    rate_hz: float
    frame: str  # "Z", "T", "NE", or for horizontals that cannot be turned to north and east, what is known of them

    @property
    def azimuths_deg(self) -> tuple[float, float] | None:
        """Of the two horizontals, if they can be turned."""
        return _turnable(self.components)

    @property
    def instrument(self) -> tuple[str, str]:
        """Two windows are compared only if this is the same: another seismometer shifts the phase."""
        code = self.stream.channel[:-1].upper()
        band = next((kind for kind in (_SHORT_PERIOD, _BROAD_BAND) if len(code) == 2 and code[0] in kind), None)
        return band + code[1] if band else code, self.frame


def choose(sensors: list[Sensor], wave: int, s_component: str) -> Source | None:
    """P is measured on the vertical. So is S where no sensor has horizontals, unless SH is asked for."""
    level = next((sensor.horizontals for sensor in sensors if sensor.horizontals), None)
    if wave and level:
        first = level[0].stream
        is_second = len(level) == 1 and first.channel[-1].upper() in "E2TY"
        pair = (None, level[0]) if is_second else (*level, None)[:2]
        is_compass = all(c is None or c.azimuth_deg == nominal for c, nominal in zip(pair, (0, 90), strict=True))
        frame = "NE" if is_compass or _turnable(pair) else str([c and c.azimuth_deg for c in level if c.azimuth_deg])
        letter, frame = ("T", "T") if s_component == "sh" else ("H", frame)
        return Source(first._replace(channel=first.channel[:-1] + letter), pair, _nominal_hz(level), frame)
    vertical = next((sensor.vertical for sensor in sensors if sensor.vertical), None)
    if vertical is None or (wave and s_component == "sh"):
        return None
    return Source(vertical.stream, (vertical, None)[: wave + 1], _nominal_hz((vertical,)), "Z")


def _nominal_hz(components: tuple[Component, ...]) -> float:
    """Recorders that state their measured rate differ in the sixth digit from file to file."""
    return float(f"{min(c.sample_rate_hz for c in components):.4g}")


def _turnable(pair: tuple[Component | None, ...]) -> tuple[float, float] | None:
    known = [c.azimuth_deg for c in pair if c and c.azimuth_deg is not None]
    if len(known) == 2 and _LEAST_ANGLE_DEG <= (known[0] - known[1]) % 180 <= 180 - _LEAST_ANGLE_DEG:
        return known[0], known[1]
    return None
