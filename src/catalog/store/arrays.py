"""The big tables as arrays, each as it was after a given run. Unknown is NaN, and file 0 is none."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from catalog.store.session import Session

PICKS_AN_EVENT, _PAIRS_AN_EVENT, _TIMES_A_PAIR = 20, 10, 10  # roughly, to choose a way of reading
PLACE = ("latitude", "longitude", "depth_km")
_ORIGIN = [
    *((name, "O") for name in ("name", "source_id", "status")),
    *((name, "i8") for name in ("event_id", "file_id", "time_us")),
    *((name, "f8") for name in PLACE),
    *((f"sigma_{axis}_km", "f8") for axis in ("east", "north", "depth", "horizontal")),
]


def origins(session: Session, version_id: int, as_of: int) -> np.ndarray:
    """A version's origins, in the order of their events' ids."""
    return session.array(
        """SELECT e.name, e.source_id, o.status, o.event_id, coalesce(o.file_id, 0), o.time_us,
                  o.latitude, o.longitude, o.depth_km,
                  o.sigma_east_km, o.sigma_north_km, o.sigma_depth_km, o.sigma_horizontal_km
           FROM origin o JOIN event e ON e.id = o.event_id
           WHERE o.version_id = :version AND o.is_preferred AND o.run_id <= :run ORDER BY o.event_id""",
        _ORIGIN,
        version=version_id,
        run=as_of,
    )


def events(session: Session, version_id: int | None, event_ids: Sequence[int], as_of: int) -> np.ndarray:
    """Like `origins`, for these events. One that the version lacks has no status, and the time of its first pick."""
    return session.array(
        """SELECT e.name, e.source_id, o.status, e.id, coalesce(o.file_id, 0),
                  coalesce(o.time_us, (SELECT min(time_us) FROM pick WHERE event_id = e.id AND run_id <= :run),
                           e.first_time_us, 0),
                  o.latitude, o.longitude, o.depth_km,
                  o.sigma_east_km, o.sigma_north_km, o.sigma_depth_km, o.sigma_horizontal_km
           FROM event e
           LEFT JOIN origin o ON o.event_id = e.id AND o.version_id = :version AND o.is_preferred AND o.run_id <= :run
           WHERE e.id IN :events ORDER BY e.id""",
        _ORIGIN,
        version=version_id or 0,
        events=event_ids,
        run=as_of,
    )


def places(session: Session, version_id: int, status: str) -> np.ndarray:
    """The hypocentres and clusters of a computed version's events of one status, in the order of their ids."""
    return session.array(
        """SELECT event_id, coalesce(cluster, 1), latitude, longitude, depth_km FROM origin
           WHERE version_id = :version AND is_preferred AND status = :status ORDER BY event_id""",
        [("event_id", "i8"), ("cluster", "i8"), ("latitude", "f8"), ("longitude", "f8"), ("depth_km", "f8")],
        version=version_id,
        status=status,
    )


def picks(session: Session, event_ids: np.ndarray, as_of: int) -> np.ndarray:
    """The events' P and S picks, in no order. `phase` is a code of the ray tracer."""
    return session.array(
        """SELECT id, run_id, coalesce(file_id, 0), event_id, stream_id, time_us,
                  CASE phase WHEN 'S' THEN 1 ELSE 0 END + CASE branch WHEN 'g' THEN 2 WHEN 'n' THEN 4 ELSE 0 END,
                  CASE mode WHEN 'automatic' THEN 1 ELSE 0 END, coalesce(priority, 0),
                  error_s, weight_code, source_weight
           FROM pick WHERE event_id IN :events AND phase IS NOT NULL AND run_id <= :run""",
        [
            *((name, "i8") for name in ("id", "run_id", "file_id", "event_id", "stream_id", "time_us")),
            *((name, "i1") for name in ("phase", "is_automatic")),
            ("priority", "i2"),
            *((name, "f8") for name in ("error_s", "weight_code", "source_weight")),
        ],
        PICKS_AN_EVENT * len(event_ids),
        events=event_ids.tolist(),
        run=as_of,
    )


def pairs(
    session: Session, kind: str, event_ids: np.ndarray, as_of: int, touching: Sequence[int] | None = None
) -> np.ndarray:
    """The linked pairs of two of these events, in the order of their ids. With `touching`, one must be among those."""
    ends = "l.event1_id IN :events" if touching is None else "(l.event1_id IN :events OR l.event2_id IN :events)"
    rows = session.array(
        f"""SELECT p.id, p.run_id, coalesce(p.file_id, 0), l.event1_id, l.event2_id, l.time1_us, l.time2_us
            FROM pair_link l JOIN pair p ON p.id = l.pair_id WHERE {ends} AND p.kind = :kind AND l.run_id <= :run""",
        [(name, "i8") for name in ("id", "run_id", "file_id", "event1_id", "event2_id", "time1_us", "time2_us")],
        _PAIRS_AN_EVENT * len(event_ids if touching is None else touching),
        events=event_ids.tolist() if touching is None else touching,
        kind=kind,
        run=as_of,
    )
    rows = rows[np.isin(rows["event1_id"], event_ids) & np.isin(rows["event2_id"], event_ids)]
    return rows[np.argsort(rows["id"])]


def partners(session: Session, event_ids: Sequence[int], as_of: int) -> list[int]:
    """The events that are paired with these."""
    return session.column(
        """SELECT event2_id FROM pair_link WHERE event1_id IN :events AND run_id <= :run
           UNION SELECT event1_id FROM pair_link WHERE event2_id IN :events AND run_id <= :run""",
        events=event_ids,
        run=as_of,
    )


def differential_times(session: Session, pair_ids: np.ndarray, extra: str) -> dict[str, np.ndarray]:
    """The pairs' times in order: `pair_id`, `stream_id`, `wave` (1 for S), `dt_s`, `weight`, and the column `extra`.

    Reading costs by the value, and this is the biggest table. So the integers travel as one.
    """
    span = 2 * session.next_id("stream")
    wanted: dict[str, Any]
    if len(pair_ids) and (np.diff(pair_ids) == 1).all():  # as with a whole file, and far quicker than a list
        test, wanted = "BETWEEN :first AND :last", {"first": int(pair_ids[0]), "last": int(pair_ids[-1])}
    else:
        test, wanted = "IN :pairs", {"pairs": pair_ids.tolist()}
    rows = session.array(
        f"""SELECT pair_id * :span + 2 * stream_id + CASE phase WHEN 'S' THEN 1 ELSE 0 END, dt_s, weight, {extra}
            FROM differential_time WHERE pair_id {test} ORDER BY pair_id, number""",
        [("key", "i8"), *((name, "f8") for name in ("dt_s", "weight", extra))],
        _TIMES_A_PAIR * len(pair_ids),
        span=span,
        **wanted,
    )
    pair_id, rest = np.divmod(rows["key"], span)
    found = {"pair_id": pair_id, "stream_id": rest.astype(np.int32) >> 1, "wave": rest.astype(np.int8) & 1}
    found[extra] = np.broadcast_to(np.nan, len(rows)) if np.isnan(rows[extra]).all() else rows[extra].copy()
    return found | {name: rows[name].copy() for name in ("dt_s", "weight")}
