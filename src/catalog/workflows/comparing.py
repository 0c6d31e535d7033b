"""Comparing hypocentres that were computed again with the version that their run stored."""

from collections.abc import Mapping

import numpy as np

from catalog import times
from catalog.errors import NotFoundError
from catalog.science import geodesy
from catalog.science.relocation.problem import Ints, Positions
from catalog.science.relocation.rays import cartesian_km
from catalog.store import arrays, runs, versions
from catalog.store.session import Session

SAME_M = 0.001
SAME_S = 2e-6  # times are stored to the microsecond


class Comparison(list[str]):
    """The differences, in words."""

    max_shift_m: float | None = None
    max_time_shift_s: float | None = None


def with_version(
    session: Session, run: runs.Run, statuses: Mapping[int, str], moved_ids: Ints, places: Positions, times_us: Ints
) -> Comparison:
    """`statuses` is by event id, and an event that it lacks must be `not_selected`. The rest is of the moved events."""
    version = versions.made_by(session, run.run)
    if version is None:
        raise NotFoundError(f"The version that run {run.run} made was dropped, so there is nothing to compare with.")
    stored = arrays.origins(session, version.id, run.run)
    then = dict(zip(stored["event_id"].tolist(), stored["status"].tolist(), strict=True))
    changed = sum(statuses.get(event_id, "not_selected") != then.get(event_id) for event_id in {*statuses, *then})
    both = np.isin(moved_ids, stored["event_id"][np.isfinite(stored["latitude"])])
    stored = stored[np.searchsorted(stored["event_id"], moved_ids[both])]
    before_km = geodesy.cartesian_km(stored["latitude"], stored["longitude"], stored["depth_km"])
    shift_m = 1000 * np.linalg.norm(cartesian_km(places.take(both)) - before_km, axis=1)
    shift_s = np.abs(times_us[both] - stored["time_us"]) / times.MICROSECONDS
    counts = {
        "have another status": changed,
        "lie more than 1 mm away": int((shift_m > SAME_M).sum()),
        "have another origin time": int((shift_s > SAME_S).sum()),
    }
    found = Comparison(f"{count:,} events {what}" for what, count in counts.items() if count)
    found.max_shift_m, found.max_time_shift_s = float(shift_m.max(initial=0)), float(shift_s.max(initial=0))
    return found
