"""`catalog mechanism`: single and composite fault-plane solutions from first motions."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from catalog.errors import CatalogError, require
from catalog.formats.hash import reversals as reversal_list
from catalog.formats.problems import Problems
from catalog.records import Mechanism
from catalog.science.mechanism import double_couple, search
from catalog.science.mechanism.search import Polarities
from catalog.science.relocation.rays import gaps_deg
from catalog.store import address, connection, mechanisms, models, runs, versions
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.workflows import arrivals, invocation, plots, recording
from catalog.workflows.invocation import Database
from catalog.workflows.mechanism.gathering import Gathered, Request, gather
from catalog.workflows.messages import counted, listed, log, some, warn

_FEWEST = 4  # a double couple has three angles
_POOR_MISFIT = 0.25


@dataclass(frozen=True)
class Solution:
    """The view `mechanisms` explains the figures."""

    event: str | None  # None for a composite
    best: bool  # else one of the other solutions of the same polarities
    strike_deg: float
    dip_deg: float
    rake_deg: float
    strike2_deg: float
    dip2_deg: float
    rake2_deg: float
    p_azimuth_deg: float
    p_plunge_deg: float
    t_azimuth_deg: float
    t_plunge_deg: float
    uncertainty_deg: float
    probability: float
    misfit: float
    station_distribution_ratio: float
    gap_deg: float
    quality: str
    polarity_count: int
    event_count: int


@dataclass(frozen=True)
class MechanismResult:
    run: int | None  # None if nothing was stored
    version: str | None  # None if all polarities came with their own angles
    model: str | None  # None if no ray had to be traced
    composite: bool
    events: int  # that have a solution, or are part of the composite
    polarities: int
    reversed: int  # turned over by the list of reversals
    solutions: list[Solution]
    removed: dict[str, int]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Solved:
    event_ids: list[int]
    polarities: Polarities
    solutions: list[Solution]
    needs_planes: bool


def mechanism(
    *,
    db: Database = None,
    version: str | None = None,
    selection: Selection | None = None,
    composite: bool = False,
    model: str | None = None,
    reversals: str | os.PathLike[str] | None = None,
    min_polarities: int = 8,
    max_distance_km: float | None = None,
    error_rates: Sequence[float] = (0.1, 0.2, 0.3, 0.4),
    angle_error_deg: float = 7.0,
    plot: plots.Plot = None,
    record: bool = True,
) -> MechanismResult:
    """Find a double couple for each selected event, or with `composite` one for them all, and store it.

    Parameters
    ----------
    version
        Whose take-off angles picks get. By default the preferred one.
    model
        Trace all rays in this model. By default only those that the version lacks are traced, in its own.
    reversals
        A file that lists the stations whose polarity was reversed, and when.
    error_rates
        The share of polarities that are wrong, for weight codes 0, 1 and so on. Higher codes are left out.
    angle_error_deg
        The standard deviation of a ray's direction.
    """
    require("min_polarities", min_polarities >= _FEWEST, min_polarities, f"{_FEWEST} or more")
    require("max_distance_km", max_distance_km is None or 0 < max_distance_km < np.inf, max_distance_km, "above 0")
    are_rates = len(error_rates) > 0 and all(0 < rate < 0.5 for rate in error_rates)
    require("error_rates", are_rates, error_rates, "shares above 0 and below 0.5")
    require("angle_error_deg", 1 <= angle_error_deg <= 45, angle_error_deg, "from 1 to 45")
    plots.check(plot)
    call = invocation.begin("mechanism", "numpy")
    where, selection = address.resolve(db), selection or Selection()
    warnings: list[str] = []
    spans, files = _reversals(reversals, warnings)
    settings = {
        **{"composite": composite, "model": model, "min_polarities": min_polarities, "reversals": spans},
        **{"max_distance_km": max_distance_km, "error_rates": list(error_rates), "angle_error_deg": angle_error_deg},
        "grid_deg": search.GRID_DEG,
    }
    with connection.reading(where) as session:
        if model is not None:
            models.choose(session, model, None)
        as_of, start = runs.latest(session), arrivals.start_version(session, version)
        event_ids, removed = select(session, start.id if start else None, selection, beyond=True)
        gathered = gather(session, request(settings, as_of, start, event_ids))
    warnings += gathered.warnings
    solved = solve(gathered, settings)
    removed |= gathered.removed
    if not solved:
        raise _nothing(gathered, settings, removed)
    _review(solved, warnings)
    start = start if gathered.has_picks else None
    summary: dict[str, Any] = {
        "version": start and start.name,
        "model": gathered.model and gathered.model.name,
        "composite": composite,
        "events": sum(len(one.event_ids) for one in solved),
        "polarities": sum(len(one.polarities) for one in solved),
        "reversed": gathered.reversed,
        "removed": removed,
        "warnings": warnings,
    }
    if plot is not None:
        from catalog.workflows.mechanism.plates import figure

        plots.save(figure(solved), plot)
    run_id = None
    if record and not connection.is_writable(where):
        log.info("The database is read-only, so these solutions are not stored.")
    elif record:
        traced = [gathered.model.id] if gathered.model else []
        read = recording.Reading(as_of, selection, [start.id] if start else [], traced, event_ids, gathered.file_ids)
        with connection.writing(where) as session:
            run_id = _store(session, call, {**settings, "version": summary["version"]}, read, files, solved, summary)
    return MechanismResult(run_id, solutions=[s for one in solved for s in one.solutions], **summary)


def request(settings: dict[str, Any], as_of: int, version: versions.Version | None, event_ids: list[int]) -> Request:
    spans = [reversal_list.Reversal(*span) for span in settings["reversals"]]
    return Request(
        as_of, version, event_ids, settings["model"], settings["error_rates"], settings["max_distance_km"], spans
    )


def groups(gathered: Gathered, settings: dict[str, Any]) -> list[tuple[list[int], Polarities]]:
    """The sets of events that get a solution, by their positions, each with its polarities."""
    counts = np.bincount(gathered.event, minlength=len(gathered.names))
    gathered.removed.keep("events with no polarity", counts > 0)
    numbers, fewest = np.flatnonzero(counts), settings["min_polarities"]
    if settings["composite"]:
        return [(numbers.tolist(), gathered.polarities)] if counts.sum() >= fewest else []
    numbers = numbers[gathered.removed.keep(f"events with fewer than {fewest} polarities", counts[numbers] >= fewest)]
    ends = np.cumsum(counts)
    return [([n], gathered.polarities.take(np.arange(ends[n] - counts[n], ends[n]))) for n in numbers.tolist()]


def solve(gathered: Gathered, settings: dict[str, Any]) -> list[Solved]:
    solved, found = [], groups(gathered, settings)
    if len(found) > 100:
        log.info(f"Solving {len(found):,} events")
    for numbers, data in found:
        gap_deg = float(gaps_deg(data.azimuth_deg % 360, np.zeros(len(data), int), 1)[0])
        fits, solutions = search.solve(data, settings["angle_error_deg"]), []
        for rank, fit in enumerate(fits):
            strike_deg, dip_deg, rake_deg = (round(angle, 1) + 0.0 for angle in fit.plane)
            plane = double_couple.Plane(strike_deg % 360, dip_deg, rake_deg)
            solution = Solution(
                event=gathered.names[numbers[0]] if len(numbers) == 1 else None,
                best=rank == 0,
                **plane._asdict(),
                **double_couple.derived(plane),
                uncertainty_deg=round(fit.uncertainty_deg, 1),
                probability=round(fit.probability, 3),
                misfit=round(fit.misfit, 3),
                station_distribution_ratio=round(fit.station_distribution_ratio, 3),
                gap_deg=round(gap_deg, 1),
                quality=fit.quality,
                polarity_count=len(data),
                event_count=len(numbers),
            )
            solutions.append(solution)
        solved.append(Solved([gathered.event_ids[n] for n in numbers], data, solutions, fits[0].needs_planes))
    return solved


def as_record(solution: Solution) -> Mechanism:
    shared = {field.name for field in fields(Mechanism)}
    return Mechanism(is_preferred=solution.best, **{k: v for k, v in asdict(solution).items() if k in shared})


def _reversals(
    path: str | os.PathLike[str] | None, warnings: list[str]
) -> tuple[list[reversal_list.Reversal], list[runs.File]]:
    if path is None:
        return [], []
    file, problems = invocation.fingerprint(Path(path), "polarity-reversals"), Problems(Path(path))
    spans = reversal_list.read(Path(path), problems)
    for message in problems.warnings():
        warn(warnings, message)
    return spans, [file]


def _nothing(gathered: Gathered, settings: dict[str, Any], removed: dict[str, int]) -> CatalogError:
    if not len(gathered.event):
        cause = (
            "The selected events have no usable polarity. Ingest P picks that have polarities, or a table with the "
            "columns event, station, polarity, azimuth_deg and takeoff_deg."
        )
    elif settings["composite"]:
        cause = (
            f"The events have {len(gathered.event)} polarities, and --min-polarities is {settings['min_polarities']}."
        )
    else:
        cause = (
            f"No event has {settings['min_polarities']} polarities; the most is {np.bincount(gathered.event).max()}. "
            "Pool similar events with --composite, or lower --min-polarities."
        )
    return CatalogError(cause + listed(removed))


def _review(solved: list[Solved], warnings: list[str]) -> None:
    for is_marked, message in (
        (lambda one: len(one.solutions) > 1, "The polarities allow several distinct solutions for {}."),
        (
            lambda one: one.solutions[0].uncertainty_deg > 45,
            "The solution is uncertain by more than 45 degrees for {}.",
        ),
        (
            lambda one: one.solutions[0].misfit > _POOR_MISFIT,
            "No double couple fits well for {}. Stations may be reversed, rays wrong, or pooled events unlike.",
        ),
        (
            lambda one: not one.needs_planes,
            "One sign at all stations, as from a blast, fits as well as any double couple for {}. The quality is D.",
        ),
    ):
        if marked := [one.solutions[0] for one in solved if is_marked(one)]:
            names = [solution.event for solution in marked if solution.event is not None]
            what = some("event", names) if names else f"the composite of {counted(marked[0].event_count, 'event')}"
            warn(warnings, message.format(what))


def _store(
    session: Session,
    call: runs.Invocation,
    settings: dict[str, Any],
    read: recording.Reading,
    files: list[runs.File],
    solved: list[Solved],
    summary: dict[str, Any],
) -> int:
    run_id = recording.start(session, call, settings, read)
    runs.add_inputs(session, run_id, "file", [runs.add_file(session, run_id, file) for file in files])
    rows = [(as_record(solution), one.event_ids) for one in solved for solution in one.solutions]
    mechanisms.add(session, run_id, next(iter(read.version_ids), None), rows)
    runs.finish(session, run_id, {**summary, "solutions": len(rows)})
    return run_id
