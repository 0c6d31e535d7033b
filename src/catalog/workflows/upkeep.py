"""`catalog prefer` and `catalog drop`."""

from dataclasses import dataclass

from catalog.errors import DatabaseError, SettingsError
from catalog.store import address, connection, runs, versions
from catalog.store import magnitudes as stored_magnitudes
from catalog.store.session import Session
from catalog.workflows import invocation
from catalog.workflows.invocation import Database


@dataclass(frozen=True)
class Change:
    run: int
    preferred: str | None  # the preferred version afterwards
    preferred_magnitudes: str | None


def prefer(name: str | None, *, db: Database = None, magnitudes: bool = False) -> Change:
    """Pin the version that commands and the view `events` use by default. With None, follow the newest again.

    Locations and magnitudes are pinned apart. A magnitude version pins magnitudes. With `magnitudes`, a bulletin does
    too, and None unpins magnitudes alone.
    """
    call = invocation.begin("prefer")
    with connection.writing(address.resolve(db)) as session:
        version = None if name is None else stored_magnitudes.any_version(session, name)
        magnitudes = magnitudes or (version is not None and version.kind == "magnitude")
        if version is None and not stored_magnitudes.live(session):
            versions.get(session, None)  # which says that there is none
        if magnitudes and version is not None and not stored_magnitudes.count(session, version.id):
            raise SettingsError(f"Version {name!r} holds no magnitudes. `catalog versions` shows which do.")
        run_id = runs.start(session, call, {"name": name, "magnitudes": magnitudes})
        if not magnitudes:
            versions.pin(session, run_id, version)
        if magnitudes or version is None:
            stored_magnitudes.pin(session, run_id, version)
        return _finish(session, run_id)


def drop(name: str, *, db: Database = None) -> Change:
    """Delete a version's locations and magnitudes, unless another rests on it. Events, readings and runs stay."""
    call = invocation.begin("drop")
    with connection.writing(address.resolve(db)) as session:
        version = stored_magnitudes.any_version(session, name)
        if dependants := versions.dependants(session, version):
            raise DatabaseError(
                f"Version {name!r} stays, because others rest on it: {', '.join(dependants)}. Drop those first."
            )
        run_id = runs.start(session, call, {"name": name})
        runs.add_inputs(session, run_id, "version", [version.id])
        versions.drop(session, run_id, version)
        return _finish(session, run_id)


def _finish(session: Session, run_id: int) -> Change:
    preferred = versions.get(session, None).name if versions.live(session) else None
    of_magnitudes = stored_magnitudes.preferred_version(session)[0]
    runs.finish(session, run_id, {"preferred": preferred, "preferred_magnitudes": of_magnitudes})
    return Change(run_id, preferred, of_magnitudes)
