"""Transactions. Readers see one snapshot and block nobody; writers take turns and commit at once or not at all."""

import logging
import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from catalog.errors import DatabaseError, NotFoundError
from catalog.store import migrate
from catalog.store.address import Address
from catalog.store.session import Session

log = logging.getLogger(__name__)

_WRITE_LOCK = 0x636174616C6F67  # PostgreSQL advisory lock: "catalog" in ASCII
_WAITING = "Waiting for another command to finish writing."


@contextmanager
def reading(address: Address) -> Iterator[Session]:
    with _session(address, write=False) as session:
        migrate.require_current(session)
        yield session


@contextmanager
def writing(address: Address, *, create: bool = False) -> Iterator[Session]:
    """Hold the write lock. With `create`, an absent or empty database gets its schema first."""
    with _session(address, write=True, create=create) as session:
        _lock(session)
        if create and migrate.revision(session) is None:
            migrate.create(session)
        migrate.require_current(session)
        if not session.is_sqlite and not _may_insert(session):
            raise DatabaseError(f"Database {address.name} is read-only for this role. Connect as one that may write.")
        yield session


def require_writable(address: Address) -> None:
    """For a long job, before the work. It waits for no lock."""
    if not is_writable(address):
        with writing(address):
            pass  # which says why


def is_writable(address: Address) -> bool:
    if address.path:
        return _may_write(address.path)
    with reading(address) as session:
        return _may_insert(session)


def _may_insert(session: Session) -> bool:
    return session.scalar(
        """SELECT has_table_privilege('run', 'INSERT') AND NOT pg_is_in_recovery()
                  AND current_setting('default_transaction_read_only') = 'off'"""
    )


def _may_write(path: Path) -> bool:
    return os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)


@contextmanager
def migrating(address: Address) -> Iterator[Session]:
    """Hold the write lock on a database of any revision."""
    with _session(address, write=True, create=True) as session:
        if session.is_sqlite:
            # Altering a table means rebuilding it; the keys are checked afterwards.
            session.driver.execute("PRAGMA foreign_keys = OFF")
        _lock(session)
        yield session


@contextmanager
def _session(address: Address, *, write: bool, create: bool = False) -> Iterator[Session]:
    failure: type[Exception]
    if address.path:
        failure, connect = sqlite3.Error, _sqlite(address.path, write, create)
    else:
        import psycopg

        failure, connect = psycopg.Error, partial(psycopg.connect, address.url, client_encoding="utf8")
    try:
        with closing(connect()) as driver:  # which rolls back whatever is not committed
            session = Session(driver, address.name, is_sqlite=bool(address.path))
            if not write:
                driver.execute(
                    "BEGIN" if session.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
                )
            yield session
            if write and session.keep:
                driver.commit()
                if session.is_sqlite:
                    _use_write_ahead_log(driver)
    except failure as error:
        raise DatabaseError(f"Database {address.name}: {address.scrub(' '.join(str(error).split()))}") from None


def _sqlite(path: Path, write: bool, create: bool) -> Callable[[], Any]:
    exists = path.exists()
    if path.is_dir():
        raise DatabaseError(f"{path} is a folder. Give --db the path of a file, such as {path / 'catalog.db'}.")
    if not exists and not create:
        raise NotFoundError(f"There is no database {path}. Make one with `catalog ingest`, or name yours with --db.")
    if not path.parent.is_dir():
        raise NotFoundError(f"The folder {path.parent} does not exist, so {path.name} cannot be made in it.")
    options = "mode=rwc" if create else "mode=rw"
    if exists and not _may_write(path):
        if write:
            raise DatabaseError(f"{path} or its folder is read-only. Work on a copy in a folder of your own.")
        # A reader of a write-ahead log needs its index file. With no log, the database file is all there is.
        options = "mode=ro" if Path(f"{path}-wal").exists() else "mode=ro&immutable=1"

    def connect() -> sqlite3.Connection:
        driver = sqlite3.connect(f"{path.resolve().as_uri()}?{options}", uri=True, isolation_level=None, timeout=2)
        driver.execute("PRAGMA foreign_keys = ON")
        driver.execute("PRAGMA cache_size = -16384")  # KiB
        if not write:
            driver.execute("PRAGMA query_only = ON")
        return driver

    return connect


def _use_write_ahead_log(driver: sqlite3.Connection) -> None:
    """It lets readers work during a write. A new database gets it after its first commit, which so is written once."""
    with suppress(sqlite3.OperationalError):  # someone is reading: the next writer will switch
        driver.execute("PRAGMA journal_mode = WAL")


def _lock(session: Session) -> None:
    if session.is_sqlite:
        _when_free(session.driver, "BEGIN IMMEDIATE")
    elif not session.scalar(f"SELECT pg_try_advisory_xact_lock({_WRITE_LOCK})"):
        log.info(_WAITING)
        session.execute(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")


def _when_free(driver: sqlite3.Connection, statement: str) -> None:
    """Wait in short turns, between which Ctrl-C is heard."""
    announced = False
    while True:
        try:
            driver.execute(statement)
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
                raise
            if not announced:
                log.info(_WAITING)
                announced = True
        else:
            return
