"""How hypocentres fit their picks: residuals, weights, and the covariance that follows from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catalog.science.location.readings import Hypocentres
from catalog.science.location.search import Task
from catalog.science.relocation import noise, normal
from catalog.science.relocation.problem import Bools, Floats, Ints, sum_by
from catalog.science.relocation.rays import Rays, Traced, trace
from catalog.science.relocation.uncertainty import MAX_SIGMA

CORE = 2.0  # standard errors, up to which the robust loss is least squares
_PRIOR_FREEDOM = 2.0  # the stated errors count as so many residuals
_ENOUGH_FOR_TERMS = 60.0  # degrees of freedom
_ENOUGH_EVENTS = 20
_EVENT_FREEDOM = 8.0  # the pooled scale counts as so many of an event's residuals, where few events cannot tell
_LEAST_SIGMA_S = 1e-4
_HEEDED = 0.1  # of its weight, which a pick keeps up to 6.3 standard errors


@dataclass(frozen=True, eq=False)
class Weights:
    sigma_s: Floats  # of each pick; infinite for one that is not used
    share: Floats  # 0 to 1: what the taper and the limits leave of its weight
    core: float  # infinite for least squares

    @cached_property
    def precision(self) -> Floats:
        return self.share / self.sigma_s**2


class Fit:
    def __init__(self, task: Task, hypocentres: Hypocentres, weights: Weights, traced: Traced | None = None) -> None:
        readings = task.readings
        self.task, self.hypocentres, self.weights, self.event = task, hypocentres, weights, readings.event
        self.traced = traced or _traced(task, hypocentres)
        self.residual_s = readings.time_s - readings.delay_s - self.traced.time_s - hypocentres.time_s[self.event]
        self.gradient = self.traced.gradient if task.free.all() else self.traced.gradient * task.free
        self.used = weights.precision > 0
        self.trust = np.minimum(1.0, weights.core**2 / np.maximum(self.square, 1e-30))
        self.weight = weights.precision * self.trust  # of the squared residual

    @property
    def square(self) -> Floats:
        """Of each residual, in standard errors."""
        return self.residual_s**2 * self.weights.precision

    def total(self, values: Floats | Bools) -> Floats:
        return sum_by(self.event, values, len(self.task))

    def blocks(self, weight: Floats) -> Floats:
        return normal.event_blocks(self.event, self.gradient, weight, len(self.task))[0]

    @cached_property
    def heeded(self) -> Bools:
        """The picks that count as used: not those that the robust loss all but ignores, unless it does so with all."""
        heeded = self.used & (self.trust > _HEEDED)
        return heeded | (self.used & (self.total(heeded) == 0)[self.event])

    @cached_property
    def inverse(self) -> Floats:
        """The covariance if the weights were right. Where the picks say nothing, it is MAX_SIGMA squared."""
        return np.linalg.inv(self.blocks(self.weight) + np.eye(4) / MAX_SIGMA**2)

    @cached_property
    def freedom(self) -> Floats:
        """The part of each pick's error that the fit leaves in its residual."""
        freedom = np.empty(len(self.event))
        for _, rows in self.task.stretches:
            leverage = self.weight[rows] * normal.quadratic_forms(self.inverse, self.event[rows], self.gradient[rows])
            freedom[rows] = np.clip(1 - leverage, 0, 1) * self.weights.share[rows] * self.used[rows]
        return freedom

    def fitted_sigmas_s(self, *, are_absolute: bool) -> Floats:
        """Standard errors that explain the residuals: the stated ones scaled, and model error by wave and distance.

        Errors that were stated in seconds only grow.
        """
        readings = self.task.readings
        stated = np.where(np.isfinite(readings.sigma_s), readings.sigma_s, 0.0) ** 2
        rows = noise.sample(np.flatnonzero((self.freedom > 0.05) & (self.weights.share > 0.5)))
        freedom, variance = self.freedom[rows].sum(), stated
        if len(rows):
            terms = [stated]
            if freedom >= _ENOUGH_FOR_TERMS:
                is_s = readings.phase & 1
                terms += [1 - is_s, is_s, self.traced.distance_km**2]
            seen = np.column_stack([self._left_in_residuals(term, rows) for term in terms])
            sizes, variance = noise.variance_terms(self.residual_s[rows], seen), np.empty(len(stated))
            for _, own in self.task.stretches:
                variance[own] = noise.SIGMA_PER_SCALE**2 * (np.column_stack([term[own] for term in terms]) @ sizes)
            if freedom < _ENOUGH_FOR_TERMS:
                variance = (freedom * variance + _PRIOR_FREEDOM * stated) / (freedom + _PRIOR_FREEDOM)
        variance = np.maximum(variance, stated if are_absolute else _LEAST_SIGMA_S**2)
        return np.where(np.isfinite(readings.sigma_s), np.sqrt(variance), np.inf)

    def _left_in_residuals(self, variance: Floats, rows: Ints) -> Floats:
        """The variance of these residuals if the picks had these. The fit spreads each pick's error over the others."""
        reach = np.einsum("rab,rb->ra", self.inverse[self.event[rows]], self.gradient[rows])
        leverage = self.weight[rows] * np.einsum("ra,ra->r", reach, self.gradient[rows])
        spread = np.einsum("ra,rab,rb->r", reach, self.blocks(self.weight**2 * variance)[self.event[rows]], reach)
        return np.maximum(variance[rows] * (1 - 2 * leverage) + spread, 0.0)

    def covariance(self, scale: Floats, *, is_weighed: bool) -> Floats:
        """Unless the weights were fitted, they may misjudge S or far picks, whose real errors are carried through."""
        if is_weighed or self.freedom.sum() < _ENOUGH_FOR_TERMS:
            return self.inverse * scale[:, None, None]
        sigma_s = np.where(self.used, self.fitted_sigmas_s(are_absolute=False), 0.0)
        ratio = (sigma_s / self.weights.sigma_s) ** 2
        ratio /= np.average(ratio, weights=self.freedom)
        middle = self.blocks(self.weight * ratio) + np.eye(4) / MAX_SIGMA**2
        return self.inverse @ middle @ self.inverse * scale[:, None, None]

    @cached_property
    def scale(self) -> Floats:
        """For each event, the factor on `inverse` that its residuals call for.

        An event has too few residuals to tell its own variance, so that is drawn toward the variance of all events
        (Jordan & Sverdrup 1981), by as much as their scatter warrants. The last factor is Huber's, for the robust loss.
        """
        squares, freedom = self.total(self.square * self.trust**2), self.total(self.freedom)
        prior = _PRIOR_FREEDOM * max(1 - freedom.sum() / _ENOUGH_FOR_TERMS, 0.0)
        pooled = _pooled(squares, freedom, prior)
        weight = _pooled_freedom(squares / pooled, freedom)
        # The mean of the posterior, whose prior has the mean `pooled`.
        variance = ((weight - 2) * pooled + squares) / (weight - 2 + freedom)
        trust = self.trust[self.used]
        slope = np.where(trust < 1, -trust, 1.0).mean()
        return variance * trust.mean() / max(slope, 0.5) ** 2


