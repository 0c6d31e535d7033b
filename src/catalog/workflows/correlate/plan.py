"""All that a correlation reads from the database, and the measurements that are left to make."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from catalog.errors import NotFoundError, SettingsError
from catalog.records import Stream
from catalog.science import geodesy
from catalog.science.correlation import pairing, refusals
from catalog.science.correlation.settings import MIN_SAMPLES, CorrelationSettings, Shape
from catalog.science.pair_keys import pair_keys
from catalog.science.relocation.problem import Columns, Floats, Ints, Tally
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.tracer import Tracer
from catalog.store import events, models, runs, streams, versions
from catalog.store.selection import Selection
from catalog.store.session import Session
from catalog.times import MICROSECONDS
from catalog.workflows import arrivals
from catalog.workflows.correlate.history import NEW, History
from catalog.workflows.correlate.windows import Layout, lay_out
from catalog.workflows.messages import counted, listed, some, warn
from catalog.workflows.recording import Reading
from catalog.workflows.sites import Sites
from catalog.workflows.waveforms import files
from catalog.workflows.waveforms.index import WaveformIndex
from catalog.workflows.waveforms.reading import REMEDIES

MAX_ALL_PAIRS_EVENTS = 5000
BATCH = 100_000  # measurements: a checkpoint, and what is in memory at once
_LONGEST_US = 600 * MICROSECONDS  # from an origin to the end of its last window, for knowing which files to check
_LEAST_ROOM = 0.4  # of the part of a P window after the arrival, that must come before S


@dataclass(frozen=True)
class Request:
    as_of: int
    version_id: int | None
    model_id: int | None  # None if no arrivals are predicted
    event_ids: Sequence[int]
    settings: CorrelationSettings
    again: bool = False
    only: tuple[str, str] | None = None  # the names of the one pair to make, in this order

    def reading(self, selection: Selection, file_ids: Iterable[int]) -> Reading:
        version_ids, model_ids = ([n] if n else [] for n in (self.version_id, self.model_id))
        return Reading(self.as_of, selection, version_ids, model_ids, self.event_ids, file_ids)

    @classmethod
    def of_run(cls, session: Session, run: runs.Run, first_id: int, settings: CorrelationSettings) -> Self:
        """`first_id` is the run that names the command's inputs."""
        version_id, model_id = (next(iter(runs.inputs(session, first_id, kind)), None) for kind in ("version", "model"))
        if version_id is not None and version_id not in versions.live_ids(session):
            raise NotFoundError(f"The version that run {run.run} read was dropped, so it cannot be repeated.")
        event_ids, again = runs.inputs(session, first_id, "event"), run.settings.get("again", False)
        return cls(run.as_of_run or 0, version_id, model_id, event_ids, settings, again)


@dataclass(frozen=True, eq=False)
class Jobs(Columns):
    """Measurements to make, by pair and slot."""

    pair: Ints
    window1: Ints
    window2: Ints
    shape: Ints
    length: Ints
    refusal: Ints  # what is known before any sample is read


