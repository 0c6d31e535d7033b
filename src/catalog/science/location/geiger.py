"""Geiger's (1912) method from several starts: at other depths, and around the network for an event outside it."""

from collections.abc import Sequence

import numpy as np

from catalog.science.location._descent import DEPTH, EAST, MISFIT, NORTH, PRECISION, TIME
from catalog.science.location.search import Ends, Search
from catalog.science.relocation.problem import Floats, sum_by
from catalog.science.relocation.rays import gaps_deg

BELOW_SURFACE_KM = np.array([0.7, 3.3, 8.5, 19.0])  # off the round depths, at which models have their interfaces
_SAME_BASIN_KM = 0.2
_ASIDE_KM = 0.03  # from right under a sensor no way is downhill
_OUTSIDE_GAP_DEG = 180.0
_SUSPECT_MISFIT = 9.0  # times the median event's, for each pick


def minima(search: Search, depths_km: Sequence[float] | None) -> Ends:
    return refined(search, rough_minima(search, depths_km))


def refined(search: Search, rough: Ends) -> Ends:
    """By traced rays, the distinct minima that are not far worse than their event's best."""
    rough = rough.distinct(_SAME_BASIN_KM)
    best, picks = rough.best(), np.diff(search.task.bounds)[rough.event]
    least = best.state[np.searchsorted(best.event, rough.event), MISFIT]
    return search.descend(rough.take(rough.state[:, MISFIT] <= least * (1 + 30 / picks) + 10))


def rough_minima(search: Search, depths_km: Sequence[float] | None = None) -> Ends:
    here, has_depths = search.here(), search.task.free[DEPTH] and depths_km is not None
    first = search.descend(search.at_depths(here, np.array(depths_km)[:1]) if has_depths else here, is_exact=False)
    known = np.column_stack([first.state[:, :3], np.full(len(first.event), _SAME_BASIN_KM)])
    starts = first.take(np.empty(0, int))
    if search.task.free[DEPTH]:
        below_km = search.task.top_km[:, None] + BELOW_SURFACE_KM
        starts += search.at_depths(first, np.array(depths_km)[1:] if has_depths else below_km)
    if search.task.free[EAST]:
        starts += _around_the_network(search, first)
    return first + search.descend(starts, is_exact=False, known=known)


def from_two_sensors(search: Search) -> Ends:
    """Epicentres at the present depths, also from under a later arrival: the first may be a wild pick, far away."""
    first = search.descend(search.here(), hold=(DEPTH,), is_exact=False)
    if not search.task.free[EAST]:
        return first
    task, starts = search.task, search.here()
    for events, rows in task.stretches:
        picks, event = search.picks[rows], task.readings.event[rows] - events.start
        used = picks[:, PRECISION] > 0
        order = np.lexsort((np.where(used, picks[:, TIME], np.inf), event))
        rank = np.maximum(np.bincount(event[used], minlength=events.stop - events.start) // 5, 2)
        starts.state[events, :2] = picks[order[task.bounds[events] - rows.start + rank], :2] + _ASIDE_KM
    known = np.column_stack([first.state[:, :3], np.full(len(task), _SAME_BASIN_KM)])
    return first + search.descend(starts, hold=(DEPTH,), is_exact=False, known=known)


def _around_the_network(search: Search, first: Ends) -> Ends:
    """An event outside its stations may be on their other side, and one that fits badly may be anywhere."""
    parts = [_sensors(search, first, *stretch) for stretch in search.task.stretches]
    picks, gap_deg, middle, spread_km = map(np.concatenate, zip(*parts, strict=True))
    misfit = first.state[:, MISFIT] / picks
    doubtful = np.flatnonzero((gap_deg > _OUTSIDE_GAP_DEG) | ~(misfit <= _SUSPECT_MISFIT * np.median(misfit)))
    spread_km = spread_km[doubtful]
    arm = first.state[doubtful, EAST] + 1j * first.state[doubtful, NORTH] - middle[doubtful]
    radius_km = np.clip(np.abs(arm), spread_km, 5 * spread_km)
    turns = np.exp(1j * (np.angle(arm)[:, None] + np.radians([90, 180, 270])))
    places = (middle[doubtful, None] + radius_km[:, None] * turns).ravel()
    event = doubtful.repeat(turns.shape[1])
    state = first.state[event]
    state[:, EAST], state[:, NORTH] = places.real, places.imag
    if search.task.free[DEPTH]:
        state[:, DEPTH] = search.task.top_km[event] + np.minimum(spread_km, BELOW_SURFACE_KM[2]).repeat(turns.shape[1])
    return Ends(event, state)


def _sensors(search: Search, first: Ends, events: slice, rows: slice) -> tuple[np.ndarray, ...]:
    """For each event its used picks, their gap, their sensors' middle as a complex number, and the spread about it."""
    used, count = search.picks[rows, PRECISION] > 0, events.stop - events.start
    event, sensors_km = search.task.readings.event[rows][used] - events.start, search.picks[rows][used, :2]
    picks = np.bincount(event, minlength=count)
    toward_km = sensors_km - first.state[events][event, :2]
    gap_deg = gaps_deg(np.degrees(np.arctan2(toward_km[:, EAST], toward_km[:, NORTH])) + 180, event, count)

    def mean(values: Floats) -> Floats:
        return sum_by(event, values, count) / picks

    sensors = sensors_km[:, EAST] + 1j * sensors_km[:, NORTH]
    middle = mean(sensors.real) + 1j * mean(sensors.imag)
    return picks, gap_deg, middle, np.sqrt(mean(np.abs(sensors - middle[event]) ** 2))
