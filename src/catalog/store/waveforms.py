"""The index of waveform files, whose samples stay where they are, and the events that windows are cut for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Literal, NamedTuple

from catalog.records import Stream
from catalog.store.session import Session
from catalog.store.streams import StreamIds

if TYPE_CHECKING:
    import numpy as np

Retired = Literal["grown", "altered", "forgotten"]


class Trace(NamedTuple):
    stream: Stream
    start_us: int  # first sample
    end_us: int  # last sample
    sample_count: int
    sample_rate_hz: float
    azimuth_deg: float | None = None  # where the file itself gives them
    dip_deg: float | None = None


@dataclass(frozen=True)
class WaveformFile:
    path: str
    format: str
    fingerprint: str  # SHA-256
    size_bytes: int
    modified_us: int


@dataclass(frozen=True)
class PickedEvent:
    name: str
    time_us: int
    last_picks_us: dict[Stream, int] = field(default_factory=dict)


def files(session: Session, as_of: int) -> dict[int, WaveformFile]:
    """Those that were in the index after a run, by id, each at the place where it was seen last, even if later."""
    rows = session.rows(
        "SELECT id, path, format, fingerprint, size_bytes, modified_us FROM waveform_file WHERE run_id <= :run",
        run=as_of,
    )
    found = {row[0]: WaveformFile(*row[1:]) for row in rows}
    moves = session.rows("SELECT waveform_file_id, run_id, path, modified_us FROM waveform_move ORDER BY id")
    for file_id, run_id, path, modified_us in moves:
        if path is not None and file_id in found:
            found[file_id] = replace(found[file_id], path=path, modified_us=modified_us)
        elif run_id <= as_of:
            del found[file_id]
    return found


def traces(session: Session, as_of: int) -> "np.ndarray":
    """With those of files that have left the index. An unknown angle is NaN."""
    whole, real = ("stream_id", "waveform_file_id", "start_us", "end_us"), ("sample_rate_hz", "azimuth_deg", "dip_deg")
    return session.array(
        f"SELECT {', '.join(whole + real)} FROM waveform WHERE run_id <= :run",
        [*((name, "i8") for name in whole), *((name, "f8") for name in real)],
        run=as_of,
    )


def count_traces(session: Session, file_ids: Sequence[int]) -> int:
    return session.scalar("SELECT count(*) FROM waveform WHERE waveform_file_id IN :ids", ids=file_ids)


def add(session: Session, run_id: int, streams: StreamIds, new: Sequence[tuple[WaveformFile, Sequence[Trace]]]) -> None:
    numbered = list(enumerate(new, session.next_id("waveform_file")))
    session.insert(
        "waveform_file",
        ["id", "run_id", *(column.name for column in fields(WaveformFile))],
        [(file_id, run_id, *vars(file).values()) for file_id, (file, _) in numbered],
    )
    rows = [(run_id, file_id, streams[t.stream], *t[1:]) for file_id, (_, held) in numbered for t in held]
    session.insert(
        "waveform",
        ["id", "run_id", "waveform_file_id", "stream_id", *Trace._fields[1:]],
        [(number, *row) for number, row in enumerate(rows, session.next_id("waveform"))],
    )


def move(session: Session, run_id: int, moves: Mapping[int, WaveformFile | Retired]) -> None:
    """Say where files now are, by their ids, or why they leave the index."""
    rows = [
        (number, run_id, file_id, *((to, None, None) if isinstance(to, str) else ("moved", to.path, to.modified_us)))
        for number, (file_id, to) in enumerate(moves.items(), session.next_id("waveform_move"))
    ]
    session.insert("waveform_move", ["id", "run_id", "waveform_file_id", "reason", "path", "modified_us"], rows)


def discredited(session: Session, as_of: int) -> list[tuple[int, int, int, int]]:
    """Stream id, start and end of the traces of files that were altered or forgotten, and the run that said so."""
    return session.rows(
        """SELECT w.stream_id, w.start_us, w.end_us, m.run_id
           FROM waveform w JOIN waveform_move m ON m.waveform_file_id = w.waveform_file_id
           WHERE m.reason IN ('altered', 'forgotten') AND m.run_id <= :run""",
        run=as_of,
    )


def picked_events(session: Session, version_name: str, event_ids: Iterable[int]) -> list[PickedEvent]:
    """In time order, each with its origin time in that version and the time of its last pick on each stream."""
    ids = list(event_ids)
    origins = session.rows(
        """SELECT e.id, e.name, l.time_us FROM locations l JOIN event e ON e.name = l.event
           WHERE l.version = :version AND e.id IN :ids ORDER BY l.time_us, e.id""",
        version=version_name,
        ids=ids,
    )
    events = {event_id: PickedEvent(name, time_us) for event_id, name, time_us in origins}
    for event_id, time_us, *codes in session.rows(
        """SELECT p.event_id, max(p.time_us), s.network, s.station, s.location, s.channel
           FROM pick p JOIN stream s ON s.id = p.stream_id WHERE p.event_id IN :ids
           GROUP BY p.event_id, s.network, s.station, s.location, s.channel""",
        ids=list(events),
    ):
        events[event_id].last_picks_us[Stream(*codes)] = time_us
    return list(events.values())
