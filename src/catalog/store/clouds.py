"""Hypocentres with their full errors."""

from collections.abc import Sequence

import numpy as np

from catalog.store.session import Session

SIGMAS = ("sigma_east_km", "sigma_north_km", "sigma_depth_km")
COVARIANCES = ("cov_east_north_km2", "cov_east_depth_km2", "cov_north_depth_km2")
_FIGURES = (
    *("latitude", "longitude", "depth_km", "cluster", "sigma_horizontal_km", "sigma_time_s"),
    *(f"{prefix}{name}" for prefix in ("", "relative_") for name in (*SIGMAS, *COVARIANCES)),
)


def read(session: Session, version_id: int, event_ids: Sequence[int], as_of: int) -> np.ndarray:
    """In an order that owes nothing to that of ingestion. Unknown is NaN."""
    rows = session.array(
        f"""SELECT e.name, o.status, o.depth_status, o.event_id, o.time_us, {", ".join(_FIGURES)}
            FROM origin o JOIN event e ON e.id = o.event_id
            WHERE o.version_id = :version AND o.is_preferred AND o.run_id <= :run AND o.event_id IN :events""",
        [
            *((name, "O") for name in ("name", "status", "depth_status")),
            *((name, "i8") for name in ("event_id", "time_us")),
            *((name, "f8") for name in _FIGURES),
        ],
        version=version_id,
        events=event_ids,
        run=as_of,
    )
    return rows[np.lexsort([rows[key] for key in ("depth_km", "longitude", "latitude", "time_us")])]


def covariances_km2(rows: np.ndarray, *, prefer_relative: bool = False) -> np.ndarray:
    """(rows, 3, 3), for east, north and depth. A horizontal error alone holds for both east and north."""
    is_relative = prefer_relative & ~np.isnan(rows["relative_sigma_east_km"])
    values = {name: np.where(is_relative, rows[f"relative_{name}"], rows[name]) for name in (*SIGMAS, *COVARIANCES)}
    east, north, down = (values[name] for name in SIGMAS)
    east, north = (np.where(np.isnan(sigma), rows["sigma_horizontal_km"], sigma) for sigma in (east, north))
    a, b, c = (np.nan_to_num(values[name]) for name in COVARIANCES)
    return np.array([[east**2, a, b], [a, north**2, c], [b, c, down**2]]).transpose(2, 0, 1)


def measuring_runs(session: Session, version_id: int) -> list[int]:
    """The runs of `geometry` on a version, newest first."""
    return session.column(
        """SELECT r.id FROM run r JOIN run_version v ON v.run_id = r.id
           WHERE r.command = 'geometry' AND v.version_id = :version ORDER BY r.id DESC""",
        version=version_id,
    )
