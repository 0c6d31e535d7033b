"""From where the events came to rest to a solution: their residuals, coverage and errors."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from catalog.science.relocation import noise, uncertainty
from catalog.science.relocation.data import PICK, SOURCES, lag_agreement
from catalog.science.relocation.mover import START_SIGMA
from catalog.science.relocation.normal import Fit
from catalog.science.relocation.problem import Bools, Floats, Ints, Tally, sum_by
from catalog.science.relocation.rays import DEPTH, EAST, NORTH, TIME, Traced, gaps_deg
from catalog.science.relocation.solution import Arrivals, Solution, root_ratio
from catalog.science.relocation.state import Batch, Job, Placed

_UNRESOLVED_RATIO = 10.0  # of the relative error in depth to that in epicentre


@dataclass(frozen=True, eq=False)
class Assessed:
    """A solution whose covariances are still the picks' and the event's alone."""

    job: Job
    placed: Placed
    solution: Solution

    def with_errors(self, relative: Floats) -> Solution:
        """`relative` is in the axes of the offsets."""
        free, solution = self.job.anchor.free(self.placed.cluster), self.solution
        relative = uncertainty.capped(self.job.frame.local(relative, solution.positions), free)
        covariance = uncertainty.capped(solution.covariance + relative, free)
        return replace(solution, relative_covariance=relative, covariance=covariance)


def assess(job: Job, placed: Placed, fitted: Fit, alone: Floats, tally: Tally) -> Assessed:
    count, free, readings = len(job.start), job.anchor.free(placed.cluster), job.data.readings
    positions, moved = job.frame.displaced(placed.offsets), free[:, TIME]
    is_used = moved[job.data.rays.event][readings.ray] & (readings.weight != 0)
    best = noise.claimed_variance(np.abs(readings.weight).max(initial=0.0, where=is_used))
    place = np.cumsum(is_used, dtype=np.int32) - 1  # of each reading among the arrivals
    size, law, least_s2 = int(is_used.sum()), uncertainty.Scatter(PICK), np.inf
    arrivals = Arrivals(*np.empty((2, size), np.int32), *np.empty((5, size)))
    covariance, (rms_s, gap_deg, nearest_km), counts = np.empty((count, 4, 4)), *_empty(count)
    for batch in job.batches(sample_first=True):
        events, traced, (chosen, ray) = batch.events, job.trace(batch, positions), _readings_of(job, batch, is_used)
        own, event, rows = replace(readings.take(chosen), ray=ray), batch.rays.event[ray], place[chosen]
        arrival_s = traced.time_s + placed.offsets[events, TIME][batch.rays.event]
        excess = noise.claimed_variance(own.weight) / best - 1
        picks = uncertainty.fit_picks(own, batch.rays, traced, arrival_s, free[events], law, excess)
        least_s2, covariance[events], size = min(least_s2, picks.least_variance_s2), picks.covariance, len(free[events])
        columns = (own.pick, job.data.rays.event[readings.ray[chosen]], picks.residual_s, picks.precision)
        angles = (values[ray] for values in (traced.distance_km, traced.azimuth_deg, traced.takeoff_deg))
        for column, values in zip(vars(arrivals).values(), (*columns, *angles), strict=True):
            column[rows] = values
        sums = (sum_by(event, values, size) for values in (picks.precision * picks.residual_s**2, picks.precision))
        rms_s[events], counts[0, events] = root_ratio(*sums), np.bincount(event, minlength=size)
        in_use = fitted.ray_precision[:, batch.rows].sum(axis=0) > 0
        in_use[ray] = True
        gap_deg[events], nearest_km[events], counts[1, events] = _coverage(batch, traced, np.flatnonzero(in_use), size)
    arrivals.weight[:] *= least_s2

    kept, squares_s2 = fitted.counts.reshape(-1, 2, 2).sum(axis=2), fitted.squares_s2.reshape(-1, 2, 2).sum(axis=2)
    used = (kept.sum(axis=0) // 2).tolist()
    rejected = zip(SOURCES, fitted.given.tolist(), used, strict=True)
    solution = Solution(
        positions=positions,
        time_shift_s=placed.offsets[:, TIME],
        status=placed.status,
        depth_status=_depth_status(job, placed, alone),
        cluster=job.anchor.numbered(placed.cluster),
        relative_covariance=alone,
        covariance=covariance,
        rms_s=rms_s,
        gap_deg=gap_deg,
        nearest_km=nearest_km,
        phase_count=counts[0],
        station_count=counts[1],
        kept_counts=fitted.counts,
        difference_rms_s=root_ratio(squares_s2, kept),
        arrivals=arrivals,
        iterations=(),
        stopped_by=placed.stopped_by,
        times_used=(used[0], used[1]),
        removed=tally | {f"{name} rejected in the fit": given - n for name, given, n in rejected if given > n},
        lag_agreement=lag_agreement(job.data),
    )
    return Assessed(job, placed, solution)


def _empty(count: int) -> tuple[Floats, Ints]:
    return np.empty((3, count)), np.empty((2, count), np.int64)


def _readings_of(job: Job, batch: Batch, is_used: Bools) -> tuple[Ints, Ints]:
    """The batch's readings among all, and their rays among its own."""
    ray, rows = job.data.readings.ray, batch.rows
    rays = np.arange(rows.start, rows.stop, dtype=ray.dtype) if isinstance(rows, slice) else rows.astype(ray.dtype)
    found = np.searchsorted(ray, rays)
    own = np.flatnonzero(found < len(ray))
    own = own[(ray[found[own]] == rays[own]) & is_used[found[own]]]
    return found[own], own


def _depth_status(job: Job, placed: Placed, alone: Floats) -> NDArray[np.str_]:
    """Depth is unresolved where it is far less certain than the epicentre, or than the start was taken to be."""
    if job.settings.fix_depth:
        return np.full(len(alone), "fixed")
    horizontal_km2 = (alone[:, EAST, EAST] + alone[:, NORTH, NORTH]) / 2
    unresolved = alone[:, DEPTH, DEPTH] > np.minimum(_UNRESOLVED_RATIO**2 * horizontal_km2, START_SIGMA[DEPTH] ** 2)
    return np.select([placed.at_surface, unresolved], ["at_surface", "unresolved"], "free")


def _coverage(batch: Batch, traced: Traced, used: Ints, count: int) -> tuple[Floats, Floats, Ints]:
    event, site = batch.rays.event[used], batch.rays.site[used]
    nearest_km = np.full(count, np.nan)
    np.fmin.at(nearest_km, event, traced.distance_km[used])
    is_new_site = (np.diff(event, prepend=-1) != 0) | (np.diff(site, prepend=-1) != 0)
    gap_deg = gaps_deg(traced.azimuth_deg[used], event, count)
    return gap_deg, nearest_km, np.bincount(event[is_new_site], minlength=count)
