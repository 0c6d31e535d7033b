"""What a detection is asked to do, and its tasks: one for each clock hour that has data."""

import hashlib
import json
from collections.abc import Container, Iterable
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Self

import numpy as np

from catalog import times
from catalog.errors import NotFoundError
from catalog.records import Stream
from catalog.science.detection.association import default_limit_s
from catalog.science.detection.settings import Settings
from catalog.science.detection.travel import ASSUMED_MODEL, Table
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.phases import P, S
from catalog.store import detections, models, reviews, runs, streams
from catalog.store.session import Session
from catalog.workflows.detect.picking import Reading
from catalog.workflows.detect.tasks import CONTEXT_US, PERIOD_US, Task, site_of
from catalog.workflows.messages import compilation_announced, some
from catalog.workflows.sites import Sites, label
from catalog.workflows.waveforms.index import WaveformIndex

Period = tuple[int, int]


@dataclass(frozen=True)
class Plan:
    as_of: int
    settings: Settings
    picks: bool
    model_id: int | None
    start_us: int | None = None
    end_us: int | None = None
    stations: tuple[str, ...] | None = None
    add_to_known: bool = False

    @classmethod
    def of_run(cls, session: Session, run: runs.Run) -> Self:
        given = run.settings
        return cls(
            run.as_of_run or 0,
            Settings(**{field.name: given[field.name] for field in fields(Settings)}),
            given["picks"],
            next(iter(runs.inputs(session, run.run, "model")), None),
            times.of_setting("start", given["start"]),
            times.of_setting("end", given["end"]),
            stations=given["stations"] and tuple(given["stations"]),
            add_to_known=given["add_to_known"],
        )

    def holds(self, time_us: int) -> bool:
        return (self.start_us is None or self.start_us <= time_us) and (self.end_us is None or time_us < self.end_us)


