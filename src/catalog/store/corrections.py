"""Static station corrections: seconds added to the predicted time. They belong to a model or to a version."""

from collections.abc import Iterable
from typing import NamedTuple

from catalog.records import Stream
from catalog.store.session import Session
from catalog.store.streams import StreamIds


class Correction(NamedTuple):
    stream: Stream  # the codes of a site, with no channel
    phase: str
    delay_s: float
    error_s: float | None = None
    pick_count: int | None = None


def add_to_model(session: Session, run_id: int, model_id: int, corrections: Iterable[Correction]) -> None:
    _add(session, run_id, "model_id", model_id, corrections)


def add_to_version(session: Session, run_id: int, version_id: int, corrections: Iterable[Correction]) -> None:
    _add(session, run_id, "version_id", version_id, corrections)


def of_model(session: Session, model_id: int) -> list[Correction]:
    return _read(session, "model_id", model_id)


def of_version(session: Session, version_id: int) -> list[Correction]:
    """They come on top of its model's."""
    return _read(session, "version_id", version_id)


def _add(session: Session, run_id: int, owner: str, owner_id: int, corrections: Iterable[Correction]) -> None:
    streams = StreamIds(session, run_id)
    numbered = enumerate(corrections, session.next_id("station_correction"))
    rows = [(number, run_id, owner_id, streams[c.stream], *c[1:]) for number, c in numbered]
    session.insert("station_correction", ["id", "run_id", owner, "stream_id", *Correction._fields[1:]], rows)


def _read(session: Session, owner: str, owner_id: int) -> list[Correction]:
    rows = session.rows(
        f"""SELECT s.network, s.station, s.location, c.phase, c.delay_s, c.error_s, c.pick_count
            FROM station_correction c JOIN stream s ON s.id = c.stream_id WHERE c.{owner} = :id ORDER BY c.id""",
        id=owner_id,
    )
    return [Correction(Stream(*row[:3]), *row[3:]) for row in rows]
