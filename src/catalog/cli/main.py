"""The program, and the boundary at which an expected failure becomes one message."""

import gc
import logging
import os
import sys
from typing import Annotated

import typer

from catalog.cli.commands import app
from catalog.cli.options import typed_arguments
from catalog.cli.printing import say
from catalog.errors import CatalogError
from catalog.release import VERSION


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


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def run(arguments: list[str]) -> int:
    """Run one command line, and return its exit status."""
    log, handler = logging.getLogger("catalog"), _Messages()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    typed_arguments.set(arguments)
    try:
        app(arguments, prog_name="catalog")
    except SystemExit as stop:
        return int(stop.code or 0)
    except CatalogError as error:
        say(f"Error: {error}")
    except OSError as error:
        say(f"Error: {error.filename or 'output'}: {error.strerror}.")
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
    return 1


def main() -> None:
    # Idle threads that spin would take the cores from the busy ones whenever anything else runs on the machine.
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(1_000_000)  # millions of rows are made here, and hardly a cycle
    encoding = None if sys.stdout.isatty() else "utf-8"
    sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")  # type: ignore[union-attr]
    status = run(sys.argv[1:])
    gc.freeze()  # spares the interpreter a last sweep through everything
    sys.exit(status)
