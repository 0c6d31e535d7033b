"""A solution as the rows of a new version."""

import numpy as np

from catalog import times
from catalog.science.ellipsoids import horizontal_sigma_km
from catalog.science.relocation.problem import Ints
from catalog.science.relocation.solution import Solution
from catalog.store import solutions
from catalog.store.session import Session
from catalog.workflows import error_columns
from catalog.workflows.relocate.plan import Participants

_COUNTS = ("correlation_p_count", "correlation_s_count", "pick_difference_p_count", "pick_difference_s_count")


def new_times_us(inputs: Participants, solution: Solution) -> Ints:
    return inputs.origins["time_us"] + np.round(solution.time_shift_s * times.MICROSECONDS).astype(np.int64)


def unmoved(inputs: Participants, solution: Solution) -> dict[str, list[int]]:
    """The ids of the events that keep their parent's origin, by the status that says why."""
    found = {status: ids for status, ids in inputs.others.items() if ids}
    stays = (solution.cluster == 0) & (inputs.background == 0)
    for status in np.unique(solution.status[stays]).tolist():
        found[status] = inputs.origins["event_id"][stays & (solution.status == status)].tolist()
    return found


def save(
    session: Session, run_id: int, version_id: int, parent_id: int, inputs: Participants, solution: Solution
) -> None:
    moved, arrivals = solution.cluster > 0, solution.arrivals
    is_s = inputs.pick_is_s[arrivals.pick]
    columns = {
        "event_id": inputs.origins["event_id"],
        "time_us": new_times_us(inputs, solution),
        **vars(solution.positions),
        **{name: getattr(solution, name) for name in ("status", "depth_status", "cluster", "rms_s", "gap_deg")},
        **{name: getattr(solution, name) for name in ("nearest_km", "phase_count", "station_count")},
        "s_count": np.bincount(arrivals.event[is_s], minlength=len(moved)),
        **dict(zip(_COUNTS, solution.kept_counts.T, strict=True)),
        "correlation_rms_s": solution.difference_rms_s[:, 0],
        "pick_difference_rms_s": solution.difference_rms_s[:, 1],
        **error_columns.of_covariance(solution.relative_covariance, "relative_"),
        **_absolute_errors(inputs, solution),
    }
    residuals = {
        "origin_id": (np.cumsum(moved) - 1)[arrivals.event],
        "pick_id": inputs.pick_ids[arrivals.pick],
        **{
            name: getattr(arrivals, name)
            for name in ("residual_s", "weight", "distance_km", "azimuth_deg", "takeoff_deg")
        },
    }
    if inputs.delay_s.any():
        residuals["delay_s"] = inputs.delay_s[arrivals.pick]
    solutions.add_origins(
        session, run_id, version_id, {name: array[moved] for name, array in columns.items()}, residuals
    )
    for status, event_ids in unmoved(inputs, solution).items():
        for home_id, own in _by_home(inputs, event_ids, parent_id).items():
            solutions.inherit_origins(session, run_id, version_id, home_id, own, status)


def _by_home(inputs: Participants, event_ids: list[int], parent_id: int) -> dict[int, list[int]]:
    elsewhere = inputs.home_ids != parent_id
    homes = dict(zip(inputs.origins["event_id"][elsewhere].tolist(), inputs.home_ids[elsewhere].tolist(), strict=True))
    found: dict[int, list[int]] = {}
    for event_id in event_ids:
        found.setdefault(homes.get(event_id, parent_id), []).append(event_id)
    return found


def _absolute_errors(inputs: Participants, solution: Solution) -> dict[str, np.ndarray]:
    """An event with no picks is placed no better than its start was, so it keeps those errors, with the relative."""
    columns = error_columns.absolute(solution.covariance)
    relative = error_columns.of_covariance(solution.relative_covariance)
    relative["sigma_horizontal_km"] = horizontal_sigma_km(solution.relative_covariance)
    for name in (f"sigma_{axis}_km" for axis in (*error_columns.AXES, "horizontal")):
        columns[name] = np.where(
            solution.phase_count > 0, columns[name], np.hypot(inputs.origins[name], relative[name])
        )
    return error_columns.graded(columns)
