"""Fault-plane solutions, and the polarities that they are made from."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from typing import Any, NamedTuple

from catalog.records import FirstMotion, Mechanism, Stream
from catalog.science.mechanism.double_couple import Plane, derived
from catalog.store.columns import RESIDUALS_OF
from catalog.store.session import Session

FIRST_MOTION = tuple(field.name for field in fields(FirstMotion))[1:]
_GIVEN = tuple(field.name for field in fields(Mechanism))
# The other plane and the axes are stored, since SQLite may be built without trigonometry.
MECHANISM = (*_GIVEN, *derived(Plane(0, 0, 0)))


class StoredMotion(NamedTuple):
    event_id: int
    file_id: int | None
    motion: FirstMotion


class PickPolarity(NamedTuple):
    """The ray is that which a version holds for the pick, if any."""

    polarity: int
    onset: str | None
    channel: str
    azimuth_deg: float | None
    takeoff_deg: float | None
    distance_km: float | None


class StoredMechanism(NamedTuple):
    event_id: int
    id: int
    run_id: int
    mechanism: Mechanism


def values(mechanism: Mechanism) -> tuple[Any, ...]:
    """For the columns `MECHANISM`."""
    given = astuple(mechanism)
    return (*given, *derived(Plane(*given[:3])).values())


def add(
    session: Session, run_id: int, version_id: int | None, solutions: Sequence[tuple[Mechanism, Sequence[int]]]
) -> None:
    """Each solution comes with the ids of its events."""
    numbered = list(enumerate(solutions, session.next_id("mechanism")))
    rows = [(number, run_id, version_id, *values(mechanism)) for number, (mechanism, _) in numbered]
    session.insert("mechanism", ["id", "run_id", "version_id", *MECHANISM], rows)
    links = [(number, event_id) for number, (_, event_ids) in numbered for event_id in event_ids]
    session.insert("mechanism_event", ["mechanism_id", "event_id"], links)


def of_events(session: Session, event_ids: Sequence[int]) -> Iterator[StoredMechanism]:
    """All that were ever stored, oldest first."""
    return _read(session, "mechanism_event l", "l.event_id IN :ids ORDER BY m.id, l.event_id", ids=event_ids)


def current(session: Session, event_ids: Sequence[int]) -> Iterator[StoredMechanism]:
    """Each event's latest solutions of its own, then those of its latest composite; of either, the best first."""
    condition = "l.event_id IN :ids AND l.is_current = 1 ORDER BY l.event_id, l.standing"
    return _read(session, "_live_mechanism l", condition, ids=event_ids)


def _read(session: Session, links: str, condition: str, **parameters: Any) -> Iterator[StoredMechanism]:
    sql = f"""SELECT l.event_id, m.id, m.run_id, {", ".join(_GIVEN)}
              FROM {links} JOIN mechanism m ON m.id = l.mechanism_id WHERE {condition}"""
    for event_id, mechanism_id, run_id, *given in session.rows(sql, **parameters):
        mechanism = Mechanism(*given)
        mechanism.is_preferred = bool(mechanism.is_preferred)
        yield StoredMechanism(event_id, mechanism_id, run_id, mechanism)


def first_motions(session: Session, event_ids: Sequence[int], as_of: int | None = None) -> Iterator[StoredMotion]:
    """Oldest first."""
    rows = session.rows(
        f"""SELECT m.event_id, m.file_id, s.network, s.station, s.location, s.channel, {", ".join(FIRST_MOTION)}
            FROM first_motion m JOIN stream s ON s.id = m.stream_id
            WHERE m.event_id IN :ids {"" if as_of is None else "AND m.run_id <= :run"} ORDER BY m.id""",
        ids=event_ids,
        run=as_of,
    )
    for row in rows:
        motion = FirstMotion(Stream(*row[2:6]), *row[6:])
        motion.was_reversed = None if motion.was_reversed is None else bool(motion.was_reversed)
        yield StoredMotion(row[0], row[1], motion)


def pick_polarities(
    session: Session, event_ids: Sequence[int], version_id: int | None, as_of: int
) -> tuple[dict[int, PickPolarity], list[int]]:
    """The P picks that have a polarity, by their ids, and the ids of the events that have such picks."""
    rows = session.rows(
        f"""SELECT p.id, p.event_id, p.polarity, p.onset, s.channel, r.azimuth_deg, r.takeoff_deg, r.distance_km
           FROM pick p JOIN stream s ON s.id = p.stream_id
           LEFT JOIN origin o
               ON o.event_id = p.event_id AND o.version_id = :version AND o.is_preferred AND o.run_id <= :run
           LEFT JOIN residual r ON r.origin_id = {RESIDUALS_OF} AND r.pick_id = p.id
           WHERE p.event_id IN :ids AND p.phase = 'P' AND p.polarity IS NOT NULL AND p.run_id <= :run""",
        ids=event_ids,
        version=version_id or 0,
        run=as_of,
    )
    return {row[0]: PickPolarity(*row[2:]) for row in rows}, sorted({row[1] for row in rows})
