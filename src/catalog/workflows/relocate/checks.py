"""What a relocation checks of its data, its master and its solution."""

import numpy as np

from catalog.errors import NotFoundError, SettingsError
from catalog.science import geodesy
from catalog.science.relocation import stopping
from catalog.science.relocation.relative import FEWEST_STATIONS
from catalog.science.relocation.settings import Settings
from catalog.science.relocation.solution import Solution
from catalog.science.relocation.state import OTHER_CLUSTER
from catalog.workflows.messages import counted, listed, log, some, warn
from catalog.workflows.relocate.plan import Inputs, Participants, Plan

_SUSPECT_AGREEMENT = 0.4
_MAX_MASTER_SHIFT_KM = 100
_STEADY_REPLICATES = 30


def check_inputs(inputs: Inputs, plan: Plan, removed: dict[str, int], warnings: list[str]) -> None:
    loaded, settings = inputs.loaded, plan.settings
    if len(inputs.origins) < 2:
        raise SettingsError(f"Relocation needs two located events, and has {len(inputs.origins)}.{listed(removed)}")
    if loaded.unplaced:
        warn(warnings, f"No one position is known for {some('station', loaded.unplaced)}.")
    data = {
        "picks": loaded.picks,
        "correlation times": loaded.correlations,
        "pick differences": loaded.pick_differences,
    }
    if not any(map(len, data.values())):
        raise NotFoundError(f"These events have no picks or differential times at known stations.{listed(removed)}")
    if settings.min_coefficient is not None and np.isnan(loaded.correlations.coefficient).any():
        warn(
            warnings,
            "--min-coefficient leaves alone the times whose weight is not known to be a coefficient. "
            "Use --min-weight, or ingest with --cc-weight.",
        )
    fixed = int(np.count_nonzero(inputs.background))
    log.info(
        f"Relocating {counted(len(inputs.origins) - fixed, 'event')}{f' against {fixed:,} fixed ones' * bool(fixed)}"
        f" at {len(loaded.sites):,} sensors, from "
        + ", ".join(f"{len(rows):,} {what}" for what, rows in data.items() if len(rows))
    )


def check_master(inputs: Inputs, settings: Settings, warnings: list[str]) -> None:
    if settings.master_at is None:
        return
    for start in inputs.origins[inputs.origins["name"] == settings.master]:
        distance_km = geodesy.distance_azimuth(start["latitude"], start["longitude"], *settings.master_at[:2])[0][0]
        if distance_km > _MAX_MASTER_SHIFT_KM:
            raise SettingsError(
                f"--master-at is {distance_km:,.0f} km from the master's start at {start['latitude']:.4f},"
                f"{start['longitude']:.4f}, and the limit is {_MAX_MASTER_SHIFT_KM}. Give latitude first."
            )
        if settings.fix_depth and abs(start["depth_km"] - settings.master_at[2]) > 0.001:
            warn(
                warnings, f"--fix-depth keeps the master at {start['depth_km']:g} km, not at the depth of --master-at."
            )


def check_sign(solution: Solution, consequence: str, warnings: list[str]) -> None:
    if solution.lag_agreement is not None and solution.lag_agreement < _SUSPECT_AGREEMENT and solution.times_used[0]:
        warn(
            warnings,
            f"Only {100 * solution.lag_agreement:.0f} % of the correlation times have the sign of the picks' "
            f"differences. If they are event 2 minus event 1, {consequence}: "
            "they must be travel time 1 minus travel time 2.",
        )


def check_solution(inputs: Participants, plan: Plan, solution: Solution, warnings: list[str]) -> None:
    """Of double differences."""
    moved, master = solution.cluster > 0, plan.settings.master
    if master is not None and not moved[inputs.origins["name"] == master].any():
        raise SettingsError(
            f"The master {master!r} is linked to no other event, so it anchors nothing. Choose another."
        )
    check_sign(solution, "this result is wrong", warnings)
    stays = ~moved & (inputs.background == 0)
    for marked, what in (
        (
            moved & (solution.depth_status == "unresolved"),
            "The geometry leaves depth unresolved for {}. Consider --fix-depth.",
        ),
        (moved & (solution.depth_status == "at_surface"), "Kept from rising above the surface: {}."),
        (solution.status == OTHER_CLUSTER, "Outside the cluster that CID names: {}. Set CID to 0 for all."),
        (stays & (solution.status != OTHER_CLUSTER), "Not relocated: {}. The column `status` says why."),
    ):
        if names := inputs.origins["name"][marked].tolist():
            warn(warnings, what.format(some("event", names)))
    step_km = solution.iterations[-1].median_step_km or 0
    error_km = np.median(np.sqrt(np.nansum(np.einsum("eii->ei", solution.relative_covariance)[moved, :3], axis=1)))
    if solution.stopped_by == stopping.MAX_ITERATIONS and step_km > error_km / 2:
        warn(
            warnings, f"Not converged: events still move {1000 * step_km:,.0f} m an iteration. Raise --max-iterations."
        )
    if master is not None and solution.cluster.max() > 1:
        warn(warnings, "The master anchors its own cluster. Each of the others stays at its starting centroid.")
    if plan.errors and plan.errors.bootstrap and (left := int(moved.sum()) - solution.resampled):
        warn(
            warnings,
            f"The default estimate of errors stays for {counted(left, 'event')} with fewer than {FEWEST_STATIONS} "
            "stations, or with a place that the data hardly bound: resampling would understate them.",
        )
    if plan.errors and 0 < plan.errors.bootstrap < _STEADY_REPLICATES:
        warn(warnings, f"Errors from fewer than {_STEADY_REPLICATES} replicates are rough, and too often too small.")
