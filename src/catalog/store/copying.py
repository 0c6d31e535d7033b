"""Copying rows, under their own ids, from a database of either kind into an empty one of either kind."""

import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from catalog.errors import DatabaseError, NotFoundError
from catalog.store import connection, drivers, runs
from catalog.store.address import Address
from catalog.store.session import Session
from catalog.store.tables import Table, tables

_CHUNK_ROWS = 50_000

Columns = dict[str, Sequence[Any]]


class Condition(NamedTuple):
    """On the rows of one table."""

    sql: str = "1 = 1"
    parameters: Mapping[str, Any] = {}


def copy(
    source: Session,
    target: Session,
    wanted: Callable[[Table], Condition] = lambda _: Condition(),
    revise: Callable[[Table, Columns], Columns] = lambda _, columns: columns,
) -> dict[str, int]:
    """Returns the number of rows of each table. The same rows are always written in the same order.

    Parameters
    ----------
    wanted
        The rows to copy. They must include all those that they refer to.
    revise
        Gets the rows on their way, some thousands at a time, and returns new values for any of their columns.
    """
    require_empty(target)
    target.execute("DELETE FROM schema_history")
    counts = dict.fromkeys(tables(), 0)
    for table in tables().values():
        for rows in _chunks(source, table, wanted(table)):
            columns: Columns = dict(zip(table.columns, zip(*rows, strict=True), strict=True))
            target.insert_columns(table.name, columns | revise(table, columns))
            counts[table.name] += len(rows)
    target.refresh_statistics()
    return counts


def require_empty(target: Session) -> None:
    if runs.latest(target):
        raise DatabaseError(f"{target.name} holds a catalogue already. Name a new or empty database.")


def verify(source: Session, target: Session) -> None:
    """Read both again, and compare every value."""
    for table in tables().values():
        chunks = (_chunks(session, table, Condition()) for session in (source, target))
        for ours, theirs in zip_longest(*chunks, fillvalue=[]):
            if ours != theirs:
                one, other = next(rows for rows in zip_longest(ours, theirs) if rows[0] != rows[1])
                raise DatabaseError(
                    f"Table {table.name} would not be the same in {target.name}, so nothing was copied: "
                    f"{_difference(table, one, other)}. Mend that row in {source.name}."
                )


def _difference(table: Table, one: Sequence[Any] | None, other: Sequence[Any] | None) -> str:
    values = dict(zip(table.columns, one or other or (), strict=True))
    row = ", ".join(f"{name} {values[name]}" for name in table.key or table.columns)
    if one is None or other is None:
        return f"only one has the row with {row}"
    name, before, after = next(found for found in zip(table.columns, one, other, strict=True) if found[1] != found[2])
    return f"at {row}, {name} is {before!r} and would be {after!r}"


def _chunks(session: Session, table: Table, condition: Condition) -> Iterator[list[Any]]:
    """PostgreSQL sends a whole result at once, unless it has a cursor."""
    order, parameters = ", ".join(table.key or table.columns), condition.parameters
    sql = f"SELECT {', '.join(table.columns)} FROM {table.name} WHERE {condition.sql} ORDER BY {order}"
    with drivers.explaining(Address(session.name, Path(session.name) if session.is_sqlite else None)):
        if session.is_sqlite:
            cursor = session.execute(sql, **parameters)
            yield from iter(lambda: cursor.fetchmany(_CHUNK_ROWS), [])
            return
        session.execute(f"DECLARE copied NO SCROLL CURSOR FOR {sql}", **parameters)
        fetch = f"FETCH {_CHUNK_ROWS} FROM copied"  # never prepared, as its columns change from table to table
        yield from iter(lambda: session.driver.execute(fetch, prepare=False).fetchall(), [])
        session.execute("CLOSE copied")


@contextmanager
def new_file(path: Path) -> Iterator[Session]:
    """A new SQLite database to hand on. It has no write-ahead log, so reading it leaves nothing beside it."""
    with connection.writing(Address(path.name, path), create=True) as session:
        yield session
    with closing(sqlite3.connect(path)) as driver:
        driver.execute("PRAGMA journal_mode = DELETE")


@contextmanager
def trial(address: Address) -> Iterator[Session]:
    """A session whose writes are thrown away. For a database that is absent or read-only, it is of a scratch copy."""
    try:
        is_absent = bool(address.path and not address.path.exists())
        is_writable = not is_absent and connection.is_writable(address)
    except NotFoundError:  # a PostgreSQL database with no catalogue
        is_absent, is_writable = True, False
    with ExitStack() as stack:
        source = None if is_writable or is_absent else stack.enter_context(connection.reading(address))
        if not is_writable:
            address = Address("a scratch copy", Path(stack.enter_context(TemporaryDirectory()), "trial.db"))
        session = stack.enter_context(connection.writing(address, create=True, keep=False))
        if source:
            copy(source, session)
        yield session
