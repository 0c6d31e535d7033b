"""The frame in which a cluster is drawn: its long axis, and its extent without far strays."""

from dataclasses import dataclass

import numpy as np

from catalog.science import geodesy
from catalog.science.geodesy import Floats

_TAIL = 0.02
_REACH = 0.5
_NARROWER = 0.5
_FEW = 10
_TINY_KM2 = 1e-12


@dataclass(frozen=True)
class Profile:
    """A vertical section, by its middle. It runs from the west, or from the south."""

    latitude: float
    longitude: float
    azimuth_deg: float
    length_km: float

    def project_km(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """Distance along the section from its middle, and to the right of it."""
        east_km, north_km = geodesy.offsets_km(self.latitude, self.longitude, latitude, longitude)
        sin, cos = np.sin(np.radians(self.azimuth_deg)), np.cos(np.radians(self.azimuth_deg))
        return east_km * sin + north_km * cos, east_km * cos - north_km * sin

    def place(self, along_km: Floats | float, right_km: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """Latitude and longitude: the inverse of `project_km`."""
        sin, cos = np.sin(np.radians(self.azimuth_deg)), np.cos(np.radians(self.azimuth_deg))
        return geodesy.move(
            self.latitude, self.longitude, along_km * sin + right_km * cos, along_km * cos - right_km * sin
        )


def bulk(values: Floats) -> tuple[float, float]:
    """The range of the known values, less those far beyond the central 96 %. Of up to 50 values, none is left out.

    >>> bulk(np.r_[np.arange(100.0), 900, np.nan])
    (0.0, 99.0)
    """
    values = values[np.isfinite(values)]
    low, high = np.quantile(values, _TAIL, method="lower"), np.quantile(values, 1 - _TAIL, method="higher")
    kept = values[(values >= low - _REACH * (high - low)) & (values <= high + _REACH * (high - low))]
    return float(kept.min()), float(kept.max())


def strike_of(latitude: Floats, longitude: Floats, depth_km: Floats) -> int:
    """The azimuth of a cluster's long horizontal axis, from 0 to 179 degrees.

    Dip skews the axis of the epicentres. So their drift with depth is taken out, if that leaves a narrower band.
    """
    offsets_km = geodesy.offsets_km(*geodesy.centre(latitude, longitude), latitude, longitude)
    points_km = np.array([*offsets_km, depth_km])
    is_near = np.all([(km >= low) & (km <= high) for km in points_km for low, high in [bulk(km)]], axis=0)
    centre = geodesy.centre(latitude[is_near], longitude[is_near])
    points_km[:2] = geodesy.offsets_km(*centre, latitude, longitude)
    spread = np.cov(points_km[:, is_near], bias=True)
    whole = spread[:2, :2]
    level = whole - np.outer(spread[2, :2], spread[2, :2]) / max(spread[2, 2], _TINY_KM2)
    if np.trace(whole) <= _TINY_KM2:
        return 90
    is_narrower = np.linalg.det(level) * np.trace(whole) ** 2 < _NARROWER * np.linalg.det(whole) * np.trace(level) ** 2
    (east, both), (_, north) = level if is_narrower and is_near.sum() >= _FEW else whole
    return round(np.degrees(np.arctan2(2 * both, north - east)) / 2) % 180


def crossing(latitude: Floats, longitude: Floats, strike_deg: float) -> tuple[Profile, Profile]:
    """The sections along and across a strike that span the bulk of the epicentres."""
    centre = geodesy.centre(latitude, longitude)
    axis = Profile(*centre, strike_deg % 180, 0.0)
    along_km, across_km = (bulk(km) for km in axis.project_km(latitude, longitude))
    (middle_latitude,), (middle_longitude,) = axis.place(sum(along_km) / 2, sum(across_km) / 2)
    middle = float(middle_latitude), float(middle_longitude)
    return (
        Profile(*middle, strike_deg % 180, along_km[1] - along_km[0]),
        Profile(*middle, (strike_deg + 90) % 180, across_km[1] - across_km[0]),
    )


def middle_longitude(longitude: Floats) -> float:
    """The middle of the shortest arc that holds them all.

    >>> middle_longitude(np.array([179.0, -177.0]))
    -179.0
    """
    ordered = np.sort(longitude)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = gaps.argmax()
    return float((ordered[widest] + gaps[widest] / 2) % 360 - 180)


def unwrapped(longitude: Floats, middle: float) -> Floats:
    """Longitudes within half a turn of `middle`, so that a cluster on the antimeridian stays in one piece."""
    return longitude - 360 * np.round((longitude - middle) / 360)


def ellipses(east_km: Floats, north_km: Floats, covariance_km2: Floats, longest_km: Floats) -> tuple[Floats, ...]:
    """Semi-major and semi-minor axis and the former's azimuth (0 to 180), from what is known of horizontal errors.

    Without a covariance, an error along the longest axis makes a circle, and errors east and north are taken as the
    axes.

    >>> [axis.round(3).item() for axis in ellipses(*np.array([[5**0.5], [5**0.5], [4.0], [np.nan]]))]
    [3.0, 1.0, 45.0]
    """
    is_circle = np.isnan(east_km + north_km + covariance_km2) & np.isfinite(longest_km)
    east, north = (np.where(is_circle, longest_km, km) ** 2 for km in (east_km, north_km))
    both = np.where(is_circle, 0.0, np.nan_to_num(covariance_km2))
    mean, spread = (east + north) / 2, np.hypot((east - north) / 2, both)
    azimuth_deg = np.degrees(np.arctan2(2 * both, north - east)) / 2 % 180
    return np.sqrt(mean + spread), np.sqrt(np.maximum(mean - spread, 0)), azimuth_deg
