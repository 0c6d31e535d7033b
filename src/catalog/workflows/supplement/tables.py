"""The CSV files. Each has the columns of a view, whose comments make the column key."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby
from pathlib import Path
from typing import Any

from catalog import times
from catalog.formats import supplement
from catalog.formats.output import replacing
from catalog.formats.table import write_csv
from catalog.records import Stream
from catalog.store import events, models, published, runs, versions, views
from catalog.store.session import Session
from catalog.store.stations import StoredStation
from catalog.workflows.sites import Sites

KEY = "columns.csv"
CATALOGUE = "catalogue.csv"
# For each file, its view and what it holds. One with no rows is not written, but for the catalogue.
FILES = {
    CATALOGUE: (
        "locations",
        "the hypocentres, with their quality figures, absolute and relative errors, and magnitudes",
    ),
    "picks.csv": ("picks", "phase readings with their reading errors, those of unlocated events too"),
    "residuals.csv": ("residuals", "the residuals and rays of the picks at these hypocentres"),
    supplement.STATIONS: ("stations", "station positions and epochs"),
    supplement.MODEL: ("models", "the velocity model, a row for each layer"),
    "layer_resolution.csv": ("layer_resolution", "how well the data fix each layer"),
    supplement.CORRECTIONS: ("station_corrections", "static delays: the model's, and the terms added to these"),
    "weighting_schemes.csv": ("weighting_schemes", "the standard errors that weight codes stand for"),
    supplement.TIMES["correlation"]: ("correlations", "differential times from waveforms"),
    supplement.TIMES["pick_difference"]: ("pick_differences", "imported differences of picks"),
    "magnitudes.csv": ("magnitudes", "magnitudes, with their errors"),
    "station_magnitudes.csv": ("station_magnitudes", "the station magnitudes behind the computed ones"),
    "calibrations.csv": ("calibrations", "the magnitude laws"),
    "magnitude_corrections.csv": ("magnitude_corrections", "their station corrections"),
    "amplitudes.csv": ("amplitudes", "amplitude readings"),
    "durations.csv": ("durations", "coda durations"),
    "first_motions.csv": ("first_motions", "polarities that came with their own angles"),
    "mechanisms.csv": ("mechanisms", "fault-plane solutions"),
    "families.csv": ("families", "the members of multiplets and swarms"),
}
_UNNAMED_MODEL = "control-file"

Row = Sequence[Any]


@dataclass(frozen=True)
class Subject:
    """What is published."""

    version: versions.Version | None
    event_ids: list[int]  # the unlocated too
    stations: list[StoredStation]


def write(session: Session, folder: Path, subject: Subject, removed: Counter[str]) -> dict[str, int]:
    """Returns the number of rows of each file."""
    definitions, counts = {view.name: view for view in views.definitions()}, Counter[str]()
    source = _Source(session, subject, removed)
    for name, (view, _) in FILES.items():
        rows = iter(source.rows(view))
        if (first := next(rows, None)) is not None or name == CATALOGUE:
            counts[name] = 0
            with replacing(folder / name) as stream:
                write_csv(
                    stream, _columns(session, view), _counted(chain([first] if first else [], rows), counts, name)
                )
    key = [
        (name, column, definitions[FILES[name][0]].columns[column].replace("`", ""))
        for name in counts
        for column in _columns(session, FILES[name][0])
    ]
    with replacing(folder / KEY) as stream:
        write_csv(stream, ["file", "column", "meaning"], key)
    return dict(counts)


def _columns(session: Session, view: str) -> list[str]:
    """An epoch in force may be the work of several runs."""
    return [name for name in session.columns_of(view) if (view, name) != ("stations", "run")]


def _counted(rows: Iterable[Row], counts: Counter[str], name: str) -> Iterator[Row]:
    for row in rows:
        counts[name] += 1
        yield row


class _Source:
    def __init__(self, session: Session, subject: Subject, removed: Counter[str]) -> None:
        self._session, self._subject, self._removed = session, subject, removed
        version = subject.version
        own = models.get(session, version.model_id) if version and version.model_id else None
        self._models = [own] if own else list(models.named(session).values())
        corrected = [version] if version else []
        if version and version.kind == "relocation" and version.parent_id:  # it takes over its parent's terms
            parent = versions.by_id(session, version.parent_id)
            corrected += [parent] if parent.model_id == version.model_id else []
        self._names = {
            "events": events.names(session, subject.event_ids),
            "version": version and version.name,
            "models": [model.name for model in self._models],
            "corrected": [each.name for each in corrected],
        }

    def rows(self, view: str) -> Iterable[Row]:
        if view in ("stations", "models"):
            columns = _columns(self._session, view)
            return (
                [row[name] for name in columns] for row in (self._stations() if view == "stations" else self._layers())
            )
        rows = published.rows(self._session, view, **self._names)
        return self._in_force(view, rows) if view in ("correlations", "pick_differences") else rows

    def _stations(self) -> Iterator[dict[str, Any]]:
        for stored in self._subject.stations:
            station = stored.station
            start, end = (None if us is None else times.to_iso(us) for us in (station.start_us, station.end_us))
            plain = ("latitude", "longitude", "elevation_m", "p_delay_s", "s_delay_s", "site")
            yield {name: getattr(station, name) for name in plain} | {
                **{"network": station.network, "station": station.code},
                **{"start_time": start, "end_time": end},
            }

    def _layers(self) -> Iterator[dict[str, Any]]:
        for model in self._models:
            shared = {"model": model.name or _UNNAMED_MODEL, "run": models.run_of(self._session, model.id)}
            yield from (shared | dict(zip(models.LAYER_COLUMNS, layer, strict=True)) for layer in model.layers)

    def _in_force(self, view: str, rows: Iterable[Row]) -> Iterator[Row]:
        """The times that the relocation had before it, or else those that one would have now."""
        session, version, name = self._session, self._subject.version, view.replace("_", " ")
        as_of, left_out = runs.latest(session), set[int]()
        if version and version.kind == "relocation" and not version.is_ingested:
            record = runs.get(session, version.run_id)
            as_of = record.as_of_run or 0
            left_out = {n for run_id in record.settings.get("without_run", ()) for n in runs.chain(session, run_id)}
        at = {column: position for position, column in enumerate(session.columns_of(view))}
        run, withdrawal, sites = at["run"], at.get("withdrawn_by_run"), Sites.stored(session, as_of)

        def was_read(run_id: int | None) -> bool:
            return run_id is not None and run_id <= as_of and run_id not in left_out

        def measured(row: Row) -> tuple[object, str]:
            stream = Stream(*(row[at[code]] or "" for code in Stream._fields))
            site = sites.at(stream, times.of_setting("origin_time", row[at["origin_time1"]]) or 0)
            return site if site >= 0 else stream[:2], row[at["phase"]]

        for _, group in groupby(rows, lambda row: {row[at["event1"]], row[at["event2"]]}):
            given = list(group)
            read = [row for row in given if was_read(row[run])]
            kept = [row for row in read if withdrawal is None or not was_read(row[withdrawal])]
            if kept and kept[0][run] != kept[-1][run]:
                latest = {measured(row): row[run] for row in kept}
                kept = [row for row in kept if row[run] == latest[measured(row)]]
            self._removed[f"{name} that the relocation did not read"] += len(given) - len(read)
            self._removed[f"{name} that a later run refused or replaced"] += len(read) - len(kept)
            yield from kept
