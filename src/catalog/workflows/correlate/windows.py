"""Where every event's windows lie: at picks or predicted arrivals, on the best sensor of each station."""

import math
from dataclasses import dataclass, fields

import numpy as np

from catalog.records import Stream
from catalog.science import geodesy
from catalog.science.correlation.settings import CorrelationSettings, Shape
from catalog.science.relocation.problem import Columns, Floats, Ints, Tally
from catalog.science.traveltime.tracer import MAX_DISTANCE_KM, Tracer
from catalog.times import MICROSECONDS
from catalog.workflows.arrivals import Arrivals
from catalog.workflows.correlate.sources import Source, choose
from catalog.workflows.sites import Site, Sites
from catalog.workflows.waveforms.index import WaveformIndex

_NEAR_US = 2 * MICROSECONDS  # a station with samples this near an arrival has a window there, if one with a gap
_VP_VS = 1.73  # only for where to look
_FEW_PICKS = 3  # fewer do not make a station's delay

Place = tuple[str, str, str]  # network and station as the index has them, and location


@dataclass(frozen=True, eq=False)
class Windows(Columns):
    event: Ints
    slot: Ints  # twice the number of the place, plus 1 for S
    source: Ints
    time_us: Ints
    pick_id: Ints  # 0 for a predicted arrival
    room_s: Floats  # from P to S; infinite for S, and where it is not known
    transverse_deg: Floats
    found: np.ndarray  # a letter for each component: w if it is whole, g if it has a gap, - if there is none


@dataclass(frozen=True, eq=False)
class Layout:
    windows: Windows  # by event and slot
    sources: list[Source]
    places: list[Place]
    removed: Tally


def lay_out(
    arrivals: Arrivals,
    streams: dict[int, Stream],
    index: WaveformIndex,
    sites: Sites,
    tracer: Tracer | None,
    settings: CorrelationSettings,
) -> Layout:
    """With no tracer, there are windows at picks alone."""
    planner = _Planner(arrivals, index, sites, tracer, settings)
    picked = planner.picked(streams)
    recorded: dict[tuple[str, str], list[Stream]] = {}
    for stream in index.streams:
        recorded.setdefault(index.station(stream), []).append(stream)
    for station, own in sorted(recorded.items()):
        locations = sorted(place[2] for place in picked if place[:2] == station)
        for location in locations:
            stream = next(stream for stream in own if stream.location == location)
            planner.add(stream, location, picked[*station, location])
        if not locations and tracer:
            planner.add(own[0], None, np.full((len(arrivals.origins), 2), -1))
    kinds = (*[np.int64] * 5, float, float, "U2")
    columns = zip(*planner.parts, [np.empty(0, kind) for kind in kinds], strict=True)
    windows = Windows(*map(np.concatenate, columns))
    windows = windows.take(np.lexsort((windows.slot, windows.event)))
    return Layout(windows, list(planner.sources), list(planner.places), planner.removed)


