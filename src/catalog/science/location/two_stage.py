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
_SETTLED_KM = 0.002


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


def minima(search: Search, depths_km: Sequence[float] | None) -> Ends:
    depths = np.array(depths_km or DEPTHS_KM)
    epicentres = _first_stage(search, depths)
    starts = search.at_depths(epicentres, depths)
    ends = search.descend(epicentres + starts, hold=(EAST, NORTH), is_exact=False).distinct(SAME_DEPTH_KM)
    return search.descend(ends, hold=(EAST, NORTH))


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


def cycles(search: Search, depths_km: Sequence[float] | None) -> Cycles:
    """Under the centres of the search, which are the solutions."""
    task, here, count = search.task, search.here(), len(search.task)
    used = search.picks[:, PRECISION] > 0
    picks, event, phase = search.picks[used], task.readings.event[used], task.readings.phase[used]
    distance_km, observed_s = search.distance_km[used], picks[:, TIME] - here.state[event, TIME]
    # The weights are those of the solution, so that the cycles are plain least squares.
    solved = task.tracer.trace(distance_km, here.state[event, DEPTH], picks[:, DEPTH], phase)
    weight = np.minimum(picks[:, PRECISION], search.core**2 / ((observed_s - solved.time_s) ** 2 + 1e-30))
    weight /= sum_by(event, weight, count)[event]

    def stepped(depth_km: Floats, moves: Bools) -> Floats:
        rows = np.flatnonzero(moves[event])
        own, share = event[rows], weight[rows]
        rays = task.tracer.trace(distance_km[rows], depth_km[own], picks[rows, DEPTH], phase[rows])
        slope = rays.depth_derivative_s_km
        if task.free[TIME]:
            slope = slope - sum_by(own, share * slope, count)[own]
        pull = sum_by(own, share * slope * (observed_s[rows] - rays.time_s), count)
        step_km = pull / (sum_by(own, share * slope**2, count) + 1e-12)
        # They stop where a depth leaves the model. Here it goes half the way up, or to twice its depth and 30 km.
        below_km = depth_km - task.top_km
        return np.minimum(depth_km + np.clip(step_km, -below_km / 2, below_km + 30), MAX_DEPTH_KM)

    starts_km = search.at_depths(here, np.array(depths_km or DEPTHS_KM)).state[:, DEPTH].reshape(count, -1)
    history = np.repeat(starts_km[:, :, None], 1 + CYCLES, axis=2)
    for depth_km in history.transpose(1, 2, 0):
        moves = np.ones(count, bool)
        for cycle in range(CYCLES):
            depth_km[cycle + 1] = stepped(depth_km[cycle], moves) if moves.any() else depth_km[cycle]
            moves &= np.abs(depth_km[cycle + 1] - depth_km[cycle]) > _SETTLED_KM
    return Cycles(history)
