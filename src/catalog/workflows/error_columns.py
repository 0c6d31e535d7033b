"""Covariances as the columns of the table `origin`."""

import math

import numpy as np

from catalog.science import ellipsoids, quality
from catalog.science.relocation.problem import Floats

AXES = ("east", "north", "depth")


def of_covariance(covariance: Floats, prefix: str = "") -> dict[str, Floats]:
    """`covariance` is (events, 4, 4), for east, north and depth in km and time in s."""
    sigma = np.sqrt(np.einsum("eii->ie", covariance))
    columns = {f"{prefix}sigma_{axis}_km": sigma[n] for n, axis in enumerate(AXES)}
    columns[f"{prefix}sigma_time_s"] = sigma[3]
    for a, b in ((0, 1), (0, 2), (1, 2)):
        columns[f"{prefix}cov_{AXES[a]}_{AXES[b]}_km2"] = covariance[:, a, b]
    return columns


def absolute(covariance: Floats) -> dict[str, np.ndarray]:
    """With SEH, the 68 % ellipsoid and the grade."""
    columns = of_covariance(covariance) | {"sigma_horizontal_km": ellipsoids.horizontal_sigma_km(covariance)}
    axes_km, azimuth_deg, plunge_deg = ellipsoids.of(covariance[:, :3, :3])
    for number, name in enumerate(("major", "intermediate", "minor")):
        columns[f"ellipsoid_{name}_km"] = axes_km[:, number]
        if name != "intermediate":
            columns |= {f"{name}_azimuth_deg": azimuth_deg[:, number], f"{name}_plunge_deg": plunge_deg[:, number]}
    return graded(columns)


def graded(columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    sigmas_km = zip(columns["sigma_horizontal_km"].tolist(), columns["sigma_depth_km"].tolist(), strict=True)
    return columns | {
        "quality": np.array([None if math.isnan(h + z) else quality.grade(h, z) for h, z in sigmas_km], object)
    }
