"""`catalog demo`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from catalog.cli.options import Json
from catalog.cli.printing import print_facts, print_json, print_line, print_table

if TYPE_CHECKING:
    from catalog.workflows.demo.files import DemoFiles
    from catalog.workflows.demo.job import DemoResult


def demo(
    db: str | None,
    folder: Annotated[Path, Argument(metavar="[DIR]", help="For the files and the database.")] = Path("catalog-demo"),
    files_only: Annotated[
        bool, Option("--files-only", help="Write the simulated files, and leave the steps to you.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Run the whole chain on a simulated sequence.

    Simulates the Molise sequence of 2002 from the tables of Console & Giuntini, and writes its picks, amplitudes and
    waveforms as ordinary files. Then it ingests, locates, correlates, relocates, computes magnitudes and statistics,
    writes a report and a supplement, and compares with the truth.

    Example: catalog demo
    """
    if files_only:
        from catalog.workflows.demo.files import demo_files

        (print_json if as_json else _print_files)(demo_files(folder))
    else:
        from catalog.workflows.demo.job import demo

        (print_json if as_json else _print_result)(demo(folder, db=db))


def _print_files(written: "DemoFiles") -> None:
    print_line(f"Simulated Molise sequence: {written.events} events at {written.stations} invented stations.")
    print_line(f"Its files are in {written.folder}, where README.txt lists them.")


def _print_result(result: "DemoResult") -> None:
    print_line()
    print_line("Median error against the simulated truth:")
    stages = (("before", result.before), ("located", result.located), ("after", result.after))
    print_table(
        ["", "version", "horizontal_m", "depth_m", "total_m"],
        [(when, m.version, round(m.horizontal_m), round(m.depth_m), round(m.total_m)) for when, m in stages],
    )
    print_line(f"The relocation is given the true place of one event, its master (event {result.master}).")
    print_line(f"The median error of ML is {result.median_magnitude_error:.2f}.")
    print_line()
    print_facts(
        {
            "Open in a browser": result.report,
            "The supplement": result.supplement,
            "How it was made": f"catalog --db {shlex.quote(result.database)} provenance {result.after.version}",
        }
    )
