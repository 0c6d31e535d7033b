"""The error ellipsoid and SEH of a covariance, as Hypoellipse defines them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]

ELLIPSOID_SIGMAS = 1.87  # an ellipsoid of so many standard deviations holds 68 %


def horizontal_sigma_km(covariance: Floats) -> Floats:
    """SEH: the standard deviation along the longest horizontal axis, of covariances that begin with east and north."""
    east, north, both = covariance[:, 0, 0], covariance[:, 1, 1], covariance[:, 0, 1]
    return np.sqrt((east + north) / 2 + np.hypot((east - north) / 2, both))


def of(covariance: Floats) -> tuple[Floats, Floats, Floats]:
    """Semi-axes in km, longest first, of the 68 % ellipsoids; the azimuths of their downward ends; their plunges.

    `covariance` is (events, 3, 3), for east, north and down. One with an unknown element gives NaN.

    >>> axes_km, azimuth_deg, plunge_deg = of(np.array([[[5.0, 0, -4], [0, 4, 0], [-4, 0, 5]]]))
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
