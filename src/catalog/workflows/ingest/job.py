"""`catalog ingest`: any number of files, in one transaction."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from catalog.errors import InputError
from catalog.formats import hypodd
from catalog.formats.hints import Hints
from catalog.formats.problems import Problems
from catalog.records import Event, Model, Pair, Record, Station, Unassociated
from catalog.store import address, bulk, connection, copying, models, pairs, runs, versions
from catalog.store.events import have_several_sources
from catalog.store.session import Session
from catalog.store.streams import StreamIds
from catalog.workflows import invocation
from catalog.workflows.ingest import supplements
from catalog.workflows.ingest.contents import Contents, Survey
from catalog.workflows.ingest.events import EventFile
from catalog.workflows.ingest.files import Gathered, Input, gather
from catalog.workflows.ingest.links import Numbering, link_earlier
from catalog.workflows.ingest.merging import Ambiguity
from catalog.workflows.ingest.pairs import PairFile
from catalog.workflows.ingest.settings import CorrelationWeight, Merge, Settings
from catalog.workflows.ingest.state import Ingest, Source
from catalog.workflows.ingest.stations import StationList, store_aliases, warn_of_unknown_stations
from catalog.workflows.invocation import Database, fingerprint, storable
from catalog.workflows.messages import counted, log, warn
from catalog.workflows.waveforms import indexing

BULLETIN = "bulletin"
KINDS = (
    "events",
    "origins",
    "magnitudes",
    "picks",
    "amplitudes",
    "durations",
    "stations",
    "channels",
    "station_aliases",
    "models",
    "correlations",
    "pick_differences",
    "waveform_files",
    "waveforms",
    "first_motions",
    "mechanisms",
)


@dataclass(frozen=True)
class IngestResult:
    run: int | None  # None if nothing was stored
    files: list[runs.File]
    contents: list[Contents]  # what was understood of each
    added: dict[str, int]
    known: dict[str, int]  # in the files, but stored already
    versions: list[str]  # that were made or grew
    merged: int  # events that joined a stored one of another id; they count as known
    ambiguous: list[Ambiguity]
    times_linked: int  # stored earlier, and linked to their events now
    waveform_files_moved: int  # known by their content, and gone from where they were
    times_waiting: int  # in the whole database, for events that are not known yet
    skipped: list[str]
    warnings: list[str]


def ingest(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] = (),
    *,
    db: Database = None,
    name: str | None = None,
    format: str | None = None,
    cc_weight: CorrelationWeight = "weight",
    hints: Hints | None = None,
    merge: Merge | None = None,
    priority: int | None = None,
    station_aliases: Mapping[str, str] | None = None,
    skip_bad: bool = False,
    dry_run: bool = False,
) -> IngestResult:
    """Store whatever the files, folders or archives hold that is not stored yet: all of it, or on an error nothing.

    Parameters
    ----------
    name
        The version that origins go to. By default `bulletin`, and for a relocation its file's stem.
    format
        Read every file as this format, instead of recognising each by its content.
    cc_weight
        What the weight column of a dt.cc is: only a weight, the correlation coefficient, or its square.
    hints
        Column names, units and the like, where files leave them open.
    merge
        Join events to stored ones of other ids, by origin time and distance.
    priority
        Of these picks against others of the same phase and sensor. By default 0, and -1 for those of a merged event.
    station_aliases
        From the codes that data use, `CODE` or `NETWORK.CODE`, to the station that they mean.
    skip_bad
        Go on past unreadable lines and files, and list them.
    dry_run
        Report what would be stored, and store nothing.
    """
    call = invocation.begin("ingest", "lxml")
    settings = Settings(
        name, format, cc_weight, skip_bad, merge, priority, dict(station_aliases or {}), hints or Hints()
    )
    named = [paths] if isinstance(paths, str | os.PathLike) else paths
    with gather(map(Path, named), settings) as gathered:
        where = address.resolve(db)
        with copying.trial(where) if dry_run else connection.writing(where, create=True) as session:
            return store(session, call, gathered, settings, dry_run=dry_run)


def store(
    session: Session, call: runs.Invocation, gathered: Gathered, settings: Settings, *, dry_run: bool
) -> IngestResult:
    run_id, inputs = runs.start(session, call, settings.recorded()), gathered.inputs
    state = Ingest(session, run_id, settings, StreamIds(session, run_id))
    file_ids = [runs.add_file(session, run_id, file) for file in (*(item.file for item in inputs), *gathered.archives)]
    runs.add_inputs(session, run_id, "file", file_ids)
    bulk.prepare(session, sum(item.file.size_bytes for item in inputs))
    first_pick_id, first_event_id = session.next_id("pick"), session.next_id("event")
    store_aliases(state)
    has_pairs = any(item.format.holds == "times" for item in inputs) or any(pairs.waiting(session))
    numbering = Numbering(state, settings.name or BULLETIN, remember=has_pairs)
    skipped, contents, station_list = list(gathered.skipped), [], StationList(state)
    for item, source in zip(inputs, _sources(inputs, file_ids, settings), strict=True):
        log.info("Reading %s (%s)", source.path, item.format.name)
        problems, survey = Problems(source.path, settings.skip_bad, settings.hints), Survey()
        known_before, added_before = state.known["events"], state.added["events"]
        _store_file(state, source, numbering, station_list, survey.watch(_records(item, problems)))
        if item.format.holds == "readings":  # a table that names the events of this command did not find them known
            state.known["events"] -= min(state.known["events"] - known_before, added_before)
        for message in problems.warnings():
            warn(state.warnings, message)
        skipped += map(storable, problems.skipped)
        contents.append(survey.contents(item.file.path, item.format.name))
        _warn_of_unused_units(state, item, contents[-1])
    station_list.store()
    supplements.store(state, gathered.supplements)
    indexed = indexing.index(session, run_id, state.streams, gathered.waveforms, skip_bad=settings.skip_bad)
    state.added.update(indexed.added)
    state.known.update(indexed.known)
    skipped += indexed.skipped
    contents += indexed.contents
    for message in indexed.warnings:
        warn(state.warnings, message)
    linked, waiting = link_earlier(state, numbering) if has_pairs else (0, 0)
    warn_of_unknown_stations(state, first_pick_id)
    if state.added["events"] and settings.merge is None and have_several_sources(session):
        from catalog.workflows import doubles  # it loads NumPy and pyproj, which a plain ingest is spared

        for message in doubles.of_ingest(session, run_id, first_event_id):
            warn(state.warnings, message)
    if settings.priority is not None and state.known["picks"]:
        kept = counted(state.known["picks"], "pick")
        warn(state.warnings, f"--priority is given to new picks only, and not to the {kept} that were stored already.")
    keep = (state.added.total() > 0 or indexed.moved > 0) and not dry_run
    result = IngestResult(
        run=run_id if keep else None,
        files=[item.file for item in inputs],
        contents=contents,
        merged=state.added["merged"],
        ambiguous=state.ambiguous,
        added={kind: state.added[kind] for kind in KINDS},
        known={kind: state.known[kind] for kind in KINDS},
        versions=state.versions,
        times_linked=linked,
        waveform_files_moved=indexed.moved,
        times_waiting=waiting,
        skipped=skipped,
        warnings=state.warnings,
    )
    if keep:
        runs.finish(session, run_id, {k: v for k, v in asdict(result).items() if k not in ("run", "files")})
        session.refresh_statistics()
    else:
        session.discard()
    return result


def _warn_of_unused_units(state: Ingest, item: Input, contents: Contents) -> None:
    hints, kind = state.settings.hints, item.format
    if hints.depth_unit and "depth_km" in contents.ranges and not kind.is_table:
        warn(state.warnings, f"{item.member.name}: --depth-unit is not applied, as {kind.name} has a unit of its own.")
    if hints.elevation_unit and "elevation_m" in contents.ranges and not (kind.is_table or kind is hypodd.STATIONS):
        warn(state.warnings, f"{item.member.name}: --elevation-unit is not applied, as {kind.name} has its own unit.")


def _sources(inputs: list[Input], file_ids: list[int], settings: Settings) -> Iterator[Source]:
    """A relocation never shares a version with a bulletin, whose origins are what it started from."""
    has_bulletin = any(item.format.holds in ("bulletin", "events") for item in inputs)
    numbered = list(zip(inputs, file_ids, strict=False))
    collected = frozenset(file_id for item, file_id in numbered if item.format.is_collection)
    for item, file_id in numbered:
        name, is_relocation = settings.name or BULLETIN, item.format.is_relocation
        if is_relocation and (has_bulletin or not settings.name):
            name = storable(item.member.name.stem)
        own_file_ids = collected if item.format.is_collection else frozenset([file_id])
        yield Source(item.member.name, item.member.folder, file_id, own_file_ids, name, is_relocation)


def _records(item: Input, problems: Problems) -> Iterator[Record]:
    try:
        yield from item.format.read(item.member.path, problems)
    except InputError as error:
        if not problems.skip_bad:
            raise
        problems.skipped.append(f"{error} (the rest of the file is left)")
    if fingerprint(item.member.path, item.format.name).sha256 != item.file.sha256:
        raise InputError(f"{problems.path} changed while it was read. Ingest it again once it is complete.")


def _store_file(
    state: Ingest, source: Source, numbering: Numbering, station_list: StationList, mixed: Iterator[Any]
) -> None:
    for kind, records in groupby(mixed, lambda record: Event if type(record) is Unassociated else type(record)):
        if kind is Event:
            EventFile(state, source, numbering).store(records)
        elif kind is Station:
            for station in records:
                station_list.add(source, station)
        elif kind is Pair:
            PairFile(state, source, numbering).store(records)
        else:
            for model in records:
                _store_model(state, source, model)


def _store_model(state: Ingest, source: Source, model: Model) -> None:
    stem = storable(source.path.stem)
    stored = models.named(state.session)
    layers = tuple(map(tuple, model.layers))
    is_new = not any(m.layers == layers and stem in (name, name.rpartition("-")[0]) for name, m in stored.items())
    state.count("models", is_new=is_new)
    if is_new:
        name = versions.unused(stem, set(stored))
        models.add(state.session, state.run_id, source.file_id, name, layers)
        if name != stem:
            warn(state.warnings, f"{source.path}: another model is named {stem!r}, so this one is {name!r}.")
