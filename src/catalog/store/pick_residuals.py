"""The residuals that one version holds for P and S picks, as an array."""

from collections.abc import Sequence

import numpy as np

from catalog.store.arrays import PICKS_AN_EVENT
from catalog.store.columns import RESIDUALS_OF
from catalog.store.session import Session

_FIGURES = ("residual_s", "weight", "distance_km", "azimuth_deg", "takeoff_deg")


def of_picks(
    session: Session, version_id: int | None, event_ids: Sequence[int], pick_ids: np.ndarray, as_of: int
) -> np.ndarray:
    """One row for each of these picks of these events, all NaN where the version has no residual."""
    found = session.array(
        f"""SELECT r.pick_id, {", ".join(f"r.{name}" for name in _FIGURES)}
            FROM origin o JOIN residual r ON r.origin_id = {RESIDUALS_OF}
            WHERE o.version_id = :version AND o.is_preferred AND o.run_id <= :run AND o.event_id IN :events""",
        [("pick_id", "i8"), *((name, "f8") for name in _FIGURES)],
        PICKS_AN_EVENT * len(event_ids) if version_id else 0,
        version=version_id or 0,
        events=event_ids,
        run=as_of,
    )
    rows = np.zeros(len(pick_ids), found.dtype)
    for name in _FIGURES:
        rows[name] = np.nan
    _, wanted, held = np.intersect1d(pick_ids, found["pick_id"], return_indices=True)
    rows[wanted] = found[held]
    return rows
