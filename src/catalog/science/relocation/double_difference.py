"""Double-difference joint hypocentre determination.

Waldhauser & Ellsworth (2000), BSSA 90, 1353-1368; Console & Giuntini, "An algorithm for double difference joint
hypocenter determination: application to the 2002 Molise (Central Italy) earthquake sequence".
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from catalog.science.relocation import noise, robust, study_schedule
from catalog.science.relocation.anchor import Anchor
from catalog.science.relocation.data import Data, prepare
from catalog.science.relocation.frame import Frame
from catalog.science.relocation.problem import Bools, Problem, Tally
from catalog.science.relocation.progress import Iteration
from catalog.science.relocation.rays import TIME
from catalog.science.relocation.settings import Settings
from catalog.science.relocation.solution import Solution, assess
from catalog.science.relocation.state import Job, Outcome
from catalog.science.relocation.study import Pairing, Study
from catalog.science.relocation.study_pairing import study_observations
from catalog.science.traveltime.tracer import Tracer

_FEWEST_TO_COMPARE = 50


def relocate(
    problem: Problem,
    settings: Settings,
    *,
    master: int | None = None,
    study: Study | None = None,
    pairing: Pairing | None = None,
    listed: Bools | None = None,
    on_iteration: Callable[[Iteration], None] | None = None,
) -> Solution:
    """Relocate every cluster of the problem.

    Parameters
    ----------
    master
        The position among the events of the one that `settings.master` names.
    study, pairing, listed
        Follow hypoDD, in flat layers: its control file, that of ph2dt (without which the imported pick differences
        are used), and the events that its list of ids admits.
    """
    iterations: list[Iteration] = []

    def report(iteration: Iteration) -> None:
        iterations.append(iteration)
        if on_iteration:
            on_iteration(iteration)

    if study:
        problem = study_schedule.as_hypodd_reads(problem, study)
        settings = replace(settings, min_coefficient=0.0)
    tracer, tally = Tracer(problem.model, spherical=study is None), Tally()
    data = prepare(problem, settings, tracer, tally, keep_unweighted=study is not None)
    frame = Frame(problem.start)
    job = Job(
        problem.start, problem.sites, data, tracer, settings, frame, Anchor(frame, settings, master), tally, report
    )
    if study:
        listed = np.ones(len(problem.start), bool) if listed is None else listed
        outcome = study_schedule.solve(job, study, study_observations(job, study, pairing, listed))
    else:
        outcome = robust.solve(job)
    if master is not None and settings.master_at is not None and outcome.cluster[master]:
        _fit_origin_times(job, outcome, outcome.cluster == outcome.cluster[master])
    return assess(job, outcome, iterations, lag_agreement(data))


def _fit_origin_times(job: Job, outcome: Outcome, members: Bools) -> None:
    """A cluster that was put somewhere else needs other origin times, which only its picks can give."""
    readings = job.data.readings
    own = members[job.data.rays.event[readings.ray]] & (readings.weight != 0)
    if own.any():
        residual_s = readings.travel_time_s - job.trial(outcome.offsets).arrival_s[readings.ray]
        outcome.offsets[members, TIME] += np.median(residual_s[own])


def lag_agreement(data: Data) -> float | None:
    """How often a correlation time has the sign of the difference of the same two picks; None if too few compare.

    Only the larger half of the differences count, since picks cannot tell the sign of a small one. Well below one
    half, the times were measured as event 2 minus event 1.
    """
    picked_s = np.full(len(data.rays), np.nan)
    picked_s[data.readings.ray] = data.readings.travel_time_s
    times = data.correlations.take(noise.sample(np.arange(len(data.correlations))))
    difference_s = picked_s[times.ray1] - picked_s[times.ray2]
    both = np.flatnonzero(np.abs(difference_s * times.dt_s) > 0)
    if len(both) < 2 * _FEWEST_TO_COMPARE:
        return None
    larger = both[np.argsort(np.abs(times.dt_s[both]))[len(both) // 2 :]]
    return float(np.mean(difference_s[larger] * times.dt_s[larger] > 0))
