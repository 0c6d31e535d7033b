"""The double couples that first motions allow, by a search over all orientations.

A polarity is wrong at the rate that its quality implies, and near a nodal plane also because its ray is uncertain.
That gives every orientation a probability, and a solution is the mean of a hill of it. The misfit and the station
distribution ratio that describe a solution are FPFIT's (Reasenberg & Oppenheimer 1985).
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from catalog.science.mechanism.double_couple import Plane, auxiliary, normal_and_slip, plane_of
from catalog.science.relocation.problem import Columns, Floats, Ints

GRID_DEG = 5.0
LEVEL = 0.68
MIN_PROBABILITY = 0.1  # of a second solution
_GRID_ERROR_DEG = 0.7 * GRID_DEG  # what is left where one node takes all the probability
_HILL_DEG = 30.0
_DISTINCT_DEG = 40.0
_SAME_RAY_DEG = 15.0
_SHARED = 0.5  # the correlation between the errors of two polarities along one ray
_TABLE_STEPS = 512
_CHUNK_NODES = 1024
_ROUNDING = 1e-6
_MERGE_ABOVE = 500
_SAMPLE = 2000
_CLIMBS = 20
_GRADES = ((15, 0.15, "A"), (25, 0.2, "B"), (45, 0.3, "C"))


@dataclass(frozen=True, eq=False)
class Polarities(Columns):
    polarity: Ints  # 1 is up
    azimuth_deg: Floats
    takeoff_deg: Floats  # from straight down
    error_rate: Floats  # above 0 and below 0.5
    station: Ints


@dataclass(frozen=True)
class Fit:
    plane: Plane  # the steeper of the two
    probability: float
    uncertainty_deg: float
    misfit: float
    station_distribution_ratio: float
    needs_planes: bool  # False if one sign for all rays, as from an explosion, fits no worse

    @property
    def quality(self) -> str:
        fits = (letter for deg, misfit, letter in _GRADES if self.uncertainty_deg <= deg and self.misfit <= misfit)
        return next(fits, "D") if self.needs_planes else "D"


def solve(data: Polarities, angle_error_deg: float) -> list[Fit]:
    """The distinct solutions, the most probable first."""
    directions = rays(data.azimuth_deg, data.takeoff_deg)
    counts = _independence(directions, data.station)
    of_grid = _log_likelihood(data, directions, counts, angle_error_deg)
    right, wrong = np.log(1 - data.error_rate), np.log(data.error_rate)
    of_one_sign = max(counts @ np.where(data.polarity == sign, right, wrong) for sign in (1, -1))
    needs_planes = bool(of_grid.max() > of_one_sign + _ROUNDING)
    axes, weight, likelihood = _sample(of_grid)
    centres = _hills(axes, weight, likelihood)
    while True:
        nearest = np.argmin([_kagan_deg(axes, centre) for centre in centres], axis=0)
        shares = np.bincount(nearest, weight, len(centres))
        if shares.min() >= MIN_PROBABILITY:
            break
        del centres[int(shares.argmin())]
    fits = []
    for number in np.argsort(-shares, kind="stable"):
        centre = _mean(axes, weight * (nearest == number))
        t, p, _ = centre
        plane = plane_of((t + p) / math.sqrt(2), (t - p) / math.sqrt(2))
        plane = max(plane, auxiliary(plane), key=lambda either: either.dip_deg)
        radius_deg = np.quantile(_kagan_deg(axes, centre), LEVEL, weights=weight, method="inverted_cdf")
        uncertainty_deg = math.hypot(radius_deg, _GRID_ERROR_DEG)
        fits.append(Fit(plane, float(shares[number]), uncertainty_deg, *misfit(data, plane), needs_planes))
    return fits


def rays(azimuth_deg: Floats, takeoff_deg: Floats) -> Floats:
    """Unit vectors north, east and down."""
    azimuth, takeoff = np.radians(azimuth_deg), np.radians(takeoff_deg)
    return np.stack([np.sin(takeoff) * np.cos(azimuth), np.sin(takeoff) * np.sin(azimuth), np.cos(takeoff)], axis=-1)


def radiation(plane: Plane, directions: Floats) -> Floats:
    """The amplitude of P, from -1 to 1."""
    normal, slip = map(np.array, normal_and_slip(plane))
    return 2 * (directions @ normal) * (directions @ slip)


def misfit(data: Polarities, plane: Plane) -> tuple[float, float]:
    """FPFIT's F and STDR: polarities weigh by their quality and by the root of the predicted amplitude."""
    amplitude = radiation(plane, rays(data.azimuth_deg, data.takeoff_deg))
    quality = 1 / np.sqrt(data.error_rate * (1 - data.error_rate)) - 2
    weight = quality * np.sqrt(np.abs(amplitude)) + 1e-30
    return float(weight[amplitude * data.polarity < 0].sum() / weight.sum()), float(weight.sum() / quality.sum())


