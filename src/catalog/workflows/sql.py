"""`catalog sql`: a user's query, which can only read."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from catalog.errors import NotFoundError
from catalog.formats import text
from catalog.formats.problems import Problems
from catalog.store import address, connection, query, worked_queries
from catalog.store.worked_queries import Parameter
from catalog.workflows.invocation import Database
from catalog.workflows.messages import log


@dataclass(frozen=True)
class Table:
    """For pandas: ``pandas.DataFrame(table.rows, columns=table.columns)``."""

    columns: list[str]
    rows: list[tuple[Any, ...]]


@dataclass(frozen=True)
class NamedQuery:
    name: str
    question: str
    parameters: list[Parameter]


def sql(
    statement: str | os.PathLike[str], *, db: Database = None, parameters: Mapping[str, Any] | None = None
) -> Table:
    """Run one query: its text, the path of a file that holds it, or the name of one that ships with the program.

    `parameters` are the values of its `:name` placeholders. Those of a named query all have defaults.
    """
    with streamed(statement, db=db, parameters=parameters) as (columns, rows):
        return Table(columns, list(rows))


@contextmanager
def streamed(
    statement: str | os.PathLike[str], *, db: Database = None, parameters: Mapping[str, Any] | None = None
) -> Iterator[tuple[list[str], Iterator[tuple[Any, ...]]]]:
    """Column names, and the rows as they come."""
    statement, given = text_of(os.fspath(statement)), parameters or {}
    with connection.reading(address.resolve(db)) as session:
        values = worked_queries.resolve(session, statement, given)
        defaults = {name: value for name, value in values.items() if name not in given and value is not None}
        if words := [f"{n}={v:.8g}" if isinstance(v, float) else f"{n}={v}" for n, v in defaults.items()]:
            log.info(f"By default: {', '.join(words)}")
        with query.run(session, statement, values) as (columns, rows):
            yield columns, rows if session.is_sqlite else (tuple(map(_plain, row)) for row in rows)


def named() -> list[NamedQuery]:
    texts = {name: text_of(name) for name in query.named_queries()}
    return [NamedQuery(name, worked_queries.question(t), worked_queries.declared(t)) for name, t in texts.items()]


def _plain(value: Any) -> Any:
    """PostgreSQL's exact numbers as SQLite would give them."""
    if isinstance(value, Decimal):
        return int(value) if value.as_tuple().exponent == 0 else float(value)
    return value


def text_of(statement: str) -> str:
    paths = query.named_queries()
    path = paths.get(statement) or Path(statement)
    if os.path.isfile(path):  # noqa: PTH113 - unlike Path.is_file, it takes text that is too long for a path
        return "\n".join(line.rstrip("\r\n") for _, line in text.lines(path, Problems(path)))
    if len(statement.split()) <= 1 and "(" not in statement:
        raise NotFoundError(f"{statement!r} is no query, file or named query. The named ones are: {', '.join(paths)}.")
    return statement
