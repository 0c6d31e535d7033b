"""`catalog status` and `catalog versions`: what a database holds."""

from dataclasses import dataclass

from catalog import times
from catalog.store import address, calibrations, connection, magnitudes, migrate, models, overview
from catalog.store import versions as stored_versions
from catalog.store.session import Session
from catalog.workflows.invocation import Database


@dataclass(frozen=True)
class VersionInfo:
    name: str
    kind: str  # "bulletin", "location", "relocation" or "magnitude"
    preferred: bool  # for locations
    pinned: bool
    parent: str | None
    model: str | None
    events: int
    statuses: dict[str, int]
    run: int
    created: str
    magnitudes: int  # events that have one in this version
    magnitudes_preferred: bool
    magnitudes_pinned: bool


@dataclass(frozen=True)
class Status:
    database: str
    revision: str
    events: int
    first_time: str | None
    last_time: str | None
    picks: int
    amplitudes: int
    durations: int
    stations: int
    channels: int
    waveforms: int
    correlations: int
    pick_differences: int
    times_waiting: int  # for events that are not known yet
    runs: int
    models: list[str]
    versions: list[str]  # of locations
    preferred: str | None
    magnitude_versions: list[str]
    preferred_magnitudes: str | None  # a version of any kind
    calibrations: list[str]


def status(*, db: Database = None) -> Status:
    """Count what is stored."""
    with connection.reading(address.resolve(db)) as session:
        names = [version.name for version in stored_versions.live(session)]
        first, last = (None if time is None else times.to_iso(time) for time in overview.time_span_us(session))
        return Status(
            database=session.name,
            revision=migrate.known_revisions()[-1],
            first_time=first,
            last_time=last,
            models=list(models.named(session)),
            versions=names,
            preferred=stored_versions.get(session, None).name if names else None,
            magnitude_versions=[version.name for version in magnitudes.live(session)],
            preferred_magnitudes=magnitudes.preferred_version(session)[0],
            calibrations=calibrations.names(session),
            **overview.counts(session),
        )


def versions(*, db: Database = None) -> list[VersionInfo]:
    """The versions of locations and of magnitudes, oldest first."""
    with connection.reading(address.resolve(db)) as session:
        return [describe(session, version) for version in magnitudes.every_version(session)]


def describe(session: Session, version: stored_versions.Version) -> VersionInfo:
    statuses, sized = overview.status_counts(session, version.id), magnitudes.count(session, version.id)
    of_magnitudes, is_pinned = magnitudes.preferred_version(session)
    return VersionInfo(
        name=version.name,
        kind=version.kind,
        preferred=version.kind != "magnitude" and version == stored_versions.get(session, None),
        pinned=version.is_pinned,
        parent=next((other.name for other in stored_versions.live(session) if other.id == version.parent_id), None),
        model=None if version.model_id is None else models.get(session, version.model_id).name,
        events=sized if version.kind == "magnitude" else sum(statuses.values()),
        statuses=statuses,
        run=version.run_id,
        created=times.to_iso(overview.run_time_us(session, version.run_id)),
        magnitudes=sized,
        magnitudes_preferred=version.name == of_magnitudes,
        magnitudes_pinned=version.name == of_magnitudes and is_pinned,
    )
