"""Users' own SQL, which can only read."""

import math
import re
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from catalog.errors import SettingsError
from catalog.store import failures, shipped, views
from catalog.store.session import Session

_READS = {sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE}
_READING_PRAGMAS = {"table_info", "table_xinfo", "table_list", "index_list", "index_info", "foreign_key_list"}
_FIRST_WORD = re.compile(r"(?:[\s(]|--[^\n]*+|/\*.*?\*/)*+(\w*)", re.DOTALL)
_PARAMETER = re.compile(
    r"""\b[eE]'(?:\\.|[^'\\])*'|'[^']*'|"[^"]*"|`[^`]*`|(\$\w*\$).*?\1|--[^\n]*|/\*.*?\*/|::|:(?P<name>[A-Za-z_]\w*)""",
    re.DOTALL,
)
_MATHEMATICS = ("sqrt", "sin", "cos", "asin", "radians", "floor")  # which some builds of SQLite lack, with `power`
_ONLY_READS = "Only one query that reads (SELECT, WITH, VALUES or EXPLAIN) can be run: the database is read-only here."


def named_queries() -> dict[str, Path]:
    return {path.stem: path for path in sorted((shipped.folder("sql") / "queries").glob("*.sql"))}


def parameter_names(sql: str) -> list[str]:
    """
    >>> parameter_names("select :a, ':b', x::text, :a -- :c")
    ['a']
    """
    return list(dict.fromkeys(match["name"] for match in _PARAMETER.finditer(sql) if match["name"]))


@contextmanager
def run(
    session: Session, sql: str, parameters: Mapping[str, Any] | None = None
) -> Iterator[tuple[list[str], Iterator[tuple[Any, ...]]]]:
    """Column names and streamed rows. The session must be a reading one: its transaction is the last guard."""
    match = _FIRST_WORD.match(sql)
    verb = match[1].lower() if match else ""
    if verb not in ("select", "with", "values", "table", "explain", "pragma"):
        raise SettingsError(_ONLY_READS)
    values = dict(parameters or {})
    with (
        _on_sqlite(session, sql, values) if session.is_sqlite else _on_postgresql(session, sql, verb, values) as cursor
    ):
        yield [column[0] for column in cursor.description or ()], iter(cursor)


def _authorise(action: int, subject: str | None, *_: str | None) -> int:
    # Table-valued functions such as json_each ask leave to update the schema table as they declare themselves.
    allowed = (
        action in _READS
        or (action == sqlite3.SQLITE_PRAGMA and subject in _READING_PRAGMAS)
        or (action == sqlite3.SQLITE_UPDATE and subject == "sqlite_master")
    )
    return sqlite3.SQLITE_OK if allowed else sqlite3.SQLITE_DENY


@contextmanager
def _on_sqlite(session: Session, sql: str, values: dict[str, Any]) -> Iterator[Any]:
    if not session.scalar("SELECT sqlite_compileoption_used('ENABLE_MATH_FUNCTIONS')"):
        add_mathematics(session)
    session.driver.set_authorizer(_authorise)
    try:
        yield session.driver.execute(sql, values)
    except sqlite3.Error as error:
        if not failures.is_of_statement(error):
            raise
        raise _failure(str(error)) from None
    finally:
        session.driver.set_authorizer(None)


def add_mathematics(session: Session) -> None:
    """The functions that the named queries use. Like SQLite's own, they give NULL where there is no answer."""

    def lenient(function: Callable[..., float]) -> Callable[..., float | None]:
        def call(*values: Any) -> float | None:
            try:
                return float(function(*values))
            except (TypeError, ValueError, OverflowError):
                return None

        return call

    for name in _MATHEMATICS:
        session.driver.create_function(name, 1, lenient(getattr(math, name)), deterministic=True)
    session.driver.create_function("power", 2, lenient(math.pow), deterministic=True)


@contextmanager
def _on_postgresql(session: Session, sql: str, verb: str, values: dict[str, Any]) -> Iterator[Any]:
    """A declared cursor and a prepared statement each take one statement, so none can end the transaction."""
    import psycopg

    if values:
        sql = _PARAMETER.sub(lambda m: f"%({m['name']})s" if m["name"] in values else m[0], sql.replace("%", "%%"))
    try:
        if verb == "explain":
            yield session.driver.execute(sql, values or None, prepare=True)
        else:
            with session.driver.cursor(name="query") as cursor:
                cursor.itersize = 10_000
                yield cursor.execute(sql, values or None)
    except psycopg.Error as error:
        if session.driver.broken or not failures.is_of_statement(error):
            raise
        raise _failure(error.diag.message_primary or str(error)) from None


def _failure(cause: str) -> SettingsError:
    if re.search("not authorized|cannot modify|read-?only|one statement|multiple commands|data-modifying", cause):
        return SettingsError(_ONLY_READS)
    names = ", ".join(view.name for view in views.definitions() if view.is_public)
    hint = f" The views are: {names}." if re.search("no such table|relation .* does not exist", cause) else ""
    return SettingsError(f"The query failed: {cause.rstrip('.')}.{hint}")
