"""Events with their picks, located or not: what `locate`, `invert` and `wadati` start from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catalog.science.relocation.problem import Ints
from catalog.store import arrays, overview, runs, versions
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.workflows.loading import Loaded, load
from catalog.workflows.messages import some, warn


@dataclass(frozen=True, eq=False)
class Arrivals:
    """An event that the version lacks has NaN for its place and the time of its first pick."""

    origins: np.ndarray  # rows as `arrays.origins` gives them, in time order
    loaded: Loaded  # with no differential times

    @property
    def stations(self) -> Ints:
        """A number for each site, which the sensors of one station share."""
        names = [site[:2] for site in self.loaded.sites]
        return np.cumsum([n > 0 and name != names[n - 1] for n, name in enumerate(names)], dtype=np.int64)


def start_version(session: Session, name: str | None) -> versions.Version | None:
    """The version of that name, else the preferred one, else None: picks may come with no origin at all."""
    return versions.get(session, name) if name is not None or versions.live(session) else None


def warn_of_newcomers(session: Session, version: versions.Version, selection: Selection, warnings: list[str]) -> None:
    """A computed version does not grow, so a job on its locations misses the events that came later."""
    if version.is_ingested or not overview.events_outside(session, version.id):
        return
    # The other conditions ask for what these events lack.
    known = Selection(selection.start, selection.end, family=selection.family, events=selection.events)
    rows = arrays.events(session, version.id, select(session, version.id, known, beyond=True)[0], runs.latest(session))
    if names := [row["name"] for row in rows if row["status"] is None]:
        warn(
            warnings,
            f"Left out, having no origin in version {version.name!r}: {some('event', names)}. "
            "`catalog locate` makes a version that holds all events."
            + " `catalog relocate --only-new` adds them to a relocation."
            * (version.kind == "relocation"),
        )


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
    loaded = load(session, rows, as_of, without_runs=without_runs, keep_unplaced=keep_unplaced, with_times=False)
    return Arrivals(rows, loaded)
