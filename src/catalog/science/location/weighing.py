"""What the distance taper and the limits on distance and residual leave of each pick's weight."""

import numpy as np

from catalog.science.location.fit import Fit
from catalog.science.location.settings import Settings
from catalog.science.relocation.problem import Bools, Floats, Tally
from catalog.science.traveltime.tracer import MAX_DISTANCE_KM

# No limit takes an event below these, with which it can still be located and checked.
_KEPT_STATIONS = 4
_KEPT_PICKS = 5


def shares(fit: Fit, settings: Settings, tally: Tally) -> Floats:
    readings, distance_km = fit.task.readings, fit.traced.distance_km
    usable = np.isfinite(readings.sigma_s)
    share = usable.astype(float)

    def leave(reason: str, factor: Floats | Bools) -> None:
        tally.keep(reason, (share == 0) | (factor > 0))
        share[:] *= factor

    if settings.taper_km or distance_km.max() > MAX_DISTANCE_KM:
        rows = np.flatnonzero(usable)
        key = fit.event[rows].astype(np.int64) * len(fit.task.sites) + fit.task.station[readings.site[rows]]
        one_a_station = rows[np.diff(key, prepend=-1) != 0]
        kept_km = _nth_least(fit, distance_km, one_a_station, _KEPT_STATIONS) + 0.1
        leave(f"picks at stations beyond {MAX_DISTANCE_KM:g} km", distance_km <= np.maximum(kept_km, MAX_DISTANCE_KM))
        if settings.taper_km:
            near_km, far_km = settings.taper_km
            along = np.clip((distance_km - np.maximum(near_km, kept_km)) / max(far_km - near_km, 1e-9), 0, 1)
            leave("picks by --taper-km", (1 + np.cos(np.pi * along)) / 2)
    if settings.max_residual_s:
        size_s = np.abs(fit.residual_s)
        kept_s = _nth_least(fit, size_s, np.flatnonzero(share), _KEPT_PICKS)
        leave("picks by --max-residual-s", size_s <= np.maximum(kept_s, settings.max_residual_s))
    return share


def _nth_least(fit: Fit, values: Floats, rows: np.ndarray, n: int) -> Floats:
    """For each pick, the nth least of the values in these rows of its event, or the greatest of fewer."""
    ranked = values[rows][np.lexsort((values[rows], fit.event[rows]))]
    counts = np.bincount(fit.event[rows], minlength=len(fit.task))
    return ranked[np.cumsum(counts) - counts + np.minimum(counts, n) - 1][fit.event]
