"""Which stored events the ids in a file of differential times mean."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from catalog.formats import preferred
from catalog.records import Event
from catalog.store import pairs
from catalog.store.events import StoredEvent
from catalog.store.pairs import Reference, Waiting
from catalog.workflows.ingest.state import Ingest, Source
from catalog.workflows.messages import some, warn

_Given = tuple[int, int, int | None, Path]  # a `Reference`, and the folder of the file that gives it
_REMEDIES = {
    "unknown event": "They count once a phase or event file brings those",
    "ambiguous id": "Several events bear each. Ingest this file with its own phase or event file",
}


class Numbering:
    """An id means the event that this command's files give it to, else the only stored event that bears it.

    A stored file that gives one of this command's ids to another earthquake is a rival: it numbers its events in
    another way, so none of its ids count.
    """

    def __init__(self, ingest: Ingest, version_name: str, *, remember: bool) -> None:
        """Without `remember` nothing is kept of the events, so that memory stays flat where there are no pairs."""
        self._ingest = ingest
        self._version_name = version_name
        self._remember = remember
        self._given: dict[str, _Given] = {}
        self._again: dict[str, list[_Given]] = defaultdict(list)  # further events of an id
        self._stored: dict[str, list[Reference]] = {}
        self._own_files: set[int | None] = set()
        self._other_files: set[int | None] = set()

    @property
    def rival_files(self) -> set[int]:
        return {file_id for file_id in self._other_files - self._own_files if file_id is not None}

    @cached_property
    def rival_time_files(self) -> set[int]:
        """The stored files of differential times that follow a rival's numbering. Ask once all events are read."""
        return pairs.files_linked_to(self._ingest.session, self.rival_files) if self.rival_files else set()

    def note(self, source: Source, record: Event, stored: StoredEvent, namesakes: list[StoredEvent]) -> None:
        origin = preferred.origin(record)
        if not self._remember or origin is None or source.is_relocation:
            return
        self._own_files.add(stored.file_id)
        self._other_files.update(other.file_id for other in namesakes if other is not stored)
        given = (stored.id, origin.time_us, stored.file_id, source.folder)
        first = self._given.setdefault(record.source_id, given)
        if first[0] != stored.id and all(other[0] != stored.id for other in self._again[record.source_id]):
            self._again[record.source_id].append(given)

    def is_given(self, source_id: str) -> bool:
        return source_id in self._given

    def meanings(self, source_ids: Iterable[str], folder: Path | None) -> dict[str, list[Reference]]:
        """The events that each id could mean. Of several in this command, those from the same folder."""
        wanted = set(source_ids)
        if missing := {name for name in wanted if name not in self._given and name not in self._stored}:
            found = pairs.references(self._ingest.session, missing, self._version_name)
            rivals = self.rival_files
            for source_id in missing:
                self._stored[source_id] = [ref for ref in found.get(source_id, ()) if ref.file_id not in rivals]
        return {source_id: self._meaning(source_id, folder) for source_id in wanted}

    def sole_meanings(self, source_ids: set[str], folder: Path | None) -> dict[str, _Given | Reference]:
        """Of the ids that mean one event. The usual ones, given once by this command, take the short way."""
        given, again = self._given, self._again
        sole: dict[str, _Given | Reference] = {n: given[n] for n in source_ids if n in given and n not in again}
        others = self.meanings(source_ids.difference(sole), folder)
        return sole | {source_id: events[0] for source_id, events in others.items() if len(events) == 1}

    def _meaning(self, source_id: str, folder: Path | None) -> list[Reference]:
        if source_id not in self._given:
            return self._stored[source_id]
        given = [self._given[source_id], *self._again.get(source_id, ())]
        return [Reference(*event[:3]) for event in [event for event in given if event[3] == folder] or given]


def link(ingest: Ingest, numbering: Numbering, waiting: list[Waiting], folder: Path | None) -> list[Waiting]:
    """Link the pairs whose two events are known, and return the others."""
    meant = numbering.sole_meanings(_ids(waiting), folder).get
    links, left = [], []
    for pair in waiting:
        first, second = meant(pair.source_id1), meant(pair.source_id2)
        if first and second and first[0] != second[0]:
            links.append((pair.id, first[0], second[0], first[1], second[1]))
        else:
            left.append(pair)
    pairs.link(ingest.session, ingest.run_id, links)
    ingest.count("pairs_linked", is_new=True, number=len(links))
    return left


def link_earlier(ingest: Ingest, numbering: Numbering) -> tuple[int, int]:
    """Returns how many times of earlier ingests were linked, and how many times still wait.

    Such a pair is linked only if this command brought one of its events, under a numbering that does not contradict
    the rest of its file.
    """
    barred, is_given = numbering.rival_time_files, numbering.is_given
    times_linked = times_waiting = 0
    for waiting in pairs.waiting(ingest.session):
        hopeful = [p for p in waiting if p.file_id not in barred and (is_given(p.source_id1) or is_given(p.source_id2))]
        linked = set(hopeful) - set(link(ingest, numbering, hopeful, None))
        times_linked += _count(ingest, linked)
        times_waiting += _count(ingest, set(waiting) - linked)
    return times_linked, times_waiting


class Unlinked:
    """Why the pairs of one file wait."""

    def __init__(self, ingest: Ingest, numbering: Numbering) -> None:
        self._ingest = ingest
        self._numbering = numbering
        self._ids: dict[str, set[str]] = {noun: set() for noun in _REMEDIES}
        self._times = dict.fromkeys(_REMEDIES, 0)

    def add(self, left: list[Waiting], folder: Path) -> None:
        meanings = self._numbering.meanings(_ids(left), folder)
        unknown = {source_id for source_id, events in meanings.items() if not events}
        shared = {source_id for source_id, events in meanings.items() if len(events) > 1}
        for noun, ids in zip(_REMEDIES, (unknown, shared), strict=True):
            self._ids[noun] |= ids
            self._times[noun] += _count(self._ingest, (p for p in left if p.source_id1 in ids or p.source_id2 in ids))

    def warn(self, path: Path) -> None:
        for noun, remedy in _REMEDIES.items():
            if ids := sorted(self._ids[noun]):
                message = f"{path}: {self._times[noun]:,} differential times name {some(noun, ids)}. {remedy}."
                warn(self._ingest.warnings, message)


def _ids(waiting: list[Waiting]) -> set[str]:
    return {source_id for pair in waiting for source_id in (pair.source_id1, pair.source_id2)}


def _count(ingest: Ingest, waiting: Iterable[Waiting]) -> int:
    return pairs.count_times(ingest.session, [pair.id for pair in waiting])
