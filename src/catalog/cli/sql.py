"""`catalog sql`."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

from typer import Argument, Option

from catalog.cli.options import assignments
from catalog.cli.printing import print_json, print_line, print_table
from catalog.errors import SettingsError, require

_FORMATS = ("table", "csv", "json")


def sql(
    db: str | None,
    query: Annotated[
        str | None, Argument(metavar="QUERY", help="A query, a file that holds one, or a named query.")
    ] = None,
    param: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="The value of :NAME in the query; may be repeated.")
    ] = None,
    as_list: Annotated[bool, Option("--list", help="List the named queries and their parameters.")] = False,
    show: Annotated[bool, Option("--show", help="Print the query, and do not run it.")] = False,
    format: Annotated[str, Option(metavar="|".join(_FORMATS), help="How to print the rows.")] = "table",
    as_json: Annotated[bool, Option("--json", help="The same as --format json.")] = False,
) -> None:
    """Query the database. It cannot write.

    --list shows the named queries, which answer common questions, and --show prints one to learn from.

    The views are events, locations, picks, correlations, stations, amplitude_ratios, amplitudes, calibrations,
    channels, correlation_refusals, detections, durations, families, files, first_motions, layer_resolution,
    magnitude_corrections, magnitudes, mechanisms, merges, models, multiplets, origins, pick_differences, residuals,
    reviews, runs, similarities, station_corrections, station_magnitudes, waveforms and weighting_schemes.

    Example: catalog sql "select * from locations where version = 'dd'" --format csv
    """
    require("format", format in _FORMATS, format, f"one of {', '.join(_FORMATS)}")
    from catalog.formats.table import write_csv
    from catalog.workflows.sql import streamed, text_of

    if as_list == (query is not None):
        raise SettingsError("Give either a query or --list, which shows the named ones.")
    if query is None:
        _print_named(as_json or format == "json")
        return
    if show:
        print(text_of(query))
        return
    with streamed(query, db=db, parameters=assignments("param", param, "NAME=VALUE")) as (columns, rows):
        if as_json or format == "json":
            _print_objects(columns, rows)
        elif format == "csv":
            write_csv(sys.stdout, columns, rows)
        else:
            print_table(columns, rows)


def _print_named(as_json: bool) -> None:
    from catalog.workflows.sql import named

    if as_json:
        print_json(named())
        return
    for query in named():
        print_line(query.name)
        print_line(f"    {query.question}")
        for parameter in query.parameters:
            print_line(f"    --param {parameter.name}=...  {parameter.meaning}. Default: {parameter.default}.")


def _print_objects(columns: list[str], rows: Iterable[Sequence[Any]]) -> None:
    """A JSON array with an object a row. A repeated column name gets a number, or one value would be lost."""
    keys: list[str] = []
    for column in columns:
        key, number = column, 1
        while key in keys or (number > 1 and key in columns):
            number += 1
            key = f"{column}_{number}"
        keys.append(key)
    print("[", end="")
    for number, row in enumerate(rows):
        values = (str(v) if isinstance(v, float) and not math.isfinite(v) else v for v in row)
        print("," * (number > 0) + "\n" + json.dumps(dict(zip(keys, values, strict=True)), default=_text), end="")
    print("\n]")


def _text(value: Any) -> str:
    return value.hex() if isinstance(value, bytes) else str(value)