class Plan:
    """Events are numbered in time order, and the earlier of a pair is its first."""

    def __init__(self, session: Session, request: Request, warnings: list[str], removed: Mapping[str, int]) -> None:
        self.request, self.settings = request, request.settings
        self.removed = Tally(removed)
        wanted = [events.id_of(session, name) for name in request.only] if request.only else request.event_ids
        found, self.index, layout = read_layout(session, request, self.removed, warnings, np.array(wanted))
        self.origins, self.file_ids, codes = found.origins, found.loaded.file_ids, streams.by_id(session)
        self.history = History.read(session, self.origins["event_id"].tolist(), self.settings, request.as_of)
        windows, self.window_run, self.gone = self.history.compare(
            layout, self.origins["event_id"], codes, self.settings
        )
        if request.again:
            windows, self.window_run = layout.windows, np.full(len(windows), NEW)
        self.layout: Layout = replace(layout, windows=windows)
        self.windows = windows
        self.table = np.full((len(self.origins), 2 * len(layout.places)), -1, np.int32)
        self.table[windows.event, windows.slot] = np.arange(len(windows))

        self.rates_hz, rate = np.unique([source.rate_hz for source in layout.sources], return_inverse=True)
        self.shapes = [Shape.of(self.settings, wave, hz) for hz in self.rates_hz.tolist() for wave in (0, 1)]
        self.own_shape = 2 * rate[windows.source] + windows.slot % 2
        kinds = [source.instrument for source in layout.sources]
        self._instrument = np.array([kinds.index(kind) for kind in kinds], int)[windows.source]
        self.event1, self.event2 = self._pairs()
        self.keys = pair_keys(self.origins["event_id"][self.event1], self.origins["event_id"][self.event2])
        if apart := self._count_apart():
            self.removed["comparisons between two location codes of a station"] = apart
        self._pair_run = self.history.pair_runs(self.keys, self.settings)

    def afresh(self) -> "Plan":
        """The same, as if nothing had been measured."""
        other = copy(self)
        other.window_run = np.full(len(self.windows), NEW)
        return other

    def slots_of(self, codes: dict[int, Stream], stream_ids: Ints, wave: Ints) -> Ints:
        """The slots of stored times; negative for those at other places."""
        places = {place: n for n, place in enumerate(self.layout.places)}
        ids, own = np.unique(stream_ids, return_inverse=True)
        numbers = [places.get((*self.index.station(codes[n]), codes[n].location), -1) for n in ids.tolist()]
        return 2 * np.array(numbers, int)[own] + wave

    def jobs(self, pairs: Ints) -> tuple[Jobs, int]:
        """Those of these pairs, and how many more are done already."""
        one, two = self.table[self.event1[pairs]], self.table[self.event2[pairs]]
        row, slot = np.nonzero((one >= 0) & (two >= 0))
        pair, one, two = pairs[row], one[row, slot], two[row, slot]
        is_due = np.maximum(self.window_run[one], self.window_run[two]) > self._pair_run[pair, slot % 2]
        pair, one, two = pair[is_due], one[is_due], two[is_due]
        shape = np.minimum(self.own_shape[one], self.own_shape[two])  # that of the lower rate
        rate_hz, before, full, lags, is_usable = self._figures[:, shape]
        windows = self.windows
        length = np.minimum(full, before + np.floor(np.minimum(windows.room_s[one], windows.room_s[two]) * rate_hz))
        apart_s = np.abs(windows.time_us[one] - windows.time_us[two]) / MICROSECONDS
        guards = {
            refusals.OTHER_SENSOR: self._instrument[one] != self._instrument[two],
            refusals.LOW_RATE: is_usable == 0,
            refusals.S_IN_P: length < np.maximum(before + _LEAST_ROOM * (full - before), MIN_SAMPLES),
            refusals.SAME_SAMPLES: apart_s <= (lags + 1) / rate_hz,
        }
        refusal = np.select(list(guards.values()), list(guards)).astype(np.int8)
        return Jobs(pair, one, two, shape, length.astype(np.int64), refusal), len(is_due) - len(pair)

    def in_pieces(self, pairs: Ints) -> Iterator[Ints]:
        step = max(10 * BATCH // max(self.table.shape[1], 1), 1)
        return (pairs[begin : begin + step] for begin in range(0, len(pairs), step))

    def dt_s(self, jobs: Jobs, lag_s: Floats) -> Floats:
        """Travel time 1 minus travel time 2."""
        travel_us = self.windows.time_us - self.origins["time_us"][self.windows.event]
        return (travel_us[jobs.window1] - travel_us[jobs.window2]) / MICROSECONDS - lag_s

    @cached_property
    def _figures(self) -> Floats:
        return np.array([(s.rate_hz, s.before, s.length, s.lags, s.is_usable) for s in self.shapes]).reshape(-1, 5).T

    def _count_apart(self) -> int:
        """How often both events of a pair have a wave at a station, but at no location code in common."""
        stations: dict[tuple[str, str], list[int]] = {}
        for number, place in enumerate(self.layout.places):
            stations.setdefault(place[:2], []).append(number)
        count = 0
        for places in (own for own in stations.values() if len(own) > 1):
            has_window = self.table.reshape(len(self.table), -1, 2)[:, places] >= 0
            one, two = has_window[self.event1], has_window[self.event2]
            count += int((one.any(axis=1) & two.any(axis=1) & ~(one & two).any(axis=1)).sum())
        return count

    def _pairs(self) -> tuple[Ints, Ints]:
        origins, settings = self.origins, self.settings
        if self.request.only:
            first, second = (np.flatnonzero(origins["name"] == name) for name in self.request.only)
            return first, second
        paired = np.flatnonzero(
            self.removed.keep("events with no waveform", np.bincount(self.windows.event, minlength=len(origins)) > 0)
        )
        place = [origins[axis] for axis in ("latitude", "longitude", "depth_km")]
        is_located, points_km = np.isfinite(sum(place)), np.full((len(origins), 3), np.nan)
        points_km[is_located] = geodesy.cartesian_km(*(axis[is_located] for axis in place))
        if not settings.all_pairs:
            paired = paired[self.removed.keep("events with no location, which need --all-pairs", is_located[paired])]
        if len(paired) < 2:
            raise NotFoundError(
                f"Correlating needs two events with waveforms, and has {len(paired)}.{listed(self.removed)} "
                "If traces bear other station codes than picks, ingest with --station-alias."
            )
        one: Ints
        two: Ints
        if not settings.all_pairs:
            one, two = pairing.nearest(points_km[paired], settings.neighbours, settings.max_separation_km)
        elif len(paired) <= MAX_ALL_PAIRS_EVENTS:
            one, two = np.triu_indices(len(paired), 1)
        else:
            raise SettingsError(
                f"--all-pairs takes at most {MAX_ALL_PAIRS_EVENTS:,} events, and has {len(paired):,}. "
                "Select fewer, or raise --neighbours."
            )
        is_paired = np.bincount(np.concatenate([one, two]), minlength=len(paired)) > 0
        self.removed.keep(f"events with no other within {settings.max_separation_km:g} km", is_paired)
        rank = pairing.ranks(points_km[paired])
        order = pairing.tiled(rank[one], rank[two])
        return paired[one[order]], paired[two[order]]


def read_layout(
    session: Session, request: Request, removed: Tally, warnings: list[str], wanted_ids: Ints
) -> tuple[arrivals.Arrivals, WaveformIndex, Layout]:
    """The windows of the request's events. The files of the wanted ones are checked."""
    found = arrivals.read(session, request.version_id, request.event_ids, request.as_of, keep_unplaced=True)
    removed.update({why: n for why, n in found.loaded.removed.items() if "station" not in why})
    index = WaveformIndex.stored(session, request.as_of)
    if not index.streams:
        raise NotFoundError("No waveforms are indexed. Run `catalog ingest` on the folder that holds them.")
    index = _sound(index, found.origins["time_us"][np.isin(found.origins["event_id"], wanted_ids)], removed, warnings)
    layers = request.model_id and models.get(session, request.model_id).layers
    tracer = Tracer(VelocityModel.from_layers(layers)) if layers else None
    layout = lay_out(
        found, streams.by_id(session), index, Sites.stored(session, request.as_of), tracer, request.settings
    )
    removed.update(layout.removed)
    return found, index, layout


def predicting_model(
    session: Session, start: versions.Version | None, name: str | None, settings: CorrelationSettings, notes: list[str]
) -> models.StoredModel | None:
    if settings.picks_only or start is None:
        return None
    if name is None and start.model_id is None and not models.named(session):
        warn(notes, "No velocity model is stored, so no arrivals are predicted where there are no picks.")
        return None
    return models.choose(session, name, start.model_id)


def _sound(index: WaveformIndex, origin_us: Ints, removed: Tally, warnings: list[str]) -> WaveformIndex:
    """The index without the files that cannot be used. They are tried again by the next run."""
    needed = index.files_touching(origin_us - _LONGEST_US // 10, origin_us + _LONGEST_US)
    states = {n: files.state(index.files[n]) for n in needed}
    for state, remedy in REMEDIES.items():
        if paths := sorted(index.files[n].path for n in needed if states[n] == state):
            if len(paths) == len(needed):
                raise NotFoundError(
                    f"All {counted(len(paths), 'waveform file')}, as {paths[0]}, are {state}. {remedy}."
                )
            removed[f"waveform files that are {state}"] = len(paths)
            warn(warnings, f"{state.capitalize()}: {some('waveform file', paths)}. {remedy}.")
    unsound = [n for n in needed if states[n] in REMEDIES]
    return index.without(unsound) if unsound else index
