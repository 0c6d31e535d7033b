"""What each event's own rays say of its errors: relative from its differential times, absolute from its picks."""

from dataclasses import dataclass

import numpy as np

from catalog.science.relocation import noise, normal
from catalog.science.relocation.data import CORRELATION, PICK, Readings
from catalog.science.relocation.problem import Bools, Floats, group_medians
from catalog.science.relocation.rays import TIME, Rays, Traced

MAX_SIGMA = 99.0  # km or s: what an error is set to where the data say nothing
# Taken where too few data are left over to show their own scatter: correlation times, picks.
_NOMINAL_ERROR_S = (0.01, 0.1)
_FLOOR_S = (1e-5, 1e-4)
_ENOUGH_FREEDOM = 4.0


class Scatter:
    """The error variances of one source's data. The first data that it is given set the law for all later ones."""

    def __init__(self, source: int) -> None:
        self._source = source
        self._law: tuple[float, Floats] | None = None

    def variance(self, residual_s: Floats, freedom: Floats, features: Floats) -> Floats:
        """`freedom` is the part of each datum's variance that the fit has left in its residual."""
        if self._law is None and len(residual_s):
            telling = np.flatnonzero(freedom > 0.05)
            terms: Floats = np.zeros(features.shape[1])
            trust = min(freedom[telling].sum() / _ENOUGH_FREEDOM, 1.0)
            if len(rows := noise.sample(telling)):
                terms = noise.variance_terms(residual_s[rows] / np.sqrt(freedom[rows]), features[rows])
            constant = (1 - trust) * _NOMINAL_ERROR_S[self._source] ** 2 + _FLOOR_S[self._source] ** 2
            self._law = constant, trust * noise.SIGMA_PER_SCALE**2 * terms
        return self._law[0] + np.einsum("nk,k->n", features, self._law[1]) if self._law else np.empty(0)


@dataclass(frozen=True, eq=False)
class Alone:
    """Each event against the events that it is linked with, if those were where they should be."""

    covariance: Floats  # (events, 4, 4)
    response: Floats  # (events, 4, 4): its step for a force
    leverage: Floats  # of each ray: the part of its error that the event absorbs


def alone(rays: Rays, gradient: Floats, precisions: Floats, pulls: Floats, free: Bools, laws: list[Scatter]) -> Alone:
    """`precisions` and `pulls` are (sources, rays), and `gradient` is (rays, 3).

    The differences along one ray share errors, so they are not counted singly. Each ray's mean residual is taken as
    one datum, the scatter of those means is fitted, and that is carried through the event's normal equations.
    """
    gradient = np.column_stack([gradient, np.ones(len(rays))]) * free[rays.event]
    blocks, _ = normal.event_blocks(rays.event, gradient, precisions.sum(axis=0), len(free))
    inverse, slack = _regularised_inverse(blocks)
    reach = normal.quadratic_forms(inverse, rays.event, gradient)
    pull_variance = np.zeros(len(rays))
    for source in (CORRELATION, PICK):
        used = np.flatnonzero(precisions[source] > 0)
        precision = precisions[source, used].astype(float)
        features = np.column_stack([1 / precision, np.ones(len(used)), rays.phase[used] & 1])
        variance = laws[source].variance(pulls[source, used] / precision, 1 - precision * reach[used], features)
        pull_variance[used] += precision**2 * variance
    middle, _ = normal.event_blocks(rays.event, gradient, pull_variance, len(free))
    covariance = inverse @ (middle + (slack[:, None] * MAX_SIGMA) ** 2 * np.eye(4)) @ inverse
    return Alone(covariance, normal.of_free(inverse, free), reach * precisions.sum(axis=0))


@dataclass(frozen=True, eq=False)
class PickFit:
    """The picks as absolute arrival times, at the new locations and with no station delays."""

    residual_s: Floats
    precision: Floats
    least_variance_s2: float
    covariance: Floats  # (events, 4, 4); NaN for an event with no picks

    @property
    def weight(self) -> Floats:
        """Of the squared residual; 1 for the best."""
        return self.precision * self.least_variance_s2


def fit_picks(
    readings: Readings,
    rays: Rays,
    traced: Traced,
    arrival_s: Floats,
    free: Bools,
    law: Scatter | None = None,
    excess: Floats | None = None,
) -> PickFit:
    """What each event's own picks say of its place. Their residuals include the errors of the velocity model.

    For picks that come in batches, `law` and `excess`, as in `noise`, must be those of all.
    """
    event, count = rays.event[readings.ray], len(free)
    residual_s = readings.travel_time_s - arrival_s[readings.ray]
    gradient = traced.gradient[readings.ray] * free[event]
    excess = noise.excess_variance(readings.weight) if excess is None else excess
    blocks, _ = normal.event_blocks(event, gradient, 1 / (1 + excess), count)
    leverage = normal.quadratic_forms(_regularised_inverse(blocks)[0], event, gradient) / (1 + excess)
    distance_km, is_s = traced.distance_km[readings.ray], rays.phase[readings.ray] & 1
    features = np.column_stack([np.ones(len(event)), excess, is_s, distance_km**2])
    # What all of an event's picks have in common is an error of its origin time, and says nothing of its place.
    common_s = np.nan_to_num(group_medians(residual_s, event, count))
    scatter_s = residual_s - common_s[event]
    variance = (law or Scatter(PICK)).variance(scatter_s, 1 - leverage, features)
    square = scatter_s**2 * noise.SIGMA_PER_SCALE**2 / variance
    precision = np.minimum((noise.FREEDOM + 1) / (noise.FREEDOM + square), 1.0) / variance
    blocks, _ = normal.event_blocks(event, gradient, precision, count)
    covariance = np.linalg.inv(blocks + np.eye(4) / MAX_SIGMA**2)
    covariance[:, TIME, TIME] += common_s**2
    covariance[np.bincount(event, minlength=count) == 0] = np.nan
    return PickFit(residual_s, precision, variance.min(initial=np.inf), covariance)


def _regularised_inverse(blocks: Floats) -> tuple[Floats, Floats]:
    """Also returns the trifle that was added to each diagonal."""
    slack = 1e-10 * np.einsum("eii->e", blocks)[:, None] + 1e-30
    return np.linalg.inv(blocks + slack[:, None] * np.eye(4)), slack


def capped(covariance: Floats, free: Bools) -> Floats:
    """No sigma above MAX_SIGMA, and NaN for what was held fixed."""
    sigma = np.sqrt(np.abs(np.einsum("eii->ei", covariance)))
    factor = np.where(free, MAX_SIGMA / np.maximum(sigma, MAX_SIGMA), np.nan)
    return covariance * factor[:, :, None] * factor[:, None, :]