class Work:
    """The data as of the plan's run. Picks are read a period at a time, so memory does not grow with the archive."""

    def __init__(self, session: Session, plan: Plan) -> None:
        self.plan = plan
        self.sites = Sites.stored(session, plan.as_of)
        self.model = None if plan.model_id is None else models.get(session, plan.model_id)
        self._codes = streams.by_id(session)
        self._rejected = reviews.rejected(session, "pick", plan.as_of)
        self._index = None if plan.picks else WaveformIndex.stored(session, plan.as_of)
        hours = self._hours(session)
        self._streams = _chosen(hours, plan.stations)
        early_us, late_us = (-(2**62) if plan.start_us is None else plan.start_us), plan.end_us
        starts_us = sorted({start for stream in self._streams for start in hours[stream]})
        periods = (
            (max(s, early_us), s + PERIOD_US if late_us is None else min(s + PERIOD_US, late_us)) for s in starts_us
        )
        self.periods: list[Period] = [(start, end) for start, end in periods if start < end]
        if not self.periods:
            span = " to ".join(times.to_iso(time_us)[:16] for time_us in (starts_us[0], starts_us[-1] + PERIOD_US))
            raise NotFoundError(f"There are no data between --start and --end. They lie within {span}.")
        places = {site_of(self.sites, s, min(hours[s]) + shift) for s in self._streams for shift in (0, PERIOD_US)}
        self.station_count = len({site[:2] for site in places})
        self._positions = np.array([(s.latitude, s.longitude, -s.elevation_m / 1000) for s in sorted(places)])
        limit_s = plan.settings.max_s_minus_p_s or default_limit_s(self._positions)
        self.settings = replace(plan.settings, max_s_minus_p_s=limit_s)
        self._table: Table | None = None

    @property
    def table(self) -> Table:
        if self._table is None:
            model = VelocityModel.from_layers(self.model.layers) if self.model else None
            with compilation_announced():
                self._table = Table.of(model, self._positions[:, 2])
        return self._table

    def record(self) -> dict[str, Any]:
        """Every resolved setting."""
        plan = self.plan
        limits = {
            name: None if us is None else times.to_iso(us)
            for name, us in (("start", plan.start_us), ("end", plan.end_us))
        }
        return (
            asdict(self.settings)
            | limits
            | {
                "picks": plan.picks,
                "stations": plan.stations,
                "add_to_known": plan.add_to_known,
                "assumed_model": None if self.model else asdict(ASSUMED_MODEL),
            }
        )

    def task(self, session: Session, period: Period, done: Container[str] = ()) -> Task | None:
        """None if it has been done: the same settings on the same data from the same places."""
        begin_us, end_us = period[0] - CONTEXT_US, period[1] + CONTEXT_US
        data: WaveformIndex | list[Reading]
        if self._index:
            data = self._index.within(begin_us, end_us, self._streams)
            used, content = data.streams, sorted(file.fingerprint for file in data.files.values())
        else:
            data = self._loose(session, begin_us, end_us)
            used, content = sorted({reading.stream for reading in data}), [str(reading.pick_id) for reading in data]
        places = [site_of(self.sites, stream, time_us) for stream in used for time_us in period]
        asked = (asdict(self.plan.settings), self.plan.add_to_known, self.model and self.model.layers)
        fingerprint = hashlib.sha256(json.dumps([period, asked, used, places, content]).encode()).hexdigest()
        return None if fingerprint in done else Task(*period, data, self.sites, self.table, self.settings, fingerprint)

    def file_ids(self, session: Session, start_us: int, end_us: int) -> set[int]:
        """The files of the stations, the model and the period's picks. Waveform files have their own index."""
        of_picks = detections.loose_files(session, start_us, end_us, self.plan.as_of) if self.plan.picks else []
        return self.sites.file_ids | {n for n in (*of_picks, self.model and self.model.file_id) if n}

    def _hours(self, session: Session) -> dict[Stream, set[int]]:
        hours: dict[Stream, set[int]] = {}
        if self._index:
            for stream in self._index.streams:
                for first_us, last_us in self._index.spans(stream):
                    hours.setdefault(stream, set()).update(range(first_us - first_us % PERIOD_US, last_us, PERIOD_US))
        else:
            for start_us, stream_id in detections.loose_periods(session, PERIOD_US, self.plan.as_of):
                hours.setdefault(self._codes[stream_id], set()).add(start_us)
        if hours := {stream: starts for stream, starts in hours.items() if starts}:
            return hours
        if self.plan.picks:
            raise NotFoundError("No P or S pick is without an event. Ingest a table with station, phase and time.")
        hint = (
            ", or say --picks to associate the stored picks"
            if detections.loose_periods(session, PERIOD_US, self.plan.as_of)
            else ""
        )
        raise NotFoundError(f"No waveforms are indexed. Ingest their folder{hint}.")

    def _loose(self, session: Session, begin_us: int, end_us: int) -> list[Reading]:
        readings = []
        rows = detections.loose_picks(session, begin_us, end_us, self.plan.as_of).tolist()
        for pick_id, stream_id, time_us, wave, error_s in rows:
            if (stream := self._codes[stream_id]) in self._streams and pick_id not in self._rejected:
                waves, error_s = (P, S) if wave < 0 else (wave,), None if np.isnan(error_s) else error_s
                readings += [
                    Reading(time_us, stream, w, pick_id, 1 / len(waves), error_s, pick_id=pick_id) for w in waves
                ]
        return readings


def _chosen(present: Iterable[Stream], stations: tuple[str, ...] | None) -> set[Stream]:
    names = {stream: {stream.station.upper(), label(stream).upper()} for stream in present}
    if stations is None:
        return set(names)
    if missing := [name for name in stations if not any(name.upper() in own for own in names.values())]:
        there = some("station", sorted({label(stream) for stream in names}))
        raise NotFoundError(f"--stations names {some('station', missing)} with no data. There are {there}.")
    return {stream for stream, own in names.items() if own & {name.upper() for name in stations}}
