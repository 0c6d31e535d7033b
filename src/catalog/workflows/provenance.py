"""`catalog provenance`: the runs and files behind an event or a version."""

from dataclasses import dataclass

from catalog import times
from catalog.errors import NotFoundError, SettingsError
from catalog.store import (
    address,
    connection,
    events,
    families,
    magnitudes,
    models,
    overview,
    runs,
    versions,
)
from catalog.store.runs import File, Run
from catalog.store.session import Session
from catalog.workflows.invocation import Database
from catalog.workflows.status import VersionInfo, describe


@dataclass(frozen=True)
class OriginInfo:
    version: str
    preferred: bool  # False for an alternative that the source gave too
    time: str
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    status: str
    agency: str | None
    run: int
    file: str | None


@dataclass(frozen=True)
class MagnitudeInfo:
    version: str
    preferred: bool  # within its version
    magnitude: float
    magnitude_type: str | None
    error: float | None
    station_count: int | None
    agency: str | None
    run: int
    file: str | None


@dataclass(frozen=True)
class Lineage:
    event: str | None
    version: str | None
    origins: list[OriginInfo]  # of the event
    versions: list[VersionInfo]  # from the version back to its source, or those that hold the event
    runs: list[Run]  # newest first
    files: list[File]
    magnitudes: list[MagnitudeInfo]  # of the event


def provenance(
    name: str | None = None, *, db: Database = None, event: str | None = None, version: str | None = None
) -> Lineage:
    """Trace an event, a version (by default the preferred), or an event in a version. `name` may be either."""
    with connection.reading(address.resolve(db)) as session:
        if name is not None:
            event, version = _interpret(session, name, event, version)
        chain: list[versions.Version] = []
        run_ids: list[int] = []
        origins: list[OriginInfo] = []
        sizes: list[MagnitudeInfo] = []
        if version is not None or event is None:
            last = versions.get(session, None) if version is None else magnitudes.any_version(session, version)
            chain, run_ids = _ancestry(session, last)
            version = chain[0].name
        if event is not None:
            event_id = events.id_of(session, event)
            origins = [o for o in _origins(session, event_id) if not chain or any(o.version == v.name for v in chain)]
            sizes = [m for m in _magnitudes(session, event_id) if not chain or any(m.version == v.name for v in chain)]
            if not chain:
                holders = {o.version for o in origins} | {m.version for m in sizes}
                chain = [v for v in reversed(magnitudes.every_version(session)) if v.name in holders]
                run_ids = overview.runs_of_event(session, event_id)
        computed = [v.run_id for v in chain if not v.is_ingested]
        if version is None:
            own = (overview.runs_behind_magnitudes(session, v.id, event_id) for v in chain if not v.is_ingested)
            computed += [n for behind in own for n in behind]
        else:
            computed += [n for v in chain if not v.is_ingested for n in _runs_behind(session, v)]
        run_ids += [*computed, *overview.runs_that_brought(session, computed)]
        found = [runs.get(session, run_id) for run_id in sorted(set(run_ids), reverse=True)]
        files = list(dict.fromkeys(file for run in reversed(found) for file in run.files))
        return Lineage(event, version, origins, [describe(session, v) for v in chain], found, files, sizes)


def _interpret(session: Session, name: str, event: str | None, version: str | None) -> tuple[str | None, str | None]:
    is_version = version is None and any(other.name == name for other in magnitudes.every_version(session))
    is_event = event is None and events.name_is_taken(session, name)
    if is_version and is_event:
        raise SettingsError(f"{name!r} names both an event and a version. Say --event {name} or --version {name}.")
    if not (is_version or is_event):
        raise NotFoundError(f"There is no event or version {name!r}.")
    return (name, version) if is_event else (event, name)


def _ancestry(session: Session, version: versions.Version) -> tuple[list[versions.Version], list[int]]:
    """A version and its forebears, and the runs that had written each by the time its child read it."""
    by_id = {other.id: other for other in versions.live(session)}
    chain, run_ids, as_of = [version], [], runs.latest(session)
    while True:
        run_ids += [version.run_id, *overview.runs_of_version(session, version.id, as_of)]
        if version.parent_id is None:
            return chain, run_ids
        as_of, version = runs.get(session, version.run_id).as_of_run or 0, by_id[version.parent_id]
        chain.append(version)


def _runs_behind(session: Session, version: versions.Version) -> set[int]:
    """The runs whose results went into a computed version, or kept something out of it."""
    run = runs.get(session, version.run_id)
    as_of = run.as_of_run or 0
    found = set(overview.runs_that_stored(session, "review", as_of))
    found.update(overview.runs_behind_origins(session, version.id))
    found.update(overview.runs_behind_magnitudes(session, version.id))
    if version.model_id is not None:
        found.add(models.run_of(session, version.model_id))
    if (name := (run.selection or {}).get("family")) and (family := families.find(session, name, as_of)):
        found.add(family.run_id)
    # A command that commits in batches is several runs.
    unwanted = {n for run_id in run.settings.get("without_run", ()) for n in runs.chain(session, run_id)}
    measuring = set(overview.runs_that_correlated(session, version.id, as_of)) - unwanted
    found.update(n for run_id in measuring for n in runs.chain(session, run_id) if n <= as_of)
    measuring |= {n for n in (run.run, *found) if runs.get(session, n).settings.get("measure")}
    return found | set(overview.runs_that_stored(session, "waveform_file", max(measuring, default=0)))


def _origins(session: Session, event_id: int) -> list[OriginInfo]:
    return [
        OriginInfo(preferred=bool(row.pop("is_preferred")), time=times.to_iso(row.pop("time_us")), **row)
        for row in overview.origins_of_event(session, event_id)
    ]


def _magnitudes(session: Session, event_id: int) -> list[MagnitudeInfo]:
    rows = overview.magnitudes_of_event(session, event_id)
    return [MagnitudeInfo(preferred=bool(row.pop("is_preferred")), **row) for row in rows]
