"""`catalog supplement`: read one snapshot, and write what a paper needs to stand on."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from catalog import times
from catalog.errors import option
from catalog.formats import quakeml, stationxml_writer
from catalog.formats import supplement as layout
from catalog.formats.faults import read_faults
from catalog.formats.output import replacing, write_bytes
from catalog.formats.problems import Problems
from catalog.report.atlas import Trace
from catalog.report.figure import Plate, rendered
from catalog.store import address, arrays, connection, models, overview, published, runs, stations, versions
from catalog.store.extract import Extract
from catalog.store.magnitudes import every_version, preferred_sources
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.workflows import epochs, invocation
from catalog.workflows.candidates import warn_of_candidates
from catalog.workflows.export.records import stored_records
from catalog.workflows.invocation import Database
from catalog.workflows.messages import counted, log, warn
from catalog.workflows.report import anonymity, contents, gathering
from catalog.workflows.supplement import database, place, tables, words

DEFAULT_TITLE = "Earthquake catalogue"

File = str | os.PathLike[str]


@dataclass(frozen=True)
class SupplementResult:
    path: str
    size_bytes: int  # of its files, unpacked
    version: str | None  # None if the database holds no locations
    events: int  # the unlocated too
    unlocated: int
    other_events: int  # that only the SQLite copy holds, as its runs read them
    runs: list[int]  # that the copy holds
    files: list[str]
    figures: list[str]
    removed: dict[str, int]
    warnings: list[str]


def supplement(
    output: File = "supplement",
    *,
    db: Database = None,
    version: str | None = None,
    selection: Selection | None = None,
    title: str = DEFAULT_TITLE,
    authors: Sequence[str] = (),
    licence: str | None = None,
    citation: str | None = None,
    doi: str | None = None,
    faults: File | Sequence[File] = (),
    figures: bool = True,
) -> SupplementResult:
    """Write a version as a folder or a .zip to publish. Nothing is stored, and the same data give the same bytes.

    Parameters
    ----------
    version
        The one to publish. By default the preferred one.
    authors
        Each as "Family, Given", or the name of an institution.
    faults
        GeoJSON files of lines to draw on the maps.
    """
    path, where, selection = Path(output), address.resolve(db), selection or Selection()
    credit = words.Credit(title, (authors,) if isinstance(authors, str) else tuple(authors), licence, citation, doi)
    place.check(path, where.path)
    warnings: list[str] = []
    fault_paths = [Path(faults)] if isinstance(faults, str | os.PathLike) else list(map(Path, faults))
    traces = _read_faults(fault_paths, warnings)
    with connection.reading(where) as session, place.filling(path) as folder:
        chosen = versions.get(session, version) if version is not None or versions.live(session) else None
        event_ids, removed = _select(session, chosen, selection)
        warn_of_candidates(session, event_ids, warnings)
        origins = arrays.events(session, chosen.id if chosen else None, event_ids, runs.latest(session))
        located = origins[np.isfinite(origins["latitude"])]
        if not event_ids:
            warn(warnings, "No event is selected, so the catalogue is empty.")
        plates: list[Plate] = []
        if figures and chosen and len(located):
            log.info(f"Drawing {counted(len(located), 'event')} of version {chosen.name}")
            shown = contents.beside_parent(session, chosen, located["event_id"].tolist(), traces)
            plates = [plate for own in gathering.chapters(session, chosen, shown, warnings).values() for plate in own]
            _write_figures(folder, plates)

        log.info("Copying the data and their runs")
        extract = Extract(session, chosen, event_ids, {run_id for plate in plates for run_id in plate.runs} - {0})
        others = database.write(session, folder / layout.DATABASE, extract, chosen)["event"] - len(event_ids)
        if others:
            read = f"{counted(others, 'event')} beyond the catalogue"
            warn(warnings, f"{layout.DATABASE} also holds {read}, with their data, as the runs behind it read them.")

        with connection.reading(address.resolve(folder / layout.DATABASE)) as copy:
            row_counts = _write_data(copy, folder, chosen, event_ids, removed)
            records = [runs.get(copy, run_id) for run_id in published.run_ids(copy)]
            lineage, aside = _lineage(copy, records, fault_paths), _runs_aside(copy, chosen, event_ids)
        conditions, left_out = _public(selection), {reason: count for reason, count in removed.items() if count}
        span = (
            [times.to_iso(int(us)) for us in (located["time_us"].min(), located["time_us"].max())]
            if len(located)
            else []
        )
        name, unlocated = chosen.name if chosen else None, len(event_ids) - len(located)
        about = words.summary(name, len(located), unlocated, span, _in_words(conditions))
        texts = {
            words.METHODS: words.methods(about, [run for run in records if run.run not in aside], warnings),
            layout.PROVENANCE: layout.provenance_text(
                {**asdict(credit), "version": name, "selection": conditions, "removed": left_out}
                | {"events": len(event_ids), "rows": row_counts, **lineage}
            ),
            **({words.CITATION: words.citation_file(credit)} if credit.authors else {}),
        }
        rerun = chosen.run_id if chosen and not chosen.is_ingested else None
        texts[words.README] = words.readme(credit, about, [*layout.names_in(folder), *texts], row_counts, rerun)
        for file_name, text in texts.items():
            write_bytes(folder / file_name, text.encode(errors="replace"))
        layout.write_checksums(folder)
        files = layout.names_in(folder)
        size_bytes = sum((folder / file_name).stat().st_size for file_name in files)
    if licence is None:
        warn(warnings, "No licence is stated, so others cannot know what they may do with it. Give --licence.")
    return SupplementResult(
        *(str(path), size_bytes, name, len(event_ids), unlocated, others),
        *([run.run for run in records], files, [plate.name for plate in plates], left_out, warnings),
    )


def _read_faults(paths: list[Path], warnings: list[str]) -> list[Trace]:
    traces = []
    for path in paths:
        problems = Problems(path)
        traces += read_faults(path, problems)
        for message in problems.warnings():
            warn(warnings, message)
    return traces


def _select(session: Session, version: versions.Version | None, selection: Selection) -> tuple[list[int], Counter[str]]:
    """The version's events, and those that were never located. One that only another version locates is left out."""
    candidates, removed = select(session, version.id if version else None, selection, beyond=True)
    own = arrays.origins(session, version.id, runs.latest(session))["event_id"].tolist() if version else []
    allowed = {*own, *overview.unlocated_events(session)}
    event_ids = [event_id for event_id in candidates if event_id in allowed]
    removed["events that only other versions hold"] = len(candidates) - len(event_ids)
    removed["picks with no event"] = published.loose_picks(session)
    removed["differential times that wait for an event"] = overview.counts(session)["times_waiting"]
    return event_ids, Counter(removed)


