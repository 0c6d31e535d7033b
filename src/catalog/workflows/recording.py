"""The run record of a job, with all that it read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from catalog.errors import NotFoundError
from catalog.store import connection, runs, versions
from catalog.store.address import Address
from catalog.store.selection import Selection
from catalog.store.session import Session
from catalog.workflows.messages import log


@dataclass(frozen=True)
class Reading:
    """What a job read from its snapshot."""

    as_of: int
    selection: Selection = field(default_factory=Selection)
    version_ids: Iterable[int] = ()
    model_ids: Iterable[int] = ()
    event_ids: Iterable[int] = ()  # the selection, resolved
    file_ids: Iterable[int] = ()


def start(session: Session, call: runs.Invocation, settings: Mapping[str, Any], read: Reading) -> int:
    """Add the run under the write lock. `runs.finish` completes it."""
    if not set(read.version_ids) <= versions.live_ids(session):
        raise NotFoundError("A version that this run read was dropped meanwhile, so nothing was stored.")
    run_id = runs.start(session, call, dict(settings), as_of=read.as_of, selection=read.selection.given())
    for kind in ("version", "model", "event", "file"):
        runs.add_inputs(session, run_id, kind, getattr(read, f"{kind}_ids"))
    return run_id


def analysis(
    where: Address, call: runs.Invocation, settings: Mapping[str, Any], read: Reading, summary: Mapping[str, Any]
) -> int | None:
    """Record a run whose summary is its whole result. None if the database is read-only."""
    if not connection.is_writable(where):
        log.info("The database is read-only, so this run is not recorded.")
        return None
    with connection.writing(where) as session:
        run_id = start(session, call, settings, read)
        runs.finish(session, run_id, dict(summary))
    return run_id
