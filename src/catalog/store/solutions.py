"""Writing a computed version: new origins with their residuals, and the parent's for every other event."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from catalog.store.columns import RESIDUALS_OF
from catalog.store.session import Session

REJECTED = "rejected"  # the status of an origin that its own locator gave up
NOT_SELECTED = "not_selected"
_CHUNK_ROWS = 100_000
_OWN = ("status", "cluster", "residuals_origin_id")
_NOT_INHERITED = ("id", "run_id", "file_id", "version_id", "resource_id")


def add_origins(
    session: Session,
    run_id: int,
    version_id: int,
    origins: Mapping[str, np.ndarray],
    residuals: Mapping[str, np.ndarray],
) -> None:
    """Both map column names to arrays, with NaN for unknown. `residuals["origin_id"]` counts through `origins`.

    Rows go in the order of their events and picks, so that the indexes are written and the keys checked in one pass.
    """
    order, count = np.argsort(origins["event_id"], kind="stable"), len(origins["event_id"])
    rank = np.argsort(order)
    ids = session.next_id("origin") + rank
    constants = {"run_id": run_id, "version_id": version_id, "is_preferred": True}
    columns = {"id": ids, **{k: np.full(count, v) for k, v in constants.items()}, **origins}
    _insert(session, "origin", columns, order)
    if residuals:
        origin, pick_id = residuals["origin_id"], residuals["pick_id"]
        order = np.argsort(rank[origin] * (pick_id.max(initial=0) + 1) + pick_id)
        _insert(session, "residual", {**residuals, "origin_id": ids[origin]}, order)


def inherit_origins(
    session: Session, run_id: int, version_id: int, parent_id: int, event_ids: list[int], status: str
) -> None:
    """Copy the parent's origins of these events, with their residuals, under a status that says why.

    One that its own locator rejected stays so, lest it pass for a sound one. The residuals are not shared as in
    `keep_origins`: `parent_id` may be another version than the new one's own parent, and so may be dropped.
    """
    own = f"CASE status WHEN '{REJECTED}' THEN status ELSE :status END, CAST(NULL AS integer), CAST(NULL AS bigint)"
    ids = {"run": run_id, "version": version_id, "parent": parent_id}
    first_id = _copy(session, own, "AND event_id IN :events", status=status, events=event_ids, **ids)
    names = [name for name in session.columns_of("residual") if name != "origin_id"]
    session.execute(
        f"""INSERT INTO residual (origin_id, {", ".join(names)})
            SELECT n.id, {", ".join(f"r.{name}" for name in names)}
            FROM origin n
            JOIN origin o ON o.event_id = n.event_id AND o.version_id = :parent AND o.is_preferred
            JOIN residual r ON r.origin_id = {RESIDUALS_OF}
            WHERE n.id >= :first""",
        first=first_id,
        parent=parent_id,
    )


def keep_origins(session: Session, run_id: int, version_id: int, parent_id: int) -> int:
    """Copy all of a computed parent's origins as they are, with their statuses and clusters. Returns how many.

    They share its residuals, which outlive them, since a parent cannot be dropped.
    """
    first_id = _copy(session, f"status, cluster, {RESIDUALS_OF}", "", run=run_id, version=version_id, parent=parent_id)
    return session.next_id("origin") - first_id


def last_cluster(session: Session, version_id: int) -> int:
    query = "SELECT coalesce(max(cluster), 0) FROM origin WHERE version_id = :version"
    return int(session.scalar(query, version=version_id))


def _copy(session: Session, own: str, condition: str, **values: Any) -> int:
    """`own` has the expressions for `_OWN`. Returns the first new id."""
    inherited = ", ".join(name for name in session.columns_of("origin") if name not in (*_OWN, *_NOT_INHERITED))
    first_id = session.next_id("origin")
    session.execute(
        f"""INSERT INTO origin (id, run_id, version_id, {", ".join(_OWN)}, {inherited})
            SELECT :first - 1 + row_number() OVER (ORDER BY event_id), :run, :version, {own}, {inherited}
            FROM origin o WHERE version_id = :parent AND is_preferred {condition}""",
        first=first_id,
        **values,
    )
    return first_id


def set_s_minus_p(session: Session, version_id: int, distances_km: Mapping[int, float]) -> None:
    """By event, in a version that this transaction is making."""
    for event_id, distance_km in distances_km.items():
        session.execute(
            "UPDATE origin SET s_minus_p_distance_km = :km WHERE event_id = :event AND version_id = :version",
            km=distance_km,
            event=event_id,
            version=version_id,
        )


def events_without(session: Session, version_id: int) -> list[int]:
    """The events that have no origin in a version."""
    return session.column(
        """SELECT id FROM event e
           WHERE NOT EXISTS (SELECT 1 FROM origin WHERE event_id = e.id AND version_id = :version)""",
        version=version_id,
    )


def homes(session: Session, event_ids: list[int]) -> dict[int, int]:
    """For those of the events that have an origin, the version that holds their preferred one."""
    sql = """SELECT p.event_id, o.version_id FROM _preferred p JOIN origin o ON o.id = p.origin_id
             WHERE p.event_id IN :ids"""
    return dict(session.rows(sql, ids=event_ids))


def _insert(session: Session, table: str, columns: Mapping[str, np.ndarray], order: np.ndarray) -> None:
    for begin in range(0, len(order), _CHUNK_ROWS):
        chunk = order[begin : begin + _CHUNK_ROWS]
        session.insert_columns(table, {name: _values(array[chunk]) for name, array in columns.items()})


def _values(array: np.ndarray) -> list[Any]:
    if array.dtype.kind == "f" and (unknown := np.isnan(array)).any():
        array = array.astype(object)
        array[unknown] = None
    return array.tolist()
