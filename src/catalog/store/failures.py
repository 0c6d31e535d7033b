"""A driver's error as one message, with its remedy."""

import sqlite3
from typing import Any

from catalog.errors import DatabaseError
from catalog.store.address import Address

_RESTORE = "Run `catalog db check`, and go back to a backup if it finds faults."
_MAKE_ROOM = "Make room there, and repeat the command."
_NO_ROOM = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
_DISK_FULL = "53100"
_GONE = ("08", "57P", "25P03")  # SQLSTATEs of a lost connection, of a server that stops, and of an idle session's end


class PassingError(DatabaseError):
    """The same may work later: the disk was full, or the server out of reach."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(f"{cause} {remedy}".strip())
        self.cause = cause


class InDoubtError(PassingError):
    """A commit was sent, and no answer came."""


def is_busy(error: BaseException) -> bool:
    return _sqlite_code(error) == sqlite3.SQLITE_BUSY


def is_interruption(error: BaseException | None) -> bool:
    """Whether Ctrl-C caused it. SQLite reports that as an error, and other libraries may fail as they tidy up."""
    while error is not None:
        if isinstance(error, KeyboardInterrupt) or _sqlite_code(error) == sqlite3.SQLITE_INTERRUPT:
            return True
        error = error.__context__
    return False


def is_damage(error: BaseException) -> bool:
    return _sqlite_code(error) == sqlite3.SQLITE_CORRUPT or getattr(error, "sqlstate", None) in ("XX001", "XX002")


def is_misnamed(error: BaseException) -> bool:
    """Whether PostgreSQL knows no such column or table."""
    return getattr(error, "sqlstate", None) in ("42703", "42P01")


def is_of_statement(error: BaseException) -> bool:
    """Whether a user's query is to blame, and not the disk or Ctrl-C."""
    has_no_room = _sqlite_code(error) in _NO_ROOM or getattr(error, "sqlstate", None) == _DISK_FULL
    return not (has_no_room or is_interruption(error) or is_damage(error))


def is_disconnection(error: BaseException) -> bool:
    """An error that the server did not send has no SQLSTATE."""
    import psycopg

    if not isinstance(error, psycopg.Error):
        return False
    if error.sqlstate is None:
        return isinstance(error, psycopg.OperationalError)
    return error.sqlstate.startswith(_GONE) or error.diag.severity_nonlocalized in ("FATAL", "PANIC")


def explained(address: Address, error: Exception) -> DatabaseError:
    cause = _cause(address, error)
    if is_damage(error):
        return DatabaseError(f"Database {address.name} is damaged ({cause}). {_RESTORE}")
    known = _of_sqlite(address.name, error, cause) if address.path else _of_postgresql(address.name, error, cause)
    return known or DatabaseError(f"Database {address.name}: {address.scrub(' '.join(str(error).split()))}")


def unreachable(address: Address, error: Exception) -> DatabaseError:
    return PassingError(
        f"Database {address.name} cannot be reached ({_cause(address, error)}).",
        "Check the address, and that the server is running.",
    )


def in_doubt(address: Address, error: Exception, run_id: int | None) -> DatabaseError:
    return InDoubtError(
        f"The connection to {address.name} was lost during the commit ({_cause(address, error)}).", doubt(run_id)
    )


def doubt(run_id: int | None) -> str:
    """What can be said of a commit whose answer did not come."""
    if run_id is None:
        return "The change is stored whole or not at all, and it is not known which. Repeat the command."
    return (
        f"Run {run_id} is stored whole or not at all, and it is not known which. "
        "Look for it with `catalog sql 'select * from runs'` before you repeat the command."
    )


def _sqlite_code(error: BaseException) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _cause(address: Address, error: Any) -> str:
    text = (None if address.path else error.diag.message_primary) or str(error)
    return address.scrub(" ".join(text.split())).rstrip(".")


def _of_sqlite(name: str, error: Exception, cause: str) -> DatabaseError | None:
    code = _sqlite_code(error)
    if code in _NO_ROOM:
        state = "is full" if code == sqlite3.SQLITE_FULL else "is full, over quota or failing"
        return PassingError(f"The disk of {name}, or that of the temporary folder, {state} ({cause}).", _MAKE_ROOM)
    if code == sqlite3.SQLITE_BUSY:
        return DatabaseError(
            f"{name} is locked: it is still being created, or another program is writing to it. Try again after that."
        )
    if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN):
        return DatabaseError(
            f"{name} or a file beside it is read-only or cannot be opened ({cause}). "
            "Work on a copy in a folder of your own, with any -wal or -journal file."
        )
    return None


def _of_postgresql(name: str, error: Any, cause: str) -> DatabaseError | None:
    if error.sqlstate == _DISK_FULL:
        return PassingError(f"The disk of the server of {name} is full ({cause}).", _MAKE_ROOM)
    if is_disconnection(error):
        return PassingError(
            f"The connection to {name} was lost ({cause}).", "Repeat the command once the server answers."
        )
    if error.sqlstate in ("42501", "25006"):
        return DatabaseError(
            f"Database {name} refuses this role ({cause}). Connect as another, or ask the owner for the right."
        )
    return None
