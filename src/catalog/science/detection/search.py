"""The source that best explains one P reading together with others, and the evidence that it is no accident.

Trial sources lie on shells around that reading's station, spaced in proportion to their radius: fine where travel
times are short and well known, and coarse where they are not. The best is refined by robust least squares.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from catalog.science import geodesy
from catalog.science.detection.chance import chance_rates_hz
from catalog.science.detection.readings import BACKGROUND_S, Floats, Ints, Readings
from catalog.science.detection.travel import MAX_DEPTH_KM, MAX_DISTANCE_KM, Table
from catalog.science.traveltime.phases import P, S

SIGMAS = 2.5  # the tolerance, in standard deviations
_GROWTH = {False: 0.025, True: 0.05}  # of the standard deviation with travel time, in a given and in the assumed model
_STEP = 0.25  # between shells and between trial sources on one, over the radius
_INNERMOST_KM = 0.7
_NEIGHBOURS = 30  # stations that the trial sources are tested on
_PICKED = 0.6  # the chance that a station within an event's range has a reading of one of its waves
_MISSED = math.log(1 - _PICKED)
_PROBE_KM = 0.02
_SLOW_KM_S = 4.0
_SHARED_PATH_S = 4.0


@dataclass(frozen=True, eq=False)
class Fit:
    centre: int  # the site around which the place is counted
    place_km: Floats
    time_s: float
    rows: Ints
    residual_s: Floats
    evidence: float  # the logarithm of the odds against chance
    arrivals_s: Floats  # predicted, by site and wave; NaN at a site that is unknown or too far
    sigma_s: Floats  # likewise


class _Trials(NamedTuple):
    sources_km: Floats
    prior: NDArray[np.float32]  # of two sources that fit alike, the nearer is taken
    delay_s: NDArray[np.float32]  # by slot and source, after the P at the centre
    sharpness: NDArray[np.float32]  # the log likelihood of a residual r is height - sharpness * r^2
    height: NDArray[np.float32]
    span_s: tuple[float, float]


class _Frame:
    """The network as one of its stations sees it."""

    def __init__(self, search: "Search", centre: int) -> None:
        self._search, self._centre = search, centre
        latitude, longitude, depth_km = search.sites.T
        known = np.flatnonzero(np.isfinite(latitude))
        east, north = geodesy.offsets_km(latitude[centre], longitude[centre], latitude[known], longitude[known])
        order = np.argsort(np.hypot(east, north), kind="stable")
        order = order[np.hypot(east, north)[order] < MAX_DISTANCE_KM]
        # A slot is a site and a wave: twice the site's number, plus one for S. The nearest come first.
        self.slots: Ints = np.add.outer(2 * known[order], [P, S]).ravel()
        self.sensors_km = np.column_stack([east, north, depth_km[known]])[order].repeat(2, axis=0)
        self.position = np.full(2 * len(latitude), len(self.slots))
        self.position[self.slots] = np.arange(len(self.slots))

    def times_s(self, sources_km: Floats, positions: Ints | slice) -> Floats:
        return self._search.table.times_s(sources_km, self.sensors_km[positions], self.slots[positions] & 1)

    @cached_property
    def trials(self) -> _Trials:
        own_km, sensors_km = self.sensors_km[self.position[2 * self._centre]], self.sensors_km[: 2 * _NEIGHBOURS]
        sources_km = self._search.shells_km + own_km
        both_s = self._search.table.rough_times_s(sources_km, np.vstack([own_km, sensors_km[::2]]))
        own_s, times_s = both_s[0], both_s[2:]
        delay_s = times_s - own_s
        # No trial source is the true one. That matters little for a wave that travels much as the first P does.
        apart_s = (np.linalg.norm(sensors_km - own_km, axis=1) / _SLOW_KM_S).astype(np.float32)
        slack_s = np.minimum(np.tile(both_s[:2], (len(times_s) // 2, 1)), apart_s[:, None] + np.abs(delay_s))
        variance = self._search.sigma_s(times_s) ** 2 + (0.4 * _STEP * slack_s) ** 2
        span_s = float(delay_s.min()) - 1, float(delay_s.max()) + 1
        return _Trials(
            sources_km, -np.log1p(own_s / _SHARED_PATH_S), delay_s, 0.5 / variance, -0.5 * np.log(variance), span_s
        )


class Search:
    def __init__(self, readings: Readings, sites: Floats, table: Table, tolerance_s: float, reach_km: float) -> None:
        """`sites` are rows of latitude, longitude and depth, NaN if unknown."""
        self.readings, self.sites, self.table, self._reach_km = readings, sites, table, reach_km
        self._floor_s = tolerance_s / SIGMAS
        self.shells_km = _shells_km(reach_km)
        self.is_free = np.ones(len(readings), bool)
        self.slot = 2 * readings.site + readings.wave
        self.frame = lru_cache(64)(lambda centre: _Frame(self, centre))
        # The odds of a reading as an arrival against as an accident are exp(worth - r^2 / 2 sigma^2) / sigma.
        self._worth = np.log(_PICKED * readings.probability / math.sqrt(2 * math.pi) / chance_rates_hz(readings))

    def sigma_s(self, travel_times_s: np.ndarray) -> np.ndarray:
        """Of one source's times, along the first axis. The error on the path that all share joins the origin time."""
        shared_s = np.maximum(np.fmin.reduce(travel_times_s, axis=0) - _SHARED_PATH_S, 0)
        return self._floor_s + _GROWTH[self.table.is_assumed] * (travel_times_s - shared_s)

    def around(self, seed: int, least_evidence: float) -> Fit | None:
        """None if the free readings give nothing worth refining."""
        centre, seed_s = int(self.readings.site[seed]), float(self.readings.time_s[seed])
        frame = self.frame(centre)
        trials = frame.trials
        rows = self._free(seed_s + trials.span_s[0], seed_s + trials.span_s[1])
        rows = rows[frame.position[self.slot[rows]] < min(2 * _NEIGHBOURS, len(frame.slots))]
        if len(set(self.readings.site[rows].tolist())) < 3:
            return None
        rows = rows[np.argsort(frame.position[self.slot[rows]], kind="stable")]
        position = frame.position[self.slot[rows]]
        misfit = (self.readings.time_s[rows] - seed_s).astype(np.float32)[:, None] - trials.delay_s[position]
        misfit *= misfit * trials.sharpness[position]
        gain = trials.height[position] + self._worth[rows].astype(np.float32)[:, None] - misfit
        total = trials.prior.copy()
        bounds = np.flatnonzero(np.diff(position, prepend=-1, append=-1)).tolist()
        for begin, end in pairwise(bounds):
            total += gain[begin:end].max(axis=0, initial=0)
        best = int(np.argmax(total))
        if total[best] < 0.7 * least_evidence:
            return None
        rows = rows[_best_of_each(self.readings, rows, gain[:, best])]
        return self.refined(centre, trials.sources_km[best], rows)

    def refined(self, centre: int, place_km: Floats, rows: Ints) -> Fit | None:
        """Locate and gather readings in turn, until they stay the same."""
        fit = None
        for _ in range(4):
            if len(rows) < 4:
                return None
            place_km, time_s = self._located(self.frame(centre), place_km, rows)
            fit = self._gathered(centre, place_km, time_s)
            if np.array_equal(fit.rows, np.sort(rows)):
                break
            rows = fit.rows
        return fit

    def _free(self, begin_s: float, end_s: float) -> Ints:
        rows = self.readings.between(begin_s, end_s)
        return rows[self.is_free[rows]]

    def _located(self, frame: _Frame, place_km: Floats, rows: Ints) -> tuple[Floats, float]:
        """Damped Gauss-Newton steps with Cauchy weights; of several lengths of a step, the best is taken."""
        positions, observed_s = frame.position[self.slot[rows]], self.readings.time_s[rows]
        probes_km, shares = np.vstack([np.zeros(3), _PROBE_KM * np.eye(3)]), np.array([0, 1, 0.5, 0.2, 0.05])[:, None]
        limits_km = [-self._reach_km] * 2 + [self.table.top_km], [self._reach_km] * 2 + [MAX_DEPTH_KM]
        for _ in range(8):
            times_s = frame.times_s(place_km + probes_km, positions)
            sigma_s = np.hypot(self.sigma_s(times_s[:, 0]), self.readings.error_s[rows])
            residual_s = observed_s - times_s[:, 0]
            time_s = float(np.sort(residual_s)[len(rows) // 2])
            weight = 1 / (sigma_s**2 + (residual_s - time_s) ** 2 / 2)
            slopes = (times_s[:, 1:] - times_s[:, :1]) / _PROBE_KM
            slopes -= weight @ slopes / weight.sum()
            damping = np.eye(3) / (1 + place_km @ place_km)
            step_km = np.linalg.solve(slopes.T * weight @ slopes + damping, slopes.T * weight @ (residual_s - time_s))
            tried_km = np.clip(place_km + shares * step_km, *limits_km)
            residuals_s = observed_s[:, None] - frame.times_s(tried_km, positions)
            origins_s = weight @ residuals_s / weight.sum()
            costs = np.log1p(((residuals_s - origins_s) / sigma_s[:, None]) ** 2 / 2).sum(axis=0)
            best = int(np.argmin(costs))
            place_km, time_s = tried_km[best], float(origins_s[best])
            if costs[0] - costs[best] < 0.02:
                break
        return place_km, time_s

    def _gathered(self, centre: int, place_km: Floats, time_s: float) -> Fit:
        frame, readings = self.frame(centre), self.readings
        travel_s = np.full(2 * len(self.sites), np.nan)
        travel_s[frame.slots] = frame.times_s(place_km[None], slice(None))[:, 0]
        sigmas_s = self.sigma_s(travel_s)
        rows = self._free(time_s - 1, time_s + np.nanmax(travel_s + SIGMAS * sigmas_s))
        residual_s = readings.time_s[rows] - time_s - travel_s[self.slot[rows]]
        sigma_s = np.hypot(sigmas_s[self.slot[rows]], readings.error_s[rows])
        gain = self._worth[rows] - np.log(sigma_s) - (residual_s / sigma_s) ** 2 / 2
        gain = np.where(np.abs(residual_s) <= SIGMAS * sigma_s, gain - _MISSED, 0)
        chosen = _best_of_each(readings, rows, gain)

        # Going outward, a station adds the worth of its readings or the cost of its silence. The range of the event
        # ends where their sum is greatest.
        is_running = np.zeros(len(self.sites), bool)
        is_running[readings.site[readings.between(time_s - BACKGROUND_S, time_s + BACKGROUND_S)]] = True
        by_site = 2 * _MISSED * is_running + np.bincount(readings.site[rows[chosen]], gain[chosen], len(self.sites))
        evidence = float(np.cumsum(by_site[np.argsort(travel_s[::2], kind="stable")]).max())
        by_wave = (time_s + travel_s).reshape(-1, 2), sigmas_s.reshape(-1, 2)
        return Fit(centre, place_km, time_s, rows[chosen], residual_s[chosen], evidence, *by_wave)


def _best_of_each(readings: Readings, rows: Ints, gain: np.ndarray) -> Ints:
    """The positions, in order, of the rows that gain most: a P and a later S at a site, and no arrival twice."""
    order = np.argsort(-gain, kind="stable")[: np.count_nonzero(gain > 0)]
    columns = (
        values[rows[order]].tolist() for values in (readings.site, readings.wave, readings.arrival, readings.time_s)
    )
    times_s: dict[tuple[int, int], float] = {}
    arrivals, chosen = set(), []
    for position, site, wave, arrival, time_s in zip(order.tolist(), *columns, strict=True):
        is_in_order = time_s < times_s.get((site, S), math.inf) and time_s > times_s.get((site, P), -math.inf)
        if is_in_order and (site, wave) not in times_s and arrival not in arrivals:
            times_s[site, wave] = time_s
            arrivals.add(arrival)
            chosen.append(position)
    return np.array(sorted(chosen), np.int64)


def _shells_km(reach_km: float) -> Floats:
    """Points spread evenly over lower half spheres."""
    points = []
    for dip in np.linspace(0.02, math.pi / 2, round(math.pi / 2 / _STEP) + 1):
        count = max(1, round(2 * math.pi * math.cos(dip) / _STEP))
        azimuth = 2 * math.pi * np.arange(count) / count
        points.append(
            np.column_stack([np.sin(azimuth), np.cos(azimuth), np.full(count, math.tan(dip))]) * math.cos(dip)
        )
    radii_km = np.geomspace(_INNERMOST_KM, reach_km, math.ceil(math.log(reach_km / _INNERMOST_KM) / _STEP) + 1)
    return (radii_km[:, None, None] * np.vstack(points)).reshape(-1, 3)
