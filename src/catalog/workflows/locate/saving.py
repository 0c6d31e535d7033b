"""A locator's solution as the rows of a new version."""

from collections import defaultdict

import numpy as np

from catalog import times
from catalog.records import Stream
from catalog.science.location.locator import Solution
from catalog.science.location.readings import LOCATED
from catalog.science.location.solution import Origins, Residuals
from catalog.store import arrays, corrections, solutions
from catalog.store.session import Session
from catalog.store.solutions import NOT_SELECTED
from catalog.workflows import error_columns
from catalog.workflows.loading import Loaded

_NOT_COLUMNS = ("event", "time_s", "covariance", "relative_covariance", "origin", "pick")


def times_us(starts: np.ndarray, time_s: np.ndarray) -> np.ndarray:
    return starts["time_us"] + np.round(time_s * times.MICROSECONDS).astype(np.int64)


def save(
    session: Session,
    run_id: int,
    version_id: int,
    parent_id: int | None,
    as_of: int,
    starts: np.ndarray,
    loaded: Loaded,
    solution: Solution,
) -> dict[str, int]:
    """`starts` and `loaded` are what `arrivals.read` gave. Returns how many events have each status.

    An event that was not located keeps the origin that it has, and one with none gets an origin with no place.
    """
    statuses = {LOCATED: 0}
    if solution.origins is not None and solution.residuals is not None:
        _add_located(session, run_id, version_id, starts, loaded, solution.origins, solution.residuals)
        statuses[LOCATED] = len(solution.origins)
    inherited: dict[tuple[int, str], list[int]] = defaultdict(list)
    left = np.flatnonzero(solution.status != LOCATED)
    left_ids = starts["event_id"][left].tolist()
    homes = solutions.homes(session, left_ids)
    for event_id, status, start_status in zip(left_ids, solution.status[left], starts["status"][left], strict=True):
        statuses[status] = statuses.get(status, 0) + 1
        if home := homes.get(event_id) if start_status is None else parent_id:
            inherited[home, status].append(event_id)
    if parent_id is not None:
        others = np.setdiff1d(arrays.origins(session, parent_id, as_of)["event_id"], starts["event_id"]).tolist()
        if others:
            inherited[parent_id, NOT_SELECTED], statuses[NOT_SELECTED] = others, len(others)
    for (home, status), event_ids in inherited.items():
        solutions.inherit_origins(session, run_id, version_id, home, event_ids, status)
    bare = left[~np.isin(left_ids, list(homes))]
    placeless = {
        "event_id": starts["event_id"][bare],
        "time_us": times_us(starts[bare], np.nan_to_num(solution.s_minus_p_time_s[bare])),
        "status": solution.status[bare],
    }
    solutions.add_origins(session, run_id, version_id, placeless, {})
    ranged = left[np.isfinite(solution.s_minus_p_km[left])]
    distances_km = zip(starts["event_id"][ranged].tolist(), solution.s_minus_p_km[ranged].tolist(), strict=True)
    solutions.set_s_minus_p(session, version_id, dict(distances_km))
    corrections.add_to_version(session, run_id, version_id, static_terms(loaded, solution))
    return statuses


def static_terms(loaded: Loaded, solution: Solution) -> list[corrections.Correction]:
    """A station that moved has a term for each place. The one that rests on most picks stands for it."""
    if (static := solution.static) is None:
        return []
    found = {}
    for key in np.argsort(static.pick_count, kind="stable").tolist():
        if count := int(static.pick_count[key]):
            stream, phase = Stream(*loaded.sites[key // 2][:3]), "PS"[key % 2]
            error_s = None if np.isnan(static.error_s[key]) else float(static.error_s[key])
            found[stream, phase] = corrections.Correction(stream, phase, float(static.delay_s[key]), error_s, count)
    return [found[key] for key in sorted(found)]


def _add_located(
    session: Session,
    run_id: int,
    version_id: int,
    starts: np.ndarray,
    loaded: Loaded,
    origins: Origins,
    residuals: Residuals,
) -> None:
    columns, per_pick = (
        {name: values for name, values in vars(rows).items() if name not in _NOT_COLUMNS}
        for rows in (origins, residuals)
    )
    columns |= {
        "event_id": starts["event_id"][origins.event],
        "time_us": times_us(starts[origins.event], origins.time_s),
        "status": np.full(len(origins), LOCATED),
        **error_columns.absolute(origins.covariance),
        **error_columns.of_covariance(origins.relative_covariance, "relative_"),
    }
    per_pick |= {"origin_id": residuals.origin.astype(np.int64), "pick_id": loaded.pick_ids[residuals.pick]}
    if not residuals.delay_s.any():
        del per_pick["delay_s"]
    solutions.add_origins(session, run_id, version_id, columns, per_pick)
