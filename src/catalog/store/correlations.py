"""What `correlate` stores and reads back: windows, pairs, times and refusals. A wave is 0 for P and 1 for S."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from catalog.store.session import Session

_WAVE = "CASE phase WHEN 'S' THEN 1 ELSE 0 END"
_FIGURES = ("dt_s", "coefficient")


def recipes(session: Session, as_of: int) -> dict[int, dict[str, str]]:
    """For every run of `correlate`, the digest of the settings of each phase that it measured."""
    rows = session.rows("SELECT id, settings FROM run WHERE command = 'correlate' AND id <= :run", run=as_of)
    return {run_id: json.loads(settings)["recipes"] for run_id, settings in rows}


def windows(session: Session, recipe_ids: Sequence[str], event_ids: Sequence[int], as_of: int) -> np.ndarray:
    """Oldest first. A predicted arrival has pick 0."""
    whole = ("run_id", "event_id", "stream_id", "wave", "pick_id", "time_us")
    return session.array(
        f"""SELECT run_id, event_id, stream_id, {_WAVE}, coalesce(pick_id, 0), time_us, found FROM correlation_window
            WHERE event_id IN :events AND recipe IN :recipes AND run_id <= :run ORDER BY id""",
        [*((name, "i8") for name in whole), ("found", "U2")],
        events=event_ids,
        recipes=recipe_ids,
        run=as_of,
    )


def add_windows(session: Session, run_id: int, columns: Mapping[str, Sequence[Any]]) -> None:
    first_id, count = session.next_id("correlation_window"), len(columns["event_id"])
    keys = {"id": range(first_id, first_id + count), "run_id": [run_id] * count}
    session.insert_columns("correlation_window", {**keys, **columns})


def pairs(session: Session, event_ids: Sequence[int], run_ids: Sequence[int]) -> np.ndarray:
    """Those that these runs made between these events, oldest first."""
    rows = session.array(
        """SELECT pair_id, run_id, event1_id, event2_id, time1_us, time2_us FROM pair_link
           WHERE event1_id IN :events AND run_id IN :runs""",
        [(name, "i8") for name in ("id", "run_id", "event1_id", "event2_id", "time1_us", "time2_us")],
        events=event_ids if run_ids else [],
        runs=run_ids,
    )
    rows = rows[np.isin(rows["event2_id"], event_ids)]
    return rows[np.argsort(rows["id"])]


def add_pairs(
    session: Session, run_id: int, source_ids: Sequence[Sequence[str]], links: Mapping[str, Sequence[int]]
) -> int:
    """`links` are columns of `pair_link`. Returns the first of the new ids."""
    first_id, count = session.next_id("pair"), len(source_ids[0])
    ids, runs = range(first_id, first_id + count), [run_id] * count
    named = {"kind": ["correlation"] * count, "source_id1": source_ids[0], "source_id2": source_ids[1]}
    session.insert_columns("pair", {"id": ids, "run_id": runs, **named})
    session.insert_columns("pair_link", {"pair_id": ids, "run_id": runs, **links})
    return first_id


def times(session: Session, pair_ids: Sequence[int], as_of: int, figures: Sequence[str] = _FIGURES) -> np.ndarray:
    """The pairs' times that no run up to `as_of` withdrew."""
    return session.array(
        f"""SELECT pair_id, number, stream_id, {_WAVE}, {", ".join(figures)} FROM differential_time d
            WHERE pair_id IN :pairs AND NOT EXISTS (
                SELECT 1 FROM time_withdrawal w WHERE w.pair_id = d.pair_id AND w.number = d.number AND run_id <= :run)
            ORDER BY pair_id, number""",
        [*((name, "i8") for name in ("pair_id", "number", "stream_id", "wave")), *((name, "f8") for name in figures)],
        pairs=pair_ids,
        run=as_of,
    )


def refusals(session: Session, pair_ids: Sequence[int]) -> np.ndarray:
    return session.array(
        f"SELECT pair_id, stream_id, {_WAVE}, reason, coefficient FROM correlation_refusal WHERE pair_id IN :pairs",
        [*((name, "i8") for name in ("pair_id", "stream_id", "wave")), ("reason", "O"), ("coefficient", "f8")],
        pairs=pair_ids,
    )


def add_times(session: Session, columns: Mapping[str, Sequence[Any]]) -> None:
    session.insert_columns("differential_time", columns)


def add_refusals(session: Session, columns: Mapping[str, Sequence[Any]]) -> None:
    session.insert_columns("correlation_refusal", columns)


def withdraw(session: Session, run_id: int, pair_ids: Sequence[int], numbers: Sequence[int]) -> None:
    columns = {"pair_id": pair_ids, "number": numbers, "run_id": [run_id] * len(numbers)}
    session.insert_columns("time_withdrawal", columns)


def withdrawn(session: Session, as_of: int, without_runs: Sequence[int] = ()) -> np.ndarray:
    """The times that a later run measured again and refused."""
    return session.array(
        f"""SELECT d.pair_id, d.stream_id, {_WAVE}
            FROM time_withdrawal w JOIN differential_time d ON d.pair_id = w.pair_id AND d.number = w.number
            WHERE w.run_id <= :run AND NOT (w.run_id IN :without)""",
        [(name, "i8") for name in ("pair_id", "stream_id", "wave")],
        run=as_of,
        without=without_runs,
    )


def ranked_pairs(session: Session, event_ids: Sequence[int], as_of: int) -> np.ndarray:
    """The pairs that `correlate` measured, from the greatest sum of weights to the least."""
    return session.array(
        """SELECT l.event1_id, l.event2_id
           FROM pair_link l JOIN pair p ON p.id = l.pair_id JOIN differential_time d ON d.pair_id = l.pair_id
           WHERE p.file_id IS NULL AND l.run_id <= :run AND l.event1_id IN :events
           GROUP BY l.pair_id, l.event1_id, l.event2_id ORDER BY sum(d.weight) DESC, l.pair_id""",
        [("event1_id", "i8"), ("event2_id", "i8")],
        events=event_ids,
        run=as_of,
    )
