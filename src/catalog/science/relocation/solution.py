"""What a relocation found, with the figures by which to judge it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from catalog.science.relocation import uncertainty
from catalog.science.relocation.data import CORRELATION, PICK, SOURCES
from catalog.science.relocation.mover import START_SIGMA
from catalog.science.relocation.problem import Columns, Floats, Ints, Positions, sum_by
from catalog.science.relocation.progress import Iteration
from catalog.science.relocation.rays import DEPTH, EAST, NORTH, TIME, Traced, gaps_deg
from catalog.science.relocation.state import Job, Outcome

_UNRESOLVED_RATIO = 10.0  # of the relative error in depth to that in epicentre


@dataclass(frozen=True, eq=False)
class Arrivals(Columns):
    """The picks of the relocated events."""

    pick: Ints  # position in the problem's picks
    event: Ints
    residual_s: Floats
    weight: Floats
    distance_km: Floats
    azimuth_deg: Floats
    takeoff_deg: Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """One element an event of the problem. An event of cluster 0 was not moved, and its figures mean nothing.

    Covariances are (events, 4, 4), for east, north and depth in km and time in s. Unknown is NaN.
    """

    positions: Positions
    time_shift_s: Floats
    status: NDArray[np.str_]
    depth_status: NDArray[np.str_]
    cluster: Ints
    relative_covariance: Floats
    covariance: Floats
    rms_s: Floats
    gap_deg: Floats
    nearest_km: Floats
    phase_count: Ints
    station_count: Ints
    kept_counts: Ints  # (events, 4): correlation times P and S, pick differences P and S
    difference_rms_s: Floats  # (events, 2): correlation times, pick differences
    arrivals: Arrivals
    iterations: tuple[Iteration, ...]
    stopped_by: str
    times_used: tuple[int, int]  # correlation times, pick differences
    removed: dict[str, int]
    lag_agreement: float | None  # see `lag_agreement` in `double_difference`


def assess(job: Job, outcome: Outcome, iterations: list[Iteration], lag_agreement: float | None) -> Solution:
    rays, count, moved = job.data.rays, len(job.start), outcome.cluster > 0
    trial = job.trial(outcome.offsets)
    traced, free = trial.traced, job.anchor.free(outcome.cluster)
    readings = job.data.readings
    readings = readings.take(moved[rays.event[readings.ray]] & (readings.weight != 0))
    event = rays.event[readings.ray]
    picks = uncertainty.fit_picks(readings, rays, traced, trial.arrival_s, free)
    relative = uncertainty.relative_covariance(outcome, rays, traced.gradient, free)
    in_use = outcome.fit.ray_precision.sum(axis=1) > 0
    in_use[readings.ray] = True
    gap_deg, nearest_km, station_count = _coverage(job, traced, np.flatnonzero(in_use))
    kept_counts, difference_rms_s = _difference_figures(outcome)
    for source, name in enumerate(SOURCES):
        own = outcome.observations.rows.kind // 2 == source
        job.tally.keep(f"{name} rejected in the fit", outcome.fit.precision[own] > 0)
    arrivals = Arrivals(
        *(readings.pick, event, picks.residual_s, picks.weight),
        *(values[readings.ray] for values in (traced.distance_km, traced.azimuth_deg, traced.takeoff_deg)),
    )
    return Solution(
        positions=trial.positions,
        time_shift_s=outcome.offsets[:, TIME],
        status=outcome.status,
        depth_status=_depth_status(job, outcome, relative),
        cluster=outcome.cluster,
        relative_covariance=relative,
        covariance=uncertainty.capped(picks.covariance + relative, free),
        rms_s=root_ratio(sum_by(event, picks.weight * picks.residual_s**2, count), sum_by(event, picks.weight, count)),
        gap_deg=gap_deg,
        nearest_km=nearest_km,
        phase_count=np.bincount(event, minlength=count),
        station_count=station_count,
        kept_counts=kept_counts,
        difference_rms_s=difference_rms_s,
        arrivals=arrivals,
        iterations=tuple(iterations),
        stopped_by=outcome.stopped_by,
        times_used=(int(outcome.fit.totals[CORRELATION, 0]), int(outcome.fit.totals[PICK, 0])),
        removed=dict(job.tally),
        lag_agreement=lag_agreement,
    )


def _depth_status(job: Job, outcome: Outcome, relative: Floats) -> NDArray[np.str_]:
    """Depth is unresolved where it is far less certain than the epicentre, or than the start was taken to be."""
    if job.settings.fix_depth:
        return np.full(len(relative), "fixed")
    variance_km2 = relative[:, DEPTH, DEPTH]
    horizontal_km2 = (relative[:, EAST, EAST] + relative[:, NORTH, NORTH]) / 2
    unresolved = variance_km2 > np.minimum(_UNRESOLVED_RATIO**2 * horizontal_km2, START_SIGMA[DEPTH] ** 2)
    return np.select([outcome.at_surface, unresolved], ["at_surface", "unresolved"], "free")


def _coverage(job: Job, traced: Traced, used: Ints) -> tuple[Floats, Floats, Ints]:
    rays, count = job.data.rays, len(job.start)
    event, site = rays.event[used], rays.site[used]
    nearest_km = np.full(count, np.nan)
    np.fmin.at(nearest_km, event, traced.distance_km[used])
    is_new_site = (np.diff(event, prepend=-1) != 0) | (np.diff(site, prepend=-1) != 0)
    gap_deg = gaps_deg(traced.azimuth_deg[used], event, count)
    return gap_deg, nearest_km, np.bincount(event[is_new_site], minlength=count)


def _difference_figures(outcome: Outcome) -> tuple[Ints, Floats]:
    observations, fitted = outcome.observations, outcome.fit
    pair_count, kept = len(observations.event1), fitted.precision > 0
    cell = observations.of_pairs(4 * np.arange(pair_count)) + observations.rows.kind
    counts, squares = (
        np.column_stack([observations.by_event(kind) for kind in np.bincount(cell, x, 4 * pair_count).reshape(-1, 4).T])
        for x in (kept, kept * fitted.residual_s**2)
    )
    return counts.astype(np.int64), root_ratio(squares[:, ::2] + squares[:, 1::2], counts[:, ::2] + counts[:, 1::2])


def root_ratio(squares: Floats, weights: Floats) -> Floats:
    return np.sqrt(squares / np.where(weights > 0, weights, np.nan))
