"""Readying a transaction for a large load."""

from catalog.store.session import Session

_INPUT_BYTES_A_CACHED_BYTE = 8
_MAX_CACHE_KIB = 2**20


def prepare(session: Session, input_bytes: int) -> None:
    """Keep the cost of a row from growing with the tables.

    Pairs name their events in no order, so SQLite's cache must hold the events and the index of the pairs' ends.
    PostgreSQL plans for the tables as it last saw them, and would go on scanning those that were small then.
    """
    if session.is_sqlite:
        wanted_kib = min(input_bytes // _INPUT_BYTES_A_CACHED_BYTE // 1024, _MAX_CACHE_KIB)
        if wanted_kib > -session.scalar("PRAGMA cache_size"):
            session.execute(f"PRAGMA cache_size = -{wanted_kib}")
    else:
        session.execute("SET LOCAL enable_seqscan = off")
        session.execute("SET LOCAL jit = off")  # a scan that cannot be avoided now looks dear enough to be compiled
