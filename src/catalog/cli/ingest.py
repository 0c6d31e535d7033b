"""`catalog ingest`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from catalog.cli.options import Json, assignments
from catalog.cli.printing import print_facts, print_json, print_line, print_table, say

if TYPE_CHECKING:
    from catalog.workflows.ingest.job import IngestResult


def ingest(
    db: str | None,
    paths: Annotated[
        list[Path] | None, Argument(metavar="PATH...", help="Files, folders or archives, in any order.")
    ] = None,
    name: Annotated[
        str | None,
        Option("--as", metavar="NAME", help="The version for the origins. Default: bulletin; for a .reloc, its stem."),
    ] = None,
    format: Annotated[
        str | None, Option("--format", metavar="FORMAT", help="Read as this format, not by content.")
    ] = None,
    cc_weight: Annotated[
        Any, Option(metavar="weight|coefficient|squared", parser=str, help="What the weight column of a dt.cc is.")
    ] = "weight",
    column: Annotated[
        list[str] | None, Option(metavar="MEANING=NAME", help="What a table's column holds; may be repeated.")
    ] = None,
    depth_unit: Annotated[Any, Option(metavar="km|m", parser=str, help="Of a table's depths.")] = None,
    elevation_unit: Annotated[Any, Option(metavar="m|km", parser=str, help="Of a table's elevations.")] = None,
    amplitude_unit: Annotated[str | None, Option(metavar="UNIT", help="Of amplitudes whose file gives none.")] = None,
    date_order: Annotated[Any, Option(metavar="dmy|mdy|ymd", parser=str, help="Of dates like 01/02/2020.")] = None,
    century: Annotated[int | None, Option(metavar="1900|2000", help="Of two-digit years.")] = None,
    vp_vs: Annotated[float | None, Option(metavar="RATIO", help="For a model that has P velocities only.")] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Of text that is not Unicode. Default: cp1252.")
    ] = None,
    merge: Annotated[bool, Option("--merge", help="Join events to stored ones by origin time and distance.")] = False,
    merge_time_s: Annotated[
        float | None, Option(metavar="S", help="Merge events this near in time. Default: 3. Implies --merge.")
    ] = None,
    merge_distance_km: Annotated[
        float | None, Option(metavar="KM", help="Merge epicentres this near. Default: 30. Implies --merge.")
    ] = None,
    priority: Annotated[
        int | None, Option(metavar="N", help="Of these picks against duplicates. Default: 0; if merged, -1.")
    ] = None,
    station_alias: Annotated[
        list[str] | None,
        Option(metavar="ALIAS=STATION", help="Data at ALIAS are of STATION; may be repeated, or @FILE."),
    ] = None,
    skip_bad: Annotated[bool, Option("--skip-bad", help="Go on past unreadable lines, and list them.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Show what was understood, and store nothing.")] = False,
    as_json: Json = False,
) -> None:
    """Store events, picks, stations, times and models from files, and index waveform files.

    Formats are recognised by content. What is stored already is not added again, and on an error nothing is.

    Example: catalog ingest phase.dat station.dat dt.cc model.csv
    """
    from catalog.formats.hints import Hints
    from catalog.workflows.ingest.job import ingest
    from catalog.workflows.ingest.settings import Merge

    limits = {key: v for key, v in (("time_s", merge_time_s), ("distance_km", merge_distance_km)) if v is not None}
    columns = assignments("column", column, "MEANING=NAME")
    result = ingest(
        paths or (),
        db=db,
        name=name,
        format=format,
        cc_weight=cc_weight,
        hints=Hints(columns, depth_unit, elevation_unit, amplitude_unit, date_order, century, vp_vs, encoding),
        merge=Merge(**limits) if merge or limits else None,
        priority=priority,
        station_aliases=assignments("station_alias", station_alias, "ALIAS=STATION"),
        skip_bad=skip_bad,
        dry_run=dry_run,
    )
    for message in result.skipped:
        say(f"Skipped: {message}")
    if as_json:
        print_json(result)
    else:
        _print_result(result, dry_run)


def _print_result(result: "IngestResult", dry_run: bool) -> None:
    for file in result.contents if dry_run else ():
        print_line(f"{file.path} ({file.format})")
        counts = ", ".join(f"{count:,} {kind.replace('_', ' ')}" for kind, count in file.counts.items())
        ranges = {
            name: " to ".join(v if isinstance(v, str) else f"{v:.7g}" for v in ends)
            for name, ends in file.ranges.items()
        }
        print_facts({"holds": counts or "nothing", **ranges}, indent="  ")
    rows = [(kind.replace("_", " "), added, result.known[kind]) for kind, added in result.added.items()]
    print_table(
        ["", f"{'added':>11}", "already known"],
        [(kind, f"{added:11,}", f"{known:13,}") for kind, added, known in rows if added or known],
    )
    for found in result.ambiguous:
        print_line(f"Not merged: {found.source_id}, which could be {' or '.join(found.candidates)}: {found.reason}")
    others = {
        "of the known events, merged": result.merged or None,
        "earlier times now linked": result.times_linked or None,
        "waveform files found at a new place": result.waveform_files_moved or None,
        "times waiting for events": result.times_waiting or None,
    }
    print_facts({**others, "skipped lines or files": len(result.skipped)})
    if result.run is None:
        print_line("Dry run: nothing was stored." if dry_run else "Nothing new was stored.")
    else:
        print_line(f"Stored as run {result.run}{''.join(f', version {name}' for name in result.versions)}.")
