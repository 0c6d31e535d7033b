"""`catalog review list`: events or picks with their state, and the table in which to write decisions."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from catalog import times
from catalog.errors import SettingsError, require
from catalog.formats.output import replacing
from catalog.formats.phases import classify
from catalog.formats.table import write_csv
from catalog.records import Stream
from catalog.store import address, connection, reviews, versions
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.workflows import arrivals
from catalog.workflows.invocation import Database

Row = dict[str, Any]
CANDIDATE, UNREVIEWED = "candidate", "unreviewed"
STATES = (CANDIDATE, UNREVIEWED, reviews.ACCEPTED, reviews.REJECTED, reviews.REPLACED)
_EVENT_COLUMNS = (
    "event time state latitude longitude depth_km s_minus_p_distance_km magnitude rms_s stations picks rejected_picks"
)
_PICK_COLUMNS = "event pick network station location channel phase time error_s polarity residual_s mode state"


@dataclass(frozen=True)
class ReviewList:
    version: str | None  # whose locations and residuals are listed
    rows: list[Row]
    removed: dict[str, int]


def review_list(
    *,
    db: Database = None,
    version: str | None = None,
    selection: Selection | None = None,
    picks: bool = False,
    state: str | None = None,
    station: str | None = None,
    phase: str | None = None,
    output: str | os.PathLike[str] | None = None,
) -> ReviewList:
    """The selected events, rejected ones too, or their picks. `output` is a CSV file to edit for `review_apply`."""
    check_state(state)
    where, picks = address.resolve(db), picks or station is not None or phase is not None
    with connection.reading(where) as session:
        if output is not None and where.path and Path(output).exists() and Path(output).samefile(where.path):
            raise SettingsError(f"{output} is the database itself. Give -o another name.")
        chosen, event_ids, removed = selected(session, version, selection)
        rows = (reviews.picks if picks else reviews.events)(session, chosen.id if chosen else None, event_ids)
    if picks:
        rows = at_station(rows, station, phase, removed)
    rows = in_state(rows, state, "picks" if picks else "events", removed)
    names = (_PICK_COLUMNS if picks else _EVENT_COLUMNS).split()
    listed = [_listed(row, names) for row in rows]
    if output is not None:
        # The old reason has a column of its own, lest it be taken for that of a new decision.
        blank = ["decision", "shift_s", "reason"] if picks else ["decision", "reason"]
        with replacing(Path(output)) as stream:
            write_csv(
                stream, [*names, "last_reason", *blank], ([*row.values(), *[None] * len(blank)] for row in listed)
            )
    return ReviewList(chosen.name if chosen else None, listed, removed)


def selected(
    session: Session, version: str | None, selection: Selection | None
) -> tuple[versions.Version | None, list[int], dict[str, int]]:
    chosen = arrivals.start_version(session, version)
    version_id = chosen.id if chosen else None
    event_ids, removed = select(session, version_id, selection or Selection(), beyond=True, with_rejected=True)
    removed.pop("events by --events", None)  # to name one event is not to leave out the rest
    return chosen, event_ids, removed


def with_events(selection: Selection | None, events: Sequence[str] | str | None) -> Selection:
    selection, named = selection or Selection(), [events] if isinstance(events, str) else events
    return replace(selection, events=[*named, *(selection.events or ())]) if named else selection


def state_of(row: Row) -> str:
    return row["review"] or (CANDIDATE if row["mode"] == "automatic" else UNREVIEWED)


def check_state(state: str | None) -> None:
    require("state", state is None or state in STATES, state, f"one of {', '.join(STATES)}")


def in_state(rows: list[Row], state: str | None, noun: str, removed: dict[str, int]) -> list[Row]:
    """A candidate is unreviewed too."""
    if state is None:
        return rows
    kept = [row for row in rows if state in (state_of(row), row["review"] or UNREVIEWED)]
    removed[f"{noun} by --state"] = len(rows) - len(kept)
    return kept


def at_station(rows: list[Row], station: str | None, phase: str | None, removed: dict[str, int]) -> list[Row]:
    wanted = None if station is None else stream_of(station)
    kept = [row for row in rows if is_reading(row, wanted, phase)]
    if station is not None or phase is not None:
        removed["picks by --station and --phase"] = len(rows) - len(kept)
    return kept


def stream_of(station: str) -> Stream:
    """
    >>> stream_of("ED10"), stream_of("YR.ED10..HHZ")[::3]
    (Stream(network='', station='ED10', location='', channel=''), ('YR', 'HHZ'))
    """
    parts = station.strip().split(".")
    stream = Stream("", parts[0]) if len(parts) == 1 else Stream(*parts[:4])
    is_code = len(parts) <= 4 and bool(stream.station) and station.isprintable()
    require("station", is_code, station, "like STA, NET.STA or NET.STA.LOC.CHA")
    return stream


def is_reading(row: Row, stream: Stream | None, phase: str | None) -> bool:
    """A code that either side lacks agrees with any, and P stands for Pg and Pn too."""
    if stream is not None and not all(
        not (code and row[name]) or code.upper() == row[name].upper() for name, code in stream._asdict().items()
    ):
        return False
    wave, branch = classify(phase)
    if wave is None:
        return phase is None or phase == row["phase_label"]
    return row["phase"] == wave and (branch is None or row["branch"] in (None, branch))


def phase_of(row: Row) -> str | None:
    return row["phase"] + (row["branch"] or "") if row["phase"] else row["phase_label"]


def _listed(row: Row, names: list[str]) -> Row:
    derived = {"time": None if row["time_us"] is None else times.to_iso(row["time_us"]), "state": state_of(row)}
    found = row | derived | ({"phase": phase_of(row)} if "phase" in row else {})
    return {name: None if found[name] == "" else found[name] for name in (*names, "reason")}
