"""What `detect` has scanned and found, the picks that it may associate, and the events that are there already."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Final, NamedTuple

from catalog.store import columns, reviews
from catalog.store.session import Session

if TYPE_CHECKING:
    import numpy as np

NEW: Final = "new"
KNOWN: Final = "known"
DISTANT: Final = "distant"
_LOOSE = "event_id IS NULL AND (phase IS NOT NULL OR phase_label IS NULL) AND run_id <= :run"


class Detection(NamedTuple):
    event_id: int | None
    outcome: str
    time_us: int
    stream_id: int  # of the first reading
    s_minus_p_s: float
    distance_km: float
    station_count: int
    phase_count: int
    signal_to_noise: float | None


@dataclass
class Neighbour:
    """A stored event, with its preferred origin or else the time at which it was first seen."""

    id: int
    name: str
    has_origin: bool
    time_us: int
    place: tuple[float, float, float] | None
    outcome: str | None  # of its detection, if it has one
    picks: list[tuple[int, str, int]] = field(default_factory=list)  # stream, phase and time


def fingerprints(session: Session) -> set[str]:
    return set(session.column("SELECT fingerprint FROM detection_scan WHERE fingerprint IS NOT NULL"))


def add_scan(session: Session, run_id: int, start_us: int, end_us: int, fingerprint: str | None) -> None:
    """A period with no fingerprint is scanned again by the next run."""
    session.add("detection_scan", run_id=run_id, start_us=start_us, end_us=end_us, fingerprint=fingerprint)


def scans(session: Session, run_id: int) -> list[tuple[int, int]]:
    sql = "SELECT start_us, end_us FROM detection_scan WHERE run_id = :run ORDER BY id"
    return [(row[0], row[1]) for row in session.rows(sql, run=run_id)]


def loose_periods(session: Session, length_us: int, as_of: int) -> list[tuple[int, int]]:
    """The starts of the periods of this length, counted from 1970, that hold loose picks, each with each stream."""
    start = "time_us - (time_us % :length + :length) % :length"
    sql = f"SELECT DISTINCT {start}, stream_id FROM pick WHERE {_LOOSE}"
    return [(row[0], row[1]) for row in session.rows(sql, length=length_us, run=as_of)]


def loose_picks(session: Session, start_us: int, end_us: int, as_of: int) -> "np.ndarray":
    """The picks that came with no event, associated since or not. `wave` is 0 for P, 1 for S and -1 if not given."""
    return session.array(
        f"""SELECT id, stream_id, time_us, CASE phase WHEN 'P' THEN 0 WHEN 'S' THEN 1 ELSE -1 END, error_s
            FROM pick WHERE {_LOOSE} AND time_us >= :start AND time_us < :end ORDER BY id""",
        [*((name, "i8") for name in ("id", "stream_id", "time_us", "wave")), ("error_s", "f8")],
        start=start_us,
        end=end_us,
        run=as_of,
    )


def loose_files(session: Session, start_us: int, end_us: int, as_of: int) -> list[int | None]:
    sql = f"SELECT DISTINCT file_id FROM pick WHERE {_LOOSE} AND time_us >= :start AND time_us < :end"
    return session.column(sql, start=start_us, end=end_us, run=as_of)


def replaced(session: Session, pick_ids: Iterable[int]) -> set[int]:
    return set(session.column("SELECT replaces_pick_id FROM pick WHERE replaces_pick_id IN :ids", ids=pick_ids))


def pick_values(session: Session, pick_ids: Iterable[int]) -> dict[int, dict[str, Any]]:
    """What an associated copy takes over from its loose pick."""
    sql = f"SELECT id, file_id, priority, {', '.join(columns.PICK)} FROM pick WHERE id IN :ids"
    return {row.pop("id"): row for row in session.dicts(sql, ids=pick_ids)}


def neighbours(session: Session, start_us: int, end_us: int) -> list[Neighbour]:
    """The events first seen in a period, whatever their review said."""
    rows = session.rows(
        """SELECT e.id, e.name, o.id, coalesce(o.time_us, e.first_time_us), o.latitude, o.longitude, o.depth_km,
                  (SELECT max(outcome) FROM detection WHERE event_id = e.id)
           FROM event e JOIN _preferred p ON p.event_id = e.id LEFT JOIN origin o ON o.id = p.origin_id
           WHERE e.first_time_us BETWEEN :start AND :end ORDER BY e.name""",
        start=start_us,
        end=end_us,
    )
    found = {}
    for event_id, name, origin_id, time_us, latitude, longitude, depth_km, outcome in rows:
        place = None if None in (latitude, longitude, depth_km) else (latitude, longitude, depth_km)
        found[event_id] = Neighbour(event_id, name, origin_id is not None, time_us, place, outcome)
    sql = "SELECT event_id, stream_id, phase, time_us FROM pick WHERE event_id IN :ids AND phase IS NOT NULL"
    for event_id, stream_id, phase, time_us in session.rows(sql, ids=found):
        found[event_id].picks.append((stream_id, phase, time_us))
    return list(found.values())


def unreviewed(session: Session, as_of: int) -> set[int]:
    """The events that `detect` made, and on which no decision stood after a run."""
    made = session.column("SELECT event_id FROM detection WHERE outcome = :new AND run_id <= :run", new=NEW, run=as_of)
    decisions = reviews.decisions(session, "event", as_of) if made else {}
    return {event_id for event_id in made if decisions.get(event_id, reviews.RESTORED) == reviews.RESTORED}


def without_origin(session: Session) -> list[int]:
    """The events that `detect` made, and whose every version has been dropped."""
    return session.column(
        """SELECT event_id FROM detection d
           WHERE outcome = :new AND NOT EXISTS (SELECT 1 FROM origin o WHERE o.event_id = d.event_id)""",
        new=NEW,
    )


def distant_times_us(session: Session, start_us: int, end_us: int) -> list[int]:
    sql = "SELECT time_us FROM detection WHERE event_id IS NULL AND time_us BETWEEN :start AND :end"
    return session.column(sql, start=start_us, end=end_us)


def insert(session: Session, table: str, rows: Sequence[dict[str, Any]]) -> None:
    """Rows need not all name the same columns."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    session.insert(table, names, ([row.get(name) for name in names] for row in rows))


def of_run(session: Session, run_id: int) -> list[Detection]:
    sql = f"SELECT {', '.join(Detection._fields)} FROM detection WHERE run_id = :run ORDER BY time_us, id"
    return [Detection(*row) for row in session.rows(sql, run=run_id)]


def picks_of_run(session: Session, run_id: int) -> list[tuple[int, str, int]]:
    """Stream, phase and time."""
    return [tuple(r) for r in session.rows("SELECT stream_id, phase, time_us FROM pick WHERE run_id = :id", id=run_id)]


def every(session: Session) -> list[tuple[int, Detection]]:
    """In time order, each with its run."""
    sql = f"SELECT run_id, {', '.join(Detection._fields)} FROM detection ORDER BY time_us, id"
    return [(row[0], Detection(*row[1:])) for row in session.rows(sql)]