def _write_figures(folder: Path, plates: list[Plate]) -> None:
    (folder / words.FIGURES).mkdir()
    for plate in plates:
        write_bytes(folder / words.FIGURES / f"{plate.name}.png", plate.png)
        write_bytes(folder / words.FIGURES / f"{plate.name}.pdf", rendered(plate.figure, "pdf"))
    write_bytes(folder / words.CAPTIONS, words.captions(plates).encode(errors="replace"))


def _write_data(
    copy: Session, folder: Path, version: versions.Version | None, event_ids: list[int], removed: Counter[str]
) -> dict[str, int]:
    """The stations are where the locations had them, though a later file may have moved them."""
    as_of = runs.get(copy, version.run_id).as_of_run if version and not version.is_ingested else None
    in_force = epochs.in_force(copy, as_of)
    with replacing(folder / layout.QUAKEML) as stream:
        found = stored_records(copy, version.id if version else None, event_ids, as_in_views=True)
        quakeml.write(stream, (stored.record for stored in found))
    if with_channels := [stored.station for stored in in_force if stored.station.channels]:
        with replacing(folder / layout.STATIONXML) as stream:
            stationxml_writer.write(stream, with_channels, overview.run_time_us(copy, runs.latest(copy)))
    return tables.write(copy, folder, tables.Subject(version, event_ids, in_force), removed)


def _lineage(copy: Session, records: list[runs.Run], fault_paths: list[Path]) -> dict[str, object]:
    every = every_version(copy)
    names = {version.id: version.name for version in every}
    drawn = (invocation.fingerprint(path, "geojson") for path in fault_paths)
    files = [file for run in records for file in run.files]
    files += [replace(file, path=anonymity.file_name(file.path)) for file in drawn]
    aliases = stations.aliases(copy, runs.latest(copy))
    return {
        "software": invocation.software("matplotlib"),
        "versions": [
            {"version": v.name, "kind": v.kind, "parent": names.get(v.parent_id or 0), "run": v.run_id} for v in every
        ],
        "station_aliases": [{"alias": alias, "station": station} for alias, station in aliases.items()],
        "files": [vars(file) for file in dict.fromkeys(files)],
        "runs": [{key: value for key, value in asdict(run).items() if key != "user_name"} for run in records],
    }


def _runs_aside(copy: Session, version: versions.Version | None, event_ids: list[int]) -> set[int]:
    """Those whose versions the copy needs, though the published locations and magnitudes are not theirs."""
    by_id = {other.id: other for other in every_version(copy)}
    sources = {name for name, *_ in preferred_sources(copy, event_ids)}
    own = {other.run_id for other in by_id.values() if other.name in sources or other.is_ingested}
    while version:
        own |= {version.run_id, models.run_of(copy, version.model_id or 0)}
        version = by_id.get(version.parent_id or 0)
    return {other.run_id for other in by_id.values()} - own


def _public(selection: Selection) -> dict[str, object]:
    return {
        name: anonymity.text(value) if isinstance(value, str) else value for name, value in selection.given().items()
    }


def _in_words(conditions: dict[str, object]) -> str:
    def spelled(value: object) -> str:
        return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)

    return ", ".join(
        "a list of names" if name == "events" else f"{option(name)} {spelled(value)}"
        for name, value in conditions.items()
    )
