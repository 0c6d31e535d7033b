"""One trial solution: a model, its corrections and the hypocentres, with how they fit."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from catalog.science import geodesy
from catalog.science.inversion.unknowns import Unknowns
from catalog.science.location import geiger
from catalog.science.location.fit import Fit, Weights
from catalog.science.location.readings import Hypocentres
from catalog.science.location.search import Ends, Search, Task
from catalog.science.location.settings import MAX_DEPTH_KM
from catalog.science.relocation.problem import Floats, Ints
from catalog.science.relocation.rays import Traced
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.tracer import Tracer

_LEAST_SIGMA_S = 0.001
_MEDIAN_OF_GAUSSIAN = 0.6745
_WILD = 2.0  # times the limit of an outlier


@dataclass(frozen=True, eq=False)
class State:
    unknowns: Unknowns
    values: Floats
    task: Task  # in the model and with the corrections of `values`
    term: Ints  # for each pick, the number of its correction, or NO_TERM
    hypocentres: Hypocentres
    outlier_sigma: float  # residuals beyond so many standard errors lose weight; infinite for least squares
    scale: float = 1.0  # what turns the picks' stated errors into their true ones
    minima: Ends | None = None  # the events' others too, if they were sought in this model
    traced: Traced | None = None  # the rays, if they are known already

    def at(self, unknowns: Unknowns, values: Floats) -> Self:
        readings = replace(self.task.readings, delay_s=np.append(unknowns.delays_s(values), 0.0)[self.term])
        task = replace(self.task, tracer=Tracer(unknowns.model(values)), readings=readings)
        return replace(self, unknowns=unknowns, values=values, task=task, minima=None, traced=None)

    def stepped(self, step: Floats, shift: Floats) -> Self:
        """`shift` has east, north, depth and time for each event."""
        now, (east_km, north_km, down_km, late_s) = self.hypocentres, shift.T
        # An event that once touched the surface would stay there, as level rays say nothing of depth.
        depth_km = np.clip(now.depth_km + down_km, (now.depth_km + self.task.top_km) / 2, MAX_DEPTH_KM)
        moved = Hypocentres(
            *geodesy.move(now.latitude, now.longitude, east_km, north_km), depth_km, now.time_s + late_s
        )
        return replace(self.at(self.unknowns, self.values + step), hypocentres=moved)

    def relocated(self, *, everywhere: bool = False) -> Self:
        """Each event at its nearest minimum, or at the best of several from other starts."""
        # Only the wide search reads the task's table of times, which may be of an earlier model.
        task = replace(self.task, table=None) if everywhere else self.task
        search = Search(task, self.hypocentres, self.weights.precision, self.outlier_sigma)
        here = search.here()
        ends = geiger.minima(search, None) + search.misfits(here) if everywhere else search.descend(here)
        minima = ends if everywhere else None
        return replace(self, hypocentres=search.hypocentres(ends.best()), minima=minima, traced=None)

    def with_dispersion(self, dispersion: float) -> Self:
        return replace(self, unknowns=replace(self.unknowns, dispersion=dispersion), traced=self.fit.traced)

    def rescaled(self, leverage: Floats | None = None) -> Self:
        """With the picks' errors as large as their residuals say. Outliers count as if at the limit, wild ones not."""
        fit, sigma_s = self.fit, self.task.readings.sigma_s[self.fit.used]
        freedom = np.ones(len(sigma_s)) if leverage is None else np.maximum(1 - leverage[fit.used], 0.01)
        sizes = np.abs(fit.residual_s[fit.used]) / sigma_s / np.sqrt(freedom)
        least = _LEAST_SIGMA_S / np.median(sigma_s)
        typical = max(np.median(sizes[freedom >= np.median(freedom) / 2]) / _MEDIAN_OF_GAUSSIAN, least)
        limit = self.outlier_sigma * typical
        scale = np.sqrt(np.average(np.minimum(sizes, limit) ** 2, weights=freedom * (sizes <= _WILD * limit)))
        return replace(self, scale=float(max(scale, least)), traced=fit.traced)

    @property
    def model(self) -> VelocityModel:
        return self.task.tracer.model

    @property
    def delays_s(self) -> Floats:
        return self.unknowns.delays_s(self.values)

    @cached_property
    def weights(self) -> Weights:
        return Weights(self.scale * self.task.readings.sigma_s, np.ones(len(self.term)), self.outlier_sigma)

    @cached_property
    def fit(self) -> Fit:
        return Fit(self.task, self.hypocentres, self.weights, self.traced)

    @cached_property
    def cost(self) -> float:
        return self._squares / 2 + self.unknowns.cost(self.values)

    @property
    def rms_s(self) -> float:
        """Of all the picks that are used, outliers too, weighted by their stated errors."""
        return float(np.sqrt(self.fit.square.sum() / self.weights.precision.sum()))

    def velest_rms_s(self, s_weight: float) -> float:
        """VELEST's statistic: the scatter of residual times weight, with each event's weights scaled to a mean of 1."""
        fit = self.fit
        weight = np.sqrt(self.weights.precision) * s_weight ** (self.task.readings.phase & 1)
        weight *= (fit.total(fit.used) / fit.total(weight))[fit.event]
        return float(np.std((weight * fit.residual_s)[fit.used]))

    @property
    def rms_without_outliers_s(self) -> float:
        fits = self.fit.trust == 1
        return float(np.sqrt(self.fit.square[fits].sum() / self.weights.precision[fits].sum()))

    @property
    def misfit_s(self) -> float:
        """Like `rms_s`, but an outlier's share grows only as the logarithm of its residual."""
        return float(np.sqrt(self._squares / self.weights.precision.sum()))

    @property
    def _squares(self) -> float:
        return float(np.sum(self.fit.square * self.fit.trust * (1 - np.log(self.fit.trust))))
