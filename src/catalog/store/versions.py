"""Location versions: finding, making, pinning and dropping them."""

from dataclasses import dataclass

from catalog.errors import DatabaseError, NotFoundError, SettingsError
from catalog.store.session import Session

MAX_NAME_LENGTH = 100


@dataclass(frozen=True)
class Version:
    is_ingested: bool
    is_pinned: bool
    id: int
    run_id: int
    parent_id: int | None
    model_id: int | None
    name: str
    kind: str  # "bulletin", "location", "relocation" or "magnitude"


def live(session: Session) -> list[Version]:
    """The versions that hold locations, oldest first."""
    rows = session.dicts(
        """SELECT id, run_id, parent_id, model_id, name, kind, is_ingested, locations_pinned AS is_pinned
           FROM _live_version WHERE kind <> 'magnitude' ORDER BY id"""
    )
    return [Version(bool(row.pop("is_ingested")), bool(row.pop("is_pinned")), **row) for row in rows]


def live_ids(session: Session) -> set[int]:
    """Of the versions of every kind."""
    return set(session.column("SELECT id FROM _live_version"))


def find(session: Session, name: str) -> Version | None:
    return next((version for version in live(session) if version.name == name), None)


def by_id(session: Session, version_id: int) -> Version:
    if (version := next((version for version in live(session) if version.id == version_id), None)) is None:
        raise NotFoundError("A version that this run read has been dropped.")
    return version


def get(session: Session, name: str | None) -> Version:
    """The version of that name, or with None the preferred one: the pinned, else the newest."""
    versions = live(session)
    if not versions:
        raise NotFoundError("The database holds no locations yet. Ingest a phase, event or QuakeML file.")
    if name is None:
        return next((version for version in versions if version.is_pinned), versions[-1])
    if (version := find(session, name)) is None:
        raise NotFoundError(f"There is no version {name!r}. There are: {', '.join(v.name for v in versions)}.")
    return version


def newest_unrelocated(session: Session) -> Version:
    starts = [version for version in live(session) if version.kind != "relocation"]
    if not starts:
        name = get(session, None).name
        raise NotFoundError(f"Every stored version is itself a relocation. To start from one, say --from {name}.")
    return starts[-1]


def check_name(name: str) -> None:
    if not name.strip() or name != name.strip() or len(name) > MAX_NAME_LENGTH or not name.isprintable():
        raise SettingsError(
            f"{name[:MAX_NAME_LENGTH]!r} cannot name a version: use 1 to {MAX_NAME_LENGTH} printable characters, "
            "with no blank at either end."
        )


def require_free(session: Session, name: str) -> None:
    check_name(name)
    if session.scalar("SELECT id FROM _live_version WHERE name = :name", name=name):
        raise DatabaseError(
            f"Version {name!r} exists already, and versions never change. "
            f"Give --as another name, or remove it first with `catalog drop {name}`."
        )


def free_name(session: Session, stem: str) -> str:
    """`stem`, else `stem-2`, `stem-3`, ..."""
    return unused(stem, set(session.column("SELECT name FROM _live_version")))


def unused(stem: str, taken: set[str]) -> str:
    name, number = stem, 1
    while name in taken:
        number += 1
        name = f"{stem}-{number}"
    return name


def create(
    session: Session, run_id: int, name: str, kind: str, *, parent_id: int | None = None, model_id: int | None = None
) -> int:
    """A version with neither parent nor model is an ingested one, and may grow."""
    require_free(session, name)
    return session.add(
        "version",
        run_id=run_id,
        name=name,
        kind=kind,
        is_ingested=parent_id is None and model_id is None,
        parent_id=parent_id,
        model_id=model_id,
    )


def made_by(session: Session, run_id: int) -> Version | None:
    return next((version for version in live(session) if version.run_id == run_id), None)


def pin(session: Session, run_id: int, version: Version | None) -> None:
    session.add("preference", run_id=run_id, subject="location", version_id=version.id if version else None)


def dependants(session: Session, version: Version) -> list[str]:
    return session.column("SELECT name FROM _live_version WHERE parent_id = :id ORDER BY id", id=version.id)


def drop(session: Session, run_id: int, version: Version) -> None:
    """The one deletion there is: a version's origins, residuals and magnitudes. Its record and its runs stay."""
    session.insert("version_drop", ["version_id", "run_id"], [(version.id, run_id)])
    session.execute("DELETE FROM station_correction WHERE version_id = :id", id=version.id)
    for parent, children in (("origin", ["residual", "station_correction"]), ("magnitude", ["station_magnitude"])):
        owned = f"SELECT id FROM {parent} WHERE version_id = :id"
        for child in children:
            session.execute(f"DELETE FROM {child} WHERE {parent}_id IN ({owned})", id=version.id)
        session.execute(f"DELETE FROM {parent} WHERE version_id = :id", id=version.id)
