"""Counts and lineage: what is stored, and which runs and files it came from."""

from collections.abc import Sequence
from typing import Any

from catalog.store import pairs
from catalog.store.columns import RESIDUALS_OF
from catalog.store.session import Session

_COUNTED = {
    "events": "event",
    "picks": "pick",
    "amplitudes": "amplitude",
    "durations": "duration",
    "stations": "station",
    "channels": "channel",
    "waveforms": "waveforms",
    "runs": "run",
}


def counts(session: Session) -> dict[str, int]:
    """Correlation times are what the other times leave: joining them all to their pairs would take far longer."""
    found = {name: session.scalar(f"SELECT count(*) FROM {rows}") for name, rows in _COUNTED.items()}
    waiting = sum(pairs.count_times(session, [pair.id for pair in some]) for some in pairs.waiting(session))
    picked = session.scalar(
        """SELECT count(*) FROM differential_time WHERE pair_id IN (
               SELECT p.id FROM pair p JOIN pair_link l ON l.pair_id = p.id WHERE p.kind = 'pick_difference')"""
    )
    correlated = session.scalar("SELECT count(*) FROM differential_time") - picked - waiting
    return found | {"correlations": correlated, "pick_differences": picked, "times_waiting": waiting}


def time_span_us(session: Session) -> tuple[int | None, int | None]:
    first_us, last_us = session.rows("SELECT min(time_us), max(time_us) FROM events")[0]
    return first_us, last_us


def status_counts(session: Session, version_id: int) -> dict[str, int]:
    sql = "SELECT status, count(*) FROM origin WHERE version_id = :id AND is_preferred GROUP BY status"
    return dict(sorted((row[0], row[1]) for row in session.rows(sql, id=version_id)))


def run_time_us(session: Session, run_id: int) -> int:
    return session.scalar("SELECT finished_us FROM run WHERE id = :id", id=run_id)


def runs_of_version(session: Session, version_id: int, as_of: int) -> list[int]:
    sql = "SELECT DISTINCT run_id FROM origin WHERE version_id = :id AND run_id <= :run"
    return session.column(sql, id=version_id, run=as_of)


def runs_behind_magnitudes(session: Session, version_id: int, event_id: int | None = None) -> list[int]:
    """The runs that stored the readings and made the calibration of a magnitude version, or of one event in it."""
    own = "m.version_id = :id" + ("" if event_id is None else " AND m.event_id = :event")
    readings = (
        f"""SELECT r.run_id FROM magnitude m JOIN station_magnitude x ON x.magnitude_id = m.id
            JOIN {table} r ON r.id = x.{table}_id WHERE {own}"""
        for table in ("amplitude", "duration")
    )
    law = f"SELECT c.run_id FROM magnitude m JOIN calibration c ON c.id = m.calibration_id WHERE {own}"
    return session.column(" UNION ".join([*readings, law]), id=version_id, event=event_id)


def runs_behind_origins(session: Session, version_id: int) -> list[int]:
    """The runs that stored the picks which a version has residuals of."""
    sql = f"""SELECT DISTINCT p.run_id FROM origin o JOIN residual r ON r.origin_id = {RESIDUALS_OF}
             JOIN pick p ON p.id = r.pick_id WHERE o.version_id = :id"""
    return session.column(sql, id=version_id)


def runs_that_correlated(session: Session, version_id: int, as_of: int) -> list[int]:
    """Those that had by then measured, or withdrawn, times of the events that a version relocated."""
    found = (
        f"""SELECT p.run_id FROM {owners} AND p.run_id <= :run AND EXISTS (
                SELECT 1 FROM origin o
                WHERE o.event_id = l.event{end}_id AND o.version_id = :id AND o.status = 'relocated')"""
        for owners in (
            "pair p JOIN pair_link l ON l.pair_id = p.id WHERE p.file_id IS NULL",
            "time_withdrawal p, pair_link l WHERE l.pair_id = p.pair_id",
        )
        for end in (1, 2)
    )
    return session.column(" UNION ".join(found), id=version_id, run=as_of)


