"""The shape of a cloud of hypocentres, from their covariance (Scarfì et al. 2003), and its drift with time.

Vectors are east, north and down, in km.
"""

import math
from dataclasses import dataclass

import numpy as np

from catalog.science import geodesy
from catalog.science.geodesy import Floats

FEWEST_EVENTS = 5  # any three lie in a plane, and four nearly always look as if they did
_UNDERSTATED = 1.5  # the factor by which stated variances may be too small
_THIN = 1e-12  # of the largest eigenvalue: less is rounding


@dataclass(frozen=True, eq=False)
class Shape:
    eigenvalues_km2: Floats  # largest first
    vectors: Floats  # as rows; each points down, or level
    strike_deg: float | None  # None if the points lie on a line
    dip_deg: float | None
    strike_error_deg: float | None
    dip_error_deg: float | None
    pole_error_deg: float | None
    planarity: float | None
    size_errors_km: Floats  # of twice the root of each eigenvalue


@dataclass(frozen=True, eq=False)
class Resolution:
    """A cloud against the mean of its events' error ellipsoids."""

    sigmas_km: Floats  # of the errors, along the cloud's axes
    ratios: Floats  # of the cloud's extent to the errors', along the three directions in which both are principal
    resolved_axes: int  # of these, how many errors alone would hardly give
    pole: Floats  # of the plane once the errors' covariance is taken from the cloud's
    tilt_deg: float  # how far that is from the cloud's own pole


@dataclass(frozen=True, eq=False)
class Drift:
    velocity_km_day: Floats
    speed_error_km_day: float
    explained: float  # the share of the cloud's variance
    p_value: float  # how often the times, if shuffled, explain as much


def local_km(latitude: Floats, longitude: Floats, depth_km: Floats) -> tuple[tuple[float, float, float], Floats]:
    """The centroid, and the points from it. Distances are true at the depth of the cloud."""
    centre = (*geodesy.centre(latitude, longitude), float(depth_km.mean()))
    north_angle, east_angle = map(math.radians, centre[:2])
    east = np.array([-math.sin(east_angle), math.cos(east_angle), 0])
    down = -np.array([east[1] * math.cos(north_angle), -east[0] * math.cos(north_angle), math.sin(north_angle)])
    points = geodesy.cartesian_km(latitude, longitude, depth_km)
    return centre, (points - points.mean(axis=0)) @ np.array([east, np.cross(east, down), down]).T


def shape(points: Floats, resamples: int, random: np.random.Generator, judged: Resolution | None = None) -> Shape:
    """Errors are the half-widths that hold 68 % of the results for events drawn with replacement.

    Errors of location that differ by direction turn every draw alike, so that turn is added to the plane's errors.
    """
    points = points - points.mean(axis=0)
    values, vectors = _principal(np.cov(points.T))
    draws = np.array([np.cov(points[random.integers(len(points), size=len(points))].T) for _ in range(resamples)])
    drawn_values, drawn_vectors = _principal(draws)
    size_errors = _spread(2 * (np.sqrt(drawn_values) - np.sqrt(values)))
    if values[1] <= _THIN * values[0]:
        return Shape(values, vectors, None, None, None, None, None, None, size_errors)
    errors = _spread(_turns_deg(vectors[2], drawn_vectors[:, 2]))
    if judged is not None:
        errors = np.minimum(np.hypot(errors, _turns_deg(vectors[2], judged.pole[None])[0]), (180, 90, 90))
    (strike, dip), (strike_error, dip_error, pole_error) = strike_dip_deg(vectors[2]), errors.tolist()
    planarity = float(1 - values[2] / values[1])
    return Shape(
        values, vectors, float(strike), float(dip), strike_error, dip_error, pole_error, planarity, size_errors
    )