class _Planner:
    def __init__(
        self,
        arrivals: Arrivals,
        index: WaveformIndex,
        sites: Sites,
        tracer: Tracer | None,
        settings: CorrelationSettings,
    ) -> None:
        self._origins, self._picks = arrivals.origins, arrivals.loaded.pick_rows
        self._pick_event = arrivals.loaded.picks.event
        self._located = np.isfinite(sum(self._origins[axis] for axis in ("latitude", "longitude", "depth_km")))
        self._index, self._sites, self._tracer, self._settings = index, sites, tracer, settings
        self.parts: list[list[np.ndarray]] = []
        self.sources: dict[Source, int] = {}
        self.places: dict[Place, int] = {}
        self.removed = Tally()

    def picked(self, streams: dict[int, Stream]) -> dict[Place, Ints]:
        """For each place, (events, waves): the row of the best pick, or -1.

        A pick's channel has no say, or two analysts' choices would keep their events from being compared.
        """
        picks = self._picks
        own_rows: dict[Place, Ints] = {}
        order = np.argsort(picks["stream_id"], kind="stable")
        ids, starts = np.unique(picks["stream_id"][order], return_index=True)
        has_waveform = np.zeros(len(picks), bool)
        for stream_id, rows in zip(ids.tolist(), np.split(order, starts)[1:], strict=True):
            time_us, at = picks["time_us"][rows], streams[stream_id]._replace(channel="")
            for sensors, own in self._index.sensors_over(at, time_us - _NEAR_US, time_us + _NEAR_US):
                for stream in (sensor.components[0].stream for sensor in sensors[:1]):
                    place = (*self._index.station(stream), stream.location)
                    own_rows[place] = np.append(own_rows.get(place, rows[:0]), rows[own])
                    has_waveform[rows[own]] = True
        self.removed.keep("picks with no waveform", has_waveform)
        found = {}
        for place, unsorted in own_rows.items():
            rows = np.sort(unsorted)  # the best come first
            keys, first = np.unique(2 * self._pick_event[rows] + picks["phase"][rows] % 2, return_index=True)
            found[place] = np.full((len(self._origins), 2), -1)
            found[place].ravel()[keys] = rows[first]
        return found

    def add(self, stream: Stream, location: str | None, pick: Ints) -> None:
        """The windows at the station of a stream: at one location, or with None at the best."""
        is_picked, origin_us = pick >= 0, self._origins["time_us"][:, None]
        pick_us, pick_id = np.zeros((2, *pick.shape), np.int64)
        pick_us[is_picked], pick_id[is_picked] = (self._picks[name][pick[is_picked]] for name in ("time_us", "id"))
        picked_s = np.where(is_picked, (pick_us - origin_us) / MICROSECONDS, np.nan)
        distance_km, azimuth_deg, depth_km = self._paths(stream)
        time_s = np.where(is_picked, picked_s, self._predicted_s(picked_s, distance_km, depth_km))
        guess_s = np.where(self._located, time_s[:, 0] * _VP_VS, np.nan)
        room_s = np.nan_to_num(np.where(np.isnan(time_s[:, 1]), guess_s, time_s[:, 1]) - time_s[:, 0], nan=np.inf)
        at = Site(*self._index.station(stream), location or "", math.nan, math.nan, math.nan)
        for wave in (wave for wave in (0, 1) if "PS"[wave] in self._settings.phases):
            events = np.flatnonzero(np.isfinite(time_s[:, wave]))
            time_us = origin_us[events, 0] + np.rint(time_s[events, wave] * MICROSECONDS).astype(np.int64)
            for sensors, own in self._index.sensors_over(at, time_us - _NEAR_US, time_us + _NEAR_US):
                sensors = [s for s in sensors if location in (None, s.components[0].stream.location)]
                source, event = choose(sensors, wave, self._settings.s_component), events[own]
                if source is None:
                    self.removed.keep("picks with no suitable component", ~is_picked[event, wave])
                    continue
                place = self.places.setdefault((*at[:2], source.stream.location), len(self.places))
                values = (
                    *(event, 2 * place + wave, self.sources.setdefault(source, len(self.sources))),
                    *(time_us[own], pick_id[event, wave], np.inf if wave else room_s[event], azimuth_deg[event] + 90),
                    self._found(source, wave, time_us[own]),
                )
                self.parts.append([np.broadcast_to(v, len(own)) for v, _ in zip(values, fields(Windows), strict=True)])

    def _paths(self, stream: Stream) -> Floats:
        """For each event: distance, azimuth at the sensor and the sensor's depth, or NaN."""
        origins, found = self._origins, np.full((3, len(self._origins)), np.nan)
        epoch = np.searchsorted(self._sites.changes_us(stream), origins["time_us"], "right")
        for number in np.unique(epoch[self._located]).tolist():
            own = np.flatnonzero(self._located & (epoch == number))
            if (site := self._sites.at(stream, int(origins["time_us"][own[0]]))) >= 0:
                *_, latitude, longitude, elevation_m = self._sites.found[site]
                epicentres = origins["latitude"][own], origins["longitude"][own]
                found[:2, own] = geodesy.distance_azimuth(latitude, longitude, *epicentres)
                found[2, own] = -elevation_m / 1000
        return found

    def _predicted_s(self, picked_s: Floats, distance_km: Floats, depth_km: Floats) -> Floats:
        """The model's times, with the station's median residual, and what the event's other pick there adds to that."""
        model_s = np.full(picked_s.shape, np.nan)
        own = np.flatnonzero(distance_km <= MAX_DISTANCE_KM)
        if self._tracer is None or not np.isnan(picked_s[own]).any():
            return model_s
        for wave in (0, 1):
            rays = self._tracer.trace(distance_km[own], self._origins["depth_km"][own], depth_km[own], wave)
            model_s[own, wave] = rays.time_s
        residual_s, ratios = picked_s - model_s, np.array([1 / _VP_VS, _VP_VS])
        delay_s = np.array([np.nanmedian(r) if np.isfinite(r).sum() >= _FEW_PICKS else np.nan for r in residual_s.T])
        delay_s = np.nan_to_num(np.where(np.isnan(delay_s), delay_s[::-1] * ratios, delay_s))
        model_s += delay_s + np.nan_to_num((residual_s - delay_s)[:, ::-1] * ratios)
        model_s[distance_km > self._settings.max_distance_km] = np.nan
        return model_s

    def _found(self, source: Source, wave: int, time_us: Ints) -> np.ndarray:
        span_s = Shape.of(self._settings, wave, source.rate_hz).span_s
        period_us = [time_us + round(seconds * MICROSECONDS) for seconds in span_s]
        found = np.full(len(time_us), "")
        for part in source.components:
            found = np.char.add(found, np.where(self._index.covers(part.stream, *period_us), "w", "g") if part else "-")
        return found
