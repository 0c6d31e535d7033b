"""What to warn of after locating."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from catalog.science import ellipsoids, geodesy
from catalog.science.location.locator import Solution
from catalog.science.location.readings import LOCATED
from catalog.science.location.settings import Settings
from catalog.science.location.solution import Origins
from catalog.workflows.locate.plan import Inputs
from catalog.workflows.messages import counted, some
from catalog.workflows.sites import label

_DEPTHS = {
    "unresolved": "The picks leave depth unresolved for {}. Consider --depth-km.",
    "at_surface": "Kept from rising above the surface: {}.",
    "start_dependent": "The depth depends on its start for {}. The column `other_depth_km` has the other.",
    "oscillating": "Undamped, the depth oscillates for {}. The column `other_depth_km` says how far.",
}
_SHIFT_SIGMAS = 3.0
_LEAST_SHIFT_KM = 0.1
_LEAST_EVENTS = 5


def of_solution(
    inputs: Inputs, settings: Settings, solution: Solution, parent: str | None, relocated: np.ndarray | None
) -> Iterator[str]:
    """`relocated` has the origins of the parent, if that is a relocation."""
    names = inputs.origins["name"]
    for status in dict.fromkeys(solution.status[solution.status != LOCATED]):
        yield f"Not located, with the status {status}: {some('event', names[solution.status == status].tolist())}."
    if (origins := solution.origins) is None:
        return
    marked = {text: origins.depth_status == status for status, text in _DEPTHS.items()}
    marked["Another epicentre fits nearly as well for {}. The column `other_distance_km` says how far off."] = (
        origins.other_distance_km > np.abs(origins.other_depth_km - origins.depth_km)
    )
    for text, rows in marked.items():
        if rows.any():
            yield text.format(some("event", names[origins.event[rows]].tolist()))
    if settings.errors == "stated" and solution.fit is not None and (scale := np.median(solution.fit.scale)) > 2:
        yield f"The residuals call for errors {np.sqrt(scale):.1f} times as large as the stated ones give."
    if shift := _common_shift(inputs.origins[origins.event], origins):
        yield (
            f"The events lie together {shift} where version {parent} has them, far beyond their errors. "
            "These leave out faults of the model and missing station delays."
        )
    if relocated is not None:
        is_left = ~np.isin(relocated["event_id"], inputs.origins["event_id"][origins.event])
        if count := int((is_left & (relocated["status"] == "relocated")).sum()):
            yield (
                f"This version mixes new locations with the relocations of {counted(count, 'event')} from {parent}, "
                "and `relocate` will start from it. To keep them apart, give --from a version that is no relocation."
            )
    if solution.static is not None:
        places = Counter(site[:3] for site in inputs.loaded.sites)
        if moved := sorted({label(site) for site in inputs.loaded.sites if places[site[:3]] > 1}):
            yield f"Moved, and stored with the terms of the place that has most picks: {some('station', moved)}."


def _common_shift(before: np.ndarray, origins: Origins) -> str:
    """The median move from the starting version in words, if the errors cannot explain it."""
    placed = np.isfinite(before["latitude"] + before["longitude"] + before["depth_km"])
    if placed.sum() < _LEAST_EVENTS:
        return ""
    before, now = before[placed], origins.take(placed)
    offsets_km = geodesy.offsets_km(before["latitude"], before["longitude"], now.latitude, now.longitude)
    level_km, down_km = np.hypot(*np.median(offsets_km, axis=1)), np.median(now.depth_km - before["depth_km"])
    moves = [
        (level_km, ellipsoids.horizontal_sigma_km(np.asarray(now.covariance, np.float64)), "beside"),
        (abs(down_km), np.sqrt(now.covariance[:, 2, 2]), "below" if down_km > 0 else "above"),
    ]
    return " and ".join(
        f"{km:.1f} km {way}"
        for km, sigma_km, way in moves
        if km > _LEAST_SHIFT_KM and km > _SHIFT_SIGMAS * np.median(sigma_km)
    )
