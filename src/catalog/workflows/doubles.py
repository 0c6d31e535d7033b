"""Noticing one earthquake that two files list under different ids, and that is therefore stored twice."""

import numpy as np

from catalog import times
from catalog.science import geodesy
from catalog.store import reviews, sized_events
from catalog.store.session import Session
from catalog.workflows.ingest.merging import reach_us
from catalog.workflows.ingest.settings import Merge
from catalog.workflows.messages import some

_NEAR = Merge()


def doubts(events: np.ndarray) -> list[str]:
    """A warning if, of events in time order, one follows another file's as closely as `--merge` would join them."""
    gaps_us = np.diff(events["time_us"])
    earlier = np.flatnonzero((gaps_us <= reach_us(_NEAR)) & (np.diff(events["file_id"]) != 0))
    one, other = events[earlier], events[earlier + 1]
    is_double = np.isnan(other["latitude"]) | (gaps_us[earlier] <= _NEAR.time_s * times.MICROSECONDS)
    if (placed := np.isfinite(one["latitude"] + other["latitude"])).any():
        ends = (side[axis][placed] for side in (one, other) for axis in ("latitude", "longitude"))
        is_double[placed] &= geodesy.distance_azimuth(*ends)[0] <= _NEAR.distance_km
    if not is_double.any():
        return []
    pairs = [f"{a} and {b}" for a, b in zip(one["name"][is_double], other["name"][is_double], strict=True)]
    return [
        f"Events of different files nearly coincide in time and place: {some('pair', pairs)}. If a pair is one "
        "earthquake, it counts twice. `catalog review reject` one of each, or ingest the files into a new database "
        "with --merge."
    ]


def of_ingest(session: Session, run_id: int, first_event_id: int) -> list[str]:
    """The same of the events that a run has added, and of those stored around their times."""
    events = sized_events.first_seen_near(session, first_event_id, reach_us(_NEAR))
    return doubts(events[~np.isin(events["id"], list(reviews.rejected(session, "event", run_id)))])
