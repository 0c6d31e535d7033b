"""The linearised problem with the hypocentres eliminated, event by event (Pavlis and Booker, 1980).

With A the derivatives by one event's hypocentre and B those by the shared unknowns, both weighted, let Q = A R be
orthonormal. Only the part of B that Q cannot imitate says anything of the model, so the normal matrix is the sum over
events of B'B - C'C with C = Q'B. All of these are sparse, and the work is linear in the number of events.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from catalog.science.inversion.choosing import NO_TERM
from catalog.science.inversion.state import State
from catalog.science.relocation.normal import event_blocks
from catalog.science.relocation.problem import Bools, Floats, Ints
from catalog.science.relocation.rays import DEPTH
from catalog.science.relocation.uncertainty import MAX_SIGMA
from catalog.science.traveltime.layer_times import layer_times_s

_CAUGHT_KM = 0.05
_LEAST_TIME_S = 1e-6  # a ray that ends on an interface has not crossed the layer below


@dataclass(frozen=True, eq=False)
class Reduced:
    matrix: Floats
    right: Floats
    crosses: Bools  # (picks, layers): whether the ray of a pick that is used passes through the layer
    residual: Floats  # weighted
    shared: sparse.csr_array  # B
    own: sparse.csr_array  # Q, shape (picks, 4 * events)
    coupling: sparse.csr_array  # C
    roots: Floats  # R, shape (events, 4, 4)

    def hypocentre_steps(self, step: Floats) -> Floats:
        """How the events follow a step of the shared unknowns."""
        return np.einsum("eij,ej->ei", self.roots, -(self.coupling @ step).reshape(-1, 4))

    @property
    def leverage(self) -> Floats:
        """The share of each pick's error that its hypocentre absorbs."""
        return (self.own.data**2).reshape(-1, 4).sum(axis=1)

    def scores(self, group: Ints, step: Floats, directions: Floats) -> Floats:
        """How hard each group of picks still pulls along each direction after a step, shape (groups, directions)."""
        left = self.residual - self.shared @ step
        left -= self.own @ (self.own.T @ left)
        sums = sparse.csr_array((left, (group, np.arange(len(group)))))
        return (sums @ self.shared) @ directions - (sums @ self.own) @ (self.coupling @ directions)


def velocity_directions(matrix: Floats, count: int) -> Floats:
    """A unit step of each of the first `count` unknowns, with the corrections that best follow it, as columns."""
    return np.vstack([np.eye(count), -np.linalg.solve(matrix[count:, count:], matrix[count:, :count])])


def dispersion(reduced: Reduced, state: State) -> float:
    """By what factor the stations disagree on the velocities more than independent errors would have them; 1 or more.

    Rays to one station share the structure that a 1-D model lacks, so their errors do not average out.
    """
    unknowns, values, site = state.unknowns, state.values, state.task.readings.site
    prior = replace(unknowns, dispersion=1.0).precision
    matrix = reduced.matrix + prior
    directions = velocity_directions(matrix, unknowns.velocity_count)
    scores = reduced.scores(site, np.linalg.solve(matrix, reduced.right - prior @ values), directions)
    covariance = np.linalg.inv(directions.T @ matrix @ directions)
    expected = np.sum(covariance * (directions.T @ reduced.matrix @ directions))
    return max(float(np.sum(covariance * (scores.T @ scores)) / max(expected, 1.0)), 1.0)


def reduce(state: State, *, hold_caught: bool) -> Reduced:
    """With `hold_caught`, depth is no unknown of an event that a kink of its misfit, such as an interface, holds."""
    fit, readings, unknowns = state.fit, state.task.readings, state.unknowns
    event, count, root = readings.event, len(readings), np.sqrt(fit.weight)
    gradient, residual = fit.gradient * root[:, None], root * fit.residual_s
    blocks, forces = event_blocks(event, gradient, np.ones(count), len(state.task), residual)
    blocks += np.eye(4) * (MAX_SIGMA**-2.0 + 1e-12 * blocks)
    if hold_caught:  # the events are at their minima, so a step that is still asked for cannot be taken
        caught = np.abs(np.linalg.solve(blocks, forces[..., None])[:, DEPTH, 0]) > _CAUGHT_KM
        gradient[caught[event], DEPTH] = blocks[caught, DEPTH, :] = blocks[caught, :, DEPTH] = 0
        blocks[caught, DEPTH, DEPTH] = 1
    roots = np.linalg.inv(np.linalg.cholesky(blocks)).transpose(0, 2, 1)
    values, columns = np.einsum("ri,rij->rj", gradient, roots[event]), 4 * event[:, None] + np.arange(4)
    own = sparse.csr_array((values.ravel(), columns.ravel(), 4 * np.arange(count + 1)), (count, 4 * len(blocks)))

    depths_km = state.hypocentres.depth_km[event], state.task.sites.depth_km[readings.site]
    time_s = layer_times_s(state.task.tracer, fit.traced.distance_km, *depths_km, readings.phase)
    (pick, layer), corrected = np.nonzero(time_s), np.flatnonzero(state.term != NO_TERM)
    velocity = layer if unknowns.tied else layer + time_s.shape[1] * (readings.phase[pick] & 1).astype(np.intp)
    where = np.r_[pick, corrected], np.r_[velocity, unknowns.velocity_count + state.term[corrected]]
    derivatives = np.r_[-time_s[pick, layer] * root[pick], root[corrected]]
    shared = sparse.csr_array((derivatives, where), (count, unknowns.count))

    coupling = own.T.tocsr() @ shared
    matrix = (shared.T.tocsr() @ shared).toarray() - (coupling.T.tocsr() @ coupling).toarray()
    right = shared.T @ residual - coupling.T @ (own.T @ residual)
    return Reduced(matrix, right, (time_s > _LEAST_TIME_S) & fit.used[:, None], residual, shared, own, coupling, roots)
