"""Decisions on picks and events. Each is a new row, and the latest holds."""

from catalog.store.session import Session

REJECTED = "rejected"


def rejected(session: Session, subject: str, as_of: int) -> set[int]:
    """The ids of the picks or events (`subject` says which) that stood rejected after a run."""
    sql = f"SELECT {subject}_id, decision FROM review WHERE {subject}_id IS NOT NULL AND run_id <= :run ORDER BY id"
    return {row_id for row_id, decision in dict(session.rows(sql, run=as_of)).items() if decision == REJECTED}
