"""`catalog supplement`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from catalog.cli.options import Json
from catalog.cli.printing import print_json, print_line, say_removed

if TYPE_CHECKING:
    from catalog.store.selection import Selection


def supplement(
    db: str | None,
    selection: "Selection",
    output: Annotated[Path, Option("--output", "-o", metavar="DIR", help="A new folder, or a .zip.")] = Path(
        "supplement"
    ),
    version: Annotated[str | None, Option("--from", metavar="NAME", help="Default: the preferred version.")] = None,
    title: Annotated[str, Option(metavar="TEXT", help="The name of the data set.")] = "Earthquake catalogue",
    author: Annotated[
        list[str] | None, Option(metavar="NAME", help='"Family, Given", or an institution; may be repeated.')
    ] = None,
    licence: Annotated[
        str | None, Option("--licence", "--license", metavar="TEXT", help="The terms of use, such as CC-BY-4.0.")
    ] = None,
    citation: Annotated[str | None, Option(metavar="TEXT", help="How others should cite it.")] = None,
    doi: Annotated[str | None, Option("--doi", metavar="DOI", help="That of the data set.")] = None,
    faults: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Fault traces to draw, as GeoJSON; may be repeated.")
    ] = None,
    no_figures: Annotated[bool, Option("--no-figures", help="Leave out the figures.")] = False,
    as_json: Json = False,
) -> None:
    """Write a version as the electronic supplement of a paper.

    It has tables with a column key, QuakeML, figures, methods with references, provenance, checksums, and a SQLite
    copy on which `catalog rerun` repeats the locations. `catalog ingest` reads it back.

    Example: catalog supplement -o supplement --licence CC-BY-4.0
    """
    from catalog.workflows.messages import counted
    from catalog.workflows.supplement.job import supplement

    result = supplement(
        output,
        db=db,
        version=version,
        selection=selection,
        title=title,
        authors=author or (),
        licence=licence,
        citation=citation,
        doi=doi,
        faults=faults or (),
        figures=not no_figures,
    )
    say_removed(result.removed)
    if as_json:
        print_json(result)
        return
    source = f" of version {result.version}" if result.version else ""
    contents = f"{counted(result.events, 'event')}{source} and {counted(len(result.figures), 'figure')}"
    size = f"{counted(len(result.files), 'file')}, {result.size_bytes / 1e6:.1f} MB"
    print_line(f"Wrote {contents} to {result.path} ({size}).")
