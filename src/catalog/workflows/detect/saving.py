"""Storing candidates, under the write lock, against whatever the database holds by then."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import median
from typing import Any, Final

import numpy as np

from catalog import times
from catalog.science import geodesy
from catalog.science.relocation.rays import gaps_deg
from catalog.store import detections, events, streams, versions
from catalog.store.detections import DISTANT, KNOWN, NEW, Detection, Neighbour
from catalog.store.session import Session
from catalog.workflows.detect.known import REACH_US, Known, arrivals_of
from catalog.workflows.detect.picking import Reading
from catalog.workflows.detect.plan import Work
from catalog.workflows.detect.tasks import Candidate, Found

STATUS: Final = "detected"
_SAME_DISTANT_US = 2 * times.MICROSECONDS
_TABLES = ("event", "pick", "origin", "residual", "detection")  # in an order that the foreign keys allow


@dataclass
class Tally:
    counts: Counter[str] = field(default_factory=Counter)
    known: list[str] = field(default_factory=list)  # names of bulletin events
    met: set[int] = field(default_factory=set)  # events that this command has counted
    placeable: set[int] = field(default_factory=set)  # earlier candidates with no place, found again with one
    fragments: dict[int, str] = field(default_factory=dict)  # earlier candidates whose onsets another event now has


class Saver:
    """The rows of one run."""

    def __init__(self, session: Session, run_id: int, work: Work, name: str, tally: Tally) -> None:
        self._session, self._run_id, self._work, self._name, self._tally = session, run_id, work, name, tally
        self._streams = streams.StreamIds(session, run_id)
        self._rows: dict[str, list[dict[str, Any]]] = {table: [] for table in _TABLES}
        self._next_id = {table: session.next_id(table) for table in _TABLES if table != "residual"}
        self._version_id: int | None = None

    def save(self, found: Found) -> None:
        session, work, counts = self._session, self._work, self._tally.counts
        detections.add_scan(session, self._run_id, found.start_us, found.end_us, found.fingerprint)
        candidates = [c for c in found.candidates if work.plan.holds(c.readings[0].time_us)]
        span_us = found.start_us - 2 * REACH_US, found.end_us + REACH_US
        codes = {number: stream for stream, number in self._streams.items()}
        known = Known(detections.neighbours(session, *span_us), codes, work.sites, work.table)
        distant_us = detections.distant_times_us(session, *span_us)
        pick_ids = [r.pick_id for candidate in candidates for r in candidate.readings if r.pick_id]
        self._taken, self._loose = detections.replaced(session, pick_ids), detections.pick_values(session, pick_ids)
        matches = known.matches(candidates)
        for candidate, event in zip(candidates, matches, strict=True):
            if event:
                self._known(candidate, event, known)
                self._note_fragments(candidate, matches, known)
            elif candidate.s_minus_p_s > (work.settings.max_s_minus_p_s or math.inf):
                counts["distant"] += found.owns(candidate)
                if all(abs(candidate.time_us - time_us) > _SAME_DISTANT_US for time_us in distant_us):
                    self._detection(candidate, None, DISTANT)
            elif candidate.station_count < work.settings.min_stations:
                counts["few"] += found.owns(candidate)
            elif any(reading.pick_id in self._taken for reading in candidate.readings):
                counts["contested"] += found.owns(candidate)
            else:
                self._new(candidate)
                self._note_fragments(candidate, matches, known)
        for table, rows in self._rows.items():
            detections.insert(session, table, rows)
            rows.clear()

    def _note_fragments(self, candidate: Candidate, matches: list[Neighbour | None], known: Known) -> None:
        """A scan with less to go on, such as no coordinates, may have made several events of one."""
        for event in known.sharing(candidate):
            if event.outcome == NEW and not any(event is match for match in matches):
                self._tally.fragments[event.id] = event.name

    def _known(self, candidate: Candidate, event: Neighbour, known: Known) -> None:
        if event.id not in self._tally.met:
            self._tally.met.add(event.id)
            self._tally.counts["found_before" if event.outcome == NEW else "known"] += 1
            self._tally.known += [] if event.outcome == NEW else [event.name]
        if event.outcome == NEW and candidate.place and not event.place:
            self._tally.placeable.add(event.id)
        if event.outcome is None:
            event.outcome = KNOWN
            self._detection(candidate, event.id, KNOWN)
        if event.outcome == NEW or self._work.plan.add_to_known:
            held = known.arrivals[event.id]
            for reading, arrival in zip(candidate.readings, arrivals_of(candidate), strict=True):
                there = [other for other in held if other.slot[0] == arrival.slot[0]]
                is_held = any(
                    other.wave == arrival.wave or abs(other.time_us - arrival.time_us) < 200_000 for other in there
                )
                if not is_held and reading.pick_id not in self._taken:
                    self._pick(event.id, reading)
                    held.append(arrival)

    def _new(self, candidate: Candidate) -> None:
        latitude, longitude, depth_km = candidate.place or (None, None, None)
        name = self._free_name(candidate.time_us)
        first = {"first_time_us": candidate.time_us, "first_latitude": latitude, "first_longitude": longitude}
        event_id = self._add("event", name=name, source_id=name, **first)
        self._tally.met.add(event_id)
        self._tally.counts["located" if candidate.place else "unlocated"] += 1
        pick_ids = [self._pick(event_id, reading) for reading in candidate.readings]
        figures, residuals = _fit(candidate)
        origin_id = self._add(
            "origin",
            **{"version_id": self._version(), "event_id": event_id, "is_preferred": True, "time_us": candidate.time_us},
            **{"latitude": latitude, "longitude": longitude, "depth_km": depth_km},
            **{"status": STATUS, "mode": "automatic", "author": "detect"},
            **{"phase_count": len(pick_ids), "station_count": candidate.station_count, **figures},
        )
        self._rows["residual"] += [{"origin_id": origin_id, "pick_id": pick_ids[n], **row} for n, row in residuals]
        self._detection(candidate, event_id, NEW)

    def _pick(self, event_id: int, reading: Reading) -> int:
        wave = "PS"[reading.wave]
        if reading.pick_id:
            self._taken.add(reading.pick_id)
            given = self._loose[reading.pick_id]
            values = given | {"replaces_pick_id": reading.pick_id, "phase": wave, "mode": given["mode"] or "automatic"}
        else:
            values = {"time_us": reading.time_us, "phase_label": wave, "phase": wave, "mode": "automatic"}
            values |= {"author": "detect", "error_s": round(reading.error_s or 0, 5), "polarity": reading.polarity}
        self._tally.counts["picks"] += 1
        return self._add("pick", event_id=event_id, stream_id=self._streams[reading.stream], **values)

    def _detection(self, candidate: Candidate, event_id: int | None, outcome: str) -> None:
        ratios = [reading.signal_to_noise for reading in candidate.readings if reading.signal_to_noise]
        row = Detection(
            *(event_id, outcome, candidate.time_us, self._streams[candidate.readings[0].stream]),
            *(candidate.s_minus_p_s, candidate.distance_km, candidate.station_count, len(candidate.readings)),
            median(ratios) if ratios else None,
        )
        self._add("detection", **row._asdict())

    def _add(self, table: str, **values: Any) -> int:
        row_id = self._next_id[table]
        self._next_id[table] += 1
        self._rows[table].append({"id": row_id, "run_id": self._run_id, **values})
        return row_id

    def _version(self) -> int:
        if self._version_id is None:
            version = growing_version(self._session, self._name)
            self._version_id = (
                version.id if version else versions.create(self._session, self._run_id, self._name, "location")
            )
        return self._version_id

    def _free_name(self, time_us: int) -> str:
        stem = times.to_iso(time_us)[:22].replace("-", "").replace(":", "")
        taken = {row["name"] for row in self._rows["event"]}
        while events.name_is_taken(self._session, name := versions.unused(stem, taken)):
            taken.add(name)
        return name


def growing_version(session: Session, name: str) -> versions.Version | None:
    """The version that candidates are added to, if it is there yet."""
    version = versions.find(session, name)
    if version is None or not version.is_ingested:
        versions.require_free(session, name)
    return version


def _fit(candidate: Candidate) -> tuple[dict[str, float], Iterable[tuple[int, dict[str, float]]]]:
    """Columns of the origin, and of the residual of each reading that has one."""
    if candidate.place is None:
        return {"s_minus_p_distance_km": candidate.distance_km}, []
    used = np.flatnonzero(np.isfinite(candidate.residuals_s))
    latitude, longitude = np.array([candidate.sites[n][3:5] for n in used]).T
    distance_km, azimuth_deg = geodesy.distance_azimuth(*candidate.place[:2], latitude, longitude)
    residual_s = np.array(candidate.residuals_s)[used]
    figures = {
        "rms_s": float(np.sqrt(np.mean(residual_s**2))),
        "gap_deg": float(gaps_deg(azimuth_deg, np.zeros(len(used), int), 1)[0]),
        "nearest_km": float(distance_km.min()),
    }
    names = ("residual_s", "weight", "distance_km", "azimuth_deg")
    rows = np.column_stack([residual_s, np.ones(len(used)), distance_km, azimuth_deg]).tolist()
    return figures, [(n, dict(zip(names, row, strict=True))) for n, row in zip(used.tolist(), rows, strict=True)]
