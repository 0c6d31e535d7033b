"""`catalog provenance` and `catalog rerun`."""

import json
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from catalog.cli.options import Json
from catalog.cli.printing import print_facts, print_json, print_line, print_table

if TYPE_CHECKING:
    from catalog.store.runs import Run


def provenance(
    db: str | None,
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="An event or a version. Default: the preferred version.")
    ] = None,
    event: Annotated[str | None, Option("--event", metavar="EVENT", help="Trace this event.")] = None,
    version: Annotated[str | None, Option("--version", metavar="VERSION", help="Trace this version.")] = None,
    as_json: Json = False,
) -> None:
    """Trace an event or a version back to its files' hashes.

    Example: catalog provenance dd
    """
    from catalog.workflows.provenance import provenance

    lineage = provenance(name, db=db, event=event, version=version)
    if as_json:
        print_json(lineage)
        return
    if lineage.event is not None:
        print_line(f"Event {lineage.event}")
        rows = [
            (
                *(o.version if o.preferred else f"{o.version} (alternative)", o.time),
                *(_rounded(o.latitude, 6), _rounded(o.longitude, 6), _rounded(o.depth_km, 4), o.status, o.run),
            )
            for o in lineage.origins
        ]
        print_table(["version", "time", "latitude", "longitude", "depth_km", "status", "run"], rows)
        if any(v.kind == "magnitude" for v in lineage.versions):
            print_line()
            sizes = [
                (m.version, round(m.magnitude, 2), m.magnitude_type, _rounded(m.error, 2), m.station_count, m.run)
                for m in lineage.magnitudes
            ]
            print_table(["version", "magnitude", "type", "error", "stations", "run"], sizes)
    else:
        print_line("Version " + ", from ".join(v.name for v in lineage.versions))
    for run in lineage.runs:
        _print_run(run)
    print_line()
    print_table(["file", "format", "sha256"], [(file.path, file.format, file.sha256) for file in lineage.files])
    if any(run.command == "ingest" and run.summary.get("added", {}).get("waveform_files") for run in lineage.runs):
        print_line("Waveform files and their fingerprints are in the view `waveforms`.")


def _rounded(value: float | None, decimals: int) -> float | None:
    return None if value is None else round(value, decimals)


def _print_run(run: "Run") -> None:
    def listed(values: dict[str, Any] | None) -> str:
        return ", ".join(f"{key}={json.dumps(value)}" for key, value in (values or {}).items() if value is not None)

    print_line()
    print_line(f"Run {run.run}: {run.command_line}")
    facts = {
        "when": run.finished + (f", by {run.user_name}" if run.user_name else ""),
        "read": f"{', '.join(run.input_versions)}, as of run {run.as_of_run}" if run.input_versions else None,
        "model": run.model,
        "selection": listed(run.selection),
        "settings": listed(run.settings),
        "software": ", ".join(f"{name} {release}" for name, release in run.software.items()),
    }
    print_facts(facts, indent="  ")


def rerun(
    db: str | None,
    run: Annotated[str, Argument(metavar="RUN", help="The number of a run, or the name of the version it made.")],
    as_json: Json = False,
) -> None:
    """Repeat a run on the data as they then were, and compare.

    Nothing is stored. The exit status is 1 if the result differs.

    Example: catalog rerun 2
    """
    from catalog.workflows.rerun import rerun

    result = rerun(run, db=db)
    if as_json:
        print_json(result)
    else:
        print_line(f"Run {result.run} ({result.command}) gives {'the same' if result.same else 'a different'} result.")
        for difference in result.differences:
            print_line(f"  {difference}")
        if result.max_shift_m is not None:
            print_line(f"  The largest shift is {1000 * result.max_shift_m:,.3f} mm.")
        for name, (then, now) in result.software_changes.items():
            print_line(f"  {name} was {then} and is {now}.")
    if not result.same:
        raise Exit(1)
