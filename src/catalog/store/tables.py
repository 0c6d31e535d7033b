"""The tables and their keys, as the migrations make them. They are the same on both databases."""

import re
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter

from catalog.store import migrate
from catalog.store.session import Session


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[str, ...]
    key: tuple[str, ...]
    optional: frozenset[str]  # the columns that may be NULL
    links: Mapping[str, str]  # for each foreign key, the table whose `id` it holds
    rules: Mapping[str, str]  # the CHECK constraints, by name


@contextmanager
def model() -> Iterator[Session]:
    """An empty database of this release, in memory."""
    with closing(sqlite3.connect(":memory:")) as driver:
        session = Session(driver, "the schema", is_sqlite=True)
        migrate.create(session)
        yield session


@cache
def tables() -> Mapping[str, Table]:
    """Each comes after those that it refers to. Alembic's own is left out."""
    with model() as session:
        names = session.column("SELECT name FROM sqlite_master WHERE type = 'table' AND name <> 'alembic_version'")
        found = {name: describe(session, name) for name in sorted(names)}
    order = TopologicalSorter({name: sorted(set(table.links.values()) - {name}) for name, table in found.items()})
    return {name: found[name] for name in order.static_order()}


def describe(session: Session, name: str) -> Table:
    """As it is in a SQLite database."""
    columns = dict(session.rows("SELECT name, pk FROM pragma_table_info(:name) ORDER BY cid", name=name))
    targets = dict(session.rows('SELECT "from", "table" FROM pragma_foreign_key_list(:name)', name=name))
    key = sorted((column for column, position in columns.items() if position), key=columns.__getitem__)
    optional = session.column('SELECT name FROM pragma_table_info(:name) WHERE NOT "notnull"', name=name)
    links = {column: targets[column] for column in columns if column in targets}
    sql = session.scalar("SELECT sql FROM sqlite_master WHERE name = :name", name=name)
    rules = dict(re.findall(r"CONSTRAINT (\w+) CHECK \((.*)\),?\s*$", sql, re.MULTILINE))
    return Table(name, tuple(columns), tuple(key), frozenset(optional), links, rules)
