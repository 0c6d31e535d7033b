"""Everything that decides a location run's result, and the problem that follows from the database as it then was."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from catalog import times
from catalog.science.location.locator import Problem, Solution
from catalog.science.location.readings import LOCATED, TOO_FEW_PICKS, TOO_FEW_STATIONS, Hypocentres, arrange, shortfall
from catalog.science.location.settings import Settings
from catalog.science.relocation.problem import Floats, Tally
from catalog.science.traveltime.model import VelocityModel
from catalog.store import models, runs, solutions
from catalog.store.session import Session
from catalog.workflows import arrivals, delays
from catalog.workflows.loading import Loaded
from catalog.workflows.weights.applying import pick_errors

UNKNOWN_STATIONS = "unknown_stations"


@dataclass(frozen=True)
class Plan:
    as_of: int
    parent_id: int | None
    model: models.StoredModel
    event_ids: list[int]
    settings: Settings

    @classmethod
    def of_run(cls, session: Session, run: runs.Run) -> Self:
        (model_id,), parent_ids = (runs.inputs(session, run.run, kind) for kind in ("model", "version"))
        settings = Settings(**{name: run.settings[name] for name in Settings.__dataclass_fields__})
        event_ids = runs.inputs(session, run.run, "event")
        return cls(run.as_of_run or 0, next(iter(parent_ids), None), models.get(session, model_id), event_ids, settings)


@dataclass(frozen=True, eq=False)
class Inputs:
    origins: np.ndarray
    loaded: Loaded
    problem: Problem
    scheme: dict[str, object]
    delays_from: str | None


def read(session: Session, plan: Plan) -> Inputs:
    settings = plan.settings
    found = arrivals.read(session, plan.parent_id, plan.event_ids, plan.as_of, without_runs=settings.without_run)
    loaded, sites = found.loaded, found.loaded.site_positions
    errors = pick_errors(session, loaded.pick_rows, settings.weights, plan.as_of)
    delay_s: Floats = np.zeros(len(loaded.picks))
    delays_from = None
    if settings.delays:
        delay_s, delays_from = delays.stored_s(session, loaded, plan.model, plan.as_of)
    # The rows have served, and are large. Even one column of them would keep them all in memory.
    picks = replace(loaded.picks, phase=loaded.picks.phase.copy())
    loaded = replace(loaded, picks=picks, pick_rows=loaded.pick_ids.astype([("id", "i8")]))
    problem = Problem(
        VelocityModel.from_layers(plan.model.layers),
        sites if settings.elevations else replace(sites, depth_km=np.zeros(len(sites))),
        *(loaded.picks, errors.sigma_s, errors.is_absolute, delay_s),
        _given(found.origins, settings),
        found.stations,
    )
    return Inputs(found.origins, loaded, problem, errors.scheme, delays_from)


def blame_stations(session: Session, plan: Plan, inputs: Inputs, solution: Solution) -> None:
    """Change the status of the events that would have picks enough if all their stations had positions."""
    is_short = np.isin(solution.status, [TOO_FEW_PICKS, TOO_FEW_STATIONS])
    if inputs.loaded.unplaced:
        event_ids = inputs.origins["event_id"]
        able = able_with_stations(session, plan.parent_id, event_ids[is_short].tolist(), plan.as_of, plan.settings)
        solution.status[np.isin(event_ids, able)] = UNKNOWN_STATIONS


def able_with_stations(
    session: Session, parent_id: int | None, event_ids: list[int], as_of: int, settings: Settings, min_picks: int = 0
) -> list[int]:
    """Those of the events that have picks enough only if the stations with no position count."""
    if not event_ids:
        return []
    able = []
    for keep_unplaced in (True, False):
        found = arrivals.read(
            session, parent_id, event_ids, as_of, without_runs=settings.without_run, keep_unplaced=keep_unplaced
        )
        sigma_s, count = pick_errors(session, found.loaded.pick_rows, settings.weights, as_of).sigma_s, len(event_ids)
        readings = arrange(found.loaded.picks, sigma_s, np.zeros(len(sigma_s)), Tally())
        used = np.isfinite(readings.sigma_s) & np.array(settings.waves)[readings.phase & 1]
        is_able = shortfall(readings, used, found.stations, np.array(settings.free), count) == LOCATED
        is_able &= np.bincount(readings.event[used], minlength=count) >= min_picks
        able.append(found.origins["event_id"][is_able])
    return np.setdiff1d(*able).tolist()


def _given(origins: np.ndarray, settings: Settings) -> Hypocentres:
    """What an option fixes a parameter at: its own value, else the starting version's, unless that was rejected."""
    latitude, longitude, depth_km = (
        np.where(origins["status"] == solutions.REJECTED, np.nan, origins[axis])
        for axis in ("latitude", "longitude", "depth_km")
    )
    time_s = np.where(np.isnan(latitude), np.nan, 0.0)  # an origin with no place has no more than a pick's time
    if settings.epicentre is not None:
        latitude[:], longitude[:] = settings.epicentre[0], (settings.epicentre[1] + 180) % 360 - 180
    if settings.depth_km is not None:
        depth_km[:] = settings.depth_km
    if (fixed_us := times.of_setting("origin_time", settings.origin_time)) is not None:
        time_s = (fixed_us - origins["time_us"]) / times.MICROSECONDS
    return Hypocentres(latitude, longitude, depth_km, time_s)
