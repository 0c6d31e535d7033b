"""Magnitude versions: writing, finding and pinning them, and reading magnitudes of any version."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from catalog.errors import NotFoundError
from catalog.store import versions
from catalog.store.magnitude_readings import nullable
from catalog.store.session import Session
from catalog.store.versions import Version

_CHUNK_ROWS = 100_000


class Given(NamedTuple):
    event_id: int
    magnitude: float
    type: str | None
    agency: str | None
    version: str
    version_id: int
    file_id: int | None
    id: int


def live(session: Session) -> list[Version]:
    """The versions that hold magnitudes alone, oldest first."""
    rows = session.rows("SELECT id, run_id, parent_id, name FROM _live_version WHERE kind = 'magnitude' ORDER BY id")
    return [Version(False, False, id_, run_id, parent, None, name, "magnitude") for id_, run_id, parent, name in rows]


def every_version(session: Session) -> list[Version]:
    """Of locations and of magnitudes, oldest first."""
    return sorted([*versions.live(session), *live(session)], key=lambda version: version.id)


def any_version(session: Session, name: str) -> Version:
    found = every_version(session)
    for version in found:
        if version.name == name:
            return version
    others = f"There are: {', '.join(v.name for v in found)}." if found else "The database holds none yet."
    raise NotFoundError(f"There is no version {name!r}. {others}")


def preferred_version(session: Session) -> tuple[str | None, bool]:
    """The version whose magnitudes go before all others, as in the view `_preferred`, and whether it is pinned."""
    rows = session.rows(
        """SELECT name, magnitudes_pinned FROM _live_version v
           WHERE EXISTS (SELECT 1 FROM magnitude m WHERE m.version_id = v.id AND m.is_preferred)
           ORDER BY magnitudes_pinned DESC, kind = 'relocation', id DESC LIMIT 1"""
    )
    return (rows[0][0], bool(rows[0][1])) if rows else (None, False)


def count(session: Session, version_id: int) -> int:
    """Of the events that have a magnitude in a version."""
    return session.scalar("SELECT count(*) FROM magnitude WHERE version_id = :id AND is_preferred", id=version_id)


def pin(session: Session, run_id: int, version: Version | None) -> None:
    session.add("preference", run_id=run_id, subject="magnitude", version_id=version.id if version else None)


def create(session: Session, run_id: int, name: str, parent_id: int | None) -> int:
    """The parent is the location version that gave the distances."""
    versions.require_free(session, name)
    return session.add("version", run_id=run_id, name=name, kind="magnitude", is_ingested=False, parent_id=parent_id)


def add(
    session: Session, shared: Mapping[str, Any], events: Mapping[str, np.ndarray], stations: Mapping[str, np.ndarray]
) -> None:
    """Columns by name, with NaN for unknown. `stations["magnitude_id"]` counts through `events`."""
    first_id = session.next_id("magnitude")
    _insert(session, "magnitude", events, {**shared, "is_preferred": True})
    _insert(session, "station_magnitude", {**stations, "magnitude_id": first_id + stations["magnitude_id"]}, {})
    session.refresh_statistics()


def _insert(session: Session, table: str, columns: Mapping[str, np.ndarray], shared: Mapping[str, Any]) -> None:
    ids = session.next_id(table) + np.arange(len(columns["magnitude"]))
    for begin in range(0, len(ids), _CHUNK_ROWS):
        part = {name: nullable(array[begin : begin + _CHUNK_ROWS]) for name, array in {"id": ids, **columns}.items()}
        session.insert_columns(table, part | {name: [value] * len(part["id"]) for name, value in shared.items()})


def ranked(session: Session, event_ids: Sequence[int], as_of: int) -> list[Given]:
    """Every magnitude of these events after a run, the more preferred first."""
    sql = "SELECT version_id FROM preference WHERE subject = 'magnitude' AND run_id <= :run ORDER BY id DESC LIMIT 1"
    rows = session.rows(
        """SELECT m.event_id, m.magnitude, m.magnitude_type, m.agency, v.name, v.id, m.file_id, m.id
           FROM magnitude m JOIN version v ON v.id = m.version_id WHERE m.event_id IN :events AND m.run_id <= :run
           ORDER BY v.id = :pinned DESC, v.kind = 'relocation', v.id DESC, m.is_preferred DESC, m.id DESC""",
        events=event_ids,
        run=as_of,
        pinned=session.scalar(sql, run=as_of) or 0,
    )
    return list(map(Given._make, rows))


def preferred_sources(session: Session, event_ids: Sequence[int]) -> list[tuple[str, str | None, int]]:
    """The versions and types of these events' preferred magnitudes, each with its count, the commonest first."""
    return session.rows(
        """SELECT v.name, m.magnitude_type, count(*) FROM _preferred p
           JOIN magnitude m ON m.id = p.magnitude_id JOIN version v ON v.id = m.version_id
           WHERE p.event_id IN :events GROUP BY v.name, m.magnitude_type ORDER BY 3 DESC, 1, 2""",
        events=event_ids,
    )


def of_version(session: Session, version_id: int) -> dict[int, tuple[float, int]]:
    """By event, the magnitude and its number of stations."""
    sql = "SELECT event_id, magnitude, station_count FROM magnitude WHERE version_id = :id AND is_preferred"
    return {row[0]: row[1:] for row in session.rows(sql, id=version_id)}


def residuals(session: Session, version_id: int, event_ids: Sequence[int]) -> np.ndarray:
    """The station magnitudes of a version, less those of their events, where an event has several stations."""
    return session.array(
        """SELECT network, station, distance_km, residual FROM (
               SELECT DISTINCT m.id, s.network, s.station, x.distance_km, x.magnitude - m.magnitude AS residual
               FROM station_magnitude x JOIN magnitude m ON m.id = x.magnitude_id JOIN stream s ON s.id = x.stream_id
               WHERE m.version_id = :id AND m.event_id IN :events AND m.station_count > 1
           ) AS found ORDER BY id, network, station, residual""",
        [("network", "O"), ("station", "O"), ("distance_km", "f8"), ("residual", "f8")],
        id=version_id,
        events=event_ids,
    )


def latest_run(session: Session, command: str) -> int | None:
    return session.scalar("SELECT max(id) FROM run WHERE command = :command", command=command)


def events_with_computed(session: Session, event_ids: Sequence[int]) -> set[int]:
    """Those whose preferred magnitude is of a magnitude version."""
    sql = """SELECT p.event_id FROM _preferred p JOIN magnitude m ON m.id = p.magnitude_id
             JOIN version v ON v.id = m.version_id WHERE v.kind = 'magnitude' AND p.event_id IN :events"""
    return set(session.column(sql, events=event_ids))
