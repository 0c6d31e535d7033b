"""How well the data fix a solution: errors, resolution and ray counts."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from catalog.science import geodesy
from catalog.science.inversion import layering
from catalog.science.inversion.reduction import Reduced, reduce, velocity_directions
from catalog.science.inversion.state import State
from catalog.science.location.station_terms import carried_covariance
from catalog.science.relocation.problem import Bools, Floats, Ints

_CHUNK_EVENTS = 1000
_SURE = 2.5  # standard errors: 99 %
_LEAST_SPREAD = 0.15  # of the epicentres, against the distance to the stations

RESOLVED_KM_S: Final = 0.1
MIN_RAYS: Final = 10
HELD_BY_BAN: Final = "held_by_ban"


@dataclass(frozen=True, eq=False)
class Appraisal:
    """Figures by layer have the shape (2, layers), for P and S."""

    rays: Ints
    resolution: Floats
    error_km_s: Floats
    independent_error_km_s: Floats  # if the picks' errors were independent
    pull_km_s: Floats  # the step that the data would still take if no bound held
    is_held: Bools  # by the ban on low-velocity layers
    delay_error_s: Floats
    carried: Floats  # (events, 4, 4): what the errors of model and corrections add to a hypocentre's covariance
    unknown_count: int  # hypocentres, velocities that a ray touches, and corrections
    is_one_cluster: bool  # too tight to tell its position from the corrections

    def doubts(self, envelope_km_s: Floats | None) -> np.ndarray:
        """For each velocity, the first reason not to call it resolved, or None."""
        spread_km_s = np.zeros_like(self.pull_km_s) if envelope_km_s is None else envelope_km_s[1] - envelope_km_s[0]
        is_pulled = np.abs(self.pull_km_s) > RESOLVED_KM_S
        touches_ban = self.is_held | np.roll(self.is_held, -1, axis=1)
        reasons = {
            "few_rays": self.rays < MIN_RAYS,
            "large_error": np.maximum(self.error_km_s, _SURE * self.independent_error_km_s) > RESOLVED_KM_S,
            HELD_BY_BAN: is_pulled & touches_ban,
            "unsettled": is_pulled,
            "start_dependent": spread_km_s > 2 * RESOLVED_KM_S,
        }
        found = np.select(list(reasons.values()), list(reasons), "").astype(object)
        return np.where(found == "", None, found)  # type: ignore[call-overload]


def appraise(state: State) -> Appraisal:
    unknowns, data, model = state.unknowns, state.task.readings, state.model
    count, events = unknowns.velocity_count, len(state.task)
    reduced = reduce(state, hold_caught=False)
    matrix = reduced.matrix + unknowns.precision
    covariance, directions = np.linalg.inv(matrix), velocity_directions(matrix, count)
    of_velocities = covariance[:count, :count].copy()
    # With every velocity damped by itself: the prior's tie between Vp and Vs is no evidence.
    information = directions.T @ matrix @ directions - unknowns.precision[:count, :count]
    damping = unknowns.dispersion / unknowns.prior_fraction**2
    resolution = 1 - damping * np.diag(np.linalg.inv(information + damping * np.eye(count)))
    pull = covariance[:count] @ (reduced.right - unknowns.precision @ state.values)
    # How the mean hypocentre follows each unknown, and how far each station's residuals would move it.
    following = reduced.coupling.T @ reduced.roots.transpose(0, 2, 1).reshape(-1, 4) / events
    shifts = reduced.scores(data.site, np.zeros(unknowns.count), covariance @ following)
    covariance += (unknowns.dispersion - 1) * directions @ of_velocities @ directions.T
    # The dispersion is an average. A layer on which the stations disagree more than that gets their own scatter.
    scatter = reduced.scores(data.site, np.zeros(unknowns.count), directions) @ of_velocities
    variance = np.maximum(np.diag(covariance)[:count], (scatter**2).sum(axis=0))
    excess = np.maximum((shifts**2).sum(axis=0) - np.einsum("mi,mi->i", following, covariance @ following), 0)

    carried, is_one_cluster = _carried(reduced, covariance) + np.diag(excess), _is_one_cluster(state)
    if is_one_cluster:  # the formal errors take the scatter of its locations for true differences between its rays
        fit = state.fit
        carried += carried_covariance(fit, data.delay_s - np.mean(data.delay_s[fit.used]))

    def by_layer(values: Floats) -> Floats:
        return np.resize(values, (2, len(model.top_km)))

    rays = np.array([reduced.crosses[data.phase & 1 == wave].sum(axis=0) for wave in range(2)])
    touched = rays.sum(axis=0) if unknowns.tied else rays
    return Appraisal(
        rays=rays,
        resolution=by_layer(np.clip(resolution, 0, 1)),
        error_km_s=by_layer(np.sqrt(variance)) * layering.at_tops(model),
        independent_error_km_s=by_layer(np.sqrt(np.diag(of_velocities))) * layering.at_tops(model),
        pull_km_s=by_layer(pull) * layering.at_tops(model),
        is_held=unknowns.is_held_by_ban(state.values),
        delay_error_s=np.sqrt(np.diag(covariance)[count:]),
        carried=carried,
        unknown_count=4 * events + int(np.count_nonzero(touched)) + unknowns.term_count,
        is_one_cluster=is_one_cluster,
    )


def _is_one_cluster(state: State) -> bool:
    fit, epicentres = state.fit, (state.hypocentres.latitude, state.hypocentres.longitude)
    radius_km = np.quantile(geodesy.distance_azimuth(*geodesy.centre(*epicentres), *epicentres)[0], 0.9)
    return bool(state.unknowns.term_count and radius_km < _LEAST_SPREAD * np.median(fit.traced.distance_km[fit.used]))


def _carried(reduced: Reduced, shared_covariance: Floats) -> Floats:
    blocks = np.empty_like(reduced.roots)
    for begin in range(0, len(blocks), _CHUNK_EVENTS):
        coupling = reduced.coupling[4 * begin : 4 * (begin + _CHUNK_EVENTS)]
        shape = (-1, 4, len(shared_covariance))
        spread = (coupling @ shared_covariance).reshape(shape)
        blocks[begin : begin + _CHUNK_EVENTS] = np.einsum("eim,ejm->eij", spread, coupling.toarray().reshape(shape))
    return reduced.roots @ blocks @ reduced.roots.transpose(0, 2, 1)
