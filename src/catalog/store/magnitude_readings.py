"""Amplitudes and durations as arrays of one shape, and the storing of those that were measured."""

from collections.abc import Sequence

import numpy as np

from catalog.store.session import Session

# File 0 is none. A reading that is not stored yet has id 0.
READING = [
    *((name, "i8") for name in ("id", "run_id", "file_id", "event_id", "stream_id", "time_us")),
    ("is_measured", "?"),
    *((name, "f8") for name in ("value", "signal_to_noise", "period_s", "distance_km")),
    *((name, "O") for name in ("unit", "amplitude_type", "convention", "gain")),
]
_COLUMNS = {
    "amplitude": """amplitude, signal_to_noise, period_s, distance_km,
                    unit, amplitude_type, convention, wood_anderson_gain""",
    "duration": "duration_s, NULL, NULL, NULL, NULL, NULL, NULL, NULL",
}


def read(session: Session, table: str, event_ids: Sequence[int], as_of: int) -> np.ndarray:
    """The rows of "amplitude" or "duration" that these events had after a run."""
    return session.array(
        f"""SELECT id, run_id, coalesce(file_id, 0), event_id, stream_id, coalesce(time_us, 0),
                   CASE WHEN run_id IN (SELECT id FROM run WHERE command LIKE 'magnitude %') THEN 1 ELSE 0 END,
                   {_COLUMNS[table]}
            FROM {table} WHERE event_id IN :events AND run_id <= :run ORDER BY id""",
        READING,
        events=event_ids,
        run=as_of,
    )


def add(session: Session, table: str, run_id: int, rows: np.ndarray) -> np.ndarray:
    """Store measured readings, and give their ids."""
    ids = session.next_id(table) + np.arange(len(rows))
    named = {"duration_s": "value"}
    if table == "amplitude":
        named = {name: name for name in ("signal_to_noise", "period_s", "unit", "amplitude_type", "convention")}
        named |= {"amplitude": "value", "wood_anderson_gain": "gain"}
    named |= {name: name for name in ("event_id", "stream_id", "time_us")}
    columns = {column: nullable(rows[name]) for column, name in named.items()}
    session.insert_columns(table, {"id": ids.tolist(), "run_id": [run_id] * len(rows), **columns})
    return ids


def nullable(array: np.ndarray) -> list[object]:
    return [None if value != value else value for value in array.tolist()]


def lone_distances_km(session: Session, version_id: int, as_of: int) -> dict[int, float]:
    """By event, the hypocentral distance from S minus P of the origins that have that and no epicentre."""
    sql = """SELECT event_id, s_minus_p_distance_km FROM origin
             WHERE version_id = :version AND is_preferred AND run_id <= :run
               AND latitude IS NULL AND s_minus_p_distance_km > 0"""
    return dict(session.rows(sql, version=version_id, run=as_of))
