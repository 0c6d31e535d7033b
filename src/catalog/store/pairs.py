"""Event pairs and their differential times.

A pair is stored as its file names it. A link, added once both events are known, says which events those are and
which two origin times its times refer to.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat
from typing import Any, NamedTuple

from catalog.records import Pair, Stream
from catalog.store.session import Session
from catalog.store.streams import StreamIds

_STRETCH_PAIRS = 20_000


class StoredPair(NamedTuple):
    id: int
    file_id: int
    kind: str
    source_id1: str
    source_id2: str
    event1_id: int | None = None
    event2_id: int | None = None


class Waiting(NamedTuple):
    id: int
    file_id: int
    source_id1: str
    source_id2: str


class Link(NamedTuple):
    pair_id: int
    event1_id: int
    event2_id: int
    time1_us: int
    time2_us: int


class Reference(NamedTuple):
    """An event, and the origin time from which a file of differential times counts its travel times."""

    event_id: int
    time_us: int
    file_id: int | None  # of the file that brought the event


def by_id(session: Session, pair_ids: Iterable[int]) -> list[StoredPair]:
    """As their files name them, and as if they had no link."""
    sql = "SELECT id, file_id, kind, source_id1, source_id2 FROM pair WHERE id IN :ids"
    return [StoredPair(*row) for row in session.rows(sql, ids=pair_ids)]


def linked_to(session: Session, event_ids: Sequence[int], below_id: int) -> list[StoredPair]:
    """The pairs from files that have one of these events at either end."""
    ends = " UNION ".join(
        f"""SELECT p.id, p.file_id, p.kind, p.source_id1, p.source_id2, l.event1_id, l.event2_id
            FROM pair_link l JOIN pair p ON p.id = l.pair_id
            WHERE l.{end} IN :ids AND l.pair_id + 0 < :below AND p.file_id IS NOT NULL"""  # + 0: search by event
        for end in ("event1_id", "event2_id")
    )
    return [StoredPair(*row) for row in session.rows(ends, ids=event_ids, below=below_id)]


def times(session: Session, pair_ids: Iterable[int]) -> Sequence[Any]:
    """Rows of pair id, number, station, phase, dt_s and weight."""
    return session.rows(
        """SELECT pair_id, number, station, phase, dt_s, weight
           FROM differential_time d JOIN stream s ON s.id = d.stream_id WHERE pair_id IN :ids""",
        ids=pair_ids,
    )


def add(
    session: Session, run_id: int, file_id: int, pairs: Sequence[Pair], streams: StreamIds, exponent: float | None
) -> range:
    """Store pairs of one kind and return their ids. A correlation's coefficient is its weight ** `exponent`."""
    first_id = session.next_id("pair")
    ids = range(first_id, first_id + len(pairs))
    session.insert(
        "pair",
        ["id", "run_id", "file_id", "kind", "source_id1", "source_id2"],
        [(n, run_id, file_id, p.kind, p.source_id1, p.source_id2) for n, p in zip(ids, pairs, strict=True)],
    )
    if pairs:
        stations, phases, dts_s, weights, firsts_s = zip(*chain.from_iterable(p.times for p in pairs), strict=True)
        stream_ids = {label: streams[Stream("", label)] for label in sorted(set(stations))}
        counts = [len(pair.times) for pair in pairs]
        columns = {
            "pair_id": list(chain.from_iterable(map(repeat, ids, counts))),
            "number": list(chain.from_iterable(map(range, counts))),
            "stream_id": list(map(stream_ids.__getitem__, stations)),
            "phase": phases,
            "dt_s": dts_s,
            "weight": weights,
            "travel_time1_s": firsts_s,
        }
        if exponent and pairs[0].kind == "correlation":
            columns["coefficient"] = [weight**exponent for weight in weights]
        session.insert_columns("differential_time", columns)
    return ids


def waiting(session: Session) -> Iterator[list[Waiting]]:
    """The pairs with no link, in order and some at a time. Counting the links spares a look at most pairs."""
    end = session.next_id("pair")
    if session.scalar("SELECT count(*) FROM pair_link") == end - 1:
        return
    for low in range(1, end, _STRETCH_PAIRS):
        high = min(low + _STRETCH_PAIRS, end) - 1
        linked = "FROM pair_link WHERE pair_id BETWEEN :low AND :high"
        if session.scalar(f"SELECT count(*) {linked}", low=low, high=high) <= high - low:
            rows = session.rows(
                f"""SELECT id, file_id, source_id1, source_id2 FROM pair
                    WHERE id BETWEEN :low AND :high AND id NOT IN (SELECT pair_id {linked}) ORDER BY id""",
                low=low,
                high=high,
            )
            if rows:
                yield [Waiting(*row) for row in rows]


def count_times(session: Session, pair_ids: Sequence[int]) -> int:
    if not pair_ids:
        return 0
    return session.scalar("SELECT count(*) FROM differential_time WHERE pair_id IN :ids", ids=pair_ids)


def link(session: Session, run_id: int, links: Sequence[tuple[int, int, int, int, int]]) -> None:
    """Each has the fields of a `Link`."""
    if links:
        columns = dict(zip(Link._fields, zip(*links, strict=True), strict=True))
        session.insert_columns("pair_link", {"run_id": [run_id] * len(links), **columns})


def references(session: Session, source_ids: set[str], version_name: str) -> dict[str, list[Reference]]:
    """For each id, the events that bear it, with their bulletin time: that in the named version, else the first."""
    rows = session.rows(
        """SELECT e.source_id, e.id, o.time_us, e.file_id
           FROM event e JOIN origin o ON o.event_id = e.id AND o.is_preferred JOIN version v ON v.id = o.version_id
           WHERE e.source_id IN :ids AND v.kind = 'bulletin'
           ORDER BY e.id, v.name <> :version, o.id""",
        ids=source_ids,
        version=version_name,
    )
    rows += session.rows(
        """SELECT source_id, event_id, first_time_us, file_id FROM event_alias
           WHERE source_id IN :ids AND first_latitude IS NOT NULL ORDER BY id""",
        ids=source_ids,
    )
    found: dict[str, list[Reference]] = {}
    for source_id, *values in rows:
        events = found.setdefault(source_id, [])
        if all(event.event_id != values[0] for event in events):
            events.append(Reference(*values))
    return found


def files_linked_to(session: Session, event_file_ids: Iterable[int]) -> set[int]:
    """The files of differential times that name events from these files."""
    return set(
        session.column(
            """SELECT DISTINCT p.file_id
               FROM event e JOIN pair_link l ON l.event1_id = e.id JOIN pair p ON p.id = l.pair_id
               WHERE e.file_id IN :ids""",
            ids=event_file_ids,
        )
    )
