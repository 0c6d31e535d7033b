"""Events with their readings, origins, magnitudes and mechanisms: add what is not stored yet."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from catalog.formats import preferred
from catalog.records import Event, Origin, Unassociated
from catalog.store import events, runs, stations
from catalog.store.event_writer import EventWriter
from catalog.store.events import StoredEvent
from catalog.workflows.batches import batches
from catalog.workflows.ingest import identity, merging, readings
from catalog.workflows.ingest.identity import Namesakes
from catalog.workflows.ingest.links import Numbering
from catalog.workflows.ingest.settings import Merge
from catalog.workflows.ingest.state import Ingest, Source
from catalog.workflows.messages import some, warn

_BATCH_EVENTS = 500
_MERGED_PRIORITY = -1


class EventFile:
    """Stores the events of one file, a batch at a time."""

    def __init__(self, ingest: Ingest, source: Source, numbering: Numbering) -> None:
        self._ingest = ingest
        self._source = source
        self._numbering = numbering
        self._writer = EventWriter(ingest.session, ingest.run_id, source.file_id, ingest.streams)
        self._version_id = ingest.stored_version(source)
        self._first_own_id = {table: ingest.session.next_id(table) for table in ("pick", "amplitude")}
        self._counted: set[int] = set()  # events of which a table has given some rows
        self._notes: dict[str, list[str]] = defaultdict(list)

    def store(self, records: Iterable[Event | Unassociated]) -> None:
        found: Iterable[Event] = (event for record in records for event in self._sort(record))
        joined: dict[int, int] = {}
        if merge := self._ingest.settings.merge:  # a match must be the only one, so the whole file is held
            found = merging.whole(list(found))
            joined = self._joined(found, merge)
        for batch in batches(enumerate(found), _BATCH_EVENTS):
            ids = events.with_source_ids(self._ingest.session, {record.source_id for _, record in batch})
            stored = self._read([*ids, *(joined[n] for n, _ in batch if n in joined)])
            namesakes = Namesakes(stored.values())
            for n, record in batch:
                self._add(record, namesakes, stored[joined[n]] if n in joined else None)
            self._writer.flush()
        for what, names in self._notes.items():
            noun = "pick" if what.startswith("with") else "event"
            warn(self._ingest.warnings, f"{self._source.path}: {some(noun, names)} {what}.")

    def _sort(self, record: Event | Unassociated) -> list[Event]:
        """Store readings that have no event, and pass the events on."""
        if isinstance(record, Event):
            return [record]
        for kind, table in (("picks", "pick"), ("amplitudes", "amplitude")):
            given: list[Any] = getattr(record, kind)
            times_us = {reading.time_us for reading in given}
            held = events.unassociated(
                self._ingest.session, table, times_us, self._first_own_id[table], self._streams()
            )
            self._writer.readings(
                table, None, self._new(kind, given, readings.find(kind, given, held)), self._priority()
            )
        self._writer.flush()
        return []

    def _streams(self) -> dict[int, Any]:
        return {stream_id: stream for stream, stream_id in self._ingest.streams.items()}

    def _read(self, ids: list[int]) -> dict[int, StoredEvent]:
        streams = self._streams() if ids else {}
        found = events.read(self._ingest.session, sorted(set(ids)), self._version_id, streams, with_superseded=True)
        return {stored.id: stored for stored in found}

    def _joined(self, records: list[Event], merge: Merge) -> dict[int, int]:
        """For the positions of the records that join a stored event of another id, that event's id."""
        ingest, reach_us = self._ingest, merging.reach_us(merge)
        known = self._read(events.with_source_ids(ingest.session, {record.source_id for record in records}))
        namesakes = Namesakes(known.values())
        matches = [self._match(record, namesakes) for record in records]
        taken = {stored.id for stored in matches if stored}
        self._note_unmerged([stored for stored in matches if stored])
        near = [
            [] if match or time_us is None else events.near_in_time(ingest.session, time_us, reach_us)
            for match, time_us in zip(matches, (identity.place(record).time_us for record in records), strict=True)
        ]
        stored = self._read([event_id for ids in near for event_id in ids if event_id not in taken])
        aliases = {alias[1]: meant[1] for alias, meant in stations.aliases(ingest.session, ingest.run_id).items()}
        candidates = [[stored[n] for n in ids if n in stored] for ids in near]
        joined, ambiguous = merging.choose(records, candidates, merge, aliases)
        ingest.ambiguous += ambiguous
        for found in ambiguous:
            self._notes["had no one match, and stayed apart"].append(
                f"{found.source_id} ~ {' or '.join(found.candidates)}"
            )
        return joined

    def _match(self, record: Event, namesakes: Namesakes) -> StoredEvent | None:
        """The stored event of the record's id. Two networks may number alike, so a merge wants more than the id."""
        run_id = self._ingest.run_id
        stored = namesakes.match(record, run_id, self._source.own_file_ids)
        if stored is None or self._ingest.settings.merge is None:
            return stored
        here = identity.place(record)
        is_sure = here.time_us is None or any(
            identity.is_same_place(here, seen.place) or (record.is_partial and seen.run_id == run_id)
            for seen in stored.sightings
            if record.source_id in (seen.source_id, stored.name)
        )
        has_its_picks = bool(record.picks) and None not in readings.find("picks", record.picks, stored.record.picks)
        return stored if is_sure or has_its_picks else None

    def _note_unmerged(self, known: list[StoredEvent]) -> None:
        earlier = [stored for stored in known if len(stored.sightings) == 1 and stored.run_id < self._ingest.run_id]
        merges = {n: runs.get(self._ingest.session, n).settings.get("merge") for n in {s.run_id for s in earlier}}
        if names := [stored.name for stored in earlier if not merges[stored.run_id]]:
            self._notes[
                "came in earlier without --merge, and stored events are never joined. To merge this file, ingest the "
                "bulletins into a new database"
            ] += names

    def _add(self, record: Event, namesakes: Namesakes, joined: StoredEvent | None) -> None:
        ingest = self._ingest
        stored = joined or self._match(record, namesakes)
        is_new = stored is None
        if stored is None:
            stored = self._writer.event(self._name(record, namesakes), record, identity.place(record))
        elif joined:
            self._writer.alias(stored, record.source_id, identity.place(record))
            ingest.added["merged"] += 1
        if stored.id not in self._counted:
            ingest.count("events", is_new=is_new)
        if record.is_partial:
            self._counted.add(stored.id)
        namesakes.add(stored)
        is_merged = joined is not None or _is_of_merged_bulletin(record, stored)
        if record.event_type and record.event_type != stored.record.event_type:
            if stored.record.event_type is None and stored.run_id == ingest.run_id:
                self._writer.event_type(stored, record.event_type)
            elif stored.record.event_type is None:
                self._notes[f"came earlier with no event type, so {record.event_type!r} is not stored"].append(
                    stored.name
                )
            else:
                self._notes["had another event type already, which stays"].append(stored.name)
        self._numbering.note(self._source, record, stored, namesakes.of(record.source_id))
        self._add_origins(record, stored, self._add_readings(record, stored, is_merged), is_merged)
        self._add_magnitudes(record, stored)
        for mechanism in record.mechanisms:
            is_new = mechanism not in stored.record.mechanisms
            ingest.count("mechanisms", is_new=is_new)
            if is_new:
                self._writer.mechanism(stored, mechanism)

    def _name(self, record: Event, namesakes: Namesakes) -> str:
        taken = {other.name for other in namesakes.of(record.source_id)}
        if record.source_id not in taken:
            return record.source_id
        stem = name = identity.qualified_name(record)
        number = 1
        while name in taken or events.name_is_taken(self._ingest.session, name):
            number += 1
            name = f"{stem}-{number}"
        self._notes["had the id of another earthquake, and got a qualified name"].append(name)
        return name

    def _priority(self, *, is_merged: bool = False) -> int | None:
        given = self._ingest.settings.priority
        return _MERGED_PRIORITY if given is None and is_merged else given

    def _new(self, kind: str, given: Sequence[Any], positions: list[int | None]) -> list[Any]:
        new = [reading for reading, position in zip(given, positions, strict=True) if position is None]
        self._ingest.count(kind, is_new=True, number=len(new))
        self._ingest.count(kind, is_new=False, number=len(given) - len(new))
        return new

    def _add_readings(self, record: Event, stored: StoredEvent, is_merged: bool) -> list[int]:
        """Returns the id of each of the record's picks."""
        for kind in ("amplitudes", "durations", "first_motions"):
            if given := getattr(record, kind):
                new = self._new(kind, given, readings.find(kind, given, getattr(stored.record, kind)))
                self._writer.readings(kind.removesuffix("s"), stored, new)
        positions = readings.find("picks", record.picks, stored.record.picks)
        new = self._new("picks", record.picks, positions)
        for what, station in readings.oddities(record) if new else ():
            self._notes[f"with {what} kept"].append(f"{stored.name} at {station}")
        new_ids = iter(self._writer.readings("pick", stored, new, self._priority(is_merged=is_merged)))
        return [next(new_ids) if position is None else stored.pick_ids[position] for position in positions]

    def _add_origins(self, record: Event, stored: StoredEvent, pick_ids: list[int], is_merged: bool) -> None:
        held = list(stored.record.origins)
        standing = preferred.origin(stored.record)
        for origin in record.origins:
            is_new = not any(identity.is_same_origin(origin, other) and _same_id(origin, other) for other in held)
            if is_new or not record.is_partial:
                self._ingest.count("origins", is_new=is_new)
            is_rival = is_new and origin.is_preferred and not is_merged
            if is_rival and standing and not identity.is_same_origin(origin, standing):
                self._notes[
                    f"had another origin in version {self._source.version_name!r} already, which stays. To work with "
                    "this file's origins, ingest it with --as NAME"
                ].append(stored.name)
            if is_new:
                kept = replace(origin, is_preferred=False) if standing else origin
                self._writer.origin(stored, self._version(), kept, pick_ids)

    def _add_magnitudes(self, record: Event, stored: StoredEvent) -> None:
        held = {(m.magnitude_type, m.magnitude, m.agency, m.author) for m in stored.record.magnitudes}
        for magnitude in record.magnitudes:
            is_new = (magnitude.magnitude_type, magnitude.magnitude, magnitude.agency, magnitude.author) not in held
            if is_new or not record.is_partial:
                self._ingest.count("magnitudes", is_new=is_new)
            if is_new:
                kept = replace(magnitude, is_preferred=False) if held else magnitude
                self._writer.magnitude(stored, self._version(), kept)

    def _version(self) -> int:
        """The version to write to, which is made only once there is something to put in it."""
        if self._version_id is None:
            self._version_id = self._ingest.new_version(self._source)
        if self._source.version_name not in self._ingest.versions:
            self._ingest.versions.append(self._source.version_name)
        return self._version_id


def _is_of_merged_bulletin(record: Event, stored: StoredEvent) -> bool:
    own, *others = stored.sightings
    if not any(seen.source_id == record.source_id for seen in others):
        return False
    return own.source_id != record.source_id or not identity.is_same_place(own.place, identity.place(record))


def _same_id(a: Origin, b: Origin) -> bool:
    return a.resource_id is None or b.resource_id is None or a.resource_id == b.resource_id
