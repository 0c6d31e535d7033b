"""Telling the user when a result rests on detections that nobody has looked at."""

from collections.abc import Iterable, Set

from catalog.store import detections, runs
from catalog.store.session import Session
from catalog.workflows.messages import counted, warn


def doubts(unreviewed: Set[int], event_ids: Iterable[int]) -> list[str]:
    count = sum(event_id in unreviewed for event_id in event_ids) if unreviewed else 0
    if not count:
        return []
    return [
        f"Included, though not reviewed and perhaps false: {counted(count, 'event')} from `detect`. "
        "`catalog review list --state candidate` lists them."
    ]


def warn_of_candidates(session: Session, event_ids: Iterable[int], warnings: list[str]) -> None:
    for message in doubts(detections.unreviewed(session, runs.latest(session)), event_ids):
        warn(warnings, message)
