"""Error figures and grades of absolute locations, as Hypoellipse defines them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]

ELLIPSOID_SIGMAS = 1.87  # an ellipsoid of so many standard deviations holds 68 %
_GRADES = ((1.34, "A"), (2.67, "B"), (5.35, "C"))


def grade(sigma_horizontal_km: float | None, sigma_depth_km: float | None) -> str | None:
    """Hypoellipse's A-D, from the larger of the one-sigma errors SEH and SEZ. None if either is unknown.

    >>> grade(0.49, 2.33), grade(3.25, 2.33), grade(None, 1.0)
    ('B', 'C', None)
    """
    if sigma_horizontal_km is None or sigma_depth_km is None:
        return None
    worst_km = max(sigma_horizontal_km, sigma_depth_km)
    return next((letter for limit_km, letter in _GRADES if worst_km <= limit_km), "D")


def horizontal_sigma_km(covariance: Floats) -> Floats:
    """SEH: the standard deviation along the longest horizontal axis, of covariances that begin with east and north."""
    east, north, both = covariance[:, 0, 0], covariance[:, 1, 1], covariance[:, 0, 1]
    return np.sqrt((east + north) / 2 + np.hypot((east - north) / 2, both))


def ellipsoids(covariance: Floats) -> tuple[Floats, Floats, Floats]:
    """Semi-axes in km, longest first, of the 68 % ellipsoids; the azimuths of their downward ends; their plunges.

    `covariance` is (events, 3, 3), for east, north and down. One with an unknown element gives NaN.

    >>> axes_km, azimuth_deg, plunge_deg = ellipsoids(np.array([[[5.0, 0, -4], [0, 4, 0], [-4, 0, 5]]]))
    >>> axes_km.round(2).tolist(), float(azimuth_deg[0, 0].round()), float(plunge_deg[0, 0].round())
    ([[5.61, 3.74, 1.87]], 270.0, 45.0)
    """
    known = np.isfinite(covariance).all(axis=(1, 2))
    variances, vectors = np.linalg.eigh(covariance[known])
    east, north, down = np.moveaxis(vectors * np.where(vectors[:, 2:] < 0, -1, 1), 1, 0)
    found = np.full((3, len(covariance), 3), np.nan)
    found[:, known, ::-1] = (
        ELLIPSOID_SIGMAS * np.sqrt(np.maximum(variances, 0)),
        (np.degrees(np.arctan2(east, north)) + 360) % 360,
        np.degrees(np.arctan2(down, np.hypot(east, north))),
    )
    return found[0], found[1], found[2]
