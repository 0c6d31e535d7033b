"""`catalog locate`: read one snapshot, locate with no lock held, and store one version."""

import os
from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from catalog import times
from catalog.errors import CatalogError, NotFoundError, SettingsError, require
from catalog.science.location import locator, station_terms
from catalog.science.location.readings import LOCATED
from catalog.science.location.settings import Settings
from catalog.science.location.solution import Origins
from catalog.store import address, arrays, connection, models, reviews, runs, versions
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.workflows import arrivals, error_columns, holding, invocation, plots, recording
from catalog.workflows.invocation import Database
from catalog.workflows.locate import cautions, drawing, saving
from catalog.workflows.locate.plan import Inputs, Plan, blame_stations, read
from catalog.workflows.messages import compilation_announced, counted, listed, log, some, warn

DEFAULT_NAME = "loc"
CUBE_KM = 5.0
_MAX_FIXED_TIME_S = 600


@dataclass(frozen=True)
class LocateResult:
    run: int
    version: str
    parent: str | None
    model: str | None
    method: str
    events: int
    located: int
    statuses: dict[str, int]
    qualities: dict[str, int]
    depth_statuses: dict[str, int]
    picks_used: int
    mean_rms_s: float | None
    median_sigma_horizontal_km: float | None
    median_sigma_depth_km: float | None
    delays: str | None  # where stored delays came from: "model" or "station files"
    station_terms: int  # the number of static terms
    depth_cycles_km: list[list[float]] | None  # of `two-stage` on one event: a start and its cycles in each row
    removed: dict[str, int]
    warnings: list[str]


def locate(
    *,
    db: Database = None,
    name: str | None = None,
    start: str | None = None,
    model: str | None = None,
    settings: Settings | None = None,
    selection: Selection | None = None,
    plot: plots.Plot = None,
    cube: str | os.PathLike[str] | None = None,
    cube_km: float = CUBE_KM,
) -> LocateResult:
    """Locate events from their picks, and store the result as a new version.

    Parameters
    ----------
    name
        Of the new version. By default `loc`, or `loc-2` and so on if that is taken.
    start
        The version that the selection applies to, and whose origins the other events keep. By default the preferred
        one. No search begins from it.
    model
        By default the starting version's, or the only one stored.
    cube
        A CSV file for the misfits in a cube of side `cube_km` around the one selected event.
    """
    call = invocation.begin("locate", "numpy", "scipy", "numba", "pyproj")
    where, settings, selection = address.resolve(db), settings or Settings(), selection or Selection()
    plots.check(plot)
    require("cube_km", 0.001 <= cube_km <= 200, cube_km, "from 0.001 to 200")
    require("cube", cube is None or Path(cube).parent.is_dir(), str(cube), "a file in a folder that exists")
    times.of_setting("origin_time", settings.origin_time)
    warnings: list[str] = []
    with connection.reading(where) as session:
        if name is not None:
            versions.require_free(session, name)
        parent = arrivals.start_version(session, start)
        parent_id = parent.id if parent else None
        stored = models.choose(session, model, parent.model_id if parent else None)
        event_ids, removed = select(session, parent_id, selection, beyond=True)
        if not event_ids:
            raise NotFoundError(f"There is no event to locate.{listed(removed)}")
        for run_id in settings.without_run:
            runs.get(session, run_id)
        plan = Plan(runs.latest(session), parent_id, stored, event_ids, settings)
        inputs = read(session, plan)
        relocated = arrays.origins(session, parent.id, plan.as_of) if parent and parent.kind == "relocation" else None
        if relocated is not None:  # no later command reads the origin that a rejected event keeps
            relocated = relocated[~np.isin(relocated["event_id"], list(reviews.rejected(session, "event", plan.as_of)))]
    connection.require_writable(where)
    removed |= inputs.loaded.removed
    _check(inputs, settings, cube is not None, removed, warnings)
    with compilation_announced():
        solution = locator.locate(inputs.problem, settings)
    removed |= solution.removed
    with connection.reading(where) as session:
        blame_stations(session, plan, inputs, solution)
    _require_result(solution, removed)
    for message in cautions.of_solution(inputs, settings, solution, parent.name if parent else None, relocated):
        warn(warnings, message)
    drawing.write(inputs, solution, plot, cube, cube_km)

    def save(session: Session) -> LocateResult:
        own_name = name or versions.free_name(session, DEFAULT_NAME)
        recorded = {
            "name": own_name,
            "start": parent.name if parent else None,
            "model": stored.name,
            **asdict(settings),
        }
        file_ids = inputs.loaded.file_ids | ({stored.file_id} if stored.file_id else set())
        reading = recording.Reading(
            plan.as_of, selection, [parent.id] if parent else [], [stored.id], event_ids, file_ids
        )
        run_id = recording.start(session, call, recorded | {"scheme": inputs.scheme}, reading)
        version_id = versions.create(session, run_id, own_name, "location", parent_id=parent_id, model_id=stored.id)
        statuses = saving.save(
            session, run_id, version_id, parent_id, plan.as_of, inputs.origins, inputs.loaded, solution
        )
        result = LocateResult(
            *(run_id, own_name, recorded["start"], stored.name, settings.method),
            *(sum(statuses.values()), statuses[LOCATED], statuses),
            **_figures(solution.origins),
            delays=inputs.delays_from,
            station_terms=len(saving.static_terms(inputs.loaded, solution)),
            depth_cycles_km=drawing.cycles_km(solution),
            removed=removed,
            warnings=warnings,
        )
        runs.finish(session, run_id, {key: value for key, value in asdict(result).items() if key != "run"})
        return result

    return holding.store(where, call, save)


