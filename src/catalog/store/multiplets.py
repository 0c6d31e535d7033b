"""What `families` stores beside the sets themselves: similarities, members' figures and amplitude ratios."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from catalog.store.session import Session


def add_similarities(session: Session, run_id: int, columns: Mapping[str, Sequence[Any]]) -> None:
    session.insert_columns("similarity", {"run_id": [run_id] * len(columns["similarity"]), **columns})


def add_members(session: Session, family_id: int, columns: Mapping[str, Sequence[Any]]) -> None:
    session.insert_columns("multiplet_member", {"family_id": [family_id] * len(columns["event_id"]), **columns})


def add_ratios(session: Session, run_id: int, columns: Mapping[str, Sequence[Any]]) -> None:
    session.insert_columns("amplitude_ratio", {"run_id": [run_id] * len(columns["event_id"]), **columns})


def latest_run(session: Session) -> int | None:
    return session.scalar("SELECT max(id) FROM run WHERE command = 'families'")


def similarities(session: Session, run_id: int) -> np.ndarray:
    return session.array(
        "SELECT event1_id, event2_id, station_count, similarity FROM similarity WHERE run_id = :run ORDER BY 1, 2",
        [*((name, "i8") for name in ("event1_id", "event2_id", "station_count")), ("similarity", "f8")],
        run=run_id,
    )


def ratios(session: Session, run_id: int) -> np.ndarray:
    return session.array(
        "SELECT event_id, stream_id, ratio FROM amplitude_ratio WHERE run_id = :run ORDER BY 1, 2",
        [("event_id", "i8"), ("stream_id", "i8"), ("ratio", "f8")],
        run=run_id,
    )
