"""A version's events as records for the writers, read a batch at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import fields

from catalog.formats import preferred
from catalog.records import Event, Pick, RejectedPick
from catalog.science.pick_weights import UNUSED_CODE
from catalog.store import events, reviews, runs, streams
from catalog.store.events import StoredEvent
from catalog.store.magnitudes import events_with_computed
from catalog.store.session import Session
from catalog.workflows.batches import batches
from catalog.workflows.messages import counted, warn

_BATCH_EVENTS = 500


def stored_records(
    session: Session, version_id: int | None, ids: list[int], *, as_in_views: bool = False
) -> Iterator[StoredEvent]:
    """Events under their unique names. Each gains its preferred magnitude if that was computed, or if it has none.
    With `as_in_views` it always does, though the version prefers another of its own.

    A pick that was rejected or replaced in review stays, as residuals may refer to it, and is marked as unused.
    """
    known_streams, rejected = streams.by_id(session), reviews.rejected(session, "pick", runs.latest(session))
    for batch in batches(ids, _BATCH_EVENTS):
        magnitudes, computed = events.preferred_magnitudes(session, batch), events_with_computed(session, batch)
        for stored in events.read(session, batch, version_id, known_streams):
            stored.record.source_id = stored.name
            is_wanted = as_in_views or stored.id in computed or not stored.record.magnitudes
            if is_wanted and stored.id in magnitudes and magnitudes[stored.id] not in stored.record.magnitudes:
                for other in stored.record.magnitudes:
                    other.is_preferred = False
                stored.record.magnitudes.append(magnitudes[stored.id])
            for position, pick_id in enumerate(stored.pick_ids):
                if pick_id in rejected:
                    stored.record.picks[position] = _rejected(stored.record.picks[position])
            yield stored


def warn_of_rejected_picks(session: Session, event_ids: list[int], warnings: list[str], *, are_written: bool) -> None:
    """For a format that holds picks. The input of a locator has only those that it is to use."""
    if count := reviews.count_rejected_picks(session, event_ids):
        fate = "Exported with no weight" if are_written else "Not exported"
        warn(warnings, f"{fate}, as rejected or replaced in review: {counted(count, 'pick')}.")


def _rejected(pick: Pick) -> Pick:
    marked = RejectedPick(*(getattr(pick, field.name) for field in fields(pick)))
    marked.source_weight = 0.0
    if marked.weight_code is not None:
        marked.weight_code = max(marked.weight_code, UNUSED_CODE)
    return marked


def relocated_only(found: Iterable[Event], warnings: list[str]) -> Iterator[Event]:
    """hypoDD.reloc has no status, so whatever is in it passes for relocated."""
    left_out = 0
    for event in found:
        origin = preferred.origin(event)
        if origin and origin.status == "relocated":
            yield event
        else:
            left_out += 1
    if left_out:
        warn(warnings, f"Not in the .reloc table, as not relocated: {counted(left_out, 'event')}.")
