"""HYPOSTRE 2 (Bottari & Neri): the epicentre over a set of fixed depths, then depth and time from a set of starts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catalog.science.location._descent import DEPTH, EAST, MISFIT, NORTH, PRECISION, TIME
from catalog.science.location.search import Ends, Search
from catalog.science.location.settings import MAX_DEPTH_KM
from catalog.science.relocation.problem import Bools, Floats, sum_by

DEPTHS_KM = (2.0, 6.0, 10.0, 14.0, 18.0, 22.0, 26.0, 30.0)  # theirs
CYCLES = 12
SAME_DEPTH_KM = 0.1  # the precision of their tables
_REFINEMENTS = 30
_FINEST_KM = 0.02


@dataclass(frozen=True, eq=False)
class Cycles:
    """The second stage with no damping, as their Tables III and IV show it."""

    depth_km: Floats  # (events, starts, 1 + CYCLES): the start, and the depth after each cycle

    @property
    def oscillates(self) -> Bools:
        """From some start, the last cycles still go up and down."""
        steps = np.diff(self.depth_km[:, :, -5:])
        return ((steps.max(axis=2) > SAME_DEPTH_KM) & (steps.min(axis=2) < -SAME_DEPTH_KM)).any(axis=1)

    @property
    def depends_on_start(self) -> Bools:
        return np.ptp(self.depth_km[:, :, -1], axis=1) > SAME_DEPTH_KM

    def farthest_km(self, depth_km: Floats) -> Floats:
        """Of the depths in the last two cycles, the one that is farthest from each event's own."""
        last = self.depth_km[:, :, -2:].reshape(len(depth_km), -1)
        return np.take_along_axis(last, np.abs(last - depth_km[:, None]).argmax(axis=1)[:, None], axis=1)[:, 0]


def minima(search: Search, depths_km: Sequence[float] | None) -> tuple[Ends, Cycles]:
    depths = np.array(depths_km or DEPTHS_KM)
    epicentres = _first_stage(search, depths)
    starts = search.at_depths(epicentres, depths)
    ends = search.descend(epicentres + starts, hold=(EAST, NORTH), is_exact=False).distinct(SAME_DEPTH_KM)
    ends = search.descend(ends, hold=(EAST, NORTH))
    return ends, _cycles(search, epicentres, starts.state[:, DEPTH].reshape(-1, len(depths)))


def _first_stage(search: Search, depths_km: Floats) -> Ends:
    """The set of depths is then refined about the best: outside a network, the epicentre trades off with depth."""
    best = search.descend(search.at_depths(search.here(), depths_km), hold=(DEPTH,), is_exact=False).best()
    step_km = np.full(len(best.event), max(np.diff(np.sort(depths_km)).max(initial=0) / 2, 1.0))
    for _ in range(_REFINEMENTS):
        rows = np.flatnonzero(step_km > _FINEST_KM)
        if not len(rows):
            break
        depths = np.minimum(best.state[rows, DEPTH, None] + step_km[rows, None] * [-1, 1], MAX_DEPTH_KM)
        tried = search.descend(
            search.at_depths(Ends(rows, best.state[rows]), depths), hold=(DEPTH,), is_exact=False
        ).best()
        is_better = tried.state[:, MISFIT] < best.state[rows, MISFIT] * (1 - 1e-9)
        best.state[rows[is_better]] = tried.state[is_better]
        step_km[rows] *= np.where(is_better, 1.3, 0.4)
    return search.descend(best, hold=(DEPTH,))


def _cycles(search: Search, epicentres: Ends, starts_km: Floats) -> Cycles:
    task, count = search.task, len(epicentres.event)
    used = search.picks[:, PRECISION] > 0
    picks, event, phase = search.picks[used], task.readings.event[used], task.readings.phase[used]
    distance_km = np.hypot(*(picks[:, :2] - epicentres.state[event, :2]).T)
    # The weights are those of the first stage's solution, so that the cycles are plain least squares.
    solved = task.tracer.trace(distance_km, epicentres.state[event, DEPTH], picks[:, DEPTH], phase)
    observed_s = picks[:, TIME] - epicentres.state[event, TIME]
    weight = np.minimum(picks[:, PRECISION], search.core**2 / ((observed_s - solved.time_s) ** 2 + 1e-30))

    def total(values: Floats) -> Floats:
        return sum_by(event, weight * values, count)

    history = np.empty((*starts_km.shape, 1 + CYCLES))
    history[:, :, 0] = starts_km
    weight /= total(np.ones(len(event)))[event]
    for start, cycle in np.ndindex(starts_km.shape[1], CYCLES):
        depth_km = history[:, start, cycle]
        rays = task.tracer.trace(distance_km, depth_km[event], picks[:, DEPTH], phase)
        slope = rays.depth_derivative_s_km
        if task.free[TIME]:
            slope = slope - total(slope)[event]
        step_km = total(slope * (observed_s - rays.time_s)) / (total(slope**2) + 1e-12)
        # They stop where a depth leaves the model. Here it goes half the way up, or to twice its depth and 30 km.
        below_km = depth_km - task.top_km
        history[:, start, cycle + 1] = np.minimum(
            depth_km + np.clip(step_km, -below_km / 2, below_km + 30), MAX_DEPTH_KM
        )
    return Cycles(history)
