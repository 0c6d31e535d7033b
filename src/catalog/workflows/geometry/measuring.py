"""From a version's origins to the figures of their cloud, with what speaks against believing them."""

from dataclasses import dataclass

import numpy as np

from catalog.science import cloud
from catalog.science.geodesy import Floats
from catalog.science.relocation.problem import Tally
from catalog.science.relocation.state import RELOCATED
from catalog.store.clouds import covariances_km2
from catalog.times import DAY_US
from catalog.workflows.messages import counted

SIGNIFICANCE = 0.05
_STRAY_RATIO = 5.0
LOOSE_POLE_DEG = 20.0
_NOTABLE_TILT_DEG = 5.0
_ALIKE_RATIO = 2.0  # between the axes of a cloud, once they are measured in errors
_MOST_UNDERSTATED = 5.0  # the factor by which stated errors are ever supposed to be too small
_FEW_EVENTS = 10
_DECISIVE_SHARE = 0.6  # of the variance along an axis


@dataclass(frozen=True)
class Axis:
    eigenvalue_km2: float
    vector: list[float]  # east, north and down
    size_km: float  # twice the root of the eigenvalue
    size_error_km: float
    extent_km: float  # between the outermost events
    azimuth_deg: float
    plunge_deg: float
    location_size_km: float | None  # the size that the errors of location alone would give


@dataclass(frozen=True)
class Migration:
    speed_km_day: float
    speed_error_km_day: float
    azimuth_deg: float
    plunge_deg: float  # negative is upward
    duration_days: float
    explained: float  # the share of the cloud's variance
    p_value: float
    significant: bool


@dataclass(frozen=True)
class Figures:
    events: int
    centroid: dict[str, float]  # latitude, longitude and depth_km
    axes: list[Axis]  # longest first; the last is the pole of the plane
    strike_deg: float | None  # None if the events lie on a line
    dip_deg: float | None
    strike_error_deg: float | None
    dip_error_deg: float | None
    pole_error_deg: float | None
    plane: str | None  # "N17W 84E"
    planarity: float | None
    resolved_axes: int | None  # None if the errors of location are unknown
    migration: Migration | None  # None if all events are at one time


@dataclass(frozen=True, eq=False)
class Measured:
    figures: Figures
    points_km: Floats
    days: Floats  # after the first event
    error_km2: Floats | None  # the mean covariance of a location
    doubts: list[str]


def usable(rows: np.ndarray, removed: Tally) -> np.ndarray:
    """A few events that are placed far worse than the rest would decide the shape, so they are left out."""
    rows = rows[removed.keep("events with no hypocentre", np.isfinite(rows["latitude"] + rows["depth_km"]))]
    if (is_relocated := rows["status"] == RELOCATED).any():
        rows = rows[removed.keep("events that were not relocated", is_relocated)]
    error_km = np.sqrt(np.einsum("eii->e", _covariances(rows)))
    if np.isnan(error_km).all():
        return rows
    _, points = cloud.local_km(rows["latitude"], rows["longitude"], rows["depth_km"])
    radius_km = np.median(np.linalg.norm(points - np.median(points, axis=0), axis=1))
    is_stray = error_km > max(_STRAY_RATIO * np.nanmedian(error_km), radius_km)
    return rows[removed.keep("events with errors above the cloud's size and five times the median", ~is_stray)]


def has_extent(rows: np.ndarray) -> bool:
    return any(np.ptp(rows[axis]) for axis in ("latitude", "longitude", "depth_km"))


def measure(rows: np.ndarray, resamples: int, seed: int) -> Measured:
    centre, points = cloud.local_km(rows["latitude"], rows["longitude"], rows["depth_km"])
    days, random = (rows["time_us"] - rows["time_us"].min()) / DAY_US, np.random.default_rng(seed)
    covariances = _covariances(rows)
    covariances = covariances[~np.isnan(covariances).any(axis=(1, 2))]
    judged = cloud.resolution(points, covariances) if 2 * len(covariances) >= len(rows) else None
    shape, drift = cloud.shape(points, resamples, random, judged), cloud.drift(points, days, resamples, random)
    axes = [
        Axis(
            float(shape.eigenvalues_km2[n]),
            vector.tolist(),
            2 * float(np.sqrt(shape.eigenvalues_km2[n])),
            float(shape.size_errors_km[n]),
            float(np.ptp(points @ vector)),
            *cloud.azimuth_plunge_deg(vector),
            2 * float(judged.sigmas_km[n]) if judged else None,
        )
        for n, vector in enumerate(shape.vectors)
    ]
    strike_deg, dip_deg = shape.strike_deg, shape.dip_deg
    figures = Figures(
        len(rows),
        dict(zip(("latitude", "longitude", "depth_km"), centre, strict=True)),
        axes,
        *(strike_deg, dip_deg, shape.strike_error_deg, shape.dip_error_deg, shape.pole_error_deg),
        None if strike_deg is None or dip_deg is None else cloud.quadrant_notation(strike_deg, dip_deg),
        shape.planarity,
        judged.resolved_axes if judged else None,
        _migration(drift, float(days.max())) if drift else None,
    )
    doubts = _doubts_of_errors(judged, shape) + _other_doubts(rows, points, shape)
    return Measured(figures, points, days, covariances.mean(axis=0) if judged else None, doubts)


