"""`catalog db upgrade`, `check` and `copy`."""

from typing import Annotated

from typer import Argument, Exit

from catalog.cli.options import Json
from catalog.cli.printing import print_json, print_line
from catalog.errors import SettingsError

HELP = "Look after the database itself."


def upgrade(db: str | None, as_json: Json = False) -> None:
    """Migrate the database to this release's schema, or create it.

    Example: catalog db upgrade
    """
    from catalog.workflows.db import upgrade

    result = upgrade(db=db)
    if as_json:
        print_json(result)
    elif result.before == result.revision:
        print_line(f"{result.database} is up to date, at revision {result.revision}.")
    else:
        origin = f"upgraded from revision {result.before} to" if result.before else "created at revision"
        print_line(f"{result.database} was {origin} {result.revision}.")


def check(db: str | None, as_json: Json = False) -> None:
    """Verify the storage, the schema, the keys, and that every run and version is whole.

    It only reads. The exit status is 1 if there is a fault.

    Example: catalog db check
    """
    from catalog.workflows.db import check_database

    result = check_database(db=db)
    if as_json:
        print_json(result)
    else:
        for fault in result.faults:
            print_line(f"{fault.check}: {fault.message}")
        for note in result.notes:
            print_line(note)
        if result.ok:
            print_line(f"{result.database} is sound: {sum(result.rows.values()):,} rows at revision {result.revision}.")
        else:
            print_line(f"{result.database} is not sound. Keep it as it is, and go back to a backup.")
    if not result.ok:
        raise Exit(1)


def copy(
    db: str | None,
    places: Annotated[
        list[str],
        Argument(metavar="[SOURCE] TARGET", help="Files or postgresql:// URLs. The source is by default as for --db."),
    ],
    as_json: Json = False,
) -> None:
    """Copy the whole catalogue, unchanged, into a new or empty database of either kind.

    Every value is read back and compared before the copy commits.

    Example: catalog db copy postgresql://me@localhost/quakes
    """
    *source, target = places
    if len(source) + bool(db) > 1:
        raise SettingsError("Name one source, with --db or before the target, and one target.")
    from catalog.workflows.db import copy_database

    result = copy_database(target, db=source[0] if source else db)
    if as_json:
        print_json(result)
    else:
        print_line(f"Copied and verified {sum(result.rows.values()):,} rows, from {result.source} to {result.target}.")


SUBCOMMANDS = {"upgrade": upgrade, "check": check, "copy": copy}
