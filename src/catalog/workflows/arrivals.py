"""Events with their picks, located or not: what `locate`, `invert` and `wadati` start from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catalog.store import arrays, versions
from catalog.store.session import Session
from catalog.workflows.loading import Loaded, load


@dataclass(frozen=True, eq=False)
class Arrivals:
    """An event that the version lacks has NaN for its place and the time of its first pick."""

    origins: np.ndarray  # rows as `arrays.origins` gives them, in time order
    loaded: Loaded  # with no differential times


def start_version(session: Session, name: str | None) -> versions.Version | None:
    """The version of that name, else the preferred one, else None: picks may come with no origin at all."""
    return versions.get(session, name) if name is not None or versions.live(session) else None


def read(
    session: Session,
    version_id: int | None,
    event_ids: Sequence[int],
    as_of: int,
    *,
    without_runs: Sequence[int] = (),
    keep_unplaced: bool = False,
) -> Arrivals:
    rows = arrays.events(session, version_id, event_ids, as_of)
    rows = rows[np.argsort(rows["time_us"], kind="stable")]
    options = {"without_runs": without_runs, "keep_unplaced": keep_unplaced}
    return Arrivals(rows, load(session, rows, as_of, with_times=False, **options))  # type: ignore[arg-type]