@cache
def _grid() -> tuple[Floats, Floats]:
    """Evenly spread double couples: their axes T, P and B as rows, and the six terms of their moment tensors."""
    step = math.radians(GRID_DEG)
    count, turns = round(2 * math.pi / step**2), round(math.pi / step)
    number = np.arange(count)
    azimuth_deg = number * 180 * (3 - math.sqrt(5))  # a Fibonacci spiral over one hemisphere
    b = rays(azimuth_deg, np.degrees(np.arccos((number + 0.5) / count)))
    level = rays(azimuth_deg + 90, np.full(count, 90.0))
    angle = np.pi / turns * (np.arange(turns) + (number * math.sqrt(2) % 1)[:, None])[..., None]
    t = (np.cos(angle) * level[:, None] + np.sin(angle) * np.cross(b, level)[:, None]).reshape(-1, 3)
    b = np.repeat(b, turns, axis=0)
    p = np.cross(b, t)
    return np.stack([t, p, b], axis=1), (_terms(t) - _terms(p)).astype(np.float32)


def _terms(vectors: Floats) -> Floats:
    """The six numbers of which the dot product, for two vectors, is the square of theirs."""
    return np.column_stack([vectors**2, math.sqrt(2) * vectors * np.roll(vectors, 1, axis=1)])


def _log_likelihood(data: Polarities, directions: Floats, weight: Floats, angle_error_deg: float) -> Floats:
    signed = _terms(directions) * data.polarity[:, None]
    rates, kind = np.unique(data.error_rate, return_inverse=True)
    if len(data) > _MERGE_ABOVE:  # polarities within about two degrees count as one, which bounds the work
        _, cell = np.unique(
            np.column_stack([kind, data.polarity, np.round(30 * directions)]), axis=0, return_inverse=True
        )
        total = np.bincount(cell, weight).astype(float)
        signed = np.column_stack([np.bincount(cell, weight * term) / total for term in signed.T])
        kind, weight = np.round(np.bincount(cell, weight * kind) / total).astype(int), total

    # Across a nodal plane the amplitude changes by the root of 2 a radian, in the mean square.
    blur = math.sqrt(2) * math.radians(angle_error_deg)
    amplitudes = (np.arange(-_TABLE_STEPS - 1, _TABLE_STEPS + 1) + 0.5) / _TABLE_STEPS
    same_side = np.array([(1 + math.erf(amplitude / blur / math.sqrt(2))) / 2 for amplitude in amplitudes.tolist()])
    table = np.log(rates[:, None] + (1 - 2 * rates[:, None]) * same_side).ravel()
    scaled = (_TABLE_STEPS * signed.T).astype(np.float32)
    offset = (kind * len(amplitudes) + _TABLE_STEPS + 1).astype(np.float32)
    _, tensors = _grid()
    chunks = (tensors[begin : begin + _CHUNK_NODES] for begin in range(0, len(tensors), _CHUNK_NODES))
    return np.concatenate([table.take((chunk @ scaled + offset).astype(np.intp)) @ weight for chunk in chunks])


def _sample(log_likelihood: Floats) -> tuple[Floats, Floats, Floats]:
    """The orientations at even steps of the summed probability, the share that each stands for, and its own fit."""
    summed = np.cumsum(np.exp(log_likelihood - log_likelihood.max()))
    nodes, counts = np.unique(
        np.searchsorted(summed, (np.arange(_SAMPLE) + 0.5) / _SAMPLE * summed[-1]), return_counts=True
    )
    return _grid()[0][nodes], counts / _SAMPLE, log_likelihood[nodes]


def _independence(directions: Floats, station: Ints) -> Floats:
    """How much each polarity counts. Those along one ray to one station share its error, and the sensor's wiring."""
    if len(np.unique(station)) == len(station):
        return np.ones(len(station))
    from scipy.spatial import cKDTree

    points = np.column_stack([directions, 10.0 * station])
    alike = cKDTree(points).query_ball_point(points, math.radians(_SAME_RAY_DEG), return_length=True)
    return 1 / (1 + _SHARED * (alike - 1))


def _kagan_deg(axes: Floats, centre: Floats) -> Floats:
    t, p, b = (axes[:, n] @ centre[n] for n in range(3))
    return np.degrees(np.arccos(np.minimum((np.maximum(np.abs(t + p) + b, np.abs(t - p) - b) - 1) / 2, 1)))


def _mean(axes: Floats, weight: Floats) -> Floats:
    """The axes of the mean moment tensor."""
    t, p = axes[:, 0], axes[:, 1]
    p, _, t = np.linalg.eigh((t.T * weight) @ t - (p.T * weight) @ p).eigenvectors.T
    return np.array([t, p, np.cross(t, p)])


def _hills(axes: Floats, weight: Floats, likelihood: Floats) -> list[Floats]:
    """Climb from the best orientation that is far from those tried, until little probability is left."""
    centres: list[Floats] = []
    left = weight.copy()
    while left.sum() > MIN_PROBABILITY:
        centre = axes[np.where(left > 0, likelihood, -np.inf).argmax()]
        left[_kagan_deg(axes, centre) < _DISTINCT_DEG] = 0
        for _ in range(_CLIMBS):
            near = _kagan_deg(axes, centre) < _HILL_DEG
            before, centre = centre, _mean(axes[near], weight[near]) if near.any() else centre
            if _kagan_deg(before[None], centre)[0] < 0.5:
                break
        left[_kagan_deg(axes, centre) < _DISTINCT_DEG] = 0
        if not centres or _kagan_deg(np.array(centres), centre).min() > _DISTINCT_DEG:
            centres.append(centre)
    return centres
