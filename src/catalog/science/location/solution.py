"""Locations as they are reported: with errors, coverage and the figures of each pick."""

from dataclasses import dataclass

import numpy as np

from catalog.science.location._descent import DEPTH, MISFIT
from catalog.science.location.fit import Fit
from catalog.science.location.readings import Hypocentres
from catalog.science.location.search import Ends
from catalog.science.relocation.problem import Columns, Floats, Ints
from catalog.science.relocation.rays import gaps_deg
from catalog.science.relocation.uncertainty import capped

_AT_SURFACE_KM = 0.02
_UNRESOLVED_KM = 10.0
_RIVAL_CHI_SQUARE = 6.0  # a minimum that fits worse by less has a twentieth of the best's likelihood, or more
_OUTSIDE_CHI_SQUARE = 7.81  # the 95 % ellipsoid
_RIVAL_KM = 0.1


@dataclass(frozen=True, eq=False)
class Origins(Columns):
    """One row a located event. What was held fixed has NaN in the covariances."""

    event: Ints
    latitude: Floats
    longitude: Floats
    depth_km: Floats
    time_s: Floats
    covariance: Floats  # (events, 4, 4): east, north and depth in km, time in s
    relative_covariance: Floats  # NaN without station terms
    depth_status: np.ndarray
    other_depth_km: Floats  # of another solution that the picks allow; NaN if none was found
    other_distance_km: Floats  # its epicentre's distance from this one
    rms_s: Floats
    gap_deg: Floats
    nearest_km: Floats
    phase_count: Ints
    s_count: Ints
    station_count: Ints


@dataclass(frozen=True, eq=False)
class Residuals(Columns):
    """One row a pick of a located event, used or not."""

    origin: Ints  # a row of the origins
    pick: Ints  # its position among the picks given
    residual_s: Floats
    weight: Floats  # of the squared residual; 1 for the event's best pick
    delay_s: Floats
    distance_km: Floats
    azimuth_deg: Floats
    takeoff_deg: Floats


@dataclass(frozen=True, eq=False)
class Rivals:
    """Each event's best minimum outside its 95 % ellipsoid, if it fits nearly as well. Else zeros."""

    offset: Floats  # (events, 4)
    probability: Floats

    @classmethod
    def none(cls, count: int) -> "Rivals":
        return cls(np.zeros((count, 4)), np.zeros(count))

    @classmethod
    def among(cls, ends: Ends, best: Ends, fit: Fit, scale: Floats) -> "Rivals":
        apart = ends.state - best.state[ends.event]
        chi_square = apart[:, MISFIT] / scale[ends.event]
        rows = np.flatnonzero((chi_square < _RIVAL_CHI_SQUARE) & (np.linalg.norm(apart[:, :3], axis=1) > _RIVAL_KM))
        event, offset_km = ends.event[rows], apart[rows, :3]
        covariance = fit.inverse[event, :3, :3] * scale[event, None, None]
        reach = np.einsum("ni,ni->n", offset_km, np.linalg.solve(covariance, offset_km[..., None])[..., 0])
        rows = rows[reach > _OUTSIDE_CHI_SQUARE]
        found, rivals = Ends(ends.event[rows], apart[rows]).best(), cls.none(len(scale))
        rivals.offset[found.event] = found.state[:, :4]
        rivals.probability[found.event] = 1 / (1 + np.exp(found.state[:, MISFIT] / scale[found.event] / 2))
        return rivals

    @property
    def covariance(self) -> Floats:
        """What the chance of the rival adds to the mean square error."""
        return self.probability[:, None, None] * self.offset[:, :, None] * self.offset[:, None, :]


def describe(
    fit: Fit, covariance: Floats, relative: Floats | None = None, rivals: Rivals | None = None
) -> tuple[Origins, Residuals]:
    task, found, traced, count = fit.task, fit.hypocentres, fit.traced, len(fit.task)
    readings, rivals = task.readings, rivals or Rivals.none(count)
    free = np.broadcast_to(task.free, (count, 4))
    event, azimuth_deg = fit.event[fit.heeded], traced.azimuth_deg
    has_rival = np.where(rivals.probability > 0, 1.0, np.nan)
    first = task.bounds[:-1]
    origins = Origins(
        np.arange(count),
        *(found.latitude, found.longitude, found.depth_km, found.time_s),
        covariance=capped(covariance, free),
        relative_covariance=np.full_like(covariance, np.nan) if relative is None else capped(relative, free),
        depth_status=_depth_status(fit, found, covariance, rivals),
        other_depth_km=has_rival * (found.depth_km + rivals.offset[:, DEPTH]),
        other_distance_km=has_rival * np.hypot(*rivals.offset[:, :2].T),
        rms_s=np.sqrt(fit.total(fit.weight * fit.residual_s**2) / fit.total(fit.weight)),
        gap_deg=np.concatenate([_gaps_deg(fit, azimuth_deg, *stretch) for stretch in task.stretches]),
        nearest_km=np.minimum.reduceat(np.where(fit.heeded, traced.distance_km, np.inf), first),
        phase_count=np.bincount(event, minlength=count),
        s_count=np.bincount(fit.event[fit.heeded & (readings.phase & 1 == 1)], minlength=count),
        station_count=readings.station_counts(fit.heeded, task.station, count),
    )
    weight = fit.weight / np.maximum.reduceat(fit.weight, first)[fit.event]
    return origins, Residuals(
        *(fit.event, readings.pick, fit.residual_s, weight, readings.delay_s),
        *(traced.distance_km, azimuth_deg, traced.takeoff_deg),
    )


def _gaps_deg(fit: Fit, azimuth_deg: Floats, events: slice, rows: slice) -> Floats:
    heeded = fit.heeded[rows]
    return gaps_deg(azimuth_deg[rows][heeded], fit.event[rows][heeded] - events.start, events.stop - events.start)


def _depth_status(fit: Fit, found: Hypocentres, covariance: Floats, rivals: Rivals) -> np.ndarray:
    if not fit.task.free[DEPTH]:
        return np.full(len(found), "fixed", object)
    marks = {
        "at_surface": found.depth_km - fit.task.top_km < _AT_SURFACE_KM,
        "start_dependent": np.abs(rivals.offset[:, DEPTH]) > np.hypot(*rivals.offset[:, :2].T),
        "unresolved": covariance[:, DEPTH, DEPTH] > _UNRESOLVED_KM**2,
    }
    return np.select(list(marks.values()), list(marks), "free").astype(object)
