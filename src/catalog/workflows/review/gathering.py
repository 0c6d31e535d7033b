"""One event's stations, each with its traces, picks and predicted arrivals."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

from catalog import times
from catalog.records import Stream
from catalog.report.traces import Gather, Lane, Mark, Trace
from catalog.science import geodesy
from catalog.science.detection.conditioning import band_passed
from catalog.science.pick_weights import UNUSED_CODE
from catalog.science.segment import Segment
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.tracer import MAX_DISTANCE_KM, Tracer
from catalog.store import corrections, models, reviews
from catalog.store.session import Session
from catalog.workflows.review.listing import Row, is_reading, phase_of, state_of
from catalog.workflows.sites import Site, Sites, label
from catalog.workflows.waveforms.index import Sensor, UnavailableError, WaveformIndex

_REACH_US = 60 * times.MICROSECONDS  # within which a sensor must have samples
_LONGEST_US = 900 * times.MICROSECONDS
_SETTLING_PERIODS = 4


@dataclass(frozen=True)
class Look:
    max_stations: int
    band_hz: tuple[float, float] | None
    has_all_components: bool
    station: Stream | None = None


@dataclass
class _Station:
    name: str
    sensor: Sensor | None
    site: Site | None
    picks: list[Row] = field(default_factory=list)
    distance_km: float | None = None  # from the epicentre
    aside_km: float = math.inf  # from the first station, for an event with no epicentre
    predicted: list[Mark] = field(default_factory=list)

    def rank(self) -> tuple[float, float, float, str]:
        first_us = min((pick["time_us"] for pick in self.picks), default=math.inf)
        return math.inf if self.distance_km is None else self.distance_km, first_us, self.aside_km, self.name


class Gatherer:
    """It needs the database only when it is made. `removed` counts what could not be drawn."""

    def __init__(self, session: Session, as_of: int, model: models.StoredModel | None, look: Look) -> None:
        self.index, self._sites = WaveformIndex.stored(session, as_of), Sites.stored(session, as_of)
        self._model, self._look = model, look
        known = corrections.of_model(session, model.id) if model else []
        self._delays_s = {(c.stream, c.phase): c.delay_s for c in known}
        self.removed: Counter[str] = Counter()
        self.complaints: dict[str, str] = {}

    @cached_property
    def _tracer(self) -> Tracer:
        assert self._model is not None
        return Tracer(VelocityModel.from_layers(self._model.layers))

    def gather(self, event: Row, picks: list[Row]) -> Gather:
        picks = [pick for pick in picks if pick["review"] != reviews.REPLACED and pick["phase"]]
        time_us = min((pick["time_us"] for pick in picks), default=event["time_us"])
        found = [] if time_us is None else self._stations(picks, time_us)
        first = next((station.site for station in found if station.picks and station.site), None)
        for station in found:
            if station.site and event["latitude"] is not None:
                places = event["latitude"], event["longitude"], station.site.latitude, station.site.longitude
                station.distance_km = float(geodesy.distance_azimuth(*places)[0].item())
            elif station.site and first:
                places = first.latitude, first.longitude, station.site.latitude, station.site.longitude
                station.aside_km = float(geodesy.distance_azimuth(*places)[0].item())
        found.sort(key=lambda station: (not station.sensor, not station.picks, station.rank()))
        if surplus := found[self._look.max_stations :]:
            self.removed["stations by --max-stations"] += len(surplus)
        found = sorted(found[: self._look.max_stations], key=_Station.rank)
        for station in found:
            station.predicted = self._predicted(event, station)
        start_us, end_us = _window_us(found, time_us or 0)
        lanes = [self._lane(station, start_us, end_us) for station in found]
        return Gather(event["event"], state_of(event), _facts(event), start_us, end_us, lanes)

    def _stations(self, picks: list[Row], time_us: int) -> list[_Station]:
        """Those with picks, and those that only recorded."""
        found: dict[str, _Station] = {}
        picked = [(Stream(*(pick[name] for name in Stream._fields)), pick) for pick in picks]
        silent = [(Stream(*codes), None) for codes in sorted({stream[:2] for stream in self.index.streams})]
        for stream, pick in (*picked, *silent):
            at_us = pick["time_us"] if pick else time_us
            sensors = self.index.sensors(stream, at_us) or self.index.sensors(stream, at_us, at_us + _REACH_US)
            sensor = next(iter(sensors), None)
            number = self._sites.at(stream, at_us)
            site = self._sites.found[number] if number >= 0 else None
            codes = [stream, *([sensor.components[0].stream] if sensor else []), *([Stream(*site[:3])] if site else [])]
            if (pick or sensor) and any(is_reading(code._asdict(), self._look.station, None) for code in codes):
                name = label(site or (sensor.components[0].stream if sensor else stream))
                found.setdefault(name, _Station(name, sensor, site)).picks += [pick] if pick else []
        return list(found.values())

    def _predicted(self, event: Row, station: _Station) -> list[Mark]:
        """From the stored residuals, which hold whatever the locator allowed for; else from the model."""
        known = [pick for pick in station.picks if pick["residual_s"] is not None]
        marks = [Mark(p["phase"], p["time_us"] - round(p["residual_s"] * times.MICROSECONDS)) for p in known]
        site, distance_km = station.site, station.distance_km
        if self._model and site and distance_km is not None and event["depth_km"] is not None:
            for code, wave in enumerate("PS"):
                if distance_km <= MAX_DISTANCE_KM and not any(mark.wave == wave for mark in marks):
                    time_s = self._tracer.trace(distance_km, event["depth_km"], -site.elevation_m / 1000, code).time_s[
                        0
                    ]
                    time_s += self._delays_s.get((Stream(*site[:3]), wave), 0.0)
                    marks.append(Mark(wave, event["time_us"] + round(time_s * times.MICROSECONDS)))
        return marks

    def _lane(self, station: _Station, start_us: int, end_us: int) -> Lane:
        components = station.sensor.components if station.sensor else ()
        traces = [
            Trace(component.stream.channel, segments)
            for component in components[: None if self._look.has_all_components else 1]
            if (segments := self._segments(component.stream, start_us, end_us))
        ]
        marks = [
            Mark(p["phase"], p["time_us"], phase_of(p), p["pick"], p["error_s"], p["polarity"], _is_used(p))
            for p in station.picks
        ]
        return Lane(station.name, station.distance_km, traces, marks, station.predicted)

    def _segments(self, stream: Stream, start_us: int, end_us: int) -> list[Segment]:
        band_hz = self._look.band_hz
        lead_us = round(_SETTLING_PERIODS / band_hz[0] * times.MICROSECONDS) if band_hz else 0
        try:
            segments = self.index.read(stream, start_us - lead_us, end_us)
        except UnavailableError as error:
            self.removed[f"traces, {error.reason}"] += 1
            self.complaints.setdefault(error.reason, str(error))
            return []
        shown = []
        for segment in segments:
            if band_hz:
                low_hz, high_hz = band_hz[0], min(band_hz[1], 0.45 * segment.sample_rate_hz)
                if low_hz >= high_hz:
                    self.removed["traces sampled too slowly for --band-hz"] += 1
                    return []
                segment = replace(
                    segment, samples=band_passed(segment.samples, segment.sample_rate_hz, low_hz, high_hz)
                )
            shown.append(segment.cut(start_us, end_us))
        return [segment for segment in shown if len(segment.samples) > 1]


def _is_used(pick: Row) -> bool:
    return (
        pick["review"] != reviews.REJECTED and pick["source_weight"] != 0 and (pick["weight_code"] or 0) < UNUSED_CODE
    )


def _window_us(stations: list[_Station], time_us: int) -> tuple[int, int]:
    """Around the picks, and the predictions at stations with picks. It has room for an S that nobody picked."""
    picked = [station for station in stations if station.picks] or stations
    moments_us = [pick["time_us"] for station in picked for pick in station.picks]
    moments_us += [mark.time_us for station in picked for mark in station.predicted]
    first_us, last_us = min(moments_us, default=time_us), max(moments_us, default=time_us)
    has_s = any(mark.wave == "S" for s in picked for mark in s.predicted) or any(
        p["phase"] == "S" for s in picked for p in s.picks
    )
    span_us = last_us - first_us
    after_us = max(span_us // 3, 1_500_000) if has_s else max(span_us, 8_000_000)
    start_us = first_us - max(span_us // 6, times.MICROSECONDS)
    return start_us, min(last_us + after_us, start_us + _LONGEST_US)


def _facts(event: Row) -> str:
    shapes = {
        "latitude": "{:.4f}°",
        "longitude": "{:.4f}°",
        "depth_km": "{:.1f} km deep",
        "magnitude": "M {:.1f}",
        "rms_s": "RMS {:.2f} s",
    }
    facts = [shape.format(event[name]) for name, shape in shapes.items() if event[name] is not None]
    if event["latitude"] is None:
        distance_km = event["s_minus_p_distance_km"]
        facts.insert(0, "not located" + ("" if distance_km is None else f", {distance_km:.1f} km away by S-P"))
    return ", ".join(facts)
