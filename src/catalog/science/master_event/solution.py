"""A master-event relocation from start to end, in the terms in which any relocation is stored."""

from dataclasses import dataclass, replace

import numpy as np

from catalog.science.master_event import solver
from catalog.science.master_event.links import link
from catalog.science.relocation import stopping, uncertainty
from catalog.science.relocation.data import CORRELATION, SOURCES, Data, lag_agreement, prepare
from catalog.science.relocation.problem import Bools, Floats, Ints, Positions, Problem, Tally, group_medians, sum_by
from catalog.science.relocation.rays import DEPTH, TIME, Traced, cartesian_km, gaps_deg, trace
from catalog.science.relocation.settings import Settings
from catalog.science.relocation.solution import Arrivals, Solution, root_ratio
from catalog.science.relocation.state import RELOCATED, UNLINKED
from catalog.science.traveltime.tracer import Tracer

UNDETERMINED = "undetermined"
TOO_FAR = "too_far"
MAX_SIGMA_KM = 5.0
_UNRESOLVED_DEPTH_KM, _UNRESOLVED_RATIO = 2.0, 10.0  # as for double differences


@dataclass(frozen=True, eq=False)
class Located:
    """An element for each event, and in `fit` for each link."""

    problem: Problem
    data: Data
    setting: solver.Setting
    master_of: Ints
    fit: solver.Fit
    covariance: Floats  # against the master
    status: np.ndarray
    removed: Tally

    @property
    def is_master(self) -> Bools:
        return self.master_of == np.arange(len(self.master_of))

    @property
    def is_moved(self) -> Bools:
        """A master is not."""
        return (self.status == RELOCATED) & ~self.is_master

    @property
    def is_used(self) -> Bools:
        """Of the links."""
        return np.isfinite(self.fit.sigma_s) & self.is_moved[self.fit.links.event]

    @property
    def positions(self) -> Positions:
        return self.setting.positions(self.fit.offsets * self.is_moved[:, None])


