"""The program, and the boundary at which an expected failure becomes one message."""

import errno
import gc
import logging
import os
import sys
from contextlib import suppress

from catalog.cli import interrupts
from catalog.cli.printing import say
from catalog.errors import CatalogError, remedy
from catalog.store.commits import Commits, watched


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def run(arguments: list[str], commits: Commits | None = None) -> int:
    """Run one command line, and return its exit status."""
    log, handler, commits = logging.getLogger("catalog"), _Messages(), commits or Commits()
    level, token = log.level, watched.set(commits)
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        return _command(arguments)
    except BaseException as error:
        from catalog.store.failures import is_interruption

        if is_interruption(error):
            say(interrupts.message(commits))
            return interrupts.STATUS
        if not isinstance(error, CatalogError | OSError):
            raise
        if not isinstance(error, BrokenPipeError):
            say(f"Error: {_of_system(error) if isinstance(error, OSError) else error} {commits.told()}".rstrip())
        return 1
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        watched.reset(token)


def _command(arguments: list[str]) -> int:
    from catalog.cli.commands import app
    from catalog.cli.options import typed_arguments

    typed_arguments.set(arguments)
    try:
        app(arguments, prog_name="catalog")
    except SystemExit as stop:
        if stop.code == interrupts.STATUS:  # Typer's answer to Ctrl-C
            raise KeyboardInterrupt from None
        sys.stdout.flush()
        return int(stop.code or 0)
    return 0


def _of_system(error: OSError) -> str:
    if error.filename is None and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"The output or a temporary file cannot be written: {error.strerror}. Make room, or set TMPDIR."
    advice = remedy(error) if error.errno != errno.EACCES else ""  # which may have been a read
    return f"{error.filename or 'output'}: {error.strerror or error}.{advice}"


def main() -> None:
    interrupts.watch(commits := Commits())
    # Idle threads that spin would take the cores from the busy ones whenever anything else runs on the machine.
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(1_000_000)  # millions of rows are made here, and hardly a cycle
    encoding = None if sys.stdout.isatty() else "utf-8"
    sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")  # type: ignore[union-attr]
    status = run(sys.argv[1:], commits)
    interrupts.end()
    if status:
        with suppress(OSError):  # what cannot be written has been reported, and the interpreter would try again
            sys.stdout.close()
    gc.freeze()  # spares the interpreter a last sweep through everything
    sys.exit(status)
