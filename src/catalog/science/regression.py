"""Straight lines through points: ordinary least squares, and orthogonal (Deming) regression for errors in both axes.

Errors come from the jackknife, which needs no assumption about the scatter. Points that share an error, such as the
readings of one event, are given one label in `groups` and are left out together.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from catalog.errors import InputError

_Slope = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
_FLAT = 1e-12  # a spread this small, against that of all points, is rounding


@dataclass(frozen=True)
class Line:
    """y = intercept + slope x. Errors are one standard deviation, and None if the points are too few to tell."""

    slope: float
    intercept: float
    slope_error: float | None
    intercept_error: float | None
    scatter: float | None  # standard deviation of y about the line
    n: int


def ordinary(
    x: ArrayLike,
    y: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    through_origin: bool = False,
) -> Line:
    """Least squares in y. Errors in x pull its slope towards zero. Weights are inverse variances, to any scale.

    >>> line = ordinary([0, 1, 2, 3], [1, 3, 5, 7])
    >>> line.intercept, line.slope
    (1.0, 2.0)
    """
    return _fit(x, y, weights, groups, through_origin, lambda xx, xy, _: xy / xx)


def orthogonal(
    x: ArrayLike,
    y: ArrayLike,
    *,
    variance_ratio: float = 1.0,
    weights: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    through_origin: bool = False,
) -> Line:
    """Deming (1943) regression. `variance_ratio` is the variance of the errors in y over that of the errors in x."""
    if not 0 < variance_ratio < math.inf:
        raise InputError(f"The ratio of variances is {variance_ratio}; it must be above zero.")

    def slope(xx: np.ndarray, xy: np.ndarray, yy: np.ndarray) -> np.ndarray:
        excess = yy - variance_ratio * xx
        root = np.sqrt(excess**2 + 4 * variance_ratio * xy**2)
        # Two forms of one root of a quadratic: each is free of cancellation on its side.
        return np.where(excess > 0, (excess + root) / (2 * xy), 2 * variance_ratio * xy / (root - excess))

    return _fit(x, y, weights, groups, through_origin, slope)


def _fit(
    x: ArrayLike, y: ArrayLike, weights: ArrayLike | None, groups: ArrayLike | None, through_origin: bool, rule: _Slope
) -> Line:
    x, y = np.asarray(x, float), np.asarray(y, float)
    w = np.ones(x.shape) if weights is None else np.asarray(weights, float)
    labels = np.arange(x.size) if groups is None else np.unique(np.asarray(groups), return_inverse=True)[1]
    if not x.shape == y.shape == w.shape == labels.shape == (x.size,):
        raise InputError(f"There are {x.size} x, {y.size} y, {w.size} weights and {labels.size} group labels.")
    if not (np.isfinite(x + y + w).all() and (w >= 0).all()):
        raise InputError("A line needs finite points, and weights that are not negative.")
    x, y, w, labels = x[w > 0], y[w > 0], w[w > 0], labels[w > 0]
    unknowns = 1 if through_origin else 2
    if x.size < unknowns or not (x.any() if through_origin else np.ptp(x)):
        raise InputError(f"No line can be fitted to {x.size} points with no spread in x.")

    x0, y0 = (0.0, 0.0) if through_origin else (np.average(x, weights=w), np.average(y, weights=w))
    u, v = x - x0, y - y0
    terms = np.array([np.bincount(labels, w * term) for term in (1, u, v, u * u, u * v, v * v)])
    terms = terms[:, terms[0] > 0]
    total = terms.sum(axis=1, keepdims=True)
    count, su, sv, uu, uv, vv = np.hstack([total, total - terms])  # all points, then all but each group
    with np.errstate(all="ignore"):
        mean_u, mean_v = (0.0, 0.0) if through_origin else (su / count, sv / count)
        uu, uv, vv = uu - su * mean_u, uv - su * mean_v, vv - sv * mean_v
        slopes = np.where(uu > _FLAT * uu[0], rule(uu, uv, vv), np.nan)
        intercepts = y0 + mean_v - slopes * (x0 + mean_u)
    slope, intercept = float(slopes[0]), float(intercepts[0])
    if not math.isfinite(slope):
        raise InputError(f"No line can be fitted to these {x.size} points: x and y are unrelated.")
    freedom = x.size - unknowns
    squares = np.average((y - intercept - slope * x) ** 2, weights=w)
    scatter = math.sqrt(squares * x.size / freedom) if freedom else None
    return Line(slope, intercept, _jackknife(slopes[1:]), _jackknife(intercepts[1:]), scatter, x.size)


def _jackknife(estimates: np.ndarray) -> float | None:
    if estimates.size < 2 or not np.isfinite(estimates).all():
        return None
    return math.sqrt((estimates.size - 1) * estimates.var())
