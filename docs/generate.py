"""Writes the pages that follow from the code: commands.md, views.md and schema.md. Run it with `make docs`."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import typer

import catalog
from catalog.cli.commands import app
from catalog.cli.options import SELECTION
from catalog.store import views

NOTICE = "<!-- Made by `make docs`. Change the code, not this page. -->"
SUBJECTS = {
    "Provenance": "run file run_file run_version run_model run_event",
    "Stations and readings": "station channel station_alias stream event event_alias pick amplitude duration "
    "first_motion review weighting_scheme",
    "Waveforms and detection": "waveform_file waveform waveform_move detection_scan detection",
    "Differential times": "pair pair_link differential_time correlation_window correlation_refusal time_withdrawal",
    "Families": "family family_member multiplet_member similarity amplitude_ratio",
    "Versions": "version version_drop preference model layer layer_appraisal origin residual station_correction",
    "Magnitudes and mechanisms": "magnitude station_magnitude calibration calibration_term mechanism mechanism_event",
}


def commands() -> Iterator[str]:
    yield "# Commands"
    yield "`catalog [--db PATH_OR_URL] COMMAND`. [Using the commands](usage.md) has the rules that they share."
    selection: list[Any] = []
    for name, command in _leaves("catalog", typer.main.get_command(app)):
        yield f"## {name}"
        yield from (" ".join(part.split()) for part in command.help.split("Example:")[0].strip().split("\n\n"))
        yield f"    {command.help.split('Example:')[1].strip()}"
        own = [parameter for parameter in command.params if parameter.name not in SELECTION]
        yield _table(["Argument", "Meaning"], map(_parameter, own))
        if shared := [parameter for parameter in command.params if parameter.name in SELECTION]:
            selection = shared
            yield "It takes the [selection options](#selection-options)."
    yield "## Selection options"
    yield _table(["Option", "Meaning"], map(_parameter, selection))


def view_pages() -> Iterator[str]:
    yield "# Views"
    yield (
        "The views are the public face of the database, and are the same on SQLite and PostgreSQL. Unknown is NULL. "
        "Times are text like `2019-03-01T00:05:58.060000Z`, which sorts and compares in order: write "
        "`time >= '2019-03-01T12:00'`, with the `T`. For arithmetic use `time_us`, or on PostgreSQL "
        "`time::timestamptz`."
    )
    for view in views.definitions():
        if view.is_public:
            yield from (f"## {view.name}", view.description)
            yield _table(["Column", "Meaning and unit"], ([f"`{name}`", text] for name, text in view.columns.items()))


def schema() -> Iterator[str]:
    yield "# Schema diagram"
    yield (
        "An arrow is a foreign key, and a rounded box a table from another part. Rows also name the `run` that made "
        "them and the `file` that they came from; only the first part draws those. [The database](database.md) "
        "explains the tables."
    )
    keys = foreign_keys()
    for subject, names in SUBJECTS.items():
        own, lines = names.split(), []
        for name in own:
            targets = [target for target in keys[name] if "run" in own or target not in ("run", "file")]
            lines += [f"{name} --> {t}" + ("" if t in own else f"([{t}])") for t in targets] or [name]
        yield f"## {subject}"
        yield "\n".join(["```mermaid", "flowchart BT", *(f"    {line}" for line in lines), "```"])


def foreign_keys() -> dict[str, list[str]]:
    """The tables that each table refers to, in a database that the migrations have just made."""
    with TemporaryDirectory() as folder:
        catalog.upgrade(db=Path(folder, "new.db"))
        with closing(sqlite3.connect(Path(folder, "new.db"))) as driver:
            tables = [row[0] for row in driver.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
            return {t: sorted({row[2] for row in driver.execute(f"PRAGMA foreign_key_list({t})")}) for t in tables}


def _leaves(name: str, command: Any) -> Iterator[tuple[str, Any]]:
    if not hasattr(command, "commands"):
        yield name, command
    for word, child in getattr(command, "commands", {}).items():
        yield from _leaves(f"{name} {word}", child)


def _parameter(parameter: Any) -> list[str]:
    names = ", ".join(name for name in parameter.opts if name.startswith("-"))
    default = parameter.default
    shown = "" if default is None or default is False else f" Default: {default}."
    return [f"`{' '.join(filter(None, [names, parameter.metavar]))}`", parameter.help + shown]


def _table(columns: list[str], rows: Any) -> str:
    lines = [columns, ["---"] * len(columns), *([cell.replace("|", "\\|") for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def pages() -> dict[str, str]:
    made = {"commands.md": commands(), "views.md": view_pages(), "schema.md": schema()}
    return {name: "\n\n".join([NOTICE, *parts]) + "\n" for name, parts in made.items()}


if __name__ == "__main__":
    for page, text in pages().items():
        Path(__file__).with_name(page).write_text(text, encoding="utf-8")
