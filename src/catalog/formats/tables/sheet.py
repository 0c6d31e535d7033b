"""One table as rows of cells by meaning."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path

from catalog.formats import columns, rows, text
from catalog.formats.problems import Problems
from catalog.formats.table import unguarded
from catalog.formats.tables import angles, dates, decimals, kinds, meanings, units
from catalog.formats.tables.cells import Row, is_missing
from catalog.formats.tables.clock import Clock
from catalog.formats.tables.dates import Calendar
from catalog.formats.tables.spellings import Kind
from catalog.formats.values import BadValueError, shown

_VITAL = ("time", "latitude", "longitude", "depth", "station", "phase", "amplitude", "takeoff_deg")
_DATED = ("date", "time", "origin_time", "p_time", "s_time", "start_time", "end_time")
_MAX_CELL_LINES = 20
_NUMBER_START = re.compile(r"(?<!\w)\d")


class Sheet:
    """The file is read again for each question about a whole column, so memory does not grow with it."""

    def __init__(self, path: Path, kind: Kind, problems: Problems) -> None:
        self.path = path
        self.kind = kind
        self.problems = problems
        self.header = _header(path, kind, problems)
        names = self.header.names
        self.layout = meanings.layout(kind, names, problems.hints.column)
        if missing := kinds.lacking(kind, self.layout):
            raise problems.error(self.header.line_number, kinds.complaint(missing, names))
        for meaning in _VITAL:
            if (column := self.layout.get(meaning)) and column.rival is not None:
                raise problems.error(
                    self.header.line_number,
                    f"columns {shown(names[column.position])} and {shown(names[column.rival])} could both hold the "
                    f"{meaning}; choose with --column {meaning}=NAME",
                )
        for meaning, name in problems.hints.column.items():
            if columns.key(name) not in map(columns.key, names):
                problems.note(f"has no column {shown(name)}, so --column {meaning}={name} is not applied")
        self._has_commas = self._scan()
        self._doubts = decimals.doubts(self._written_rows(), self.layout) if self._has_commas else {}
        self._reversed = angles.reversed_by_name({meaning: self.name(meaning) for meaning in self.layout})
        self._settle_coordinates()
        self._settle_ms()
        dated = [meaning for meaning in _DATED if meaning in self.layout]
        self._settle_zone(dated)
        self.calendar = Calendar(
            problems,
            lambda: (row[meaning] for row in self.survey() for meaning in dated),
            lambda: self.column("year") if "year" in self.layout else (),
            any(self._is_epoch(meaning) for meaning in dated),
        )
        self.clock = Clock(self.calendar, problems)

    @cached_property
    def depth_unit(self) -> str:
        column = self.layout.get("depth")
        if column is None:
            return "km"
        if column.is_chosen and column.unit:
            return column.unit
        return units.depth_unit(self.column("depth"), column.unit, self.problems)

    @cached_property
    def elevation_unit(self) -> str | None:
        """None if it is in doubt in a table of readings, which are of use without elevations."""
        column = self.layout.get("elevation")
        if column is None:
            return "m"
        unit = units.elevation_unit(self.column("elevation"), column.unit, self.problems)
        if unit is None:
            if self.kind == "station":
                raise self.problems.error(None, units.ELEVATION_DOUBT)
            self.problems.note(f"stations are read with no elevation: {units.ELEVATION_DOUBT}")
        return unit

    def name(self, meaning: str) -> str:
        return self.header.names[self.layout[meaning].position]

    def ignore(self, unwanted: Iterable[str]) -> None:
        for meaning in list(unwanted):
            for name in (meaning, *(f"{meaning}_{part}" for part in angles.PARTS)):
                self.layout.pop(name, None)

    def length_km(self, row: Row, meaning: str, usual_unit: str = "km") -> float | None:
        length = row.positive(meaning)
        return None if length is None else units.in_km(length, self.layout[meaning].unit or usual_unit)

    def rows(self) -> Iterator[tuple[int, Row]]:
        """Every row with its line number. At the end a note lists the columns whose values were not used."""
        for column in self.layout.values():
            if column.position in self._doubts:
                raise self.problems.error(*self._doubts[column.position])
        return self._rows(self.problems)

    def survey(self) -> Iterator[Row]:
        """The readable rows, with nothing reported."""
        return (row for _, row in self._rows(Problems(self.problems.path, skip_bad=True)))

    def column(self, meaning: str) -> Iterator[str]:
        return (row[meaning] for row in self.survey())

    def _is_epoch(self, meaning: str) -> bool:
        return self.layout[meaning].unit == "epoch" or re.search("epoch|unix", self.name(meaning).lower()) is not None

    def _scan(self) -> bool:
        """Whether any number may hold a comma. Other column names further down end the reading."""
        has_commas, has_rows, other = False, False, None
        for line_number, line in islice(
            text.lines(self.path, Problems(self.problems.path)), self.header.line_number, None
        ):
            if _NUMBER_START.search(line):
                if other:
                    raise self.problems.error(
                        other[0], f"{shown(other[1])} names other columns than the first header; give each table a file"
                    )
                has_rows = True
                has_commas = has_commas or decimals.may_have_commas(self.header, line)
            elif self._is_other_header(line, has_rows):
                other = line_number, line
        return has_commas

    def _is_other_header(self, line: str, has_rows: bool) -> bool:
        """A comment, or a row of units below the header, has to name a whole table to count as one."""
        chosen, fields = self.problems.hints.column, rows.split(line)
        is_comment = not fields or rows.is_comment(fields)
        if has_rows and not is_comment:
            other = columns.find_header([line], lambda names: kinds.is_like_header(self.kind, names, chosen))
        else:
            other = columns.find_header([line], lambda names: kinds.kind_of(names, chosen) is not None)
        if other is None or (is_comment and other.separator != self.header.separator):
            return False
        return list(map(columns.key, other.names)) != list(map(columns.key, self.header.names))

    def _settle_coordinates(self) -> None:
        """'NS' may be a count, 'lat_min' a bound and 'lat_s' a station's, and then they are no part of a coordinate."""
        keys = set(map(columns.key, self.header.names))
        for meaning in angles.COORDINATES:
            minutes, seconds, side = (f"{meaning}_{part}" for part in angles.PARTS)
            if meaning not in self.layout:
                self.ignore([meaning])
            guessed = {part for part in (minutes, side) if part in self.layout and not self.layout[part].is_chosen}
            if minutes in guessed and columns.key(self.name(minutes)).removesuffix("min") + "max" in keys:
                self.ignore([minutes])
            if minutes not in self.layout:
                self.ignore([seconds])
            if side in guessed:
                at = self.layout[side].position
                found = (cell for _, cells in self._written_rows() for cell in cells[at : at + 1])
                if not any(cell.isalpha() for cell in found if not is_missing(cell) and cell != self.name(side)):
                    self.ignore([side])

    def _written_rows(self) -> Iterator[tuple[int, list[str]]]:
        lines = self._lines(Problems(self.problems.path))
        return ((line_number, self.header.as_written(line)) for line_number, line in lines)

    def _settle_zone(self, dated: list[str]) -> None:
        """A column's name may say that its times are UTC, or that they are not."""
        local = [meaning for meaning in dated if dates.names_a_local_zone(self.name(meaning))]
        if not local and any(re.search("utc|gmt", columns.key(self.name(meaning))) for meaning in dated):
            self.ignore(["time_zone"])
        if local and "time_zone" not in self.layout:
            cells = filter(None, self.column(local[-1]))
            if any(dates.offset_s(dates.parted(cell)[1]) is None for cell in cells):
                raise self.problems.error(
                    self.header.line_number,
                    f"column {shown(self.name(local[-1]))} seems to hold local times; add a column time_zone with "
                    "their offset, such as +09:00, or rename it if they are UTC",
                )

    def _settle_ms(self) -> None:
        """After the seconds, 'ms' is milliseconds if it holds whole numbers, and else a surface-wave magnitude."""
        column = self.layout.get("millisecond")
        is_in_doubt = column and not column.is_chosen and columns.key(self.name("millisecond")) == "ms"
        if is_in_doubt and any(re.fullmatch(r"\d\.\d*[1-9]\d*", cell) for cell in self.column("millisecond")):
            self.layout["magnitude:Ms"] = self.layout.pop("millisecond")

    def _rows(self, problems: Problems) -> Iterator[tuple[int, Row]]:
        names = self.header.names
        used = [(meaning, column.position) for meaning, column in self.layout.items()]
        spare = {at for at, name in enumerate(names) if name or at} - {at for _, at in used}  # but a row index
        filled: set[int] = set()
        in_parts = [
            meaning
            for meaning in angles.COORDINATES
            if meaning in self._reversed or any(f"{meaning}_{part}" in self.layout for part in angles.PARTS)
        ]
        is_empty = True
        for line_number, line in self._lines(problems):
            is_empty = False
            try:
                cells = self._cells(line, line_number, problems)
            except BadValueError as error:
                problems.bad(line_number, str(error))
                continue
            if cells[1] == names[1] and cells[2:] == names[2:]:
                problems.warn(line_number, "skipped as a repeat of the column names")
            elif any(cells):
                if spare:
                    filled.update(at for at in spare if not is_missing(cells[at]))
                    spare -= filled
                row = Row([(meaning, cells[at]) for meaning, at in used])
                try:
                    row.update(
                        {name: angles.joined(row, name, name in self._reversed) for name in in_parts if name in row}
                    )
                except BadValueError as error:
                    problems.bad(line_number, str(error))
                else:
                    yield line_number, row
        if filled:
            listed = ", ".join(shown(names[at]) for at in sorted(filled))
            problems.note(f"columns not used: {listed}; --column MEANING=NAME gives one a meaning")
        if is_empty:
            problems.note("has column names but no rows")

    def _lines(self, problems: Problems) -> Iterator[tuple[int, str]]:
        """A quoted cell may run over several lines. A quote that is not closed soon would swallow rows."""
        lines = columns.body(self.path, self.header, problems)
        separator = self.header.separator
        for line_number, line in lines:
            if separator and line.count('"') % 2 and re.search(rf'(?:^|[{separator}]) *"(?:[^"]|"")*$', line):
                for _, more in islice(lines, _MAX_CELL_LINES):
                    line += " " + more
                    if '"' in more.replace('""', ""):
                        break
                if line.count('"') % 2 or len(line) > text.MAX_LINE_CHARACTERS:
                    raise problems.error(line_number, f"a quote in {shown(line)} is not closed; close or remove it")
                problems.warn(line_number, "a quoted cell runs over several lines, which are read as one row")
            yield line_number, line

    def _cells(self, line: str, line_number: int, problems: Problems) -> list[str]:
        header = self.header
        cells = header.as_written(line)
        if len(cells) < len(header.names) and any(cells):
            if header.separator is None:
                raise BadValueError(
                    f"{shown(line)} has {len(cells)} values under {len(header.names)} column names; "
                    "where blanks separate, write NaN for an empty cell"
                )
            problems.warn(line_number, "row is short, so its last columns are read as empty", shown(line))
        cells = header.fitted(cells, line)
        if self._has_commas:
            cells = list(map(rows.with_decimal_point, cells))
        return [unguarded(cell) for cell in cells] if "'" in line else cells


def _header(path: Path, kind: Kind, problems: Problems) -> columns.Header:
    chosen = problems.hints.column
    meanings.check(chosen)
    for is_header in (
        lambda names: kinds.kind_of(names, chosen) == kind,
        lambda names: kinds.is_like_header(kind, names, chosen),
    ):
        if header := columns.find_header((line for _, line in text.lines(path, problems)), is_header):
            return header
    wanted = ", ".join(kinds.lacking(kind, {}))
    raise problems.error(None, f"has no row of known column names; add one with {wanted}, or use --column MEANING=NAME")