def locate(problem: Problem, settings: Settings, master_of: Ints, places: Positions | None = None) -> Located:
    """`master_of` names each event's master, which for a master is itself. `places` move masters from their start."""
    tracer, tally, start = Tracer(problem.model), Tally(), problem.start
    data = prepare(problem, settings, tracer, tally, keep_unweighted=False)
    points_km = cartesian_km(start)
    is_near = np.linalg.norm(points_km - points_km[master_of], axis=1) <= settings.max_separation_km
    links = link(data, master_of, is_near, settings, tally)
    is_linked = np.bincount(links.event, minlength=len(start)) >= settings.min_links
    links = links.take(tally.keep("times of events with too few", is_linked[links.event]))
    anchors = (start if places is None else places).take(master_of)
    setting = solver.Setting(tracer, data.rays, problem.sites, anchors, start.depth_km, settings)
    fit = solver.solve(setting, links)
    covariance = fit.covariance()
    sigma_km = np.sqrt(np.where(fit.free, np.einsum("eii->ei", covariance), 0)[:, :TIME].max(axis=1))
    is_far = np.linalg.norm(fit.offsets[:, :TIME], axis=1) > settings.max_separation_km
    status = np.select(
        [~is_linked & ~is_near, ~is_linked, ~(sigma_km <= MAX_SIGMA_KM), is_far],
        [TOO_FAR, UNLINKED, UNDETERMINED, TOO_FAR],
        RELOCATED,
    )
    status[master_of[status == RELOCATED]] = RELOCATED
    for source, name in enumerate(SOURCES):
        tally.keep(f"{name} rejected in the fit", np.isfinite(fit.sigma_s[links.kind // 2 == source]))
    return Located(problem, data, setting, master_of, fit, covariance, status, tally)


def assess(located: Located, cluster: Ints, start_covariance: Floats) -> Solution:
    """An event is placed no better than its master, whose errors are those of its start or else of its picks."""
    fit, rays, master_of, settings = located.fit, located.data.rays, located.master_of, located.setting.settings
    count, is_relocated, positions = len(master_of), located.status == RELOCATED, located.positions
    traced = trace(located.setting.tracer, rays, positions, located.problem.sites)
    readings = located.data.readings.take(is_relocated[rays.event[located.data.readings.ray]])
    event, time_shift_s = rays.event[readings.ray], fit.offsets[:, TIME] * located.is_moved
    if settings.master_at is not None:  # the master's old origin time does not suit its new place
        late_s = group_medians(readings.travel_time_s - traced.time_s[readings.ray], event, count)
        time_shift_s = time_shift_s + np.nan_to_num(late_s)[master_of]
    arrival_s = traced.time_s + time_shift_s[rays.event]
    picks = uncertainty.fit_picks(readings, rays, traced, arrival_s, np.ones((count, 4), bool))
    relative = np.where(located.is_master[:, None, None], 0.0, located.covariance)
    is_stated = np.isfinite(start_covariance[:, :TIME, :TIME].sum(axis=(1, 2)))
    of_master = np.where(is_stated[:, None, None], start_covariance, picks.covariance)[master_of]
    used = fit.links.take(located.is_used)
    # A master has the times of all its events.
    owner, kind = np.concatenate([used.event, master_of[used.event]]), np.tile(used.kind, 2)
    counts, squares = (
        sum_by(4 * owner + kind, values, 4 * count).reshape(-1, 4)
        for values in (np.ones(len(owner)), np.tile(fit.residual_s[located.is_used] ** 2, 2))
    )
    gap_deg, nearest_km, station_count = _coverage(located, traced, np.union1d(used.ray, used.master_ray))
    return Solution(
        positions=positions,
        time_shift_s=time_shift_s,
        status=located.status,
        depth_status=_depth_status(located),
        cluster=cluster * is_relocated,
        relative_covariance=relative,
        covariance=of_master + relative,
        rms_s=root_ratio(sum_by(event, picks.weight * picks.residual_s**2, count), sum_by(event, picks.weight, count)),
        gap_deg=gap_deg,
        nearest_km=nearest_km,
        phase_count=np.bincount(event, minlength=count),
        station_count=station_count,
        kept_counts=counts.astype(np.int64),
        difference_rms_s=root_ratio(squares[:, ::2] + squares[:, 1::2], counts[:, ::2] + counts[:, 1::2]),
        arrivals=Arrivals(
            *(readings.pick, event, picks.residual_s, picks.weight),
            *(values[readings.ray] for values in (traced.distance_km, traced.azimuth_deg, traced.takeoff_deg)),
        ),
        iterations=(),
        stopped_by=stopping.SMALL_STEPS if fit.is_settled[located.is_moved].all() else stopping.MAX_ITERATIONS,
        times_used=(int((used.kind // 2 == CORRELATION).sum()), int((used.kind // 2 != CORRELATION).sum())),
        removed=dict(located.removed),
        lag_agreement=lag_agreement(located.data),
    )


def moved_to(start: Positions, master: int, place: tuple[float, float, float]) -> Positions:
    is_master = np.arange(len(start)) == master
    return replace(
        start, **{k: np.where(is_master, x, v) for (k, v), x in zip(vars(start).items(), place, strict=True)}
    )


def _coverage(located: Located, traced: Traced, used: Ints) -> tuple[Floats, Floats, Ints]:
    rays, count = located.data.rays.take(used), len(located.master_of)
    nearest_km = np.full(count, np.nan)
    np.fmin.at(nearest_km, rays.event, traced.distance_km[used])
    stations = np.bincount(np.unique([rays.event, rays.site], axis=1)[0], minlength=count)
    return gaps_deg(traced.azimuth_deg[used], rays.event, count), nearest_km, stations


def _depth_status(located: Located) -> np.ndarray:
    east, north, depth, _ = np.einsum("eii->ie", located.covariance)
    is_fixed = located.is_master | located.setting.settings.fix_depth
    is_unresolved = depth > np.minimum(_UNRESOLVED_RATIO**2 * (east + north) / 2, _UNRESOLVED_DEPTH_KM**2)
    return np.select(
        [is_fixed, ~located.fit.free[:, DEPTH], is_unresolved], ["fixed", "at_surface", "unresolved"], "free"
    )
