"""Magnitude calibrations. A name is given once, and means the same for ever."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from catalog.errors import DatabaseError, NotFoundError
from catalog.records import Stream
from catalog.store import versions
from catalog.store.session import Session
from catalog.store.stations import Codes
from catalog.store.streams import StreamIds


@dataclass(frozen=True)
class Calibration:
    id: int
    run_id: int
    magnitude_type: str
    law: dict[str, Any]
    corrections: dict[Codes, float]


def names(session: Session) -> list[str]:
    return session.column("SELECT name FROM calibration ORDER BY id")


def require_free(session: Session, name: str) -> None:
    versions.check_name(name)
    if name in names(session):
        raise DatabaseError(f"Calibration {name!r} exists already, and never changes. Give --as another name.")


def get(session: Session, name: str) -> Calibration:
    rows = session.rows("SELECT id, run_id, magnitude_type, law FROM calibration WHERE name = :name", name=name)
    if not rows:
        others = ", ".join(names(session))
        remedy = f"There are: {others}." if others else "`catalog magnitude calibrate` makes one."
        raise NotFoundError(f"There is no calibration {name!r}. {remedy}")
    calibration_id, run_id, magnitude_type, law = rows[0]
    terms = session.rows(
        """SELECT s.network, s.station, t.correction FROM calibration_term t JOIN stream s ON s.id = t.stream_id
           WHERE t.calibration_id = :id""",
        id=calibration_id,
    )
    return Calibration(calibration_id, run_id, magnitude_type, json.loads(law), {row[:2]: row[2] for row in terms})


def add(
    session: Session,
    run_id: int,
    name: str,
    magnitude_type: str,
    law: dict[str, Any],
    terms: Iterable[tuple[Codes, float, float, int]],
) -> None:
    """Each term is a station, its correction, the error of that, and the number of its readings."""
    require_free(session, name)
    owner = session.add("calibration", run_id=run_id, name=name, magnitude_type=magnitude_type, law=json.dumps(law))
    streams = StreamIds(session, run_id)
    rows = [(owner, streams[Stream(*codes)], *figures) for codes, *figures in terms]
    session.insert("calibration_term", ["calibration_id", "stream_id", "correction", "error", "reading_count"], rows)
