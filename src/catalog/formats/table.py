"""Rows to CSV that is safe to open in a spreadsheet."""

import re
from collections.abc import Iterable, Sequence
from typing import TextIO

from catalog.formats.values import is_number

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_GUARD = re.compile(r"^'(?=[-=+@\t\r])")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def write_csv(stream: TextIO, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """None is an empty cell, and floats keep every digit. Open a file with ``newline=""``.

    >>> import sys
    >>> write_csv(sys.stdout, ["event", "depth_km", "note"], [("=1+1", -0.1, None), ("-7", 1 / 3, "a, b")])
    event,depth_km,note
    '=1+1,-0.1,
    -7,0.3333333333333333,"a, b"
    """
    stream.write(_line(columns))
    stream.writelines(map(_line, rows))


def unguarded(cell: str) -> str:
    """Without the apostrophe by which `write_csv` keeps a spreadsheet from running a cell.

    >>> unguarded("'=1+1"), unguarded("'t Zandt")
    ('=1+1', "'t Zandt")
    """
    return _GUARD.sub("", cell) if cell.startswith("'") else cell


def _line(row: Sequence[object]) -> str:
    return (",".join(map(_cell, row)) or '""') + "\n"  # a blank line would be no row at all


def _cell(value: object) -> str:
    # Not the csv module: with "\n" line ends it leaves a carriage return unquoted, which splits the row.
    if value is None:
        return ""
    if isinstance(value, int | float):
        return str(value)
    cell = value.hex() if isinstance(value, bytes | memoryview) else str(value)
    if cell.startswith(_FORMULA_STARTS) and not is_number(cell):
        cell = "'" + cell
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
