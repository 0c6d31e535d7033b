"""What every method of relocation checks of its data and its master."""

import numpy as np

from catalog.errors import NotFoundError, SettingsError
from catalog.science import geodesy
from catalog.science.relocation.settings import Settings
from catalog.science.relocation.solution import Solution
from catalog.workflows.messages import listed, log, some, warn
from catalog.workflows.relocate.plan import Inputs, Plan

_SUSPECT_AGREEMENT = 0.4
_MAX_MASTER_SHIFT_KM = 100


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
    log.info(
        f"Relocating {len(inputs.origins):,} events at {len(loaded.sites):,} sensors, from "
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
