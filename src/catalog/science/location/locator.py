"""From picks to graded locations: a start, the weights, the method's search, station terms and errors."""

from dataclasses import dataclass, replace

import numpy as np

from catalog.science.location import geiger, grid, s_minus_p, station_terms, two_stage
from catalog.science.location._descent import DEPTH, EAST, TIME
from catalog.science.location.fit import CORE, Fit, Weights
from catalog.science.location.readings import (
    LOCATED,
    NOTHING_TO_FIX,
    TOO_FAR,
    Hypocentres,
    Readings,
    arrange,
    shortfall,
)
from catalog.science.location.search import Ends, Search, Task
from catalog.science.location.settings import MAX_DEPTH_KM, Settings
from catalog.science.location.solution import Origins, Residuals, Rivals, describe
from catalog.science.location.weighing import shares
from catalog.science.relocation.problem import Bools, Floats, Ints, Picks, Positions, Tally
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.tracer import MAX_DISTANCE_KM, Tracer

# Until the residuals tell their size, a robust search takes these for the errors of all picks, in turn.
_ROUGH_SIGMAS_S = (1.0, 0.25)
_REWEIGHINGS = 2
_TERM_ROUNDS = 30
_SETTLED_S = 0.0005
_NEIGHBOUR_FACTORS = (8, 6, 4, 3, 2, 1, 1, 1)  # the neighbourhood shrinks, as in Lin & Shearer (2005)


@dataclass(frozen=True, eq=False)
class Problem:
    """Events are numbered as in `given`, and each has a clock of its own."""

    model: VelocityModel
    sites: Positions
    picks: Picks  # their `weight` is not used
    sigma_s: Floats  # of each pick; not finite for one that is not to be used
    are_absolute: bool  # else the sigmas give only the ratios between the picks
    delay_s: Floats  # of each pick
    given: Hypocentres  # read only where the settings fix something
    station: Ints | None = None  # of each site, rising: the sensors of a station share a number. None if none do

    @property
    def stations(self) -> Ints:
        return np.arange(len(self.sites)) if self.station is None else self.station


@dataclass(frozen=True, eq=False)
class Solution:
    status: np.ndarray  # of every event
    origins: Origins | None  # None if no event was located
    residuals: Residuals | None
    s_minus_p_km: Floats  # of every event that was not located, if a station has both
    s_minus_p_time_s: Floats  # the origin time that follows from that
    removed: Tally
    static: station_terms.Static | None = None
    cycles: two_stage.Cycles | None = None  # by row of the origins
    fit: Fit | None = None


def locate(problem: Problem, settings: Settings | None = None) -> Solution:
    settings, tally, count = settings or Settings(), Tally(), len(problem.given)
    tracer, free = Tracer(problem.model), np.array(settings.free)
    wanted = np.array(settings.waves)[problem.picks.phase & 1]
    everything = arrange(problem.picks, problem.sigma_s, problem.delay_s, tally)
    wanted = tally.keep("picks of a phase that was not asked for", wanted[everything.pick])
    readings = replace(everything, sigma_s=np.where(wanted, everything.sigma_s, np.inf))
    status = shortfall(readings, np.isfinite(readings.sigma_s), problem.stations, free, count)
    given = np.column_stack(list(vars(problem.given).values()))
    status[np.isnan(given[:, ~free]).any(axis=1)] = NOTHING_TO_FIX
    found = None
    while found is None and (able := status == LOCATED).any():
        run = _Run(_task(tracer, problem, readings, able, free), problem.given.take(able), problem, settings)
        if (lost := run.search()).any():  # they would spoil the others' weights and terms
            status[np.flatnonzero(able)[lost]] = TOO_FAR
        else:
            found = run
    left = everything.take((status != LOCATED)[everything.event])
    distances = s_minus_p.nearest(tracer, left, count) if len(left) else np.full((2, count), np.nan)
    if found is None:
        return Solution(status, None, None, distances[0], distances[1], tally)
    origins, residuals = found.finish(tally)
    origins = replace(origins, event=np.flatnonzero(status == LOCATED))
    return Solution(
        status, origins, residuals, distances[0], distances[1], tally, found.static, found.cycles, found.fit
    )


