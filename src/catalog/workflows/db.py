"""`catalog db upgrade`, `check` and `copy`."""

import os
from contextlib import suppress
from dataclasses import dataclass

from catalog.errors import NotFoundError, SettingsError
from catalog.store import address, connection, copying, migrate
from catalog.store.checks import every, invariants, schema
from catalog.store.checks.every import Fault
from catalog.workflows.invocation import Database
from catalog.workflows.messages import log, some, warn


@dataclass(frozen=True)
class Upgrade:
    database: str
    before: str | None  # None if the database is new
    revision: str


@dataclass(frozen=True)
class CheckResult:
    database: str
    revision: str
    ok: bool
    checks: list[str]  # those that were made: none follows a fault of the storage or of a table's columns
    faults: list[Fault]
    rows: dict[str, int]  # by table
    notes: list[str]  # on what is sound, but worth knowing


@dataclass(frozen=True)
class CopyResult:
    source: str
    target: str
    revision: str
    rows: dict[str, int]  # by table
    warnings: list[str]


def upgrade(*, db: Database = None) -> Upgrade:
    """Bring a database to this release's schema, in one transaction, or create an empty one."""
    with connection.migrating(address.resolve(db)) as session:
        return Upgrade(session.name, *migrate.upgrade(session))


def check_database(*, db: Database = None) -> CheckResult:
    """Verify one snapshot of a database. It only reads, and a fault is a result and no exception."""
    with connection.reading(address.resolve(db)) as session:
        checks, faults, rows = every.check(session)
        notes = [
            f"Run {run_id} is a checkpoint of a `{command}` that was stopped or still runs. Repeating it does the rest."
            for run_id, command in ([] if faults else invariants.open_checkpoints(session))
        ]
        return CheckResult(session.name, migrate.known_revisions()[-1], not faults, checks, faults, rows, notes)


def copy_database(target: str | os.PathLike[str], *, db: Database = None) -> CopyResult:
    """Copy one snapshot into a new or empty database of either kind: every row under its own id, or nothing."""
    if not os.fspath(target):
        raise SettingsError("The target is blank. Give a file path or a postgresql:// URL.")
    destination = address.resolve(target)
    warnings: list[str] = []
    with connection.reading(address.resolve(db)) as source:
        with suppress(NotFoundError), connection.reading(destination) as other:
            copying.require_empty(other)  # with no lock taken, and no byte changed
        if extras := schema.extras(source):
            warn(warnings, f"Not copied, as no part of a catalogue: {some('name', extras)}.")
        with connection.writing(destination, create=True) as copy:
            rows = copying.copy(source, copy)
            log.info(f"Verifying {sum(rows.values()):,} rows")
            copying.verify(source, copy)
    return CopyResult(source.name, destination.name, migrate.known_revisions()[-1], rows, warnings)
