"""Decisions on picks and events. Each is a new row, and the latest holds."""

from collections.abc import Iterable, Sequence
from typing import Any

from catalog.records import Pick
from catalog.store import columns
from catalog.store.session import Session
from catalog.store.streams import StreamIds

ACCEPTED, REJECTED, REPLACED, RESTORED = "accepted", "rejected", "replaced", "restored"
LEFT_OUT = (REJECTED, REPLACED)


def decisions(session: Session, subject: str, as_of: int) -> dict[int, str]:
    """The last decision on each of the picks or events (`subject` says which) that had one after a run."""
    sql = f"SELECT {subject}_id, decision FROM review WHERE {subject}_id IS NOT NULL AND run_id <= :run ORDER BY id"
    return dict(session.rows(sql, run=as_of))


def rejected(session: Session, subject: str, as_of: int) -> set[int]:
    """The ids of the picks or events that stood rejected after a run, or replaced by a re-pick."""
    return {row_id for row_id, decision in decisions(session, subject, as_of).items() if decision in LEFT_OUT}


def count_rejected_picks(session: Session, event_ids: Sequence[int]) -> int:
    return session.scalar(
        """SELECT count(*) FROM review r JOIN pick p ON p.id = r.pick_id
           WHERE r.decision IN :decisions AND p.event_id IN :events
             AND r.id = (SELECT max(x.id) FROM review x WHERE x.pick_id = r.pick_id)""",
        decisions=LEFT_OUT,
        events=event_ids,
    )


def add(session: Session, run_id: int, subject: str, rows: Iterable[tuple[int, str, str | None]]) -> None:
    """Each row is the id of a pick or an event, the decision and its reason."""
    numbered = [(number, run_id, *row) for number, row in enumerate(rows, session.next_id("review"))]
    session.insert("review", ["id", "run_id", f"{subject}_id", "decision", "reason"], numbered)


def add_pick(
    session: Session, run_id: int, streams: StreamIds, pick: Pick, event_id: int, replaces_id: int | None, priority: int
) -> int:
    values = {name: getattr(pick, name) for name in columns.PICK}
    links = {"run_id": run_id, "event_id": event_id, "stream_id": streams[pick.stream], "replaces_pick_id": replaces_id}
    return session.add("pick", **links, priority=priority, **values)


def events(session: Session, version_id: int | None, event_ids: Sequence[int]) -> list[dict[str, Any]]:
    """In the order given, with their origins in one version and counts of their P and S picks."""
    rows = session.dicts(
        """SELECT e.id, e.name AS event, coalesce(o.time_us, e.first_time_us) AS time_us, v.review, v.mode,
                  o.latitude, o.longitude, o.depth_km, v.magnitude, o.rms_s, o.s_minus_p_distance_km,
                  v.review_reason AS reason
           FROM event e JOIN events v ON v.event = e.name
           LEFT JOIN origin o ON o.event_id = e.id AND o.version_id = :version AND o.is_preferred
           WHERE e.id IN :events""",
        version=version_id or 0,
        events=event_ids,
    )
    counts = session.rows(
        """SELECT event_id, sum(is_kept), count(DISTINCT CASE is_kept WHEN 1 THEN station END), sum(is_rejected)
           FROM (SELECT p.event_id, s.network || '.' || s.station AS station,
                        CASE WHEN r.decision IN :decisions THEN 0 ELSE 1 END AS is_kept,
                        CASE r.decision WHEN 'rejected' THEN 1 ELSE 0 END AS is_rejected
                 FROM pick p JOIN stream s ON s.id = p.stream_id
                 LEFT JOIN review r ON r.id = (SELECT max(x.id) FROM review x WHERE x.pick_id = p.id)
                 WHERE p.event_id IN :events AND p.phase IS NOT NULL) AS marked
           GROUP BY event_id""",
        decisions=LEFT_OUT,
        events=event_ids,
    )
    counted, names = {row[0]: row[1:] for row in counts}, ("picks", "stations", "rejected_picks")
    found = {row["id"]: row | dict(zip(names, counted.get(row["id"], (0, 0, 0)), strict=True)) for row in rows}
    return [found[event_id] for event_id in event_ids]


def picks(session: Session, version_id: int | None, event_ids: Sequence[int]) -> list[dict[str, Any]]:
    """These events' picks of any phase, by event in the order given and then by time, with one version's residuals."""
    rows = session.dicts(
        f"""SELECT p.id AS pick, p.event_id, e.name AS event, s.network, s.station, s.location, s.channel, p.time_us,
                  p.phase, p.branch, p.phase_label, p.error_s, p.weight_code, p.source_weight, p.polarity, p.onset,
                  p.mode, coalesce(p.priority, 0) AS priority, p.replaces_pick_id, d.residual_s,
                  NULLIF(r.decision, 'restored') AS review, r.reason
           FROM pick p JOIN event e ON e.id = p.event_id JOIN stream s ON s.id = p.stream_id
           LEFT JOIN review r ON r.id = (SELECT max(x.id) FROM review x WHERE x.pick_id = p.id)
           LEFT JOIN origin o ON o.event_id = p.event_id AND o.version_id = :version AND o.is_preferred
           LEFT JOIN residual d ON d.origin_id = {columns.RESIDUALS_OF} AND d.pick_id = p.id
           WHERE p.event_id IN :events""",
        version=version_id or 0,
        events=event_ids,
    )
    rank = {event_id: number for number, event_id in enumerate(event_ids)}
    return sorted(rows, key=lambda row: (rank[row["event_id"]], row["time_us"], row["station"], row["pick"]))


def events_of_picks(session: Session, pick_ids: Iterable[int]) -> dict[int, int | None]:
    return dict(session.rows("SELECT id, event_id FROM pick WHERE id IN :ids", ids=pick_ids))


def event_ids(session: Session, names: Iterable[str]) -> dict[str, int]:
    return dict(session.rows("SELECT name, id FROM event WHERE name IN :names", names=names))