def cube(solution: Solution, side_km: float) -> grid.Cube:
    """For a solution of one located event, with the weights that it ended with."""
    assert solution.fit is not None and len(solution.fit.task) == 1
    return grid.cube(Search(solution.fit.task, solution.fit.hypocentres, solution.fit.weight, np.inf), side_km)


def _task(tracer: Tracer, problem: Problem, readings: Readings, able: Bools, free: Bools) -> Task:
    """A source may be as high as the highest of its sensors, or as the top of the model."""
    readings = readings.take(able[readings.event])
    readings = replace(readings, event=(np.cumsum(able, dtype=np.int32) - 1)[readings.event])
    highest_km = np.minimum.reduceat(problem.sites.depth_km[readings.site], readings.bounds(int(able.sum()))[:-1])
    # Models often begin far above any ground, just to lie above every station.
    ground_km = min(problem.sites.depth_km.min(), 0.0)
    top_km = np.minimum(highest_km, max(problem.model.top_km[0], ground_km))
    return Task(tracer, problem.sites, problem.stations, readings, top_km, free)


class _Run:
    def __init__(self, task: Task, given: Hypocentres, problem: Problem, settings: Settings) -> None:
        self.task, self.settings, self.are_absolute = task, settings, problem.are_absolute
        self.is_robust = settings.loss == "robust"
        self.now = _start(task, given)
        self.weights = Weights(task.readings.sigma_s, np.ones(len(task.readings)), CORE if self.is_robust else np.inf)
        self.removed = Tally()
        self.static: station_terms.Static | None = None
        self.cycles: two_stage.Cycles | None = None
        self.fit: Fit | None = None
        self.ends: Ends  # of the last search
        self.best: Ends

    def search(self) -> Bools:
        """Locate without station terms. Returns which events left the range of the model."""
        has_limits = bool(self.settings.taper_km or self.settings.max_residual_s) or (
            self._search().distance_km.max() > MAX_DISTANCE_KM / 2
        )
        if self.is_robust or has_limits:
            self._approach()
            for _ in range(_REWEIGHINGS):
                self._reweigh()
                self._polish(is_exact=False)
        else:
            self._polish(hold=(DEPTH,), is_exact=False)
        self._explore()
        if has_limits or (self.best.state[:, :2] ** 2).sum(axis=1).max() > 50**2:
            self._reweigh()
            self._explore()
        self.fit = fit = Fit(self.task, self.now, self.weights)
        nearest_km = np.minimum.reduceat(np.where(fit.used, fit.traced.distance_km, np.inf), self.task.bounds[:-1])
        return ~(nearest_km <= MAX_DISTANCE_KM) | (self.task.free[DEPTH] & (self.now.depth_km >= MAX_DEPTH_KM))

    def finish(self, tally: Tally) -> tuple[Origins, Residuals]:
        given_s = self.task.readings.delay_s
        has_terms = self.settings.station_terms != "none"
        if has_terms:
            self.fit = None  # it is large, and the terms outdate it
            self._add_terms()
        fit = self.fit
        assert fit is not None
        tally.update(self.removed)
        tally.keep("picks to which the robust loss leaves under a tenth of their weight", fit.heeded == fit.used)
        is_stated = self.settings.errors == "stated"
        scale = np.ones(len(self.task)) if is_stated else fit.scale
        if self.are_absolute:
            scale = np.maximum(scale, 1.0)
        rivals = Rivals.among(self.ends, self.best, fit, scale)
        covariance = fit.inverse
        if not is_stated:
            covariance = fit.covariance(scale, is_weighed=self.is_robust) + rivals.covariance
        if has_terms:
            carried = station_terms.carried_covariance(fit, self.task.readings.delay_s - given_s)
            origins, residuals = describe(fit, covariance + carried, covariance, rivals)
        else:
            origins, residuals = describe(fit, covariance, None, rivals)
        if self.settings.method == "two-stage":
            self.cycles = two_stage.cycles(self._search(), self.settings.start_depths_km)
            origins = _with_cycles(origins, self.cycles)
        return origins, residuals

    def _search(self) -> Search:
        return Search(self.task, self.now, self.weights.precision, self.weights.core)

    def _approach(self) -> None:
        """A first location that one wild pick cannot spoil."""
        used = np.isfinite(self.task.readings.sigma_s)
        for sigma_s, minima in zip(_ROUGH_SIGMAS_S, (geiger.from_two_sensors, geiger.rough_minima), strict=True):
            search = Search(self.task, self.now, used / sigma_s**2, CORE)
            self.now = search.hypocentres(minima(search).best())
            del search  # before the next is made
        self.weights = replace(self.weights, sigma_s=np.where(used, _ROUGH_SIGMAS_S[-1], np.inf))

    def _reweigh(self) -> Fit:
        fit, sigma_s = Fit(self.task, self.now, self.weights), self.task.readings.sigma_s
        if self.is_robust and self.settings.errors == "residuals":
            sigma_s = fit.fitted_sigmas_s(are_absolute=self.are_absolute)
        self.removed = Tally()
        self.weights = Weights(sigma_s, shares(fit, self.settings, self.removed), self.weights.core)
        return fit

    def _polish(self, *, hold: tuple[int, ...] = (), is_exact: bool = True) -> None:
        search = self._search()
        self.now = search.hypocentres(search.descend(search.here(), hold=hold, is_exact=is_exact))

    def _explore(self) -> None:
        search, depths_km = self._search(), self.settings.start_depths_km
        if self.settings.method == "two-stage":
            ends = two_stage.minima(search, depths_km)
            # It holds the epicentre, and so misses other minima that the errors must allow for.
            self.ends, self.best = ends + geiger.minima(search, None), ends.best()
        else:
            self.ends = grid.minima(search) if self.settings.method == "grid" else geiger.minima(search, depths_km)
            self.best = self.ends.best()
        self.now = search.hypocentres(self.best)

    def _add_terms(self) -> None:
        settings, anchor, readings = self.settings, station_terms.Anchor(self.now), self.task.readings
        terms_s: Floats = np.zeros(2 * len(self.task.sites))

        def relocate(added_s: Floats) -> None:
            self.task = replace(self.task, readings=replace(readings, delay_s=readings.delay_s + added_s))
            self._polish()

        for _ in range(_TERM_ROUNDS):
            self.static = station_terms.static_step(self._reweigh(), terms_s, anchor)
            change_s, terms_s = self.static.delay_s - terms_s, self.static.delay_s
            relocate(terms_s[readings.key])
            if np.sqrt(np.mean(change_s[readings.key] ** 2)) < _SETTLED_S:
                break
        local_s: Floats = np.zeros(len(readings))
        for factor in _NEIGHBOUR_FACTORS if settings.station_terms == "source-specific" else ():
            neighbourhood = factor * settings.neighbours, settings.max_separation_km
            local_s = station_terms.local_step(self._reweigh(), local_s, anchor, *neighbourhood)
            relocate(terms_s[readings.key] + local_s)
        self._reweigh()
        self._explore()
        self.fit = Fit(self.task, self.now, self.weights)


