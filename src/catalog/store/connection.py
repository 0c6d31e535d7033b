"""Transactions. Readers see one snapshot and block nobody; writers take turns and commit at once or not at all."""

import logging
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from catalog.errors import DatabaseError
from catalog.store import commits, drivers, failures, migrate, runs
from catalog.store.address import Address
from catalog.store.session import Session

log = logging.getLogger(__name__)

_WRITE_LOCK = 0x636174616C6F67  # PostgreSQL advisory lock: "catalog" in ASCII
_FOR_WRITER = "Waiting for another command to finish writing."
_FOR_READER = "Waiting for another command to finish with the database."
_PAUSE_S = 0.02


@contextmanager
def reading(address: Address) -> Iterator[Session]:
    with drivers.connected(address, write=False) as session:
        migrate.require_current(session)
        yield session


@contextmanager
def writing(address: Address, *, create: bool = False, keep: bool = True) -> Iterator[Session]:
    """Hold the write lock. With `create`, an absent or empty database gets its schema first.

    Without `keep` it ends in a rollback, and leaves a file as it is to the byte.
    """
    with drivers.connected(address, write=True, create=create) as session:
        session.keep = keep
        _lock(session)
        if create and migrate.revision(session) is None:
            migrate.create(session)
        migrate.require_current(session)
        if not session.is_sqlite and not _may_insert(session):
            raise DatabaseError(f"Database {address.name} is read-only for this role. Connect as one that may write.")
        before = runs.latest(session)
        yield session
        if session.keep and (latest := runs.latest(session)) > before:
            with commits.noted(latest):
                _commit(address, session, latest)
        elif session.keep:
            _commit(address, session, None)


@contextmanager
def migrating(address: Address) -> Iterator[Session]:
    """Hold the write lock on a database of any revision."""
    with drivers.connected(address, write=True, create=True) as session:
        if session.is_sqlite:
            # Altering a table means rebuilding it; the keys are checked afterwards.
            session.driver.execute("PRAGMA foreign_keys = OFF")
        _lock(session)
        yield session
        if session.keep:
            with commits.noted(None):
                _commit(address, session, None)


def require_writable(address: Address) -> None:
    """For a long job, before the work. It waits for no lock."""
    if not is_writable(address):
        with writing(address):
            pass  # which says why


def is_writable(address: Address) -> bool:
    if address.path:
        return drivers.may_write(address.path)
    with reading(address) as session:
        return _may_insert(session)


def _may_insert(session: Session) -> bool:
    return session.scalar(
        """SELECT has_table_privilege('run', 'INSERT') AND NOT pg_is_in_recovery()
                  AND current_setting('default_transaction_read_only') = 'off'"""
    )


def _lock(session: Session) -> None:
    if not session.is_sqlite:
        if not session.scalar(f"SELECT pg_try_advisory_xact_lock({_WRITE_LOCK})"):
            log.info(_FOR_WRITER)
            session.execute(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
        return
    driver = session.driver
    _wait(lambda: driver.execute("BEGIN IMMEDIATE"), _FOR_WRITER)
    if session.keep and session.scalar("PRAGMA journal_mode") != "wal" and migrate.revision(session):
        driver.rollback()  # with no write-ahead log, a long write would shut readers out
        _wait(lambda: driver.execute("PRAGMA journal_mode = WAL"), _FOR_READER)
        _wait(lambda: driver.execute("BEGIN IMMEDIATE"), _FOR_WRITER)
    drivers.set_cache(driver)


def _commit(address: Address, session: Session, run_id: int | None) -> None:
    if session.is_sqlite:
        _wait(session.driver.commit, _FOR_READER)
        # A new database gets its log only now, so that its first rows are written once.
        with suppress(sqlite3.OperationalError):  # it is in use: the next writer will switch
            session.driver.execute("PRAGMA journal_mode = WAL")
        return
    try:
        session.driver.commit()
    except Exception as error:
        if failures.is_disconnection(error):
            raise failures.in_doubt(address, error, run_id) from None
        raise


def _wait(step: Callable[[], object], notice: str) -> None:
    def on_wait(turn: int) -> bool:
        if turn == 1:
            log.info(notice)
        time.sleep(_PAUSE_S)  # SQLite does not wait itself where that could deadlock
        return True

    drivers.when_free(step, on_wait)
