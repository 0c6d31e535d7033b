"""Joining another bulletin's events to the stored ones, by origin time and distance (Romano et al. 2013, 3.2)."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from catalog import times
from catalog.records import Event
from catalog.store.events import Place, StoredEvent
from catalog.workflows.ingest import identity
from catalog.workflows.ingest.settings import Merge

_P_VELOCITY_KM_S = 5.0  # by which a distance becomes the time to a first pick
# Why an event stays apart, by the number of stored events that it fits.
_REASONS = (
    f"their shared picks differ by over {identity.MAX_PICK_DIFFERENCE_S:g} s",
    "another event of its file fits too",
    "it fits several",
)


@dataclass(frozen=True)
class Ambiguity:
    """An event that is near stored ones in time and place, and yet was stored apart."""

    source_id: str
    candidates: list[str]
    reason: str


def reach_us(merge: Merge) -> int:
    """The greatest difference in time that can still be a match."""
    return round((merge.time_s + merge.distance_km / _P_VELOCITY_KM_S) * times.MICROSECONDS)


def choose(
    records: list[Event], candidates: list[list[StoredEvent]], merge: Merge, aliases: Mapping[str, str]
) -> tuple[dict[int, int], list[Ambiguity]]:
    """The id of the stored event for each position in `records` that has exactly one, and has it to itself."""
    nearby = [
        [stored for stored in found if _is_near(record, stored, merge)]
        for record, found in zip(records, candidates, strict=True)
    ]
    fitting = [
        [stored for stored in near if identity.picks_agree(record, stored.record, aliases)]
        for record, near in zip(records, nearby, strict=True)
    ]
    suitors = Counter(stored.id for fits in fitting for stored in fits)
    joined, ambiguous = {}, []
    for position, fits in enumerate(fitting):
        if len(fits) == 1 and suitors[fits[0].id] == 1:
            joined[position] = fits[0].id
        elif nearby[position]:
            names = sorted(stored.name for stored in fits or nearby[position])
            ambiguous.append(Ambiguity(records[position].source_id, names, _REASONS[min(len(fits), 2)]))
    return joined, ambiguous


def whole(records: list[Event]) -> list[Event]:
    """A table's runs of rows with one id and nearly one time as one event, so that all its picks decide the match."""
    found: list[Event] = []
    partial: dict[str, list[Event]] = defaultdict(list)
    for record in records:
        others = partial[record.source_id] if record.is_partial else []
        first = next((other for other in others if identity.is_near(other, record)), None)
        if first is None:
            found.append(record)
            others.append(record)
        else:
            first.origins += [origin for origin in record.origins if origin not in first.origins]
            first.magnitudes += [magnitude for magnitude in record.magnitudes if magnitude not in first.magnitudes]
            first.picks += record.picks
            first.amplitudes += record.amplitudes
            first.durations += record.durations
            first.first_motions += record.first_motions
    return found


def _is_near(record: Event, stored: StoredEvent, merge: Merge) -> bool:
    here, there = identity.place(record), stored.sightings[0].place
    if here.time_us is None or there.time_us is None:
        return False
    # With no epicentre a place's time is that of the first pick, which may follow the origin by a travel time.
    travel_s = merge.distance_km / _P_VELOCITY_KM_S
    later_s = (here.time_us - there.time_us) / times.MICROSECONDS
    is_in_time = -merge.time_s - travel_s * _is_picked(there) <= later_s <= merge.time_s + travel_s * _is_picked(here)
    return is_in_time and (identity.distance_km(here, there) or 0) <= merge.distance_km


def _is_picked(place: Place) -> bool:
    return place.latitude is None
