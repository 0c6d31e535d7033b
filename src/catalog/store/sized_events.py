"""Events with one magnitude each, as they were after a given run. Unknown is NaN."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from catalog.errors import NotFoundError
from catalog.store.session import Session


def events(session: Session, version_id: int | None, event_ids: Sequence[int], as_of: int) -> np.ndarray:
    """In the order of their ids. One that the version lacks has the time at which it was first seen, if any."""
    return session.array(
        """SELECT e.id, e.name, coalesce(e.event_type, ''), coalesce(o.time_us, e.first_time_us),
                  o.latitude, o.longitude, o.depth_km,
                  CASE WHEN o.id IS NULL THEN 0 ELSE 1 END,
                  CASE WHEN o.depth_status IN ('fixed', 'unresolved') THEN 1 ELSE 0 END, coalesce(e.file_id, 0)
           FROM event e
           LEFT JOIN origin o ON o.event_id = e.id AND o.version_id = :version AND o.is_preferred AND o.run_id <= :run
           WHERE e.id IN :events ORDER BY e.id""",
        [
            ("id", "i8"),
            *((name, "O") for name in ("name", "event_type")),
            *((name, "f8") for name in ("time_us", "latitude", "longitude", "depth_km")),
            *((name, "?") for name in ("in_version", "is_depth_held")),
            ("file_id", "i8"),
        ],
        version=version_id or 0,
        events=event_ids,
        run=as_of,
    )


def first_seen_near(session: Session, first_id: int, margin_us: int) -> np.ndarray:
    """As their files first placed them, in time order: the events from an id on, and each within a margin of one."""
    sql = "SELECT min(first_time_us + 0), max(first_time_us + 0) FROM event WHERE id >= :first"  # + 0: search by id
    earliest_us, latest_us = session.rows(sql, first=first_id)[0]
    return session.array(
        """SELECT id, coalesce(file_id, 0), name, first_time_us, first_latitude, first_longitude FROM event e
           WHERE first_time_us BETWEEN :early AND :late AND (id >= :first OR EXISTS (
               SELECT 1 FROM event added WHERE added.id + 0 >= :first
                 AND added.first_time_us BETWEEN e.first_time_us - :margin AND e.first_time_us + :margin))
           ORDER BY first_time_us, id""",
        [("id", "i8"), ("file_id", "i8"), ("name", "O"), *((n, "f8") for n in ("time_us", "latitude", "longitude"))],
        first=first_id,
        margin=margin_us,
        early=(earliest_us or 0) - margin_us,
        late=(latest_us or 0) + margin_us,
    )


def located(session: Session, event_ids: Sequence[int]) -> list[int]:
    """Those that some version gives an epicentre."""
    sql = "SELECT DISTINCT event_id FROM origin WHERE event_id IN :events AND latitude IS NOT NULL"
    return session.column(sql, events=event_ids)


def magnitudes(session: Session, as_of: int, version_name: str | None, magnitude_type: str | None) -> np.ndarray:
    """One magnitude for each event that has any, in the order of the events' ids.

    It is the preferred one, by the rule of the view `events`. A version's name narrows the choice to that version, and
    a type to that scale, preferred or not.
    """
    ranked = _ranked_versions(session, as_of)
    if version_name is not None:
        if version_name not in ranked:
            there = f"These do: {', '.join(ranked)}." if ranked else "None does."
            raise NotFoundError(f"--magnitudes is {version_name!r}, but no such version holds magnitudes. {there}")
        ranked = {version_name: ranked[version_name]}
    ids = list(ranked.values())
    among = "FROM magnitude WHERE version_id IN :versions AND run_id <= :run"
    types: list[str] = []
    if magnitude_type is not None:
        stored = sorted(
            filter(None, session.column(f"SELECT DISTINCT magnitude_type {among}", versions=ids, run=as_of))
        )
        if not (types := [name for name in stored if scale(name) == scale(magnitude_type)]):
            there = f"There are: {', '.join(stored)}." if stored else "None names its type."
            raise NotFoundError(f"--magnitude-type is {magnitude_type!r}, but no magnitude is of that type. {there}")
    rows = session.array(
        f"""SELECT event_id, version_id, magnitude, error, coalesce(magnitude_type, '')
            {among} AND {"magnitude_type IN :types" if types else "is_preferred"}
            {"ORDER BY is_preferred DESC, station_count IS NULL, station_count DESC, magnitude" if types else ""}""",
        [("event_id", "i8"), ("version_id", "i8"), ("magnitude", "f8"), ("error", "f8"), ("magnitude_type", "O")],
        versions=ids,
        run=as_of,
        types=types,
    )
    rank = np.zeros(max(ids, default=0) + 1, dtype=int)
    rank[ids] = np.arange(len(ids))
    order = np.lexsort((rank[rows["version_id"]], rows["event_id"]))
    return rows[order[np.diff(rows["event_id"][order], prepend=-1) > 0]]


def scale(magnitude_type: str) -> str:
    """One spelling for each scale. Case tells only mB from mb.

    >>> scale("Ml") == scale("ML"), scale("mB") == scale("mb")
    (True, False)
    """
    return magnitude_type if magnitude_type == "mB" else magnitude_type.casefold()


def analyses(session: Session, command: str, version_name: str) -> list[int]:
    """The runs of `gr` or `stats` on a version that were asked for in their own right, newest first."""
    rows = session.rows("SELECT id, settings FROM run WHERE command = :command ORDER BY id DESC", command=command)
    settings: dict[int, dict[str, Any]] = {run_id: json.loads(text) for run_id, text in rows}
    seconds = {given.get("versus_run") for given in settings.values()}
    return [run_id for run_id, given in settings.items() if given["version"] == version_name and run_id not in seconds]


def _ranked_versions(session: Session, as_of: int) -> dict[str, int]:
    """The ids of the versions that held magnitudes, by name, the most preferred first."""
    pinned = session.scalar(
        "SELECT version_id FROM preference WHERE subject = 'magnitude' AND run_id <= :run ORDER BY id DESC LIMIT 1",
        run=as_of,
    )
    rows = session.rows(
        """SELECT name, id FROM _live_version v
           WHERE EXISTS (SELECT 1 FROM magnitude WHERE version_id = v.id AND is_preferred AND run_id <= :run)
           ORDER BY id = :pinned DESC, kind = 'relocation', id DESC""",
        run=as_of,
        pinned=pinned or 0,
    )
    return dict(rows)
