"""The list of stations whose polarity was reversed, as HASH and FPFIT take it: station, first day and last day."""

import re
from pathlib import Path
from typing import NamedTuple

from catalog.formats import rows, text, values
from catalog.formats.problems import Problems
from catalog.formats.values import BadValueError, shown
from catalog.times import DAY_US

_DAY = re.compile(r"(\d{4})[-/]?(\d\d)[-/]?(\d\d)", re.ASCII)
_DATE = re.compile(r"\d+[-/.]\w+[-/.]\d")  # in other formats, a word and dates would be a title


class Reversal(NamedTuple):
    station: str
    start_us: int | None
    end_us: int | None  # of the end of the last day

    def covers(self, time_us: int) -> bool:
        return (self.start_us is None or self.start_us <= time_us) and (self.end_us is None or time_us < self.end_us)


def read(path: Path, problems: Problems) -> list[Reversal]:
    found: list[Reversal] = []
    for line_number, line in text.lines(path, problems):
        if not (fields := rows.split(line)):
            continue
        if rows.is_comment(fields):
            problems.warn(line_number, "skipped as a comment", shown(line))
        elif not found and rows.is_title(fields) and not any(map(_DATE.match, fields[1:2])):
            problems.warn(line_number, "skipped as a title", shown(line))
        else:
            try:
                found.append(_reversal(fields))
            except BadValueError as error:
                problems.bad(line_number, str(error))
    if not found:
        raise problems.error(None, "lists no station; write lines like ABC 19940101 19950630")
    return found


def _reversal(fields: list[str]) -> Reversal:
    if len(fields) != 3:
        raise BadValueError(f"{shown(' '.join(fields))} is not STATION FIRST_DAY LAST_DAY; write 0 for an open end")
    first_us, last_us = map(_day_us, fields[1:])
    if first_us is not None and last_us is not None and last_us < first_us:
        raise BadValueError(f"the last day {shown(fields[2])} is before the first; correct it")
    return Reversal(values.code(fields[0], "station"), first_us, None if last_us is None else last_us + DAY_US)


def _day_us(field: str) -> int | None:
    if not field.strip("0") or field == "99999999":
        return None
    if not (day := _DAY.fullmatch(field)):
        raise BadValueError(f"{shown(field)} is not a day; write YYYYMMDD, or 0 for an open end")
    return values.calendar_time_us(int(day[1]), int(day[2]), int(day[3]), 0, 0, 0)
