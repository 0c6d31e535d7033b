"""Amplitudes and durations from the indexed waveforms: which traces, and which part of each."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from catalog.records import Stream
from catalog.science import geodesy
from catalog.science.magnitude import crust, measuring
from catalog.science.magnitude import settings as defaults
from catalog.science.magnitude.measuring import UnmeasurableError
from catalog.science.magnitude.settings import MdSettings, MlSettings
from catalog.store import arrays, reviews
from catalog.store.magnitude_readings import READING
from catalog.store.session import Session
from catalog.times import MICROSECONDS
from catalog.workflows.magnitude.instruments import Instruments
from catalog.workflows.magnitude.readings import Sieve
from catalog.workflows.magnitude.recipe import AnySettings
from catalog.workflows.magnitude.survey import Survey
from catalog.workflows.messages import counted, log, some
from catalog.workflows.waveforms.index import Sensor, UnavailableError, WaveformIndex

_SAME_EVENT_S = 2.0  # origins this near are one earthquake, listed twice
_EARLY_US = round((measuring.MIN_NOISE_S + measuring.MIN_TAPER_S) * MICROSECONDS)
_MARGIN_US = round((measuring.NOISE_S + measuring.TAPER_S) * MICROSECONDS) - _EARLY_US
_REPORT_EVERY = 500
_NO_WINDOW = "neither a P pick nor a distance"
_SHORT, _OUTLASTS = "a gap, or too short a record", "a coda that outlasts the record"
_LACKS = dict.fromkeys(("no data", "gap"), _SHORT)


class Window(NamedTuple):
    start_us: int  # surely before P
    p_us: int
    end_us: int  # of the strongest waves
    next_us: float  # when the next event's P comes


class Meter:
    """It needs no open database once it is made."""

    def __init__(self, session: Session, survey: Survey, index: WaveformIndex, settings: AnySettings) -> None:
        self._survey, self._index, self._settings = survey, index, settings
        self._picks = survey.picks(session, survey.events["event_id"].tolist())
        self._stream_ids = {stream: number for number, stream in survey.streams.items()}
        self.instruments = Instruments(session, survey.as_of, settings) if isinstance(settings, MlSettings) else None
        others = arrays.origins(session, survey.version.id if survey.version else 0, survey.as_of)
        others = others[~np.isin(others["event_id"], list(reviews.rejected(session, "event", survey.as_of)))]
        self._others = others[np.argsort(others["time_us"], kind="stable")]
        self._times_us = self._others["time_us"].copy()
        self._counts: Counter[str] = Counter()
        self._streams: defaultdict[str, set[str]] = defaultdict(set)
        self._messages: dict[str, str] = {}

    def measure(self) -> np.ndarray:
        events, found = self._survey.events, []
        first = {stream[:2]: self._stream_ids[stream] for stream in reversed(self._index.streams)}
        stations = [Stream(*codes) for codes in sorted(first, key=lambda codes: (not codes[0], codes))]
        stream_ids = np.array([first[station[:2]] for station in stations], int)
        log.info(f"Measuring {self._settings.reading}s for {counted(len(events), 'event')}")
        for done, event in enumerate(np.argsort(events["time_us"], kind="stable").tolist(), 1):
            taken: set[Stream] = set()  # codes with and without a network find the same traces
            for station, window in self._windows(event, stations, stream_ids):
                sensors = self._index.sensors(station, window.start_us, window.end_us)
                sensors = [sensor for sensor in sensors if sensor.components[0].stream not in taken]
                taken |= {sensor.components[0].stream for sensor in sensors}
                found += [(int(events["event_id"][event]), *row) for row in self._of_best_sensor(sensors, window)]
            if not done % _REPORT_EVERY:
                log.info(f"  {done:,} done")
        return np.array([(0, 0, 0, *row) for row in found], READING)

    def report(self, sieve: Sieve) -> None:
        sieve.removed = {f"traces with {reason}": count for reason, count in self._counts.items()} | sieve.removed
        for reason, names in self._streams.items():
            if "response" in reason or reason == _NO_WINDOW:
                sieve.notes.append(f"Not measured, with {reason}: {some('channel', sorted(names))}.")
        sieve.notes += self._messages.values()
        if 2 * (self._counts[_SHORT] + self._counts[_OUTLASTS]) > self._counts.total() + len(sieve.kept):
            end = "after the S waves" if self.instruments else "after the coda has sunk into the noise"
            sieve.notes.append(
                f"Most records are too short or broken. They must run unbroken from "
                f"{_EARLY_US / MICROSECONDS + crust.LEAD_S:g} s before P until some seconds {end}."
            )

    def _refuse(self, stream: Stream, reason: str) -> None:
        self._counts[reason] += 1
        self._streams[reason].add(".".join(stream))

    def _windows(self, event: int, stations: list[Stream], stream_ids: np.ndarray) -> Iterator[tuple[Stream, Window]]:
        survey, settings, row = self._survey, self._settings, self._survey.events[event]
        origin_us, has_origin = int(row["time_us"]), row["status"] is not None
        picked: defaultdict[str, list[tuple[str, bool, int]]] = defaultdict(list)
        for time_us, (network, code), is_s in self._picks.get(int(row["event_id"]), ()):
            picked[code.upper()].append((network, is_s, time_us))
        paths = survey.paths(np.full(len(stations), event), stream_ids)
        distances_km = np.where(np.isnan(paths.hypocentral_km), paths.epicentral_km, paths.hypocentral_km).tolist()
        extra_s = (settings.window_s if isinstance(settings, MlSettings) else None) or defaults.WINDOW_S
        for station, number, km in zip(stations, paths.station.tolist(), distances_km, strict=True):
            network, code = paths.stations[number]
            own = [pick for pick in picked[code.upper()] if not network or pick[0] in ("", network)]
            p_s, s_s = (
                min(((t - origin_us) / MICROSECONDS for _, is_s, t in own if is_s == wave), default=math.nan)
                for wave in (False, True)
            )
            start_s, p_s, end_s = crust.window_s(km, p_s, s_s, has_origin=has_origin)
            for sensor in self._index.sensors(station, origin_us)[:1] if math.isnan(start_s) else ():
                self._refuse(sensor.components[0].stream, _NO_WINDOW)
            if math.isnan(start_s) or km > settings.max_distance_km + max(np.nan_to_num(row["depth_km"]), 0):
                continue
            times_s = start_s, p_s, end_s + extra_s
            start_us, p_us, end_us = (origin_us + round(time_s * MICROSECONDS) for time_s in times_s)
            yield station, Window(start_us, p_us, end_us, self._next_us(row, station, p_us))

    def _next_us(self, event: np.void, station: Stream, p_us: int) -> float:
        """When the P wave of a later event first reaches the station, after this event's."""
        after_us = int(event["time_us"]) + round(_SAME_EVENT_S * MICROSECONDS)
        first, stop = np.searchsorted(self._times_us, [after_us, p_us + round(defaults.MAX_CODA_S * MICROSECONDS)])
        if first >= stop:
            return math.inf
        later, site = self._others[first:stop], self._survey.sites.at(station, p_us)
        travel_us = np.full(len(later), float(p_us - int(event["time_us"])))
        if site >= 0 and (known := np.isfinite(later["latitude"])).any():
            place = self._survey.sites.found[site][3:5]
            km = geodesy.distance_azimuth(later["latitude"][known], later["longitude"][known], *place)[0]
            travel_us[known] = np.hypot(km, np.nan_to_num(later["depth_km"][known])) / crust.P_KM_S * MICROSECONDS
        arrivals_us = later["time_us"] + travel_us
        return float(arrivals_us[arrivals_us > p_us].min(initial=math.inf))

    def _of_best_sensor(self, sensors: list[Sensor], window: Window) -> list[tuple[Any, ...]]:
        """The first that can be measured whole, so that an accelerometer stands in for a seismometer that clips."""
        best: list[tuple[Any, ...]] = []
        for sensor in sensors:
            rows, settings = [], self._settings
            components = sensor.components if isinstance(settings, MlSettings) else sensor.components[:1]
            for stream in (component.stream for component in components):
                try:
                    if isinstance(settings, MlSettings):
                        row = self._amplitude(stream, window, settings)
                    else:
                        row = self._duration(stream, window, settings)
                    rows.append((self._stream_ids[stream], *row))
                except UnavailableError as error:
                    self._counts[_LACKS.get(error.reason, f"{error.reason}s")] += 1
                    if error.reason not in _LACKS:
                        self._messages.setdefault(error.reason, str(error))
                except UnmeasurableError as error:
                    self._refuse(stream, str(error))
                    if str(error) == "clipping":  # the other horizontal alone would give too low a magnitude
                        rows = []
                        break
            if len(rows) == len(components):
                return max(best, rows, key=len)
            best = max(best, rows, key=len)
        return best

    def _amplitude(self, stream: Stream, window: Window, settings: MlSettings) -> tuple[Any, ...]:
        assert self.instruments is not None
        channel = self.instruments.channel(stream, window.p_us)
        end_us = window.end_us + round(measuring.MIN_TAPER_S * MICROSECONDS)
        trace = self._index.window(stream, window.start_us - _EARLY_US, end_us, _MARGIN_US)
        trace = trace.cut(trace.start_us, window.end_us + round(measuring.TAPER_S * MICROSECONDS))
        rate_hz, length = trace.sample_rate_hz, measuring.transform_length(len(trace.samples))
        spectrum = self.instruments.spectrum(channel.response_xml, channel.sample_rate_hz, rate_hz, length)
        start_s, end_s = (trace.position(time_us) / rate_hz for time_us in (window.start_us, window.end_us))
        peak = measuring.peak(trace.samples, rate_hz, spectrum, start_s, end_s)
        if (time_us := trace.time_us(peak.time_s * rate_hz)) >= window.next_us:
            raise UnmeasurableError("a peak that may be the next event's")
        figures = peak.amplitude_mm, peak.signal_to_noise, peak.period_s, None
        return time_us, True, *figures, "mm", "AML", "zero-to-peak", settings.gain

    def _duration(self, stream: Stream, window: Window, settings: MdSettings) -> tuple[Any, ...]:
        band_hz, ratio = settings.band_hz or defaults.CODA_BAND_HZ, settings.coda_ratio or defaults.CODA_RATIO
        first_us = window.start_us - _EARLY_US
        for reach_s in (defaults.MAX_CODA_S / 10, defaults.MAX_CODA_S):
            trace = self._index.window(stream, first_us, window.end_us, round(reach_s * MICROSECONDS))
            trace = trace.cut(first_us - _MARGIN_US, trace.end_us)
            rate_hz = trace.sample_rate_hz
            start_s, strong_s = (trace.position(time_us) / rate_hz for time_us in (window.start_us, window.end_us))
            end_s = measuring.coda_end_s(trace.samples, rate_hz, start_s, strong_s, band_hz, ratio)
            end_us = trace.end_us if end_s is None else trace.time_us(end_s * rate_hz)
            if end_us >= window.next_us:
                raise UnmeasurableError("a coda that runs into the next event")
            if end_s is not None:
                return window.p_us, True, (end_us - window.p_us) / MICROSECONDS, *[None] * 7
        raise UnmeasurableError(_OUTLASTS)
