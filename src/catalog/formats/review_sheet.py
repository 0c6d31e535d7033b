"""The table that `review list` writes, read back with the decisions that someone typed into it."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from catalog import times
from catalog.formats import columns, rows, text, values
from catalog.formats.phases import POLARITIES, classify
from catalog.formats.problems import Problems
from catalog.formats.table import unguarded
from catalog.formats.tables import cells, dates
from catalog.formats.values import BadValueError, shown
from catalog.records import Stream
from catalog.times import DAY_US

FORMAT = "review-sheet"
VERBS = ("accept", "reject", "restore", "repick")
MAX_MOVE_S = 600.0
MAX_REASON_CHARACTERS = 1000
_SPELLINGS = {spelling: verb for verb in VERBS for spelling in (verb, verb + "d", verb + "ed")}
_MEANINGS = ("event", "pick", *Stream._fields, "phase", "time", "error_s", "polarity", "decision", "shift_s", "reason")
_KEYS = {columns.key(meaning): meaning for meaning in _MEANINGS}
_POLARITIES = {"1": 1, "+1": 1, "1.0": 1, "UP": 1, "-1": -1, "-1.0": -1, "DOWN": -1, "0": None, **POLARITIES}
_NOT_TEXT = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff]")


@dataclass(frozen=True)
class Entry:
    """It is about an event if it names neither pick nor station."""

    verb: str | None  # None for a row with no decision
    event: str | None = None
    pick: int | None = None
    stream: Stream | None = None
    phase: str | None = None
    time: str | None = None  # as written: see `time_near`
    shift_s: float | None = None
    changes: dict[str, Any] = field(default_factory=dict)  # to a re-pick's `error_s` and `polarity`; None clears
    reason: str | None = None
    line_number: int = 0


def read(path: Path, problems: Problems) -> list[Entry]:
    def is_header(names: list[str]) -> bool:
        keys = set(map(columns.key, names))
        return "decision" in keys and not keys.isdisjoint(("event", "pick"))

    header = columns.find_header((line for _, line in text.lines(path, problems)), is_header)
    if header is None:
        raise problems.error(None, "has no columns `decision` and `event` or `pick`; start from `review list -o FILE`")
    meanings = [_KEYS.get(columns.key(name)) for name in header.names]
    if twice := [meaning for meaning in meanings if meaning and meanings.count(meaning) > 1]:
        raise problems.error(header.line_number, f"two columns are named {twice[0]}; remove one")
    entries = []
    for line_number, line in columns.body(path, header, problems):
        try:
            found = _cells(header, line)
            if any(found) and found[1:] != header.names[1:]:
                row = cells.Row((meaning, cell) for meaning, cell in zip(meanings, found, strict=True) if meaning)
                entries.append(_entry(row, line_number))
        except BadValueError as error:
            problems.bad(line_number, str(error))
    return entries


def time_near(written: str, near_us: int) -> int:
    """A time within minutes of a known one, which settles the order of the date's parts, or stands for the date.

    >>> time_near("23:59:59.5", 0), time_near("01/02/1970 00:00:01,25", 86_400_000_000)
    (-500000, 86401250000)
    """
    day, clock = dates.parted(written.strip())
    if clock is None or clock["second"] is None:
        raise BadValueError(f"time {shown(written)} is no time to the second; write it like 2021-03-04T05:06:07.89Z")
    of_day_us = round(dates.seconds_of_day(clock) * times.MICROSECONDS)
    midnight_us = round((near_us - of_day_us) / DAY_US) * DAY_US
    is_near = abs(midnight_us + of_day_us - near_us) <= MAX_MOVE_S * times.MICROSECONDS
    if not is_near or (day.strip() and not dates.could_be(day, times.to_datetime(midnight_us))):
        raise BadValueError(
            f"time {shown(written)} is not within {MAX_MOVE_S:g} s of {times.to_iso(near_us)}; check its date and zone"
        )
    return midnight_us + of_day_us


def polarity(written: str) -> int | None:
    if not cells.is_missing(written) and written.upper() not in _POLARITIES:
        raise BadValueError(f"polarity {shown(written)} is not known; write up, down or none")
    return _POLARITIES.get(written.upper())


def checked_phase(label: str) -> str:
    if classify(label)[0] is None:
        raise BadValueError(f"phase {shown(label)} cannot be picked here; write P, S, Pg, Sg, Pn or Sn")
    return label.strip()


def checked_reason(reason: str | None) -> str | None:
    line = " ".join((reason or "").split())
    if len(line) > MAX_REASON_CHARACTERS or _NOT_TEXT.search(line):
        raise BadValueError(f"reason {shown(line)} is not plain text of up to {MAX_REASON_CHARACTERS:,} characters")
    return line or None


def _cells(header: columns.Header, line: str) -> list[str]:
    if header.separator and re.search(rf'(?:^|[{header.separator}]) *"(?:[^"]|"")*$', line) and line.count('"') % 2:
        raise BadValueError(f"a quote in {shown(line)} is not closed; keep each cell on one line")
    found, width = header.as_written(line), len(header.names)
    if header.separator is None and 0 < len(found) < width:
        raise BadValueError(f"{shown(line)} has too few values; where blanks separate, write NaN for an empty cell")
    if header.separator == "," and len(found) > width and values.is_whole(found[width - 1]):
        raise BadValueError(f"{shown(line)} has more values than columns; write numbers with a decimal point")
    return [unguarded(cell) for cell in header.fitted(found, line)]


def _entry(row: cells.Row, line_number: int) -> Entry:
    word = row.text("decision")
    if word and columns.key(word) not in _SPELLINGS:
        raise BadValueError(f"decision {shown(word)} is not known; write {', '.join(VERBS)}, or nothing")
    verb = _SPELLINGS[columns.key(word)] if word else None
    for meaning in ("shift_s", "error_s"):
        if meaning in row:
            row[meaning] = rows.with_decimal_point(row[meaning])
    shift_s = row.number("shift_s", -MAX_MOVE_S, MAX_MOVE_S)
    if shift_s and verb != "repick":
        raise BadValueError(f"shift_s is {shift_s:g}, but the decision is not repick; write that, or empty the shift")
    changes: dict[str, Any] = {}
    if verb == "repick" and "error_s" in row:
        changes["error_s"] = row.number("error_s", 1e-6, MAX_MOVE_S)
    if verb == "repick" and "polarity" in row:
        changes["polarity"] = polarity(row["polarity"])
    return Entry(
        verb=verb,
        event=row.text("event"),
        pick=values.integer(row["pick"], "pick", 1, 2**53) if row.text("pick") else None,
        stream=cells.stream(row) if row.text("station") else None,
        phase=row.text("phase"),
        time=row.text("time"),
        shift_s=shift_s,
        changes=changes,
        reason=checked_reason(row.text("reason")),
        line_number=line_number,
    )
