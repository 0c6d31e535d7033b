"""The selected events' picks, each with its residual if the version has one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catalog.errors import NotFoundError
from catalog.store import pick_residuals, runs, versions
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.workflows import arrivals, recording
from catalog.workflows.loading import Loaded
from catalog.workflows.messages import listed


@dataclass(frozen=True, eq=False)
class Readings:
    version: versions.Version | None
    origins: np.ndarray
    loaded: Loaded
    residuals: np.ndarray  # one row a pick
    read: recording.Reading
    removed: dict[str, int]


def selected(
    session: Session, version_name: str | None, selection: Selection, *, with_residuals: bool = True
) -> Readings:
    version = arrivals.start_version(session, version_name)
    event_ids, removed = select(session, version.id if version else None, selection, beyond=True)
    found = of_events(session, version, event_ids, runs.latest(session), selection, with_residuals=with_residuals)
    found.removed.update(removed)
    if not len(found.loaded.picks):
        raise NotFoundError(f"The {len(event_ids):,} selected events have no P or S picks.{listed(found.removed)}")
    return found


def of_events(
    session: Session,
    version: versions.Version | None,
    event_ids: Sequence[int],
    as_of: int,
    selection: Selection | None = None,
    *,
    with_residuals: bool = True,
) -> Readings:
    version_id = version.id if version else None
    found = arrivals.read(session, version_id, event_ids, as_of, keep_unplaced=True)
    loaded = found.loaded
    residuals = pick_residuals.of_picks(
        session, version_id if with_residuals else None, event_ids, loaded.pick_ids, as_of
    )
    version_ids = [version.id] if version else []
    read = recording.Reading(as_of, selection or Selection(), version_ids, (), event_ids, loaded.file_ids)
    return Readings(version, found.origins, loaded, residuals, read, {k: n for k, n in loaded.removed.items() if n})


def of_run(session: Session, run: runs.Run) -> Readings:
    """What a recorded run read."""
    version = None
    if version_ids := runs.inputs(session, run.run, "version"):
        version = next((version for version in versions.live(session) if version.id in version_ids), None)
        if version is None:
            raise NotFoundError(f"The version that run {run.run} read was dropped, so it cannot be repeated.")
    return of_events(session, version, runs.inputs(session, run.run, "event"), run.as_of_run or 0)
