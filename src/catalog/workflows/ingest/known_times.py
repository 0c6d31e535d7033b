"""Which of a file's differential times are stored already. Pairs are found through their events, a batch at a time."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from catalog.records import Pair
from catalog.store import events, pairs
from catalog.store.pairs import Reference, StoredPair, Waiting
from catalog.store.session import Session
from catalog.workflows.ingest.links import Numbering

_Key = tuple[str, str, str]  # kind, the lesser id and the greater
_Row = tuple[str, str, float, float]  # station, phase, dt_s from the lesser id, and weight
_Held = dict[_Row, list[tuple[int, int]]]  # the pair id and number of each stored time that is not matched yet
_UNSEEN, _SEEN, _MATCHED = range(3)


class KnownTimes:
    """A stored time answers for one time of the file, however far apart the file repeats a pair."""

    def __init__(self, session: Session, numbering: Numbering, folder: Path) -> None:
        self._session = session
        self._numbering = numbering
        self._folder = folder
        self._below_id = session.next_id("pair")
        self._state = bytearray(self._below_id)  # of each stored pair
        self._matched: dict[int, set[int]] = {}  # the numbers, for pairs of which only some times are matched
        self._waiting: dict[str, array[int]] = defaultdict(partial(array, "q"))  # pair ids, under both source ids
        for found in pairs.waiting(session):
            for pair in found:
                self._waiting[pair.source_id1].append(pair.id)
                self._waiting[pair.source_id2].append(pair.id)
        self.replacing = 0  # new times of a pair, station and phase that had another

    def sift(self, batch: list[Pair]) -> tuple[list[Pair], list[Waiting]]:
        """The pairs less their stored times, and the stored pairs among them that wait and were not met before."""
        if self._below_id == 1 or not (stored := {pair.id: pair for pair in self._stored(batch)}):
            return batch, []
        waiting = [
            Waiting(pair.id, pair.file_id, pair.source_id1, pair.source_id2)
            for pair in stored.values()
            if pair.event1_id is None and self._state[pair.id] == _UNSEEN
        ]
        held: dict[_Key, _Held] = {_key(pair): {} for pair in stored.values()}
        owners = {pair.id: (held[_key(pair)], _sign(pair)) for pair in stored.values()}
        numbers: dict[int, set[int]] = {pair_id: set() for pair_id in stored}
        for pair_id, number, station, phase, dt_s, weight in pairs.times(self._session, stored):
            rows, sign = owners[pair_id]
            unmatched = rows.setdefault((station, phase, round(sign * dt_s, 6), weight), [])
            numbers[pair_id].add(number)
            if self._state[pair_id] != _MATCHED and number not in self._matched.get(pair_id, ()):
                unmatched.append((pair_id, number))
        batch = [self._unknown_part(pair, held[_key(pair)]) if _key(pair) in held else pair for pair in batch]
        self._remember(held, numbers)
        return batch, sorted(waiting)

    def _stored(self, batch: list[Pair]) -> Iterator[StoredPair]:
        """In either order of the events. One that waited when the file was begun comes last as such."""
        keys, firsts = set(map(_key, batch)), {pair.source_id1 for pair in batch}
        bearers = events.with_source_ids(self._session, firsts)
        linked = [pair for pair in pairs.linked_to(self._session, bearers, self._below_id) if _key(pair) in keys]
        meanings = self._numbering.meanings({name for pair in linked for name in _key(pair)[1:]}, self._folder)
        for pair in linked:
            if _may_mean(meanings[pair.source_id1], pair.event1_id) and _may_mean(
                meanings[pair.source_id2], pair.event2_id
            ):
                yield pair
        if waiting_ids := {pair_id for source_id in firsts for pair_id in self._waiting.get(source_id, ())}:
            for pair in pairs.by_id(self._session, waiting_ids):
                if _key(pair) in keys and pair.file_id not in self._numbering.rival_time_files:
                    yield pair

    def _unknown_part(self, pair: Pair, held: _Held) -> Pair:
        sign, times = _sign(pair), []
        for time in pair.times:
            station, phase, dt_s, weight, _ = time
            if unmatched := held.get((station, phase, round(sign * dt_s, 6), weight)):
                unmatched.pop()
            else:
                times.append(time)
        if times:
            measured = {row[:2] for row in held}
            self.replacing += sum(time[:2] in measured for time in times)
        return replace(pair, times=times)

    def _remember(self, held: dict[_Key, _Held], numbers: dict[int, set[int]]) -> None:
        for pair_id in numbers:
            self._state[pair_id] = _MATCHED
            self._matched.pop(pair_id, None)
        for pair_id, number in (time for rows in held.values() for unmatched in rows.values() for time in unmatched):
            self._state[pair_id] = _SEEN
            numbers[pair_id].remove(number)
        self._matched |= {n: matched for n, matched in numbers.items() if matched and self._state[n] == _SEEN}


def _may_mean(meant: list[Reference], event_id: int | None) -> bool:
    """False only if the stored event is known to be another earthquake than the id now means."""
    return not meant or any(event.event_id == event_id for event in meant)


def _key(pair: Pair | StoredPair) -> _Key:
    first, second = pair.source_id1, pair.source_id2
    return (pair.kind, first, second) if first <= second else (pair.kind, second, first)


def _sign(pair: Pair | StoredPair) -> int:
    return 1 if pair.source_id1 <= pair.source_id2 else -1
