"""Whether the engine can read what it has stored."""

from collections.abc import Iterator

from catalog.store.session import Session
from catalog.store.tables import tables

_MOST = 10


def faults(session: Session) -> Iterator[str]:
    """SQLite compares every index with its table. PostgreSQL has no such check built in, so every row is read."""
    if session.is_sqlite:
        found = session.column(f"PRAGMA integrity_check({_MOST})")
        yield from (" ".join(message.split()) for message in found if message != "ok")
        return
    for name in tables():
        session.execute(f"SELECT sum(pg_column_size(whole.*)) FROM {name} whole")
