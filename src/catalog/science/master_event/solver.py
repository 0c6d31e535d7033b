"""Each event's offset from its master and its origin time, by singular value decomposition.

The first step starts at the master, and is the classical solution from the master's take-off angles, azimuths and
source velocity. Later steps trace the event's own rays, which matters where a station is not far beside the offset.
"""

from dataclasses import dataclass, replace

import numpy as np

from catalog.science import geodesy
from catalog.science.master_event.links import Links
from catalog.science.relocation.problem import Bools, Floats, Ints, Positions, sum_by
from catalog.science.relocation.rays import DEPTH, EAST, NORTH, TIME, Rays, trace
from catalog.science.relocation.settings import Settings
from catalog.science.traveltime.tracer import Tracer

# By kind: correlation times P and S, pick differences P and S.
_NOMINAL_ERROR_S = np.array([0.01, 0.01, 0.1, 0.15])  # until there are enough residuals to show the real one
_FLOOR_S = np.array([1e-4, 1e-4, 1e-3, 1e-3])
_ENOUGH_FREEDOM = 6.0
_PRIOR_FREEDOM = 4.0  # how much the scatter of all events counts beside an event's own
_TELLING = 0.05  # the least part of a datum's error that must be left in its residual
_SINGULAR = 1e-6
_SETTLED_SIGMAS = 0.01
_MAX_OFFSET_KM = 100.0
_PASSES = 4
_CLEANING_ROUNDS = 50


@dataclass(frozen=True, eq=False)
class Setting:
    """What stays the same throughout. Arrays have an element for each event."""

    tracer: Tracer
    rays: Rays
    sites: Positions
    anchors: Positions  # where the event's master is
    start_depth_km: Floats
    settings: Settings

    def positions(self, offsets: Floats) -> Positions:
        anchors = self.anchors
        epicentres = geodesy.move(anchors.latitude, anchors.longitude, offsets[:, EAST], offsets[:, NORTH])
        return Positions(*epicentres, anchors.depth_km + offsets[:, DEPTH])


@dataclass(frozen=True, eq=False)
class Fit:
    """`offsets` and `free` are (events, 4), for east, north and depth in km and time in s. The rest is by link."""

    links: Links
    offsets: Floats
    free: Bools
    gradient: Floats
    residual_s: Floats
    sigma_s: Floats  # infinite for a time that was rejected
    is_settled: Bools

    def by_event(self, values: Floats) -> Floats:
        if values.ndim == 1:
            return sum_by(self.links.event, values, len(self.offsets))
        return np.column_stack([self.by_event(column) for column in values.T])

    def part(self, rows: Ints) -> "Fit":
        """With these links only."""
        of_links = {name: getattr(self, name)[rows] for name in ("gradient", "residual_s", "sigma_s")}
        return replace(self, links=self.links.take(rows), **of_links)

    def inverse(self) -> tuple[Floats, Bools]:
        """How far a second in each time moves its event, and which events the times determine."""
        event = self.links.event
        design = self.gradient * self.free[event] / self.sigma_s[:, None]
        counts = np.bincount(event, minlength=len(self.offsets))
        operator, rank = np.zeros_like(design), np.zeros(len(counts), int)
        for count in np.unique(counts[counts > 0]):  # events with equally many times are decomposed together
            u, s, vt = np.linalg.svd(design[counts[event] == count].reshape(-1, count, 4), full_matrices=False)
            is_held = s > _SINGULAR * s[:, :1]
            scaled = u * np.divide(1, s, out=np.zeros_like(s), where=is_held)[:, None]
            operator[counts[event] == count] = (scaled @ vt).reshape(-1, 4)
            rank[counts == count] = is_held.sum(axis=1)
        return operator * self.free[event] / self.sigma_s[:, None], rank == self.free.sum(axis=1)

    def covariance(self) -> Floats:
        """(events, 4, 4). An event that fits worse than the others has its errors raised accordingly."""
        operator, is_determined = self.inverse()
        is_kept = np.isfinite(self.sigma_s)
        spread = operator * np.where(is_kept, self.sigma_s, 0)[:, None]
        covariance = np.stack([self.by_event(spread * spread[:, [axis]]) for axis in range(4)], axis=1)
        freedom = np.maximum(self.by_event(is_kept * 1.0) - self.free.sum(axis=1), 0)
        worse = (_PRIOR_FREEDOM + self.misfit()) / (_PRIOR_FREEDOM + freedom)
        known = self.free[:, :, None] & self.free[:, None, :] & is_determined[:, None, None]
        return np.where(known, covariance * np.maximum(worse, 1)[:, None, None], np.nan)

    def misfit(self) -> Floats:
        return self.by_event((self.residual_s / self.sigma_s) ** 2)


def solve(setting: Setting, links: Links) -> Fit:
    count, anchors = len(setting.anchors), setting.anchors
    offsets, free = np.zeros((count, 4)), np.ones((count, 4), bool)
    if setting.settings.fix_depth:
        offsets[:, DEPTH], free[:, DEPTH] = setting.start_depth_km - anchors.depth_km, False
    master_rays = replace(setting.rays.take(links.master_ray), event=links.event)
    observed_s = links.dt_s + trace(setting.tracer, master_rays, anchors, setting.sites).time_s
    steps = _Steps(setting, links, observed_s)
    sigma_s = _NOMINAL_ERROR_S[links.kind] / links.weight
    fit = steps.settled(Fit(links, offsets, free, *steps.at(offsets), sigma_s, np.zeros(count, bool)))
    for _ in range(_PASSES):
        before, fit = fit.sigma_s, steps.settled(replace(fit, sigma_s=_errors_s(fit, setting.settings.reject_sigma)))
        if np.allclose(before, fit.sigma_s, rtol=0.02, atol=0):
            break

    surface_km = np.minimum(np.minimum(setting.start_depth_km, anchors.depth_km), setting.sites.depth_km.min(initial=0))
    if (is_above := free[:, DEPTH] & (anchors.depth_km + fit.offsets[:, DEPTH] < surface_km)).any():
        offsets[:], free = fit.offsets, free.copy()
        offsets[is_above, DEPTH], free[is_above, DEPTH] = (surface_km - anchors.depth_km)[is_above], False
        fit = steps.settled(Fit(links, offsets, free, *steps.at(offsets), fit.sigma_s, fit.is_settled))
    return fit


