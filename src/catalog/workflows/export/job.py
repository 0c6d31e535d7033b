"""`catalog export`: a version's events in the formats of other programs."""

import os
import sys
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import TextIO

from catalog.errors import SettingsError, require
from catalog.formats.output import replacing
from catalog.formats.table import write_csv
from catalog.store import address, connection, overview, reviews, runs, streams, versions
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.workflows.candidates import warn_of_candidates
from catalog.workflows.export.records import relocated_only, stored_records, warn_of_rejected_picks
from catalog.workflows.export.streams import WRITERS, Relabelling
from catalog.workflows.invocation import Database
from catalog.workflows.messages import counted, some, warn

_REJECTED = "events rejected in review"
_FOLDERS = ("growclust", "velest")
FORMATS = ("csv", *WRITERS, *_FOLDERS)
_SUFFIXES = {
    **dict.fromkeys((".xml", ".qml", ".quakeml"), "quakeml"),
    **{".geojson": "geojson", ".zmap": "zmap", ".obs": "nonlinloc", ".reloc": "hypodd"},
}


@dataclass(frozen=True)
class ExportResult:
    version: str | None  # None if the database has picks but no locations
    format: str
    events: int  # that were written
    files: list[str]
    removed: dict[str, int]
    warnings: list[str]


def export(
    output: str | os.PathLike[str] | None = None,
    *,
    db: Database = None,
    format: str | None = None,
    version: str | None = None,
    selection: Selection | None = None,
    model: str | None = None,
    params: str | os.PathLike[str] | None = None,
) -> ExportResult:
    """Write a version (by default the preferred) to a file or folder, or with no `output` to standard output.

    Parameters
    ----------
    format
        By default what the file's ending suggests, else CSV. `growclust` and `velest` are folders. So is `hypodd` if
        the output has no ending; else it is the table of hypoDD.reloc.
    model, params
        For a folder: the velocity model, and a hypoDD.inp whose settings the control files are to have.
    """
    path, where, selection = None if output is None else Path(output), address.resolve(db), selection or Selection()
    format = format or _SUFFIXES.get(path.suffix.lower() if path else "", "csv")
    require("format", format in FORMATS, format, f"one of {', '.join(FORMATS)}")
    is_folder = format in _FOLDERS or (format == "hypodd" and path is not None and (path.is_dir() or not path.suffix))
    if is_folder and path is None:
        raise SettingsError(f"--format {format} is several files. Name a folder for them with -o.")
    if (model is not None and not is_folder) or (params is not None and not (is_folder and format == "hypodd")):
        raise SettingsError("--model is for the formats that are folders, and --params for that of hypodd.")
    warnings: list[str] = []
    with connection.reading(where) as session:
        if path and where.path and path.exists() and path.samefile(where.path):
            raise SettingsError(f"{path} is the database itself. Give -o another name.")
        takes_unlocated = format in WRITERS and WRITERS[format].holds_readings and not selection.given()
        is_unlocated = takes_unlocated and version is None and not versions.live(session)
        chosen = None if is_unlocated else versions.get(session, version)
        event_ids, removed = select(session, chosen.id, selection) if chosen else ([], {})
        unlocated = overview.unlocated_events(session) if takes_unlocated else []
        if chosen and (absent := overview.events_outside(session, chosen.id) - len(unlocated)):
            warn(warnings, f"Not exported, having no origin in version {chosen.name!r}: {counted(absent, 'event')}.")
        if takes_unlocated and (loose := overview.unassociated_picks(session)):
            warn(warnings, f"Not exported, having no event: {counted(loose, 'pick')}. The view `picks` has them.")
        rejected = reviews.rejected(session, "event", runs.latest(session)).intersection(unlocated)
        if rejected:
            removed[_REJECTED] = removed.get(_REJECTED, 0) + len(rejected)
        event_ids += [event_id for event_id in unlocated if event_id not in rejected]
        warn_of_candidates(session, event_ids, warnings)
        if is_folder or (format in WRITERS and WRITERS[format].holds_readings):
            warn_of_rejected_picks(session, event_ids, warnings, are_written=not is_folder)
        if is_folder and path and chosen:
            from catalog.workflows.export.folders import Request, write_folder

            request = Request(session, chosen, event_ids, model, None if params is None else Path(params), warnings)
            files, written = write_folder(path, format, request)
        else:
            with replacing(path) if path else nullcontext(sys.stdout) as stream:
                written, labels = _write(session, stream, format, chosen, event_ids, warnings)
            files = ([path] if path else []) + _write_labels(path, labels, warnings)
    return ExportResult(chosen.name if chosen else None, format, written, list(map(str, files)), removed, warnings)


def _write(
    session: Session, stream: TextIO, format: str, version: versions.Version | None, ids: list[int], warnings: list[str]
) -> tuple[int, dict[tuple[str, str], str]]:
    """Returns the number of events written, and the labels that stand for stations, by network and code."""
    if format == "csv" and version:
        write_csv(stream, *overview.locations(session, version.name, ids))
        return len(ids), {}
    writer = WRITERS[format]
    events = (stored.record for stored in stored_records(session, version.id if version else None, ids))
    relabelling = Relabelling(
        streams.by_id(session).values() if writer.label_lengths else (), writer.label_lengths or range(1)
    )
    found = relabelling.apply(events)
    if format == "hypodd" and version and version.kind == "relocation":
        found = relocated_only(found, warnings)
    numbers = count()  # advances once for each event that the writer takes
    if left_out := writer.write(stream, (event for event, _ in zip(found, numbers, strict=False))) or []:
        warn(
            warnings, f"Not exported, for want of the location or picks that {format} needs: {some('event', left_out)}."
        )
    return next(numbers) - len(left_out), relabelling.used


def _write_labels(path: Path | None, labels: dict[tuple[str, str], str], warnings: list[str]) -> list[Path]:
    """The way back from the stations' labels: in a file beside the output, or else in a warning."""
    if not labels:
        return []
    rows = sorted((label, *codes) for codes, label in labels.items())
    if path is None or not path.is_file():
        listed = ", ".join(f"{label}={'.'.join(filter(None, codes))}" for label, *codes in rows)
        warn(warnings, f"These labels stand for stations whose codes do not fit: {listed}.")
        return []
    table = path.with_name(f"{path.name}.stations.csv")
    with replacing(table) as stream:
        write_csv(stream, ["label", "network", "station"], rows)
    return [table]
