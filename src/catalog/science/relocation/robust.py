"""The default scheme: picks first, then all data, under weights that the residuals set."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from catalog.science.relocation import noise, normal, progress, stopping
from catalog.science.relocation.data import CORRELATION, PICK
from catalog.science.relocation.linking import link
from catalog.science.relocation.links import Links
from catalog.science.relocation.mover import MIDWAY, Mover
from catalog.science.relocation.normal import Equations, Weighed
from catalog.science.relocation.problem import Floats, Ints, Tally
from catalog.science.relocation.progress import Standing
from catalog.science.relocation.rays import cartesian_km
from catalog.science.relocation.state import RELOCATED, UNLINKED, Job, Outcome, Trial
from catalog.science.relocation.weights import RobustWeights

_PICKS_ALONE = 2  # iterations; until then large residuals say more about the start than the data, and none is rejected
_FIRST_PAIRING = 4  # iterations
_STEPS_AGAIN = 4  # from the solution to that of resampled data


def solve(job: Job, tally: Tally, report: Callable[[Standing], None]) -> Outcome:
    settings = job.settings
    offsets: Floats = np.zeros((len(job.start), 4))
    iteration, step = 0, None
    # Neighbours by the start are only roughly the true ones, so they are chosen again. That waits for the correlation
    # times: locations from picks alone bring together events whose picks err alike, which would shrink the cluster.
    if settings.data != "correlations" and len(job.data.readings):
        stage = _Stage(job, offsets, Tally())
        while stage.cluster.any() and iteration < min(_FIRST_PAIRING, settings.max_iterations - 1):
            name = "picks" if iteration < _PICKS_ALONE or not stage.links.row_counts[CORRELATION] else "joint"
            report(stage.fit(name, iteration, step))
            step, _ = stage.move()
            iteration += 1
        offsets = stage.mover.offsets
        del stage

    stage = _Stage(job, offsets, tally)
    misfits_s, step_in_sigmas = [], None
    while True:
        standing = stage.fit("final", iteration, step)
        if stage.cluster.any():
            report(standing)
        misfits_s.append(standing.misfit_s)
        stopped_by = stopping.reason(
            misfits_s, step_in_sigmas, settings.max_iterations - iteration, settings.misfit_floor_s
        )
        if stopped_by or not stage.cluster.any():
            return stage.outcome(stopped_by or "no data")
        step, step_in_sigmas = stage.move()
        iteration += 1


class _Stage:
    """One choice of pairs, and the clusters and weights that go with it."""

    def __init__(self, job: Job, offsets: Floats, tally: Tally) -> None:
        self._job = job
        self.links, self.cluster = link(job, offsets, tally)
        self.mover = Mover(job, self.cluster, offsets * (self.cluster > 0)[:, None])
        self._weights = RobustWeights(self.links, job.data.readings, len(job.data.rays))

    def fit(self, name: str, iteration: int, step: Floats | None) -> Standing:
        """Trace and weigh at the present locations."""
        job, given, first_source = self._job, self.links.row_counts, PICK if name == "picks" else CORRELATION
        self._trial = trial = job.trial(self.mover.offsets)
        points_km = cartesian_km(trial.positions)
        self._reject_sigma = job.settings.reject_sigma if iteration >= _PICKS_ALONE else np.inf
        self._weights.estimate(trial.arrival_s, points_km)
        self._weighed = partial(self._weights.weighed, trial.arrival_s, points_km, self._reject_sigma, first_source)
        self._system = normal.equations(self.links, self._weighed(), trial.gradient, MIDWAY)
        given[:first_source] = 0
        return progress.standing(name, iteration, int(self.mover.moves.sum()), self._system.totals, given, step)

    def move(self) -> tuple[Floats, Floats]:
        """As `Mover.move`, after `fit`."""
        steps = self.mover.move(self._system)
        self._weights.note_step(self._spread_s2)
        del self._system, self._trial, self._weighed  # which the next fit would otherwise hold twice
        return steps

    def _spread_s2(self, rays: Ints) -> Floats:
        """The variance of the times that the last step predicts for these rays."""
        gradient = np.column_stack([self._trial.gradient[rays], np.ones(len(rays))])
        return normal.quadratic_forms(self.mover.covariance, self._job.data.rays.event[rays], gradient)

    def outcome(self, stopped_by: str) -> Outcome:
        """After `fit`."""
        offsets = self.mover.offsets
        return Outcome(
            offsets=offsets,
            status=np.where(self.cluster > 0, RELOCATED, UNLINKED),
            cluster=self.cluster,
            at_surface=self.mover.at_surface,
            stopped_by=stopped_by,
            links=self.links,
            weighed=self._weighed,
            trial=self._trial,
            system=self._system,
            midway=MIDWAY,
            influence=(noise.FREEDOM + 1) / (noise.FREEDOM + 3),
            again=_Again(self._job, self.links, self.cluster, self._weights, self._reject_sigma, offsets),
        )


@dataclass(frozen=True, eq=False)
class _Again:
    """Solves for resampled data, with the pairs and the scales of the solution."""

    job: Job
    links: Links
    cluster: Ints
    weights: RobustWeights
    reject_sigma: float
    offsets: Floats

    def __call__(self, site_counts: Floats) -> Floats:
        mover, ray_counts = Mover(self.job, self.cluster, self.offsets), site_counts[self.job.data.rays.site]
        for _ in range(_STEPS_AGAIN):
            mover.move(self._system(self.job.trial(mover.offsets), ray_counts))
        return mover.offsets

    def _system(self, trial: Trial, ray_counts: Floats) -> Equations:
        def weighed() -> Iterator[Weighed]:
            for part in self.weights.weighed(trial.arrival_s, cartesian_km(trial.positions), self.reject_sigma):
                own = self.links.sources[part.source]
                part.precision[:] *= ray_counts[own.rows.ray1[own.rows_of(part.pairs)]]
                yield part

        return normal.equations(self.links, weighed(), trial.gradient, MIDWAY)