def runs_that_stored(session: Session, table: str, as_of: int) -> list[int]:
    return session.column(f"SELECT DISTINCT run_id FROM {table} WHERE run_id <= :run", run=as_of)


def magnitudes_of_event(session: Session, event_id: int) -> list[dict[str, Any]]:
    return session.dicts(
        """SELECT v.name AS version, m.is_preferred, m.magnitude, m.magnitude_type, m.error, m.station_count,
                  m.agency, m.run_id AS run, f.path AS file
           FROM magnitude m JOIN version v ON v.id = m.version_id LEFT JOIN file f ON f.id = m.file_id
           WHERE m.event_id = :id ORDER BY v.id, m.id""",
        id=event_id,
    )


def runs_that_brought(session: Session, run_ids: list[int]) -> list[int]:
    """The runs that first stored the files which these runs read."""
    sql = "SELECT DISTINCT f.run_id FROM run_file r JOIN file f ON f.id = r.file_id WHERE r.run_id IN :ids"
    return session.column(sql, ids=run_ids)


def origins_of_event(session: Session, event_id: int) -> list[dict[str, Any]]:
    """All of them, with the alternatives that no version prefers."""
    return session.dicts(
        """SELECT v.name AS version, o.is_preferred, o.time_us, o.latitude, o.longitude, o.depth_km, o.status,
                  o.agency, o.run_id AS run, f.path AS file
           FROM origin o JOIN version v ON v.id = o.version_id LEFT JOIN file f ON f.id = o.file_id
           WHERE o.event_id = :id ORDER BY v.id, o.id""",
        id=event_id,
    )


def runs_of_event(session: Session, event_id: int) -> list[int]:
    """The runs that stored the event or anything of it."""
    owned = (
        f"SELECT run_id FROM {table} WHERE event_id = :id"
        for table in ("origin", "pick", "amplitude", "duration", "magnitude", "review")
    )
    reviewed = "SELECT r.run_id FROM review r JOIN pick p ON p.id = r.pick_id WHERE p.event_id = :id"
    paired = (
        f"SELECT p.run_id FROM pair_link l JOIN pair p ON p.id = l.pair_id WHERE l.event{end}_id = :id"
        for end in (1, 2)
    )
    return session.column(
        " UNION ".join(["SELECT run_id FROM event WHERE id = :id", *owned, reviewed, *paired]), id=event_id
    )


def events_outside(session: Session, version_id: int) -> int:
    """How many events have no origin in a version."""
    return session.scalar("SELECT count(*) FROM event") - sum(status_counts(session, version_id).values())


def locations(session: Session, version: str, event_ids: list[int]) -> tuple[list[str], Sequence[Any]]:
    """The columns of the view `locations`, and these events' rows in time order."""
    rows = session.rows(
        """SELECT l.* FROM locations l JOIN event e ON e.name = l.event
           WHERE l.version = :version AND e.id IN :ids ORDER BY l.time_us, e.id""",
        version=version,
        ids=event_ids,
    )
    return session.columns_of("locations"), rows


def first_times_us(session: Session) -> list[int | None]:
    """The time of each event as it was first seen."""
    return session.column("SELECT first_time_us FROM event")


def unassociated_picks(session: Session) -> int:
    """Less those that a later row has given an event."""
    sql = """SELECT count(*) FROM pick p
             WHERE event_id IS NULL AND NOT EXISTS (SELECT 1 FROM pick WHERE replaces_pick_id = p.id)"""
    return int(session.scalar(sql))


def unlocated_events(session: Session) -> list[int]:
    """The events that have an origin in no version, in time order."""
    return session.column(
        """SELECT id FROM event e WHERE NOT EXISTS (SELECT 1 FROM origin o WHERE o.event_id = e.id)
           ORDER BY coalesce(first_time_us, 0), id"""
    )
