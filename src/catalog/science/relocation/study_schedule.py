"""hypoDD's own weighting, damping and treatment of airquakes (Waldhauser 2001), on the same solver."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from catalog.science import geodesy
from catalog.science.relocation import normal, progress
from catalog.science.relocation.data import Differences
from catalog.science.relocation.graphs import clusters
from catalog.science.relocation.links import Links
from catalog.science.relocation.observations import Observations
from catalog.science.relocation.problem import Bools, Floats, Ints, Problem, Tally, group_medians
from catalog.science.relocation.progress import Standing
from catalog.science.relocation.rays import DEPTH, cartesian_km
from catalog.science.relocation.solver import Solver
from catalog.science.relocation.state import AIRQUAKE, DATA_REJECTED, OTHER_CLUSTER, RELOCATED, UNLINKED, Job, Outcome
from catalog.science.relocation.study import IterationSet, Study

_MIN_WEIGHT = 1e-5  # data below it are deleted for good
_MIN_DEPTH_KM = 0.01
_MAD_PER_SIGMA = 0.67449
_TOLERANCE = 1e-3
_EXACT_GRADIENTS = (False, False)


def as_hypodd_reads(problem: Problem, study: Study) -> Problem:
    """No source above sea level, no station below it unless rays are straight, and first arrivals only."""
    sites_km = problem.sites.depth_km if study.straight_rays else np.minimum(problem.sites.depth_km, 0.0)
    return replace(
        problem,
        start=replace(problem.start, depth_km=np.maximum(problem.start.depth_km, _MIN_DEPTH_KM)),
        sites=replace(problem.sites, depth_km=sites_km),
        picks=replace(problem.picks, phase=problem.picks.phase & 1),
    )


def solve(
    job: Job, study: Study, observations: Observations[Differences], tally: Tally, report: Callable[[Standing], None]
) -> Outcome:
    """All clusters go through the schedule together, each with its own cut-offs and damping."""
    is_link = observations.counts >= study.min_links
    cluster = clusters(observations.event1[is_link], observations.event2[is_link], len(job.start))
    if study.min_links == 0:
        cluster = np.minimum(cluster, 1)
    status = np.where(cluster > 0, RELOCATED, UNLINKED).astype(object)
    if study.cluster is not None:
        status[(cluster > 0) & (cluster != study.cluster)] = OTHER_CLUSTER
        cluster[cluster != study.cluster] = 0
    inside = (cluster[observations.event1] == cluster[observations.event2]) & (cluster[observations.event1] > 0)
    observations = observations.keep(observations.of_pairs(inside), tally, "outside the clusters relocated")

    run = _Run(job, study, observations, cluster)
    given = run.links.row_counts
    for iteration, (number, rules) in enumerate(_schedule(study) if cluster.any() else (), 1):
        run.weigh(rules, is_first=iteration == 1)
        if iteration == 1:
            report(progress.standing("start", 0, int(run.is_alive.sum()), run.totals(), given, None))
        step = run.move(rules)
        report(progress.standing(f"set {number}", iteration, len(step), run.totals(), given, step))
    status[(cluster > 0) & ~run.is_alive] = DATA_REJECTED
    status[run.is_airquake] = AIRQUAKE
    return Outcome(
        offsets=run.offsets * run.is_alive[:, None],
        status=status.astype(str),
        cluster=cluster * run.is_alive,
        at_surface=run.at_surface,
        stopped_by="end of schedule",
        links=run.links,
        weighed=run.weighed,
        trial=run.trial,
        system=run.system(),
        midway=_EXACT_GRADIENTS,
        influence=1.0,
        again=partial(_again, job, study, observations, cluster),
    )


def _schedule(study: Study) -> list[tuple[int, IterationSet]]:
    return [(number, rules) for number, rules in enumerate(study.schedule, 1) for _ in range(rules.iterations)]


def _again(
    job: Job, study: Study, observations: Observations[Differences], cluster: Ints, site_counts: Floats
) -> Floats:
    """The whole schedule for resampled data: a damped solution depends on the way that it came."""
    rows = observations.rows
    rows = replace(rows, weight=rows.weight * np.sqrt(site_counts)[job.data.rays.site[rows.ray1]])
    run = _Run(job, study, replace(observations, rows=rows), cluster)
    for iteration, (_, rules) in enumerate(_schedule(study)):
        run.weigh(rules, is_first=iteration == 0)
        run.move(rules)
    return np.where(run.is_alive[:, None], run.offsets, np.nan)


class _Run:
    def __init__(self, job: Job, study: Study, observations: Observations[Differences], cluster: Ints) -> None:
        self._job, self._study, self._observations, self._cluster = job, study, observations, cluster
        self._row_cluster = observations.of_pairs(cluster[observations.event1])
        self._is_of = [observations.rows.kind // 2 == source for source in (0, 1)]
        self.links = Links(*(observations.keep(own, Tally(), "") for own in self._is_of))
        self._weight = np.zeros(len(observations.rows))
        self._kept = np.ones(len(observations.rows), bool)
        self.is_alive = cluster > 0
        self.is_airquake, self.at_surface = np.zeros((2, len(cluster)), bool)
        start = _at_centroids(job, cluster) if study.start_at_centroid else np.zeros((len(cluster), 4))
        self._go_to(start)

    def weighed(self) -> Iterator[normal.Weighed]:
        for source, (own, is_own) in enumerate(zip(self.links.sources, self._is_of, strict=True)):
            residual_s, precision = self._residual_s[is_own], self._weight[is_own] ** 2
            for pairs, begin in own.batches():
                rows = own.rows_of(pairs)
                yield normal.Weighed(source, pairs, begin, residual_s[rows], precision[rows])

    def totals(self) -> Floats:
        return normal.totals(self.weighed())

    def system(self) -> normal.Equations:
        return normal.equations(self.links, self.weighed(), self.trial.gradient, _EXACT_GRADIENTS)

    def weigh(self, rules: IterationSet, *, is_first: bool) -> None:
        observations, rows = self._observations, self._observations.rows
        by_kind = [rules.correlation_p_weight, rules.correlation_s_weight, rules.pick_p_weight, rules.pick_s_weight]
        weight = rows.weight * np.array(by_kind)[rows.kind] * self._kept
        separation_km = observations.separations_km(cartesian_km(self.trial.positions))
        deletes = False
        for source, is_used, cutoff, reach_km, power in (
            (0, self._study.use_correlations, rules.correlation_cutoff, rules.correlation_separation_km, 5),
            (1, self._study.use_picks, rules.pick_cutoff, rules.pick_separation_km, 3),
        ):
            deletes |= is_used and (cutoff, reach_km) != (None, None)
            own = np.flatnonzero(self._kept & (rows.kind // 2 == source))
            if reach_km and not is_first:  # hypoDD's taper has no effect before the first step
                weight[own] *= observations.of_pairs(_taper(separation_km / reach_km, power))[own]
            if cutoff and len(own):
                residual_s, cluster = self._residual_s[own], self._row_cluster[own]
                limit_s = cutoff * _spread_s(residual_s, cluster)[cluster] if cutoff >= 1 else cutoff
                weight[own] *= _taper(np.abs(residual_s) / np.maximum(limit_s, 1e-9), 3)
        self._weight = weight
        if deletes:
            self._delete(weight < _MIN_WEIGHT)

    def move(self, rules: IterationSet) -> Floats:
        """Take one step, and return it for the events that are left."""
        while True:
            step = self._step(rules)
            above = self.is_alive & (self.trial.positions.depth_km + step[:, DEPTH] < 0)
            if not (self._study.remove_airquakes and above.any()):
                break
            self.is_airquake |= above
            self._delete(
                self._observations.of_pairs(above[self._observations.event1] | above[self._observations.event2])
            )
        step[above, DEPTH] = 0.0
        self.at_surface = above
        self._go_to(self.offsets + step)
        return step[self.is_alive]

    def _step(self, rules: IterationSet) -> Floats:
        job, cluster = self._job, self._cluster * self.is_alive
        system, free = self.system(), job.anchor.free(cluster)
        diagonal = np.einsum("eii->ei", system.event_blocks)
        if self._study.damped:
            # LSQR's damping acts on columns that are scaled to a mean square of 1.
            rows = np.bincount(self._row_cluster[self._kept], minlength=cluster.max() + 1)
            damping = rules.damping**2 / np.maximum(rows, 1)[cluster]
            return Solver(system, free, damping[:, None] * diagonal, None).solve(system.forces, _TOLERANCE)
        step = Solver(system, free, 1e-8 * diagonal, cluster).solve(system.forces, _TOLERANCE)
        sizes = np.maximum(np.bincount(cluster), 1)
        return step - np.column_stack([(np.bincount(cluster, axis) / sizes)[cluster] for axis in step.T])

    def _delete(self, rows: Bools) -> None:
        self._kept &= ~rows
        self._weight[rows] = 0.0
        self.is_alive = self._observations.by_event(self._observations.by_pair(self._kept)) > 0

    def _go_to(self, offsets: Floats) -> None:
        self.offsets = self._job.anchor.hold(offsets, self._cluster * self.is_alive, centroids=False)
        self.trial = self._job.trial(self.offsets)
        rows, arrival_s = self._observations.rows, self.trial.arrival_s
        self._residual_s = rows.dt_s - (arrival_s.take(rows.ray1) - arrival_s.take(rows.ray2))


def _taper(ratio: Floats, power: int) -> Floats:
    """(1 - ratio^power)^power, and 0 from a ratio of 1 on. Products are much faster than powers."""

    def raised(x: Floats) -> Floats:
        return x * x * x * (x * x if power == 5 else 1.0)

    return raised(1 - raised(np.minimum(ratio, 1.0)))


def _spread_s(residual_s: Floats, cluster: Ints) -> Floats:
    deviation_s = np.abs(residual_s - group_medians(residual_s, cluster)[cluster])
    return group_medians(deviation_s, cluster) / _MAD_PER_SIGMA


def _at_centroids(job: Job, cluster: Ints) -> Floats:
    offsets = np.zeros((len(cluster), 4))
    order = np.argsort(cluster, kind="stable")
    for members in np.split(order, np.cumsum(np.bincount(cluster))[:-1])[1:]:
        if len(members):
            own = job.start.take(members)
            offsets[members] = job.frame.offsets_to(
                members, *geodesy.centre(own.latitude, own.longitude), own.depth_km.mean()
            )
    return offsets
