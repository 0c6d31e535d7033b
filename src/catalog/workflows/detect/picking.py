"""The onsets of every station in a period. One sensor's samples are in memory at a time."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from catalog import times
from catalog.records import Stream
from catalog.science.detection.readings import BACKGROUND_S
from catalog.science.detection.settings import Settings
from catalog.workflows.sites import label
from catalog.workflows.waveforms.index import Segment, Sensor, UnavailableError, WaveformIndex

_SLACK_US = 1_000_000  # by which the data of two sensors may differ in extent and count as the same


class Reading(NamedTuple):
    """An onset, or a pick that came with no event. Readings of one station that share `arrival` exclude each other."""

    time_us: int
    stream: Stream
    wave: int
    arrival: int
    probability: float = 1.0
    error_s: float | None = None
    signal_to_noise: float | None = None
    amplitude: float | None = None
    polarity: int | None = None  # 1 is up
    watched_s: float = 2 * BACKGROUND_S
    pick_id: int | None = None


@dataclass
class Picked:
    readings: list[Reading] = field(default_factory=list)
    slow: set[str] = field(default_factory=set)  # stations sampled too slowly for the pass band
    failures: set[str] = field(default_factory=set)


def pick(index: WaveformIndex, start_us: int, end_us: int, settings: Settings) -> Picked:
    picked, arrivals = Picked(), Counter[Stream]()
    seen: set[Sensor] = set()
    for station in sorted({Stream(*stream[:2]) for stream in index.streams}, reverse=True):
        covered: list[tuple[int, int]] = []
        for sensor in index.sensors(station, start_us, end_us):
            if sensor not in seen:
                seen.add(sensor)
                # The best sensor is read, and the next only for the times that it lacks.
                spans = [span for component in sensor.components for span in index.spans(component.stream)]
                if not all(_holds(covered, max(first, start_us), min(last, end_us)) for first, last in spans):
                    readings = _of_sensor(index, sensor, (start_us, end_us), settings, covered, picked)
                    picked.readings += [r._replace(arrival=r.arrival + arrivals[station]) for r in readings]
                    arrivals[station] += max((r.arrival + 1 for r in readings), default=0)
    return picked


def _of_sensor(
    index: WaveformIndex,
    sensor: Sensor,
    period_us: tuple[int, int],
    settings: Settings,
    covered: list[tuple[int, int]],
    picked: Picked,
) -> list[Reading]:
    """Adds to `covered` the times that were read."""
    from catalog.science.detection.onsets import find_onsets, pass_band  # numba is slow to import

    components: list[list[Segment]] = []
    for component in sensor.components:
        try:
            components.append(index.read(component.stream, *period_us))
        except UnavailableError as error:
            picked.failures.add(str(error))
            components.append([])
    up = -1 if sensor.vertical and (sensor.vertical.dip_deg or 0) > 0 else 1
    readings: list[Reading] = []
    for rate_hz in sorted({_rate_hz(segment) for segments in components for segment in segments}, reverse=True):
        if pass_band(rate_hz, settings) is None:
            picked.slow.update([] if covered else [label(sensor.components[0].stream)])
            continue
        own = [[segment for segment in segments if _rate_hz(segment) == rate_hz] for segments in components]
        vertical, horizontals = (own[0], own[1:]) if sensor.vertical else (None, own)
        first = readings[-1].arrival + 1 if readings else 0
        spans_us = [np.array([(s.start_us, s.end_us) for s in segments]) for segments in own]
        for o in find_onsets(vertical, horizontals, rate_hz, settings):
            if not _holds(covered, o.time_us, o.time_us):
                near_s = np.clip((spans_us[o.component] - o.time_us) / times.MICROSECONDS, -BACKGROUND_S, BACKGROUND_S)
                watched_s = float(np.diff(near_s).sum())
                figures = (o.probability, o.error_s, o.signal_to_noise, o.amplitude, up * o.polarity or None, watched_s)
                readings.append(
                    Reading(o.time_us, sensor.components[o.component].stream, o.wave, first + o.arrival, *figures)
                )
        covered += [(segment.start_us, segment.end_us) for segments in own for segment in segments]
    return readings


def _rate_hz(segment: Segment) -> float:
    """Some recorders give each file a rate of its own, a few parts in a million from the nominal one."""
    return float(f"{segment.sample_rate_hz:.4g}")


def _holds(covered: list[tuple[int, int]], first_us: int, last_us: int) -> bool:
    return any(begin - _SLACK_US <= first_us and last_us <= end + _SLACK_US for begin, end in covered)