def resolution(points: Floats, covariances_km2: Floats) -> Resolution:
    """Events that were all at one place would still be found in a cloud, with the covariance of their errors."""
    cloud, errors = np.cov(points.T), covariances_km2.mean(axis=0)
    variances, directions = _principal(errors)
    whitening = directions / np.sqrt(np.maximum(variances, _THIN * max(variances[0], np.trace(cloud))))[:, None]
    ratios = _principal(whitening @ cloud @ whitening.T)[0]
    by_chance = (1 + math.sqrt(3 / (len(points) - 1))) ** 2  # the largest eigenvalue of a sample of unit variance
    axes = _principal(cloud)[1]
    # Errors cannot be larger than the cloud that they are part of, whatever is stated.
    pole = _principal(cloud - min(ratios[2], 1) * errors)[1][2]
    return Resolution(
        np.sqrt(np.maximum(np.einsum("ai,ij,aj->a", axes, errors, axes), 0)),
        np.sqrt(ratios),
        int((ratios > _UNDERSTATED * by_chance).sum()),
        pole,
        float(_turns_deg(axes[2], pole[None])[0, 2]),
    )


def drift(points: Floats, days: Floats, resamples: int, random: np.random.Generator) -> Drift | None:
    """The steady velocity that fits best. None if all events are at one time."""
    if not np.ptp(days):
        return None
    points, days = points - points.mean(axis=0), days - days.mean()
    pull = days @ points
    velocity = pull / (days @ days)
    shuffled = np.array([np.linalg.norm(random.permutation(days) @ points) for _ in range(resamples)])
    speed = np.linalg.norm(velocity)
    left = (points - np.outer(days, velocity)) @ (velocity / (speed or 1))
    return Drift(
        velocity,
        math.sqrt(left @ left / (len(days) - 2) / (days @ days)),
        float(pull @ velocity / (points**2).sum()),
        (1 + int((shuffled >= np.linalg.norm(pull) * (1 - 1e-12)).sum())) / (1 + resamples),
    )


def azimuth_plunge_deg(vector: Floats) -> tuple[float, float]:
    """
    >>> azimuth_plunge_deg(np.array([-1.0, 0.0, -1.0]))
    (270.0, -45.0)
    """
    east, north, down = vector.tolist()
    return (math.degrees(math.atan2(east, north)) + 360) % 360, math.degrees(math.atan2(down, math.hypot(east, north)))


def quadrant_notation(strike_deg: float, dip_deg: float) -> str:
    """As geologists write a plane.

    >>> quadrant_notation(343, 84), quadrant_notation(130, 50), quadrant_notation(88, 30)
    ('N17W 84E', 'N50W 50S', 'N88E 30S')
    """
    bearing = (round(strike_deg) + 89) % 180 - 89
    east, north = (function(math.radians(strike_deg + 90)) for function in (math.sin, math.cos))
    side = "WE"[east > 0] if abs(east) > abs(north) else "SN"[north > 0]
    return f"N{abs(bearing)}{'W' if bearing < 0 else 'E'} {round(dip_deg)}{side}"


def _principal(covariance: Floats) -> tuple[Floats, Floats]:
    values, columns = np.linalg.eigh(covariance)
    rows = np.swapaxes(columns, -1, -2)[..., ::-1, :]
    return np.maximum(values[..., ::-1], 0), rows * np.where(rows[..., 2:] < 0, -1, 1)


def strike_dip_deg(pole: Floats) -> tuple[Floats, Floats]:
    """The plane dips away from its downward pole, and to the right of its strike."""
    east, north, down = pole.T
    return (np.degrees(np.arctan2(east, north)) + 450) % 360, np.degrees(np.arctan2(np.hypot(east, north), down))


def _turns_deg(pole: Floats, others: Floats) -> Floats:
    """(others, 3): how their planes differ from the pole's, in strike, in dip and in all."""
    # A steep plane that tips past the vertical has changed its dip a little, and not its strike by 180 degrees.
    others = others * np.where(others @ pole < 0, -1, 1)[:, None]
    (strike, dip), (strikes, dips) = strike_dip_deg(pole), strike_dip_deg(others)
    between = np.degrees(np.arccos(np.minimum(others @ pole, 1)))
    return np.column_stack([(strikes - strike + 180) % 360 - 180, dips - dip, between])


def _spread(deviations: Floats) -> Floats:
    return np.quantile(np.abs(deviations), 0.6827, axis=0)
