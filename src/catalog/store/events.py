"""Events as whole records: finding them and reading them back."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from catalog.errors import NotFoundError
from catalog.records import Amplitude, Arrival, Duration, Event, Magnitude, Origin, Pick, Stream
from catalog.store import columns, mechanisms
from catalog.store.session import Session

_READINGS = {"pick": (Pick, columns.PICK), "amplitude": (Amplitude, columns.AMPLITUDE)}


class Place(NamedTuple):
    time_us: int | None
    latitude: float | None
    longitude: float | None


class Sighting(NamedTuple):
    """An id under which an event was first seen, and when and where: that tells it from others with the id."""

    source_id: str
    place: Place
    run_id: int
    file_id: int | None


@dataclass(slots=True)
class StoredEvent:
    id: int
    name: str
    record: Event
    sightings: list[Sighting]  # its own, then those of the bulletins that were merged into it
    pick_ids: list[int] = field(default_factory=list)  # of `record.picks`

    @property
    def run_id(self) -> int:
        return self.sightings[0].run_id

    @property
    def file_id(self) -> int | None:
        return self.sightings[0].file_id


def id_of(session: Session, name: str) -> int:
    event_id: int | None = session.scalar("SELECT id FROM event WHERE name = :name", name=name)
    if event_id is None:
        raise NotFoundError(f"There is no event {name!r}. `catalog sql 'select * from events'` lists them.")
    return event_id


def names(session: Session, ids: Iterable[int]) -> list[str]:
    """In the order of their ids."""
    return session.column("SELECT name FROM event WHERE id IN :ids ORDER BY id", ids=ids)


def name_is_taken(session: Session, name: str) -> bool:
    return session.scalar("SELECT id FROM event WHERE name = :name", name=name) is not None


def with_source_ids(session: Session, source_ids: Iterable[str]) -> list[int]:
    """The events that have one of these as their name, their source's id or that of a merged bulletin."""
    return session.column(
        """SELECT id FROM event WHERE source_id IN :ids UNION SELECT id FROM event WHERE name IN :ids
           UNION SELECT event_id FROM event_alias WHERE source_id IN :ids""",
        ids=source_ids,
    )


def near_in_time(session: Session, time_us: int, reach_us: int) -> list[int]:
    sql = "SELECT id FROM event WHERE first_time_us BETWEEN :early AND :late"
    return session.column(sql, early=time_us - reach_us, late=time_us + reach_us)


def unassociated(
    session: Session, table: str, times_us: set[int | None], below_id: int, streams: Mapping[int, Stream]
) -> list[Any]:
    """The picks or amplitudes with no event that have one of these times, and an id below the one given."""
    if not times_us or below_id == 1:
        return []
    record, names = _READINGS[table]
    when = "time_us IS NULL OR time_us IN :times" if None in times_us else "time_us IN :times"
    rows = session.rows(
        f"SELECT stream_id, {', '.join(names)} FROM {table} WHERE event_id IS NULL AND ({when}) AND id < :below",
        times=times_us - {None},
        below=below_id,
    )
    return [record(streams[row[0]], *row[1:]) for row in rows]


def read(
    session: Session,
    ids: list[int],
    version_id: int | None,
    streams: Mapping[int, Stream],
    *,
    with_superseded: bool = False,
) -> list[StoredEvent]:
    """Events in the order given, with their readings and with the origins and magnitudes of one version.

    They have their current mechanisms, or `with_superseded` all that were ever stored.
    """
    if not ids:
        return []
    seen = ("source_id", "run_id", "file_id", *columns.PLACE)
    sql = f"SELECT id, name, {', '.join((*seen, *columns.EVENT))} FROM event WHERE id IN :ids"
    events = {
        row[0]: StoredEvent(row[0], row[1], Event(*row[8:]), [_sighting(row[2:8])])
        for row in session.rows(sql, ids=ids)
    }

    def owned(table: str, names: Iterable[str], condition: str = "") -> Iterable[tuple[Any, ...]]:
        sql = f"SELECT event_id, {', '.join(names)} FROM {table} o WHERE event_id IN :ids {condition} ORDER BY id"
        return session.rows(sql, ids=ids, version=version_id)

    for event_id, *values in owned("event_alias", seen):
        events[event_id].sightings.append(_sighting(values))
    positions = {}
    for event_id, pick_id, stream_id, *values in owned("pick", ("id", "stream_id", *columns.PICK)):
        positions[pick_id] = len(events[event_id].pick_ids)
        events[event_id].pick_ids.append(pick_id)
        events[event_id].record.picks.append(Pick(streams[stream_id], *values))
    for event_id, stream_id, *values in owned("amplitude", ("stream_id", *columns.AMPLITUDE)):
        events[event_id].record.amplitudes.append(Amplitude(streams[stream_id], *values))
    for event_id, stream_id, *values in owned("duration", ("stream_id", *columns.DURATION)):
        events[event_id].record.durations.append(Duration(streams[stream_id], *values))
    for event_id, _, motion in mechanisms.first_motions(session, ids):
        events[event_id].record.first_motions.append(motion)
    for stored in (mechanisms.of_events if with_superseded else mechanisms.current)(session, ids):
        events[stored.event_id].record.mechanisms.append(stored.mechanism)
    for event_id, *values in owned("magnitude", columns.MAGNITUDE, "AND version_id = :version"):
        events[event_id].record.magnitudes.append(Magnitude(*values))
    origins = {}
    names = (columns.RESIDUALS_OF, *columns.ORIGIN)
    for event_id, origin_id, *values in owned("origin", names, "AND version_id = :version"):
        origins[origin_id] = Origin(*values)
        events[event_id].record.origins.append(origins[origin_id])
    sql = f"SELECT origin_id, pick_id, {', '.join(columns.ARRIVAL)} FROM residual WHERE origin_id IN :ids ORDER BY 1, 2"
    for origin_id, pick_id, *values in session.rows(sql, ids=origins):
        origins[origin_id].arrivals.append(Arrival(positions[pick_id], *values))
    return [events[event_id] for event_id in ids]


def _sighting(row: Sequence[Any]) -> Sighting:
    return Sighting(row[0], Place(*row[3:]), row[1], row[2])


def preferred_magnitudes(session: Session, ids: list[int]) -> dict[int, Magnitude]:
    rows = session.rows(
        f"""SELECT p.event_id, {", ".join(columns.MAGNITUDE)}
            FROM _preferred p JOIN magnitude m ON m.id = p.magnitude_id WHERE p.event_id IN :ids""",
        ids=ids,
    )
    return {row[0]: Magnitude(*row[1:]) for row in rows}


def picks_by_stream(session: Session, stream_ids: list[int], first_id: int) -> dict[int, int]:
    """How many P and S picks, from an id on, there are on each of these streams that has any."""
    sql = """SELECT stream_id, count(*) FROM pick
             WHERE id >= :first AND stream_id IN :streams AND phase IS NOT NULL GROUP BY stream_id"""
    return dict(session.rows(sql, first=first_id, streams=stream_ids))


def have_several_sources(session: Session) -> bool:
    """Whether the events came from more than one file, or from a file and from detection."""
    newest = "SELECT coalesce(file_id, 0) FROM event ORDER BY id DESC LIMIT 1"
    return bool(session.rows(f"SELECT 1 FROM event WHERE coalesce(file_id, 0) <> ({newest}) LIMIT 1"))
