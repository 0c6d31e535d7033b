"""What every method of relocation reports."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from catalog.science.relocation.progress import Iteration
from catalog.science.relocation.rays import cartesian_km
from catalog.science.relocation.solution import Solution
from catalog.science.relocation.state import RELOCATED
from catalog.workflows.relocate import saving
from catalog.workflows.relocate.plan import Participants


@dataclass(frozen=True)
class RelocateResult:
    run: int
    version: str
    parent: str
    model: str | None  # None for the model of a control file
    events: int
    relocated: int
    statuses: dict[str, int]
    clusters: int
    correlations_used: int
    pick_differences_used: int
    removed: dict[str, int]  # how much each filter removed
    iterations: list[Iteration]
    stopped_by: str
    median_shift_km: float
    median_relative_sigma_km: dict[str, float | None]  # east, north and depth
    warnings: list[str]
    background: int = field(default=0, kw_only=True)  # events that --only-new kept as they were, beside `events`
    resampled: int = field(default=0, kw_only=True)  # events whose relative errors are from the bootstrap


def result_of(
    run_id: int,
    recorded: dict[str, Any],
    inputs: Participants,
    solution: Solution,
    removed: dict[str, int],
    warnings: list[str],
) -> RelocateResult:
    moved = solution.cluster > 0
    statuses = {RELOCATED: int(moved.sum())} | {why: len(ids) for why, ids in saving.unmoved(inputs, solution).items()}
    shift_km = np.linalg.norm(cartesian_km(solution.positions) - cartesian_km(inputs.start), axis=1)
    sigmas_km = np.median(np.sqrt(np.einsum("eii->ei", solution.relative_covariance[moved])), axis=0).tolist()
    return RelocateResult(
        run=run_id,
        version=recorded["name"],
        parent=recorded["start"],
        model=recorded["model"],
        events=sum(statuses.values()),
        relocated=statuses[RELOCATED],
        statuses=statuses,
        clusters=len(np.unique(solution.cluster[moved])),
        correlations_used=solution.times_used[0],
        pick_differences_used=solution.times_used[1],
        removed=removed,
        iterations=list(solution.iterations),
        stopped_by=solution.stopped_by,
        median_shift_km=float(np.median(shift_km[moved])),
        median_relative_sigma_km={
            axis: None if np.isnan(km) else km for axis, km in zip(("east", "north", "depth"), sigmas_km, strict=False)
        },
        warnings=warnings,
        resampled=solution.resampled,
    )
