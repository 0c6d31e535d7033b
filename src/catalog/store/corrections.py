"""Station corrections: seconds added to the predicted time. Static ones belong to a model, others to one origin."""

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


def add_to_model(session: Session, run_id: int, model_id: int, corrections: Iterable[Correction]) -> None:
    streams = StreamIds(session, run_id)
    numbered = enumerate(corrections, session.next_id("station_correction"))
    rows = [(number, run_id, model_id, streams[c.stream], *c[1:]) for number, c in numbered]
    session.insert("station_correction", ["id", "run_id", "model_id", "stream_id", *Correction._fields[1:]], rows)


def of_model(session: Session, model_id: int) -> list[Correction]:
    rows = session.rows(
        """SELECT s.network, s.station, s.location, c.phase, c.delay_s, c.error_s
           FROM station_correction c JOIN stream s ON s.id = c.stream_id WHERE c.model_id = :model ORDER BY c.id""",
        model=model_id,
    )
    return [Correction(Stream(*row[:3]), *row[3:]) for row in rows]