def _start(task: Task, given: Hypocentres) -> Hypocentres:
    """Under the sensor of the first arrival, and a little aside, since from right under it no way is downhill."""
    readings, first = task.readings, task.bounds[:-1]
    time_s = np.where(np.isfinite(readings.sigma_s), readings.time_s, np.inf)
    is_first = time_s == np.minimum.reduceat(time_s, first)[readings.event]
    site = np.minimum.reduceat(np.where(is_first, readings.site, len(task.sites)), first)
    latitude = task.sites.latitude[site] * (1 - 1e-5) + 3e-4
    epicentre = (latitude, task.sites.longitude[site] + 4e-4) if task.free[EAST] else (given.latitude, given.longitude)
    depth_km = task.top_km + geiger.BELOW_SURFACE_KM[2] if task.free[DEPTH] else given.depth_km
    return Hypocentres(epicentre[0], epicentre[1], depth_km, np.zeros(len(task)) if task.free[TIME] else given.time_s)


def _with_cycles(origins: Origins, cycles: two_stage.Cycles) -> Origins:
    marks = {"oscillating": cycles.oscillates, "start_dependent": cycles.depends_on_start}
    unsure = cycles.oscillates | cycles.depends_on_start
    return replace(
        origins,
        depth_status=np.where(unsure, np.select(list(marks.values()), list(marks), ""), origins.depth_status),
        other_depth_km=np.where(unsure, cycles.farthest_km(origins.depth_km), origins.other_depth_km),
        other_distance_km=np.where(unsure, 0.0, origins.other_distance_km),
    )
