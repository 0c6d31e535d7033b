"""`catalog report`: read one snapshot, and write one page that needs nothing else."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from catalog.errors import require
from catalog.formats.faults import read_faults
from catalog.formats.output import write_bytes
from catalog.formats.problems import Problems
from catalog.report import page
from catalog.report.atlas import Atlas, Trace
from catalog.report.figure import Plate
from catalog.science import geodesy
from catalog.store import address, atlas, connection, overview, runs, shipped, versions
from catalog.store.selection import Selection, select
from catalog.store.session import Session
from catalog.workflows import invocation
from catalog.workflows.candidates import warn_of_candidates
from catalog.workflows.invocation import Database
from catalog.workflows.messages import counted, log, some, warn
from catalog.workflows.report import anonymity, contents, gathering

DEFAULT_TITLE = "Earthquake catalogue"
MAX_ORIGINS = 300_000  # beyond these, versions are left out unless they are asked for
_FAR_FAULTS_KM = 1000

File = str | os.PathLike[str]


@dataclass(frozen=True)
class ReportResult:
    file: str
    size_bytes: int
    version: str | None  # None if the database holds no locations
    compared: list[str]  # the other versions on the map
    events: int
    stations: int
    figures: list[str]
    removed: dict[str, int]
    warnings: list[str]


def report(
    output: File = "report.html",
    *,
    db: Database = None,
    version: str | None = None,
    selection: Selection | None = None,
    compare: Sequence[str] | None = None,
    faults: File | Sequence[File] = (),
    title: str = DEFAULT_TITLE,
) -> ReportResult:
    """Write a version as one HTML page. Nothing is stored, and the same data give the same bytes.

    Parameters
    ----------
    version
        The one to report on. By default the preferred one.
    compare
        The other versions that the map offers. By default all.
    faults
        GeoJSON files of lines to draw.
    """
    path, where, selection = Path(output), address.resolve(db), selection or Selection()
    require("output", path.suffix.lower() in (".html", ".htm"), str(path), "a name that ends in .html")
    require("output", path.parent.is_dir() and not path.is_dir(), str(path), "a file in a folder that exists")
    require("title", bool(title.strip()) and title.isprintable(), title, "one line of text")
    warnings: list[str] = []
    fault_paths = [Path(faults)] if isinstance(faults, str | os.PathLike) else [Path(name) for name in faults]
    traces = [trace for fault_path in fault_paths for trace in _read_faults(fault_path, warnings)]
    with connection.reading(where) as session:
        chosen = versions.get(session, version) if version is not None or versions.live(session) else None
        event_ids, removed = select(session, chosen.id if chosen else None, selection)
        others = _others(session, chosen, compare, len(event_ids), warnings)
        shown = contents.read(session, chosen, event_ids, others, traces)
        removed["events with no epicentre"] = len(event_ids) - len(shown.events)
        removed["events that the version lacks"] = overview.events_outside(session, chosen.id if chosen else 0)
        removed = {reason: count for reason, count in removed.items() if count}
        _review(shown, warnings)
        warn_of_candidates(session, shown.events["event_id"].tolist(), warnings)
        chapters: dict[str, list[Plate]] = {}
        if chosen and len(shown.events):
            log.info(f"Drawing {counted(len(shown.events), 'event')} of version {chosen.name}")
            chapters = gathering.chapters(session, chosen, shown, warnings)
        story = _story(session, shown, chapters, selection, removed, fault_paths, warnings)
    content = page.html(shipped.folder("reports"), title, shown, chapters, story).encode(errors="replace")
    write_bytes(path, content)
    return ReportResult(
        file=str(path),
        size_bytes=len(content),
        version=chosen.name if chosen else None,
        compared=[other.name for other in others],
        events=len(shown.events),
        stations=len(shown.stations),
        figures=[plate.name for chapter in chapters.values() for plate in chapter],
        removed=removed,
        warnings=warnings,
    )


def _read_faults(path: Path, warnings: list[str]) -> list[Trace]:
    problems = Problems(path)
    traces = read_faults(path, problems)
    for message in problems.warnings():
        warn(warnings, message.replace("give --encoding", "save it as UTF-8"))
    return traces


def _others(
    session: Session, chosen: versions.Version | None, names: Sequence[str] | None, count: int, warnings: list[str]
) -> list[versions.Version]:
    """Those asked for, else the parent and then the rest, newest first."""
    if names is not None:
        asked = [versions.get(session, name) for name in dict.fromkeys([names] if isinstance(names, str) else names)]
        return [other for other in asked if other != chosen]
    if chosen is None:
        return []
    others = sorted((v for v in versions.live(session) if v != chosen), key=lambda v: (v.id != chosen.parent_id, -v.id))
    room = max(MAX_ORIGINS // max(count, 1) - 1, 1)
    if left_out := [other.name for other in others[room:]]:
        warn(warnings, f"To keep the page small, it lacks {some('version', left_out)}. Choose with --compare.")
    return others[:room]


def _review(shown: Atlas, warnings: list[str]) -> None:
    if not len(shown.events):
        warn(warnings, "No event with an epicentre is selected, so the map is empty.")
    elif shown.faults:
        origins, vertices = shown.layers[0].origins, np.concatenate([line for _, line in shown.faults])
        centre = geodesy.centre(origins["latitude"], origins["longitude"])
        reach_km = geodesy.distance_azimuth(*centre, origins["latitude"], origins["longitude"])[0].max()
        nearest_km = geodesy.distance_azimuth(*centre, vertices[:, 1], vertices[:, 0])[0].min()
        if nearest_km > reach_km + _FAR_FAULTS_KM:
            warn(warnings, f"The nearest fault is {nearest_km:,.0f} km away. GeoJSON gives longitude first.")


def _story(
    session: Session,
    shown: Atlas,
    chapters: dict[str, list[Plate]],
    selection: Selection,
    removed: dict[str, int],
    fault_paths: list[Path],
    warnings: list[str],
) -> page.Story:
    cited = {run_id for chapter in chapters.values() for plate in chapter for run_id in plate.runs}
    cited |= {mechanism.run for mechanism in shown.mechanisms}
    cited |= {family.run_id for family in contents.shown_families(session) if family.name in shown.families}
    for run_ids in (shown.events["magnitude_run"], *(layer.origins["run_id"] for layer in shown.layers)):
        cited |= set(np.unique(run_ids).tolist())
    found = [anonymity.public(runs.get(session, n)) for n in sorted(cited.union(atlas.data_runs(session)) - {0})]
    drawn = [invocation.fingerprint(path, "geojson") for path in fault_paths]
    files = [replace(file, path=anonymity.file_name(file.path)) for file in drawn]
    files += [file for run in found for file in run.files]
    return page.Story(
        selection=selection.given(),
        removed=removed,
        runs=[page.RunNote(vars(run), *gathering.methods(run, warnings)) for run in found],
        files=[vars(file) for file in dict.fromkeys(files)],
        software=invocation.software("folium", "matplotlib"),
    )
