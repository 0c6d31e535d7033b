"""How the solution would answer to other errors of the data and of the model, from its last equations."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from catalog.science.relocation import _kernels
from catalog.science.relocation.mover import START_SIGMA
from catalog.science.relocation.problem import Floats
from catalog.science.relocation.rays import TIME
from catalog.science.relocation.solver import Solver
from catalog.science.relocation.state import Job, Outcome
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.tracer import Tracer

_OF_DATA = 16
_PROFILES = 4
_TOLERANCE = 0.05
_LEAST_FREEDOM = 0.1


class Replicator:
    def __init__(self, job: Job, outcome: Outcome) -> None:
        self._job, self._outcome, system = job, outcome, outcome.system
        kept, _, _, weighted_squares = system.totals.sum(axis=0)
        stiffness = weighted_squares / max(kept, 1) / START_SIGMA**2  # whatever unit the weights have
        self._solver = Solver(system, job.anchor.free(outcome.cluster), stiffness, job.anchor.floating(outcome.cluster))
        self._forces = np.empty((len(job.data.rays), 4), np.float32)  # of each ray on its event

    def of_data(self, leverage: Floats, response: Floats) -> tuple[Floats, Floats]:
        """A wild bootstrap (Wu 1986): all residuals of one station and wave are scaled by one random number.

        Returns the replicates, (events, replicates, 4), and the covariance that they would have if each event moved
        alone. `leverage` and `response` are as in `uncertainty.Alone`.
        """
        rays, station = self._job.data.rays, self._job.data.station
        self._pull(leverage, None)
        is_used = np.zeros((station.max() + 1, 2), bool)
        is_used[station[rays.site], rays.phase & 1] = True
        count = int(is_used.sum())
        # Orthonormal draws, which for up to 16 station waves is to take each by itself.
        draws = np.linalg.qr(np.random.default_rng(0).normal(size=(count, min(count, _OF_DATA))))[0]
        draws /= np.linalg.norm(draws, axis=1, keepdims=True) * self._outcome.influence
        factors = np.zeros((draws.shape[1], *is_used.shape))
        factors[:, is_used] = draws.T
        replicates, alone = np.empty((len(response), len(factors), 4), np.float32), np.zeros_like(response)
        for number, forces in enumerate(self._summed(factors[:, station])):
            replicates[:, number] = self._solver.solve(forces, _TOLERANCE) * np.sqrt(len(factors))
            step = np.einsum("eab,eb->ea", response, forces)
            alone += step[:, :, None] * step[:, None, :]
        return replicates, alone

    def of_model(self, error: float) -> Floats:
        """Replicates for a model whose velocities are each wrong by this fraction, P apart from S."""
        job, trial, steps = self._job, self._outcome.trial, []
        late_s = np.empty(len(trial.arrival_s), np.float32)
        waves = np.broadcast_to(np.eye(2)[:, None], (2, len(job.sites), 2))
        for model in _perturbed(job.tracer.model, error):
            other = replace(job, tracer=Tracer(model, job.tracer.spherical))
            for batch in job.batches():
                origin_s = self._outcome.offsets[batch.events, TIME].take(batch.rays.event)
                late_s[batch.rows] = other.trace(batch, trial.positions).time_s + origin_s - trial.arrival_s[batch.rows]
            self._pull(None, late_s)
            steps += [self._solver.solve(forces, _TOLERANCE).astype(np.float32) for forces in self._summed(waves)]
        return np.stack(steps, axis=1) * np.float32(np.sqrt(2))  # as each has the error of one wave alone

    def _pull(self, leverage: Floats | None, late_s: Floats | None) -> None:
        """The forces of the residuals, restored to the size that they had before the fit; or else of these delays."""
        outcome, self._forces[:] = self._outcome, 0.0
        by_ray = np.asarray(late_s if leverage is None else np.minimum(leverage, 1 - _LEAST_FREEDOM), np.float32)
        for part in outcome.weighed():
            own = outcome.links.sources[part.source]
            _kernels.ray_forces(
                *(part.pairs, own.first, own.rows.ray1, own.rows.ray2, part.residual_s, part.precision),
                *(outcome.trial.gradient, outcome.midway[part.source], by_ray, leverage is None, self._forces),
            )

    def _summed(self, factors: Iterable[Floats]) -> Iterator[Floats]:
        """For each table of factors by site and wave, the force on each event."""
        rays = self._job.data.rays
        for factor in factors:
            forces = np.zeros((len(self._job.start), 4))
            _kernels.scaled_sums(rays.event, rays.site, rays.phase, factor.copy(), self._forces, forces)
            yield forces


def _perturbed(model: VelocityModel, error: float) -> Iterator[VelocityModel]:
    """Cosines over the layers. With few layers each errs by itself; many thin ones err together, as they would."""
    count = len(model.top_km)
    speeds = np.array([model.vp_km_s, model.vs_km_s, model.vp_gradient_per_s, model.vs_gradient_per_s])
    for order in range(min(count, _PROFILES)):
        profile = np.cos(np.pi * order * (np.arange(count) + 0.5) / count) * (np.sqrt(2) if order else 1)
        yield VelocityModel(model.top_km, *map(tuple, (speeds * (1 - error * profile)).tolist()))
