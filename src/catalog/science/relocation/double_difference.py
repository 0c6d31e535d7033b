"""Double-difference joint hypocentre determination.

Waldhauser & Ellsworth (2000), BSSA 90, 1353-1368; Console & Giuntini, "An algorithm for double difference joint
hypocenter determination: application to the 2002 Molise (Central Italy) earthquake sequence".
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from catalog.errors import require
from catalog.science.relocation import normal, parts, progress, relative, robust, study_schedule
from catalog.science.relocation.anchor import Anchor
from catalog.science.relocation.assessment import Assessed, assess
from catalog.science.relocation.data import prepare
from catalog.science.relocation.frame import Frame
from catalog.science.relocation.observations import group
from catalog.science.relocation.problem import Bools, Ints, Problem, Tally
from catalog.science.relocation.progress import Iteration, Standing
from catalog.science.relocation.rays import TIME
from catalog.science.relocation.relative import Relative, Resampling
from catalog.science.relocation.settings import ErrorSettings, Settings
from catalog.science.relocation.solution import Solution, joined
from catalog.science.relocation.state import Job, Outcome, Placed
from catalog.science.relocation.study import Pairing, Study
from catalog.science.relocation.study_pairing import study_observations
from catalog.science.tasks import Mapper, here
from catalog.science.traveltime.tracer import Tracer

_MAX_EVENT_REPLICATES = 200_000_000  # which take 3.2 GB


@dataclass(frozen=True, eq=False)
class Part:
    """Events that nothing links to any others, with their usable data."""

    events: Ints  # among those of the problem
    picks: Ints | None  # None for all
    job: Job
    removed: Tally
    errors: ErrorSettings
    study: tuple[Study, Pairing | None, Bools] | None


@dataclass(frozen=True, eq=False)
class _Solved:
    solution: Solution
    standings: list[Standing]
    for_bootstrap: tuple[Assessed, Relative, Resampling] | None


def relocate(problem: Problem, settings: Settings, **choices: Any) -> Solution:
    """`divide`, whose arguments these are, and `solve`."""
    return solve(divide(problem, settings, **choices))


def divide(
    problem: Problem,
    settings: Settings,
    *,
    errors: ErrorSettings | None = None,
    master: int | None = None,
    background: Ints | None = None,
    part_events: int | None = parts.PART_EVENTS,
    study: Study | None = None,
    pairing: Pairing | None = None,
    listed: Bools | None = None,
) -> list[Part]:
    """Prepare the problem. The parts do not need it any more, so a caller can let its memory go.

    Parameters
    ----------
    master
        The position among the events of the one that `settings.master` names.
    background
        For each event that is to stay where it is, the number of its cluster; 0 for the others.
    part_events
        The least size of a part; None for one part.
    study, pairing, listed
        Follow hypoDD, in flat layers: its control file, that of ph2dt (without which the imported pick differences
        are used), and the events that its list of ids admits.
    """
    count, control, errors = len(problem.start), None, errors or ErrorSettings()
    most = _MAX_EVENT_REPLICATES // max(count, 1)
    require("bootstrap", errors.bootstrap <= most, errors.bootstrap, f"at most {most:,} for {count:,} events")
    if study:
        problem, settings = study_schedule.as_hypodd_reads(problem, study), replace(settings, min_coefficient=0.0)
        control = study, pairing, np.ones(count, bool) if listed is None else listed
    is_whole = study is not None or background is not None or part_events is None
    number = parts.part_numbers(problem, settings.max_separation_km, count if is_whole else part_events or count)
    background = np.zeros(count, np.int64) if background is None else background
    tracer, found = Tracer(problem.model, spherical=study is None), []
    for events, picks, own in parts.divided(problem, number):
        tally, frame = Tally(), Frame(own.start)
        data = prepare(own, settings, tracer, tally, keep_unweighted=study is not None)
        correlations = group(data.rays, len(events), data.correlations)
        data = replace(data, correlations=correlations.rows)
        own_master = next(iter(np.flatnonzero(events == master).tolist()), None)
        anchor = Anchor(frame, settings, own_master, background[events])
        job = Job(own.start, own.sites, data, correlations, tracer, settings, frame, anchor)
        found.append(Part(events, picks, job, tally, errors, control))
    return found


def solve(
    given: Sequence[Part],
    run: Mapper | None = None,
    on_iteration: Callable[[Iteration], None] | None = None,
    say: Callable[[str], None] | None = None,
) -> Solution:
    """Relocate every cluster. `run` takes the parts, and the replicates of a bootstrap, as tasks.

    `on_iteration` hears of each at once if one part is solved here, and otherwise of all when they are done.
    `say` hears how far the bootstrap is.
    """
    is_live, run = run is None and len(given) == 1, run or here
    solved = list(run(partial(solve_part, on_iteration=on_iteration) if is_live else solve_part, given))
    iterations = progress.table([own.standings for own in solved])
    for row in iterations if not is_live else ():
        if on_iteration:
            on_iteration(row)
    solutions = [
        _resampled(own, part.errors, n, run, say) for n, (own, part) in enumerate(zip(solved, given, strict=True))
    ]
    picks = [part.picks for part in given if part.picks is not None]
    whole = joined(solutions, [part.events for part in given], picks) if picks else solutions[0]
    return replace(whole, iterations=tuple(iterations))


def solve_part(part: Part, on_iteration: Callable[[Iteration], None] | None = None) -> _Solved:
    job, tally, standings = part.job, Tally(part.removed), []

    def report(standing: Standing) -> None:
        standings.append(standing)
        if on_iteration:
            on_iteration(standing.row())

    if part.study:
        outcome = study_schedule.solve(job, part.study[0], study_observations(job, *part.study, tally), tally, report)
    else:
        outcome = robust.solve(job, tally, report)
    fitted = normal.fit(outcome.links, outcome.weighed(), job.data.rays)
    cheap = relative.estimate(job, outcome, fitted, part.errors.velocity_error_percent / 100)
    resampling = None
    if part.errors.bootstrap and outcome.cluster.any():
        used = np.unique(job.data.station[job.data.rays.site[fitted.ray_precision.any(axis=0)]])
        resampling = Resampling(outcome.again, outcome.offsets, job.data.station, used)
    placed = _with_origin_times(job, outcome)
    del outcome  # which holds most of the memory
    assessed = assess(job, placed, fitted, cheap.alone, tally)
    solution = assessed.with_errors(cheap.of_data + cheap.of_model)
    return _Solved(solution, standings, (assessed, cheap, resampling) if resampling else None)


def _with_origin_times(job: Job, outcome: Outcome) -> Placed:
    """A cluster that was put somewhere else needs other origin times, which only its picks can give."""
    offsets, master, readings = outcome.offsets.copy(), job.anchor.master, job.data.readings
    if master is not None and job.settings.master_at is not None and outcome.cluster[master]:
        members = outcome.cluster == outcome.cluster[master]
        own = readings.take(members[job.data.rays.event[readings.ray]] & (readings.weight != 0))
        if len(own):
            offsets[members, TIME] += np.median(own.travel_time_s - outcome.trial.arrival_s[own.ray])
    return Placed(offsets, outcome.status, outcome.cluster, outcome.at_surface, outcome.stopped_by)


def _resampled(
    solved: _Solved, errors: ErrorSettings, number: int, run: Mapper, say: Callable[[str], None] | None
) -> Solution:
    if solved.for_bootstrap is None:
        return solved.solution
    assessed, cheap, resampling = solved.for_bootstrap
    count = errors.bootstrap
    departures = np.empty((len(cheap.is_open), count, 4), np.float32)
    for n, departure in enumerate(
        run(relative.replicate, [(errors.seed, number, n) for n in range(count)], resampling)
    ):
        departures[:, n] = departure
        if say and (n == 0 or 5 * (n + 1) // count > 5 * n // count):
            say(f"Bootstrap: {n + 1:,} of {count:,} replicates of {len(departure):,} events")
    of_data, serves = relative.resampled(cheap, departures, solved.solution.station_count)
    solution = assessed.with_errors(of_data + cheap.of_model)
    return replace(solution, resampled=int((serves & (solution.cluster > 0)).sum()))
