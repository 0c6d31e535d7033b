"""`relocate --only-new`: the events that a relocation lacks, and the part of it that they are placed against."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from catalog.errors import NotFoundError, SettingsError, option
from catalog.science import geodesy
from catalog.science.relocation.problem import Floats, Ints
from catalog.science.relocation.settings import Settings
from catalog.science.relocation.state import RELOCATED
from catalog.store import arrays, reviews, runs, solutions, versions
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.workflows.messages import listed

_CANDIDATES = 2  # background events that are read for each neighbour wanted


@dataclass(frozen=True, eq=False)
class Scene:
    origins: np.ndarray  # as `arrays.origins` gives them
    background: Ints  # of each: its cluster if it is fixed, and 0 if it is new
    home_ids: Ints  # the version that each is from


def background_version(session: Session, name: str | None, settings: Settings, has_params: bool) -> versions.Version:
    if has_params or settings.master is not None:
        raise SettingsError(
            f"{option('params' if has_params else 'master')} cannot be used with --only-new, "
            "where the background holds the new events."
        )
    relocations = [version for version in versions.live(session) if version.kind == "relocation"]
    if not relocations:
        raise NotFoundError("--only-new adds to a relocation, and there is none yet. Run `catalog relocate` first.")
    version = relocations[-1] if name is None else versions.get(session, name)
    if version.kind != "relocation":
        names = ", ".join(version.name for version in relocations)
        raise SettingsError(f"With --only-new, --from names the background, which must be a relocation: {names}.")
    return version


def find(
    session: Session, background: versions.Version, selection: Selection
) -> tuple[list[int], tuple[int, ...], dict[str, int]]:
    """The new events, the versions that they start from, newest first, and how many new events were left out."""
    lacking = set(solutions.events_without(session, background.id))
    rejected = lacking & set(reviews.rejected(session, "event", runs.latest(session)))
    removed, lacking = {"new events rejected in review": len(rejected)}, lacking - rejected
    event_ids: list[int] = []
    home_ids, unselected = [], 0
    for version in reversed(versions.live(session)):
        if version.kind != "relocation" and lacking:
            rows = arrays.events(session, version.id, sorted(lacking), runs.latest(session))
            is_placed = np.isfinite(sum(rows[axis] for axis in arrays.PLACE)) & (rows["status"] != solutions.REJECTED)
            found = set(rows["event_id"][is_placed].tolist())
            lacking -= found
            if found and selection.given():
                wanted = found.intersection(select(session, version.id, selection, beyond=True)[0])
                found, unselected = wanted, unselected + len(found - wanted)
            event_ids += found
            home_ids += [version.id] * bool(found)
    removed |= {
        "new events that `catalog locate` has yet to place": len(lacking),
        "new events not selected": unselected,
    }
    removed = {reason: count for reason, count in removed.items() if count}
    if not event_ids:
        raise NotFoundError(f"There is no new event to add to version {background.name!r}.{listed(removed)}")
    return sorted(event_ids), tuple(home_ids), removed


def read(
    session: Session, event_ids: list[int], home_ids: tuple[int, ...], background_id: int, as_of: int, neighbours: int
) -> Scene:
    """The new events, with the relocated ones that are near them or share differential times with them."""
    parts, homes, lacking = [], [], event_ids
    for version_id in home_ids:
        rows = arrays.events(session, versions.by_id(session, version_id).id, lacking, as_of)
        is_placed = np.isfinite(sum(rows[axis] for axis in arrays.PLACE)) & (rows["status"] != solutions.REJECTED)
        parts.append(rows[is_placed])
        homes += [version_id] * int(is_placed.sum())
        lacking = rows["event_id"][~is_placed].tolist()
    new = np.concatenate(parts)
    fixed = arrays.places(session, background_id, RELOCATED)
    fixed = fixed[~np.isin(fixed["event_id"], list(reviews.rejected(session, "event", as_of)))]
    is_needed = np.append(np.isin(fixed["event_id"], arrays.partners(session, event_ids, as_of)), False)
    is_needed[cKDTree(_points_km(fixed)).query(_points_km(new), _CANDIDATES * neighbours)[1]] = True
    fixed = fixed[is_needed[:-1]]
    return Scene(
        np.concatenate([new, arrays.events(session, background_id, fixed["event_id"].tolist(), as_of)]),
        np.concatenate([np.zeros(len(new), np.int64), fixed["cluster"]]),
        np.array(homes + [background_id] * len(fixed)),
    )


def numbered(session: Session, background_id: int, background: Ints, cluster: Ints) -> Ints:
    """New clusters come after all of the background's, of which the solver has seen only those nearby."""
    seen = background.max()
    return np.where(cluster > seen, cluster - seen + solutions.last_cluster(session, background_id), cluster)


def _points_km(rows: np.ndarray) -> Floats:
    return geodesy.cartesian_km(*(rows[axis] for axis in arrays.PLACE))