def _check(inputs: Inputs, settings: Settings, wants_cube: bool, removed: dict[str, int], warnings: list[str]) -> None:
    loaded, count = inputs.loaded, len(inputs.origins)
    if loaded.unplaced:
        warn(warnings, f"No one position is known for {some('station', loaded.unplaced)}.")
    if not len(loaded.picks):
        raise NotFoundError(f"These events have no P or S picks at known stations.{listed(removed)}")
    for option, is_given in (("--cube", wants_cube), ("--origin-time", settings.origin_time is not None)):
        if is_given and count > 1:
            raise SettingsError(f"{option} is for one event, and {count:,} are selected. Name one with --events.")
    if settings.origin_time is not None:
        lead_s = loaded.picks.travel_time_s.min() - inputs.problem.given.time_s[0]
        wanted = f"up to {_MAX_FIXED_TIME_S} s before the event's first pick, and is {lead_s:,.1f} s before it"
        require("origin_time", -1 <= lead_s <= _MAX_FIXED_TIME_S, settings.origin_time, wanted)
    if settings.errors == "stated" and not inputs.problem.are_absolute:
        raise SettingsError(
            "--errors stated needs an error in seconds for every pick. Give --weights a scheme that has them, "
            "such as equal:0.1."
        )
    if settings.station_terms != "none" and count < station_terms.MIN_EVENTS:
        raise SettingsError(f"Station terms need {station_terms.MIN_EVENTS} events, and the selection has {count}.")
    log.info(
        f"Locating {counted(count, 'event')} from {len(loaded.picks):,} picks at {counted(len(loaded.sites), 'sensor')}"
        + (f", with the delays of the {inputs.delays_from}" if inputs.delays_from else "")
    )


def _require_result(solution: locator.Solution, removed: dict[str, int]) -> None:
    if solution.origins is None and np.isnan(solution.s_minus_p_km).all():
        reasons = ", ".join(f"{count:,} {status}" for status, count in Counter(solution.status).items())
        raise CatalogError(f"No event could be located ({reasons}), so nothing was stored.{listed(removed)}")


def _figures(origins: Origins | None) -> dict[str, Any]:
    def typical(values: np.ndarray) -> float | None:
        return float(np.median(values)) if len(values) and np.isfinite(values).all() else None

    errors = error_columns.absolute(origins.covariance if origins else np.empty((0, 4, 4)))
    return {
        "qualities": dict(sorted(Counter(filter(None, errors["quality"])).items())),
        "depth_statuses": dict(Counter(origins.depth_status).most_common()) if origins else {},
        "picks_used": int(origins.phase_count.sum()) if origins else 0,
        "mean_rms_s": float(origins.rms_s.mean()) if origins else None,
        "median_sigma_horizontal_km": typical(errors["sigma_horizontal_km"]),
        "median_sigma_depth_km": typical(errors["sigma_depth_km"]),
    }
