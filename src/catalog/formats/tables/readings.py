"""A table with a row for each pick, amplitude or polarity, which may name its event and describe it too."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from catalog.formats import columns, values
from catalog.formats.problems import Problems
from catalog.formats.tables import cells, measures, origins, polarities, spellings, stations
from catalog.formats.tables.cells import Row
from catalog.formats.tables.meanings import Column
from catalog.formats.tables.sheet import Sheet
from catalog.formats.values import BadValueError, shown
from catalog.records import Amplitude, Duration, Event, FirstMotion, Pick, Record, Station, Unassociated

MAX_READINGS = 10_000  # in one record
_ROWS_COMPARED = 50_000
_OF_EVENT = re.compile(f"{spellings.OF_EVENT}.*")
_OF_ARRIVAL = ("residual_s", "azimuth_deg", "takeoff_deg")
_OF_AMPLITUDE = (*spellings.AMPLITUDE, "amplitude_type", "convention", "wood_anderson_gain")
_QUAKEMIGRATE_ID = re.compile(r"\d{17}")


def read_picks(path: Path, problems: Problems) -> Iterator[Record]:
    sheet = Sheet(path, "pick", problems)
    measures.settle_weights(sheet)
    if "amplitude" not in sheet.layout:
        sheet.ignore(_OF_AMPLITUDE)
    keys = [columns.key(name) for name in sheet.header.names]
    if "review" in keys:  # of the view `picks`, which lists rejected picks too
        sheet.layout["review"] = Column(keys.index("review"))
    records = _Reader(sheet, has_picks=True).records()
    is_quakemigrate = "modelledtime" in keys and "event" not in sheet.layout
    return _as_one_event(records, problems) if is_quakemigrate else records


def read_amplitudes(path: Path, problems: Problems) -> Iterator[Record]:
    return _Reader(Sheet(path, "amplitude", problems), has_picks=False).records()


def read_polarities(path: Path, problems: Problems) -> Iterator[Record]:
    sheet = Sheet(path, "polarity", problems)
    polarities.check_angles(sheet)
    return _Reader(sheet, has_picks=False).records()


class _Reader:
    def __init__(self, sheet: Sheet, has_picks: bool) -> None:
        self._sheet = sheet
        self._has_picks = has_picks
        self._key = "event" if "event" in sheet.layout else "origin_time"
        self._origin_time = self._settle_columns()
        self._described = [meaning for meaning in sheet.layout if _describes_event(meaning)]
        if self._origin_time:
            self._described.append(self._origin_time)
        self._sites: set[tuple[str, ...]] = set()

    def records(self) -> Iterator[Record]:
        event: Event | None = None
        first = Row()
        loose = Unassociated()
        for line_number, row in self._sheet.rows():
            try:
                picks, amplitudes = self._readings(row, line_number)
                motions = self._first_motions(row, line_number)
                if station := self._new_station(row, line_number):
                    yield station
                if not cells.names_event(row[self._key]):
                    loose.picks += picks
                    loose.amplitudes += amplitudes
                    if row.text("duration_s"):
                        self._sheet.problems.warn(line_number, "a duration with no event is left out")
                else:
                    if event is None or row[self._key] != first[self._key]:
                        finished, event, first = event, self._event(row, line_number), row
                        if finished:
                            yield finished
                    self._require_same_event(row, first)
                    if picks:
                        measures.add_picks(self._sheet, row, line_number, picks, event)
                    elif self._sheet.kind == "amplitude" and (duration_s := row.positive("duration_s")):
                        event.durations.append(Duration(cells.stream(row), duration_s, author=row.text("author")))
                    event.amplitudes += amplitudes
                    event.first_motions += motions
            except BadValueError as error:
                self._sheet.problems.bad(line_number, str(error))
            if len(loose.picks) + len(loose.amplitudes) >= MAX_READINGS:
                yield loose
                loose = Unassociated()
        if event:
            yield event
        if loose.picks or loose.amplitudes:
            yield loose

    def _settle_columns(self) -> str | None:
        """Drop the columns that cannot be used, and return the meaning of that with the origin time."""
        sheet, layout = self._sheet, self._sheet.layout
        if not {"station_latitude", "station_longitude"} <= layout.keys():
            sheet.ignore(spellings.SITE)
        described = [meaning for meaning in layout if _describes_event(meaning)]
        doubtful = [
            meaning
            for meaning in described
            if not layout[meaning].is_chosen and not _OF_EVENT.fullmatch(columns.key(sheet.name(meaning)))
        ]
        time = "origin_time" if "origin_time" in layout else None
        clock = [meaning for meaning in ("time", *spellings.CALENDAR) if meaning in layout]
        may_be_origin_time = not time and not self._has_picks and "latitude" in layout and bool(clock)
        steady, varying = self._compare([*doubtful, *(clock if may_be_origin_time else ())])
        sheet.ignore(meaning for meaning in doubtful if meaning not in steady)
        has_position = {"latitude", "longitude"} <= layout.keys()
        if may_be_origin_time and has_position and self._key in layout and not varying.intersection(clock):
            time = "time"
        if not has_position or not time:
            time = None
            sheet.ignore(meaning for meaning in described if not meaning.startswith(("magnitude", "event_type")))
            sheet.ignore(_OF_ARRIVAL if self._has_picks else ())
            sheet.ignore(["origin_time"] if self._key == "event" else [])
            sheet.ignore(["distance"] if self._has_picks and "amplitude" not in layout else [])
        if sheet.kind == "polarity" and time is None and self._key == "event":
            sheet.ignore(clock)
        if self._key not in layout:
            sheet.ignore([*described, "duration_s"])
        return time

    def _compare(self, doubtful: list[str]) -> tuple[set[str], set[str]]:
        """The columns that mostly keep one value from station to station within an event, and those that do not."""
        firsts: dict[str, Row] = {}
        agreement: Counter[str] = Counter()
        for row in islice(self._sheet.survey(), _ROWS_COMPARED) if doubtful else ():
            first = firsts.setdefault(row[self._key], row) if cells.names_event(row[self._key]) else row
            if (first["station"], first["stream"]) != (row["station"], row["stream"]):
                for meaning in doubtful:
                    if row[meaning] or first[meaning]:
                        agreement[meaning] += 1 if row[meaning] == first[meaning] else -4
        return set(+agreement), set(agreement) - set(+agreement)

    def _readings(self, row: Row, line_number: int) -> tuple[list[Pick], list[Amplitude]]:
        if self._has_picks:
            return measures.of_pick_row(self._sheet, row, line_number)
        if self._sheet.kind == "polarity":
            return [], []
        return [], measures.of_amplitude_row(self._sheet, row, line_number, self._origin_time != "time")

    def _first_motions(self, row: Row, line_number: int) -> list[FirstMotion]:
        if self._sheet.kind != "polarity":
            return []
        if not cells.names_event(row[self._key]):
            raise BadValueError(f"a polarity has the event {shown(row[self._key])}; name its event")
        return polarities.of_row(self._sheet, row, line_number)

    def _new_station(self, row: Row, line_number: int) -> Station | None:
        if "station_latitude" not in row or not row.text("station_latitude"):
            return None
        site = (*cells.stream(row)[:2], *(row[meaning] for meaning in spellings.SITE))
        if site in self._sites:
            return None
        station = stations.site(self._sheet, row, line_number, "station_")
        self._sites.add(site)
        return station

    def _event(self, row: Row, line_number: int) -> Event:
        if not self._described and self._key == "event":
            return Event(origins.source_id(row["event"]), is_partial=True)
        sheet, about = self._sheet, Row({meaning: row[meaning] for meaning in ("event", *self._described)})
        time_us = None
        if self._origin_time and origins.has_position(row):
            time_us = sheet.clock.of_row(row, self._origin_time, line_number)
        if self._key != "event":
            about["event"] = values.time_id(sheet.clock.of_row(row, self._key, line_number))
        event = origins.event(sheet, about, line_number, time_us)
        event.is_partial = True
        return event

    def _require_same_event(self, row: Row, first: Row) -> None:
        for meaning in self._described:
            if row[meaning] != first[meaning] and row.text(meaning):
                raise BadValueError(
                    f"{shown(self._sheet.name(meaning))} is {shown(row[meaning])}, but {shown(first[meaning])} on the "
                    f"first row of event {shown(row[self._key])}; make them agree"
                )


def _describes_event(meaning: str) -> bool:
    return meaning.partition(":")[0] in spellings.ORIGIN


def _as_one_event(records: Iterator[Record], problems: Problems) -> Iterator[Record]:
    """QuakeMigrate writes a file for each event, and the event's id is only in the name of the file."""
    picks = [pick for record in records if isinstance(record, Unassociated) for pick in record.picks]
    if picks:
        named = _QUAKEMIGRATE_ID.search(problems.path.name)
        source_id = named[0] if named else values.time_id(min(pick.time_us for pick in picks))
        yield Event(source_id, picks=picks, is_partial=True)