@dataclass(frozen=True, eq=False)
class _Steps:
    setting: Setting
    links: Links
    observed_s: Floats  # the master's travel time in the model, plus the differential time

    def at(self, offsets: Floats, rows: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
        """The gradients and the residuals of these links."""
        setting, rays = self.setting, self.setting.rays.take(self.links.ray[rows])
        traced = trace(setting.tracer, rays, setting.positions(offsets), setting.sites)
        return traced.gradient, self.observed_s[rows] - traced.time_s - offsets[rays.event, TIME]

    def settled(self, fit: Fit) -> Fit:
        """Gauss-Newton steps. One that makes an event's fit worse is tried again at a quarter of its length."""
        offsets, gradient, residual_s = fit.offsets.copy(), fit.gradient.copy(), fit.residual_s.copy()
        stride, is_moving = np.ones(len(offsets)), np.ones(len(offsets), bool)
        for _ in range(self.setting.settings.max_iterations):
            rows = np.flatnonzero(is_moving[self.links.event])
            here = replace(fit, offsets=offsets, gradient=gradient, residual_s=residual_s).part(rows)
            step = stride[:, None] * here.by_event(here.inverse()[0] * here.residual_s[:, None])
            tried = offsets + step
            tried[:, :TIME] = np.clip(tried[:, :TIME], -_MAX_OFFSET_KM, _MAX_OFFSET_KM)
            there = Fit(here.links, tried, fit.free, *self.at(tried, rows), here.sigma_s, fit.is_settled)
            is_better = there.misfit() <= here.misfit()
            taken = is_better[here.links.event]
            offsets[is_better] = tried[is_better]
            gradient[rows[taken]], residual_s[rows[taken]] = there.gradient[taken], there.residual_s[taken]
            in_sigmas = np.einsum("li,li->l", here.gradient, step[here.links.event]) / here.sigma_s
            is_moving = here.by_event(in_sigmas**2) > _SETTLED_SIGMAS**2
            if not is_moving.any():
                break
            stride = np.where(is_better, np.minimum(2 * stride, 1), stride / 4)
        return Fit(self.links, offsets, fit.free, gradient, residual_s, fit.sigma_s, ~is_moving)


def _errors_s(fit: Fit, reject_sigma: float) -> Floats:
    """Each time's error, from the residuals of its kind in all events, and infinite if it is an outlier.

    An event loses one time a round, its worst, and only while those left can still check each other.
    """
    links = fit.links
    scale_s, is_kept = _NOMINAL_ERROR_S, np.ones(len(links), bool)
    for _ in range(_CLEANING_ROUNDS):
        operator, _ = replace(fit, sigma_s=np.where(is_kept, scale_s[links.kind] / links.weight, np.inf)).inverse()
        step = fit.by_event(operator * fit.residual_s[:, None])
        freedom = is_kept * (1 - np.einsum("li,li->l", operator, fit.gradient))
        size_s = np.abs(fit.residual_s - np.einsum("li,li->l", fit.gradient, step[links.event])) * links.weight
        size_s = np.where(freedom > _TELLING, size_s / np.sqrt(np.maximum(freedom, _TELLING)), 0)
        before_s, scale_s = scale_s, _scales_s(size_s, freedom, links.kind, None)
        excess = size_s / scale_s[links.kind]
        order = np.lexsort((-excess, links.event))
        worst = order[np.diff(links.event[order], prepend=-1) != 0]
        can_spare = fit.by_event(is_kept * 1.0) > fit.free.sum(axis=1) + 1
        worst = worst[(excess[worst] > reject_sigma) & can_spare[links.event[worst]]]
        if np.allclose(before_s, scale_s, rtol=0.2):  # residuals under the wrong weights may accuse the innocent
            if not len(worst):
                break
            is_kept[worst] = False
    scale_s = _scales_s(size_s, freedom, links.kind, excess <= reject_sigma)
    return np.where(is_kept, scale_s[links.kind] / links.weight, np.inf)


def _scales_s(size_s: Floats, freedom: Floats, kind: Ints, is_sound: Bools | None) -> Floats:
    """The standard deviation of each kind: by the mean square of the sound residuals, or else by the median of all."""
    variance = _NOMINAL_ERROR_S**2
    for own in range(len(variance)):
        rows = (kind == own) & (freedom > _TELLING) & (True if is_sound is None else is_sound)
        if rows.any():
            squares = size_s[rows] ** 2
            found = np.median(squares) / 0.455 if is_sound is None else np.average(squares, weights=freedom[rows])
            trust = min(freedom[rows].sum() / _ENOUGH_FREEDOM, 1)
            variance[own] = trust * found + (1 - trust) * variance[own]
    return np.maximum(np.sqrt(variance), _FLOOR_S)
