"""Who ran what, with which software: the part of a run's record that every job shares."""

import getpass
import hashlib
import os
import platform
from contextvars import ContextVar
from importlib.metadata import version
from pathlib import Path

from catalog import times
from catalog.errors import InputError
from catalog.release import VERSION
from catalog.store.runs import File, Invocation, Run

Database = str | os.PathLike[str] | None

# The command line sets this, with any password taken out.
command_line: ContextVar[str | None] = ContextVar("command_line", default=None)


def begin(command: str, *libraries: str) -> Invocation:
    try:
        user_name = getpass.getuser()
    except (KeyError, OSError):  # a container whose user has no name
        user_name = None
    line = command_line.get() or f"catalog.{command}() in Python"
    return Invocation(command, storable(line), user_name, software(*libraries), times.now())


def package_of(run: Run) -> str:
    """The name of the workflow that made a run."""
    return "master_event" if run.settings.get("method") == "master-event" else run.command.split()[0]


def software(*libraries: str) -> dict[str, str]:
    return {"catalog": VERSION, "python": platform.python_version()} | {name: version(name) for name in libraries}


def storable(text: str) -> str:
    """A file name need not be valid Unicode, but a database's text must."""
    return text.encode(errors="backslashreplace").decode()


def fingerprint(path: Path, format_name: str) -> File:
    try:
        with path.open("rb") as stream:
            sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
            return File(storable(str(path.resolve())), sha256, stream.tell(), format_name)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
