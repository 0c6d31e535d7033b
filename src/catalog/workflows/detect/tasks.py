"""One period's work, from samples or picks to candidates. Tasks and results can be pickled and touch no database."""

from bisect import bisect_right
from dataclasses import dataclass, field
from typing import Final

import numpy as np

from catalog import times
from catalog.records import Stream
from catalog.science.detection.association import associate
from catalog.science.detection.readings import BACKGROUND_S, Readings
from catalog.science.detection.settings import Settings
from catalog.science.detection.travel import Table
from catalog.workflows.detect import picking
from catalog.workflows.detect.picking import Reading
from catalog.workflows.sites import Site, Sites, label
from catalog.workflows.waveforms.index import WaveformIndex

PERIOD_US: Final = 3600 * times.MICROSECONDS
CONTEXT_US: Final = round((BACKGROUND_S + 60) * times.MICROSECONDS)
"""Read on either side of a period, so that an event at its edge is judged as any other."""

OVERLAP_US: Final = 10 * times.MICROSECONDS
"""Neighbouring periods both report the events this near their edge; saving takes the second for what it is."""


@dataclass(frozen=True, eq=False)
class Task:
    start_us: int
    end_us: int
    data: WaveformIndex | list[Reading]  # with the context
    sites: Sites
    table: Table
    settings: Settings  # with the S-P limit resolved
    fingerprint: str  # of all that the result depends on


@dataclass(frozen=True, eq=False)
class Candidate:
    time_us: int
    place: tuple[float, float, float] | None
    s_minus_p_s: float
    distance_km: float
    readings: list[Reading]  # in time order
    sites: list[Site]  # of each reading
    residuals_s: list[float]  # likewise; NaN without a place

    @property
    def station_count(self) -> int:
        return len({site[:2] for site in self.sites})


@dataclass(eq=False)
class Found:
    start_us: int
    end_us: int
    fingerprint: str | None  # None if some data could not be read
    candidates: list[Candidate] = field(default_factory=list)
    arrivals: int = 0  # onsets or picks within the period
    unused: int = 0  # those of them that are in no candidate
    stations: set[str] = field(default_factory=set)
    unplaced: set[str] = field(default_factory=set)
    slow: set[str] = field(default_factory=set)
    failures: set[str] = field(default_factory=set)

    def owns(self, candidate: Candidate, overlap_us: int = 0) -> bool:
        return self.start_us - overlap_us <= candidate.readings[0].time_us < self.end_us + overlap_us


def scan(task: Task) -> Found:
    """The candidates whose first reading is in the period or its overlap."""
    found = Found(task.start_us, task.end_us, task.fingerprint)
    if isinstance(task.data, WaveformIndex):
        picked = picking.pick(task.data, task.start_us - CONTEXT_US, task.end_us + CONTEXT_US, task.settings)
        readings, found.slow, found.failures = picked.readings, picked.slow, picked.failures
        found.stations = {label(stream) for stream in task.data.streams}
        found.fingerprint = None if picked.failures else task.fingerprint
    else:
        readings = task.data
        found.stations = {label(reading.stream) for reading in readings}
    readings = sorted(readings, key=lambda reading: reading[:4])
    at = _sites_of(task.sites, readings)
    found.unplaced = {label(site) for site in at if np.isnan(site.latitude)}
    sites = sorted(set(at))
    arrays = _arrays(readings, at, sites, task.start_us)
    positions = np.array([(s.latitude, s.longitude, -s.elevation_m / 1000) for s in sites]).reshape(-1, 3)
    assert task.settings.max_s_minus_p_s is not None
    used: set[int] = set()
    for source in associate(arrays, positions, task.table, task.settings.tolerance_s, task.settings.max_s_minus_p_s):
        rows = source.rows.tolist()
        used.update(arrays.arrival[rows].tolist())
        candidate = Candidate(
            task.start_us + round(source.time_s * times.MICROSECONDS),
            source.place,
            source.s_minus_p_s,
            source.distance_km,
            [readings[row] for row in rows],
            [at[row] for row in rows],
            [np.nan] * len(rows) if source.residual_s is None else source.residual_s.tolist(),
        )
        if found.owns(candidate, OVERLAP_US):
            found.candidates.append(candidate)
    own = set(arrays.arrival[arrays.between(0, (task.end_us - 1 - task.start_us) / times.MICROSECONDS)].tolist())
    found.arrivals, found.unused = len(own), len(own - used)
    return found


def site_of(sites: Sites, stream: Stream, time_us: int) -> Site:
    """With NaN for a position that is not known."""
    number = sites.at(stream, time_us)
    return sites.found[number if number >= 0 else sites.nowhere(stream)]


def _sites_of(sites: Sites, readings: list[Reading]) -> list[Site]:
    changes_us = {stream: sites.changes_us(stream) for stream in {reading.stream for reading in readings}}
    keys = [(reading.stream, bisect_right(changes_us[reading.stream], reading.time_us)) for reading in readings]
    times_us = {key: reading.time_us for key, reading in zip(keys, readings, strict=True)}
    found = {key: site_of(sites, key[0], times_us[key]) for key in sorted(times_us)}
    return [found[key] for key in keys]


def _arrays(readings: list[Reading], at: list[Site], sites: list[Site], zero_us: int) -> Readings:
    def column(name: str, kind: type = float) -> np.ndarray:
        return np.array([getattr(reading, name) for reading in readings], kind)

    numbers = {site: number for number, site in enumerate(sites)}
    arrivals: dict[tuple[object, ...], int] = {}
    return Readings(
        arrival=np.array([arrivals.setdefault((*r.stream[:2], r.arrival), len(arrivals)) for r in readings], np.int64),
        site=np.array([numbers[site] for site in at], np.int64),
        wave=column("wave", np.int64),
        time_s=(column("time_us", np.int64) - zero_us) / times.MICROSECONDS,
        error_s=np.nan_to_num(column("error_s")),
        probability=column("probability"),
        signal_to_noise=column("signal_to_noise"),
        amplitude=column("amplitude"),
        watched_s=column("watched_s"),
    )
