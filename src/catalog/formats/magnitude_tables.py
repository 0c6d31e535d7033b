"""A user's tables for magnitudes: corrections by distance, and corrections by station."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from catalog.formats import columns, rows, text, values
from catalog.formats.problems import Problems
from catalog.formats.tables import cells
from catalog.formats.values import BadValueError, shown

MAX_ROWS = 20_000
_DISTANCE = re.compile(r".*dist.*|(?:r|d|delta)?(?:epi|hyp).*|(?:r|d|delta|range)?(?:km|m|degs?|degrees?)?")
_NOT_KM = re.compile(r"(?<![a-z])(?:m|met(?:er|re)s?|mi|miles?|degs?|degrees?)(?![a-z])|°", re.IGNORECASE)
_BY_DISTANCE = re.compile(r"(?:minus|neg(?:ative)?)?log(?:10)?a[0o].*|(?:dist(?:ance)?)?corr(?:ection)?|curve|value")
_STATION = re.compile(r"sta(?:tion)?(?:code|name|id)?|code|stn")
_NETWORK = re.compile(r"net(?:work)?(?:code)?")
_BY_STATION = re.compile(r"(?:sta(?:tion)?|m[ld])?(?:corr(?:ection)?|term)|s[ij]?|value")


@dataclass(frozen=True)
class DistanceTable:
    distances_km: list[float]  # rising
    corrections: list[float]  # -log10 A0
    distance: str | None  # "hypocentral" or "epicentral", if the name of the column says


def read_distances(path: Path, problems: Problems) -> DistanceTable:
    """Distance in km, and log10 A0 or its negative: amplitudes fall with distance, and that tells which."""
    names, found = _table(path, problems, _DISTANCE, _BY_DISTANCE, "distance_km and logA0")
    if _NOT_KM.search(names[0]):
        raise problems.error(None, f"column {shown(names[0])} is not in km; convert it, and name it distance_km")
    if not names[0]:  # column names that are not known pass for a title, but their unit still holds
        for title in rows.Head.of(path, Problems(problems.path)).titles[-1:]:
            if _NOT_KM.search(title) and "km" not in title.lower():
                raise problems.error(None, f"by {shown(title)} it is not in km; give columns distance_km and logA0")
    table: dict[float, float] = {}
    for line_number, (distance, correction, _) in found:
        try:
            km = values.number(distance, "distance", 0, 2500, "give km")
            _enter(table, km, values.number(correction, "correction", -12, 12), f"distance {shown(distance)}")
        except BadValueError as error:
            raise problems.error(line_number, str(error)) from None
    distances_km = sorted(table)
    corrections = [table[km] for km in distances_km]
    if len(table) < 2 or corrections[0] == corrections[-1]:
        raise problems.error(None, "needs two distances or more, with corrections that change from first to last")
    if corrections[-1] < corrections[0]:
        corrections = [-value for value in corrections]
        if re.match(r"\W*-|minus|neg", names[1], re.IGNORECASE):
            problems.note(f"column {shown(names[1])} falls with distance, so it is read as log10 A0, not its negative")
    for (_, before), (km, after) in pairwise(zip(distances_km, corrections, strict=True)):
        if after < before - 1:
            raise problems.error(None, f"the corrections jump by {before - after:.1f} near {km:g} km; check the signs")
    key = columns.key(names[0])
    return DistanceTable(
        distances_km, corrections, "hypocentral" if "hyp" in key else "epicentral" if "epi" in key else None
    )


def read_stations(path: Path, problems: Problems) -> dict[tuple[str, str], float]:
    """What is added to the magnitudes of each network and station. The network may be empty."""
    table: dict[tuple[str, str], float] = {}
    for line_number, (station, correction, network) in _table(
        path, problems, _STATION, _BY_STATION, "station and correction"
    )[1]:
        try:
            codes = cells.stream(cells.Row(station=station, network=network))[:2]
            _enter(table, codes, values.number(correction, "correction", -3, 3), f"station {shown(station)}")
        except BadValueError as error:
            raise problems.error(line_number, str(error)) from None
    if not table:
        raise problems.error(None, "holds no corrections; give a station and its correction on each line")
    return table


def _enter(table: dict[Any, float], key: object, value: float, what: str) -> None:
    if table.setdefault(key, value) != value:
        raise BadValueError(f"{what} has another correction above; keep one")
    if len(table) > MAX_ROWS:
        raise BadValueError(f"the table is longer than the limit of {MAX_ROWS:,} rows")


def _table(
    path: Path, problems: Problems, first: re.Pattern[str], second: re.Pattern[str], wanted: str
) -> tuple[list[str], Iterator[rows.Row]]:
    """The names of two columns, and the rows of those and of the network. Two bare columns need no names."""

    def positions(names: list[str], pattern: re.Pattern[str]) -> list[int]:
        keys = [columns.key(name) for name in names]
        taken = [pattern is first and bool(second.fullmatch(key)) for key in keys]
        return [at for at, key in enumerate(keys) if key and pattern.fullmatch(key) and not taken[at]]

    lines = (line for _, line in text.lines(path, problems))
    header = columns.find_header(lines, lambda names: bool(positions(names, first) and positions(names, second)))
    if header is None:
        return ["", ""], _bare(path, problems, wanted)
    places = [positions(header.names, pattern) for pattern in (first, second, _NETWORK)]
    for rivals in places:
        if len(rivals) > 1:
            listed = " and ".join(shown(header.names[at]) for at in rivals[:2])
            raise problems.error(header.line_number, f"columns {listed} could mean the same; keep one")
    names = [header.names[at] for (at,) in places[:2]]
    return names, _named(path, problems, header, lambda row: [row[at[0]] if at else "" for at in places])


def _named(
    path: Path, problems: Problems, header: columns.Header, chosen: Callable[[list[str]], list[str]]
) -> Iterator[rows.Row]:
    for line_number, line in columns.body(path, header, problems):
        try:
            row = header.cells(line)
        except BadValueError as error:
            raise problems.error(line_number, str(error)) from None
        if any(row) and row != header.names:
            yield line_number, chosen(row)


def _bare(path: Path, problems: Problems, wanted: str) -> Iterator[rows.Row]:
    for line_number, fields in rows.uncommented_rows(path, problems):
        if len(fields) != 2:
            raise problems.error(
                line_number, f"{shown(' '.join(fields))} is not two values; name the columns {wanted} in a first row"
            )
        yield line_number, [*fields, ""]
