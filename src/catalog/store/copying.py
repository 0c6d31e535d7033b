"""Copying rows, under their own ids, from a database of either kind into an empty one of either kind."""

import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from catalog.errors import DatabaseError
from catalog.store import connection, runs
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
    if runs.latest(target):
        raise DatabaseError(f"{target.name} holds a catalogue already. Name a new or empty database.")
    target.execute("DELETE FROM schema_history")
    counts = dict.fromkeys(tables(), 0)
    for table in tables().values():
        condition, order = wanted(table), ", ".join(table.key or table.columns)
        sql = f"SELECT {', '.join(table.columns)} FROM {table.name} WHERE {condition.sql} ORDER BY {order}"
        for rows in _chunks(source, sql, condition.parameters):
            columns: Columns = dict(zip(table.columns, zip(*rows, strict=True), strict=True))
            target.insert_columns(table.name, columns | revise(table, columns))
            counts[table.name] += len(rows)
    target.refresh_statistics()
    return counts


def _chunks(session: Session, sql: str, parameters: Mapping[str, Any]) -> Iterator[list[Any]]:
    """PostgreSQL sends a whole result at once, unless it has a cursor."""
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
