"""Tables, constraints, indexes and views, against those that the revision makes. A user's own may stand beside."""

import re
from collections.abc import Iterator
from typing import Any

from catalog.store import failures, tables, views
from catalog.store.session import Session

_TYPES = {"INTEGER": "whole", "BIGINT": "whole", "DOUBLE PRECISION": "DOUBLE"}  # an id's differs between the two
_OURS = "relnamespace = CAST(current_schema() AS regnamespace)"
_COLUMNS = {
    True: """SELECT t.name, c.name, c.type, c."notnull" FROM sqlite_master t, pragma_table_info(t.name) c
             WHERE t.type = 'table'""",
    False: f"""SELECT relname, attname, upper(format_type(atttypid, NULL)), attnotnull
               FROM pg_class t JOIN pg_attribute ON attrelid = t.oid
               WHERE {_OURS} AND relkind IN ('r', 'p') AND attnum > 0 AND NOT attisdropped""",
}


def of_tables(session: Session) -> Iterator[str]:
    with tables.model() as model:
        wanted, found = _columns(model), _columns(session)
    for table, columns in wanted.items():
        if table not in found:
            yield f"Table {table} is missing."
        elif table in tables.tables():
            for name, kind in columns.items():
                if found[table].get(name) != kind:
                    yield f"Column {table}.{name} {'is altered' if name in found[table] else 'is missing'}."


def extras(session: Session) -> list[str]:
    """The tables and columns that a user has added."""
    with tables.model() as model:
        wanted, found = _columns(model), _columns(session)
    names = [table for table in found if table not in wanted and not table.startswith("sqlite_")]
    names += [f"{table}.{name}" for table in wanted for name in found.get(table, ()) if name not in wanted[table]]
    return sorted(names)


def of_constraints(session: Session) -> Iterator[str]:
    with tables.model() as model:
        wanted = _of_sqlite(model)
    found = _of_sqlite(session) if session.is_sqlite else _of_postgresql(session)
    return (f"Table {table} lacks its {what}." for table, what in sorted(wanted - found))


def of_views(session: Session) -> Iterator[str]:
    if session.is_sqlite:
        found = dict(session.rows("SELECT name, sql FROM sqlite_master WHERE type = 'view'"))
    else:
        found = dict.fromkeys(session.column(f"SELECT relname FROM pg_class WHERE {_OURS} AND relkind = 'v'"))
    if missing := [view.name for view in views.definitions() if view.name not in found]:
        yield from (f"View {name} is missing." for name in missing)
        return
    for view in views.definitions():
        select = views.select(session, view)
        if session.is_sqlite:
            is_same = _words(found[view.name]) == _words(f"CREATE VIEW {view.name} AS {select}")
        else:  # which keeps no text of a view, but plans two alike only if they mean the same
            is_same = _plan(session, view.name) == _plan(session, f"({select}\n) {view.name}")
        if not is_same:
            yield f"View {view.name} is altered."


def _columns(session: Session) -> dict[str, dict[str, tuple[str, bool]]]:
    found: dict[str, dict[str, tuple[str, bool]]] = {}
    for table, name, kind, is_required in session.rows(_COLUMNS[session.is_sqlite]):
        found.setdefault(table, {})[name] = _TYPES.get(kind, kind), bool(is_required)
    return found


def _index(columns: list[str], is_unique: bool, is_partial: bool) -> str:
    return f"{'partial ' * is_partial}{'unique ' * is_unique}index on ({', '.join(map(str, columns))})"


def _of_sqlite(session: Session) -> set[tuple[str, str]]:
    found: list[tuple[str, str]] = []
    for name in tables.tables():
        table = tables.describe(session, name)
        found += [(name, _index(list(table.key), True, False))] if table.key else []
        found += [(name, f"foreign key from {column} to {target}") for column, target in table.links.items()]
        found += [(name, f"rule {rule}") for rule in table.rules]
        for index, *kind in session.rows('SELECT name, "unique", partial FROM pragma_index_list(:name)', name=name):
            columns = session.column("SELECT name FROM pragma_index_info(:name) ORDER BY seqno", name=index)
            found.append((name, _index(columns, *kind)))
    return set(found)


def _of_postgresql(session: Session) -> set[tuple[str, str]]:
    indexes = session.rows(
        f"""SELECT relname, ARRAY(SELECT pg_get_indexdef(indexrelid, n, true) FROM generate_series(1, indnkeyatts) n),
                   indisunique, indpred IS NOT NULL
            FROM pg_class t JOIN pg_index ON indrelid = t.oid WHERE {_OURS} AND indisvalid"""
    )
    constraints = session.rows(
        f"""SELECT relname, CASE contype WHEN 'c' THEN 'rule ' || conname ELSE 'foreign key from ' || attname || ' to '
                   || (SELECT relname FROM pg_class WHERE oid = confrelid) END
            FROM pg_class t JOIN pg_constraint ON conrelid = t.oid
            JOIN pg_attribute ON attrelid = t.oid AND attnum = conkey[1]
            WHERE {_OURS} AND contype IN ('c', 'f')"""
    )
    return {(table, _index([n.strip('"') for n in names], *kind)) for table, names, *kind in indexes} | set(constraints)


def _words(sql: str) -> list[str]:
    return re.sub(r"--.*", "", sql).split()


def _plan(session: Session, source: str) -> Any:
    """None if it rests on a view that lacks a column."""
    try:
        with session.driver.transaction():
            return session.driver.execute(f"EXPLAIN (VERBOSE, COSTS OFF) SELECT * FROM {source}").fetchall()
    except Exception as error:
        if not failures.is_misnamed(error):
            raise
        return None
