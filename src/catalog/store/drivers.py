"""One open connection to either database, whose failures become messages."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from catalog.errors import DatabaseError, NotFoundError
from catalog.store import failures
from catalog.store.address import Address
from catalog.store.session import Session

CACHE_KIB = 16_384
_BUSY_S = 0.5  # SQLite waits so long for a lock, and hears no Ctrl-C meanwhile
_BUSY_TURNS = 4  # that a reader waits
_STEPS = 1_000_000  # of a SQLite statement, between which Ctrl-C is heard
# So that either end learns in two minutes, and not in two hours, that the other has gone without a word.
_KEEPALIVES = {"keepalives_idle": 60, "keepalives_interval": 10, "keepalives_count": 6}


@contextmanager
def connected(address: Address, *, write: bool, create: bool = False) -> Iterator[Session]:
    """Its end rolls back whatever is not committed."""
    opened = _sqlite(address.path, write, create) if address.path else _postgresql(address, write)
    with explaining(address), opened as driver:
        yield Session(driver, address.name, is_sqlite=bool(address.path))


@contextmanager
def explaining(address: Address) -> Iterator[None]:
    """Lay the errors of this kind of driver at this database's door."""
    failure: type[Exception] = sqlite3.Error
    if not address.path:
        import psycopg

        failure = psycopg.Error
    try:
        yield
    except failure as error:
        if failures.is_interruption(error):
            raise KeyboardInterrupt from None
        raise failures.explained(address, error) from None


def may_write(path: Path) -> bool:
    return os.access(path, os.W_OK) and os.access(path.resolve().parent, os.W_OK)


def when_free(step: Callable[[], object], on_wait: Callable[[int], bool]) -> None:
    """Take a step that SQLite refuses while another holds a lock, for as long as `on_wait(turn)` says so."""
    turn = 0
    while True:
        try:
            step()
        except sqlite3.OperationalError as error:
            if not failures.is_busy(error) or not on_wait(turn := turn + 1):
                raise
        else:
            return


@contextmanager
def _sqlite(path: Path, write: bool, create: bool) -> Iterator[sqlite3.Connection]:
    options = _mode(path, write, create)
    before = _state(path) if "immutable" in options else None
    uri = f"{path.resolve().as_uri()}?{options}"
    with closing(sqlite3.connect(uri, uri=True, isolation_level=None, timeout=_BUSY_S)) as driver:
        # Python runs its signal handlers as it enters a function, and SQLite stops if that raises.
        driver.set_progress_handler(lambda: 0, _STEPS)
        driver.execute("PRAGMA foreign_keys = ON")
        if not write:
            driver.execute("PRAGMA query_only = ON")
            driver.execute("BEGIN")
            when_free(lambda: set_cache(driver), lambda turn: turn < _BUSY_TURNS)
        try:
            yield driver
        finally:
            if before and _state(path) != before:
                raise DatabaseError(
                    f"{path} was changed while it was read, and a reader who may not write to it gets no snapshot. "
                    "Discard any output, and repeat the command."
                )


def set_cache(driver: sqlite3.Connection) -> None:
    """It reads the schema, and so may have to wait."""
    driver.execute(f"PRAGMA cache_size = -{CACHE_KIB}")


def _mode(path: Path, write: bool, create: bool) -> str:
    if path.is_dir():
        raise DatabaseError(f"{path} is a folder. Give --db the path of a file, such as {path / 'catalog.db'}.")
    if not path.exists():
        if not create:
            raise NotFoundError(
                f"There is no database {path}. Make one with `catalog ingest`, or name yours with --db."
            )
        if not path.parent.is_dir():
            raise NotFoundError(f"The folder {path.parent} does not exist, so {path.name} cannot be made in it.")
        if not os.access(path.parent, os.W_OK):
            raise DatabaseError(f"The folder of {path} is read-only. Give --db a path in a folder of your own.")
        return "mode=rwc"
    if may_write(path):
        return "mode=rw"
    if write:
        raise DatabaseError(f"{path} or its folder is read-only. Work on a copy in a folder of your own.")
    # A reader of a write-ahead log needs its index file. With no log or journal, the database file is all there is.
    has_more = any(Path(f"{path.resolve()}-{ending}").exists() for ending in ("wal", "journal"))
    return "mode=ro" if has_more else "mode=ro&immutable=1"


def _state(path: Path) -> tuple[int, int]:
    found = path.stat()
    return found.st_size, found.st_mtime_ns


@contextmanager
def _postgresql(address: Address, write: bool) -> Iterator[Any]:
    import psycopg

    unset: dict[str, Any] = {name: value for name, value in _KEEPALIVES.items() if name not in address.url}
    try:
        driver = psycopg.connect(address.url, client_encoding="utf8", **unset)
    except psycopg.OperationalError as error:
        raise failures.unreachable(address, error) from None
    with closing(driver):
        # Whatever the server's defaults, a writer must see all that was committed while it waited for the lock.
        level = "READ COMMITTED" if write else "REPEATABLE READ READ ONLY"
        settings = {"extra_float_digits": 3} | {f"tcp_{name}": value for name, value in _KEEPALIVES.items()}
        driver.execute(
            f"SET TRANSACTION ISOLATION LEVEL {level}"
            + "".join(f"; SET LOCAL {name} = {value}" for name, value in settings.items())
        )
        yield driver
