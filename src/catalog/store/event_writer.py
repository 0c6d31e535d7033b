"""Adding to events in bulk."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from catalog.records import Event, Magnitude, Mechanism, Origin
from catalog.science.quality import grade
from catalog.store import columns, mechanisms
from catalog.store.events import Place, Sighting, StoredEvent
from catalog.store.session import Session
from catalog.store.streams import StreamIds

_SOURCE = ("id", "run_id", "file_id")
# For each table, in an order that the foreign keys allow: the columns that place a row, and those of its record.
_COLUMNS = {
    "event": ((*_SOURCE, "name", *columns.PLACE), columns.EVENT),
    "event_alias": ((*_SOURCE, "event_id", "source_id", *columns.PLACE), ()),
    "pick": ((*_SOURCE, "event_id", "stream_id", "priority"), columns.PICK),
    "amplitude": ((*_SOURCE, "event_id", "stream_id"), columns.AMPLITUDE),
    "duration": ((*_SOURCE, "event_id", "stream_id"), columns.DURATION),
    "first_motion": ((*_SOURCE, "event_id", "stream_id"), mechanisms.FIRST_MOTION),
    "origin": ((*_SOURCE, "event_id", "version_id", "quality"), columns.ORIGIN),
    "magnitude": ((*_SOURCE, "event_id", "version_id"), columns.MAGNITUDE),
    "residual": (("origin_id", "pick_id"), columns.ARRIVAL),
    "mechanism": ((*_SOURCE, *mechanisms.MECHANISM), ()),
    "mechanism_event": (("mechanism_id", "event_id"), ()),
}
_VALUES = {table: attrgetter(*names) for table, (_, names) in _COLUMNS.items() if names}


class EventWriter:
    """Gathers the rows from one file, and inserts them table by table at each `flush`.

    Whatever is added to an event is added to its `record` too, which so stays a true picture of the database.
    """

    def __init__(self, session: Session, run_id: int, file_id: int, streams: StreamIds) -> None:
        self._session = session
        self._source = (run_id, file_id)
        self._streams = streams
        self._rows: dict[str, list[tuple[Any, ...]]] = {table: [] for table in _COLUMNS}
        self._next_id: dict[str, int] = {}
        self._types: dict[int, str] = {}
        self._composites: dict[tuple[Any, ...], int] = {}

    def event(self, name: str, record: Event, place: Place) -> StoredEvent:
        values = _VALUES["event"](record)
        event_id = self._add("event", name, *place, *values)
        return StoredEvent(event_id, name, Event(*values), [Sighting(record.source_id, place, *self._source)])

    def alias(self, event: StoredEvent, source_id: str, place: Place) -> None:
        self._add("event_alias", event.id, source_id, *place)
        event.sightings.append(Sighting(source_id, place, *self._source))

    def event_type(self, event: StoredEvent, event_type: str) -> None:
        """Complete an event that this same run added from a file with no types."""
        event.record.event_type = self._types[event.id] = event_type

    def readings(
        self, table: str, event: StoredEvent | None, found: Sequence[Any], priority: int | None = None
    ) -> range:
        """Picks, amplitudes, durations or first motions. Returns their ids."""
        ids, streams, values = self._ids(table, len(found)), self._streams, _VALUES[table]
        owners, extra = (*self._source, event and event.id), (priority,) if table == "pick" else ()
        self._rows[table] += [
            (n, *owners, streams[reading.stream], *extra, *values(reading))
            for n, reading in zip(ids, found, strict=True)
        ]
        if event:
            getattr(event.record, f"{table}s").extend(found)
            event.pick_ids += ids if table == "pick" else ()
        return ids

    def magnitude(self, event: StoredEvent, version_id: int, magnitude: Magnitude) -> None:
        self._add("magnitude", event.id, version_id, *_VALUES["magnitude"](magnitude))
        event.record.magnitudes.append(magnitude)

    def mechanism(self, event: StoredEvent, mechanism: Mechanism) -> None:
        """A file repeats a composite under each of its events, and it is stored once."""
        values = mechanisms.values(mechanism)
        mechanism_id = self._composites.get(values) or self._add("mechanism", *values)
        if mechanism.event_count > 1:
            self._composites[values] = mechanism_id
        self._rows["mechanism_event"].append((mechanism_id, event.id))
        event.record.mechanisms.append(mechanism)

    def origin(self, event: StoredEvent, version_id: int, origin: Origin, pick_ids: list[int]) -> None:
        """`pick_ids` are the ids of the picks that the origin's arrivals count through."""
        quality = grade(origin.sigma_horizontal_km, origin.sigma_depth_km)
        origin_id = self._add("origin", event.id, version_id, quality, *_VALUES["origin"](origin))
        arrivals = {pick_ids[arrival.pick]: arrival for arrival in reversed(origin.arrivals)}
        self._rows["residual"] += [(origin_id, pick, *_VALUES["residual"](a)) for pick, a in arrivals.items()]
        event.record.origins.append(origin)

    def flush(self) -> None:
        for table, rows in self._rows.items():
            self._session.insert(table, [name for names in _COLUMNS[table] for name in names], rows)
            rows.clear()
        while self._types:
            event_id, event_type = self._types.popitem()
            self._session.execute("UPDATE event SET event_type = :type WHERE id = :id", type=event_type, id=event_id)

    def _ids(self, table: str, count: int) -> range:
        first = self._next_id.get(table) or self._session.next_id(table)
        self._next_id[table] = first + count
        return range(first, first + count)

    def _add(self, table: str, *values: Any) -> int:
        (row_id,) = self._ids(table, 1)
        self._rows[table].append((row_id, *self._source, *values))
        return row_id