def _traced(task: Task, hypocentres: Hypocentres) -> Traced:
    readings, whole = task.readings, {}
    for events, rows in task.stretches:
        rays = Rays(readings.event[rows] - events.start, readings.site[rows], readings.phase[rows])
        part = trace(task.tracer, rays, hypocentres.take(np.arange(events.start, events.stop)), task.sites)
        for name, values in vars(part).items():
            if name not in whole:
                whole[name] = np.empty((len(readings), *values.shape[1:]), values.dtype)
            whole[name][rows] = values
    return Traced(**whole)


def _pooled(squares: Floats, freedom: Floats, prior: float) -> float:
    """The mean square for a degree of freedom. No event counts for more than ten times the median."""
    telling = freedom >= 0.5
    if telling.sum() >= _ENOUGH_EVENTS:
        squares = np.minimum(squares, 10 * np.median(squares[telling] / freedom[telling]) * (freedom + 2))
    return max(float((squares.sum() + prior) / (freedom.sum() + prior)), 1e-12)


def _pooled_freedom(squares: Floats, freedom: Floats) -> float:
    """The degrees of freedom K under which each event's mean square is most likely, as F(its own, K)."""
    from scipy.special import betaln

    telling = noise.sample(np.flatnonzero(freedom >= 0.5))
    if len(telling) < _ENOUGH_EVENTS:
        return _EVENT_FREEDOM
    own, squares, tried = freedom[telling] / 2, squares[telling], np.geomspace(4, 1024, 9)[:, None]
    ratio = squares / (tried - 2) + 1e-300
    likelihood = own * np.log(ratio) - (own + tried / 2) * np.log1p(ratio) - betaln(own, tried / 2)
    return float(tried[likelihood.sum(axis=1).argmax(), 0])
