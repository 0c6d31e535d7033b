"""The program's own options, the list of its commands, and how `--help` lays them out."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from catalog.cli import (
    correlate,
    db,
    demo,
    detect,
    export,
    families,
    fetch,
    geometry,
    gr,
    ingest,
    invert,
    locate,
    magnitude,
    mechanism,
    provenance,
    relocate,
    report,
    review,
    sql,
    stats,
    supplement,
    versions,
    wadati,
    waveforms,
    weights,
)
from catalog.cli.options import SELECTION, command
from catalog.release import VERSION

Command = Callable[..., None]
Group = tuple[str, str, Mapping[str, Any]]  # its name, its help, and its commands by name

# In the order of the work, which is that of `--help`.
_COMMANDS: tuple[Command | Group, ...] = (
    *(demo.demo, ingest.ingest, fetch.fetch),
    ("waveforms", waveforms.HELP, waveforms.SUBCOMMANDS),
    detect.detect,
    ("review", review.HELP, review.SUBCOMMANDS),
    ("weights", weights.HELP, weights.SUBCOMMANDS),
    *(wadati.wadati, invert.invert, locate.locate),
    *(correlate.correlate, families.families, relocate.relocate, geometry.geometry, mechanism.mechanism),
    ("magnitude", magnitude.HELP, magnitude.SUBCOMMANDS),
    *(gr.gr, stats.stats),
    *(versions.status, versions.versions, versions.diff, versions.prefer, versions.drop),
    *(provenance.provenance, provenance.rerun, sql.sql),
    *(export.export, report.report, supplement.supplement),
    ("db", db.HELP, db.SUBCOMMANDS),
)


class _Listing(TyperGroup):
    """Lists commands in the order above, each with its whole first sentence."""

    def list_commands(self, ctx: Any) -> list[str]:
        order = [entry[0] if isinstance(entry, tuple) else entry.__name__ for entry in _COMMANDS]
        return order if set(order) == set(self.commands) else list(self.commands)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(
                [(name, self.commands[name].get_short_help_str(200)) for name in self.list_commands(ctx)]
            )


class _Sections(TyperCommand):
    """Keeps the selection options from burying a command's own."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": [], "Selection": []}
        selects = set(SELECTION) <= {parameter.name for parameter in self.params}
        for parameter in self.get_params(ctx):
            heading = "Selection" if selects and parameter.name in SELECTION else "Options"
            if record := parameter.get_help_record(ctx):
                sections["Arguments" if parameter.param_type_name == "argument" else heading].append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)


_PLAIN: dict[str, Any] = {"cls": _Listing, "no_args_is_help": True, "rich_markup_mode": None}
app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, **_PLAIN)
for entry in _COMMANDS:
    if isinstance(entry, tuple):
        app.add_typer(group := typer.Typer(help=entry[1], **_PLAIN), name=entry[0])
        for word, function in entry[2].items():
            group.command(word, cls=_Sections)(command(function))
    else:
        app.command(cls=_Sections)(command(entry))


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"catalog {VERSION}")
        raise typer.Exit


@app.callback()
def _program(
    context: typer.Context,
    db: Annotated[
        str | None,
        typer.Option(
            metavar="PATH_OR_URL", help="A SQLite file or postgresql:// URL; else CATALOG_DB, else catalog.db."
        ),
    ] = None,
    _: Annotated[
        bool, typer.Option("--version", is_eager=True, callback=_show_version, help="Show the release and exit.")
    ] = False,
) -> None:
    """An earthquake catalogue in a database: locate, relocate, size, query and publish, and keep the provenance."""
    context.obj = db