def _migration(drift: cloud.Drift, duration_days: float) -> Migration:
    return Migration(
        float(np.linalg.norm(drift.velocity_km_day)),
        drift.speed_error_km_day,
        *cloud.azimuth_plunge_deg(drift.velocity_km_day),
        duration_days=duration_days,
        explained=drift.explained,
        p_value=drift.p_value,
        significant=drift.p_value <= SIGNIFICANCE,
    )


def _covariances(rows: np.ndarray) -> Floats:
    """Relative errors where an event has them, else absolute ones. NaN if it has neither."""
    found = covariances_km2(rows, prefer_relative=True)
    found[np.isnan(found[:, 2, 2]) & (rows["depth_status"] == "fixed"), 2, 2] = 0
    return found


def _doubts_of_errors(judged: cloud.Resolution | None, shape: cloud.Shape) -> list[str]:
    if judged is None:
        return ["Most events have no stated errors, so the shape cannot be held against their error ellipsoid."]
    longest, _, shortest = judged.ratios
    if judged.resolved_axes == 0:
        doubt = (
            f"The shape could be no more than the error ellipsoid: in no direction is the cloud over {longest:.1f} "
            "times the size that errors of location alone would give it. Do not read its plane as a fault."
        )
    elif longest < min(_ALIKE_RATIO * shortest, _MOST_UNDERSTATED):
        doubt = (
            "The shape could be no more than the error ellipsoid: the cloud is like it, and "
            f"{judged.ratios.mean():.1f} times its size, as it would be if the errors were understated so much."
        )
    elif judged.resolved_axes == 1:
        doubt = (
            "The cloud exceeds the errors of location in one direction only. Across that, and so in its strike and "
            "dip, the shape could be no more than the error ellipsoid."
        )
    elif shape.pole_error_deg is not None and judged.tilt_deg > _NOTABLE_TILT_DEG:
        strike_deg, dip_deg = cloud.strike_dip_deg(judged.pole)
        doubt = (
            f"Errors of location differ by direction, and may have turned the plane by {judged.tilt_deg:.0f} degrees, "
            f"from strike {strike_deg:.0f} and dip {dip_deg:.0f}. The errors of strike and dip allow for that."
        )
    else:
        return []
    return [doubt]


def _other_doubts(rows: np.ndarray, points: Floats, shape: cloud.Shape) -> list[str]:
    doubts = []
    if shape.pole_error_deg is None:
        doubts.append("The events lie on a line, so they have no plane.")
    elif shape.pole_error_deg > LOOSE_POLE_DEG:
        doubts.append(f"The cloud has no clear plane: its pole is uncertain by {shape.pole_error_deg:.0f} degrees.")
    elif len(rows) >= _FEW_EVENTS:
        # Most draws hold any one event, so resampling does not show that the plane hangs on it.
        squares = (points @ shape.vectors[:2].T) ** 2
        for name in dict.fromkeys(rows["name"][(squares > _DECISIVE_SHARE * squares.sum(axis=0)).any(axis=1)]):
            doubts.append(f"Event {name} alone gives the plane most of its length or width. Check it, or leave it out.")
    _, at_one_depth = np.unique(rows["depth_km"], return_counts=True)
    is_master = rows["relative_sigma_east_km"] == 0  # its depth is that of its start, but is no guess
    is_held = np.isin(rows["depth_status"], ["fixed", "at_surface", "unresolved"]) & ~is_master
    held = max(int(is_held.sum()), int(at_one_depth.max()))
    if held > max(len(rows) / 5, 2):
        doubts.append(f"The depths of {counted(held, 'event')} are fixed, unresolved or equal, which distorts the dip.")
    if len(clusters := np.unique(rows["cluster"][rows["cluster"] > 0])) > 1:
        doubts.append(
            f"The events are of {len(clusters)} clusters that were located apart. Choose one with --family, or with "
            f'--where "cluster = {clusters[0]:.0f}".'
        )
    if len(rows) < _FEW_EVENTS:
        doubts.append(f"With {len(rows)} events a plane can arise by chance, and the resampled errors are rough.")
    return doubts
