"""`catalog report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from catalog.cli.options import Json
from catalog.cli.printing import print_json, print_line, say_removed

if TYPE_CHECKING:
    from catalog.store.selection import Selection


def report(
    db: str | None,
    selection: "Selection",
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The page to write.")] = Path("report.html"),
    version: Annotated[str | None, Option("--from", metavar="NAME", help="Default: the preferred version.")] = None,
    compare: Annotated[
        list[str] | None, Option(metavar="NAME", help="Another version for the map; may be repeated. Default: all.")
    ] = None,
    faults: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Fault traces to draw, as GeoJSON; may be repeated.")
    ] = None,
    title: Annotated[str, Option(metavar="TEXT", help="The page's heading.")] = "Earthquake catalogue",
    as_json: Json = False,
) -> None:
    """Write one HTML page with a map, sections, figures and provenance.

    The page works from disk, with no network.

    Example: catalog report -o report.html
    """
    from catalog.workflows.messages import counted
    from catalog.workflows.report.job import report

    result = report(
        output, db=db, version=version, selection=selection, compare=compare, faults=faults or (), title=title
    )
    say_removed(result.removed)
    if as_json:
        print_json(result)
        return
    source = f" of version {result.version}" if result.version else ""
    contents = f"{counted(result.events, 'event')}{source} and {counted(len(result.figures), 'figure')}"
    print_line(f"Wrote {contents} to {result.file} ({result.size_bytes / 1e6:.1f} MB).")
