"""`catalog waveforms`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from catalog.cli.options import Json
from catalog.cli.printing import print_facts, print_json, print_line, say

if TYPE_CHECKING:
    from catalog.workflows.waveforms.job import WaveformChange

HELP = "Look after the index of waveform files, which `ingest` fills."
_LISTED = 20


def check(
    db: str | None,
    thorough: Annotated[bool, Option("--thorough", help="Compare the content of every file.")] = False,
    as_json: Json = False,
) -> None:
    """List the indexed waveform files that are missing or have changed.

    The exit status is 1 if any is missing, altered or unreadable.

    Example: catalog waveforms check
    """
    from catalog.workflows.waveforms.job import check_waveforms
    from catalog.workflows.waveforms.reading import REMEDIES

    result = check_waveforms(db=db, thorough=thorough)
    remedies = {**REMEDIES, "grown": "Ingest the folder again, to index what they gained"}
    found = {state: paths for state in remedies if (paths := getattr(result, state))}
    if as_json:
        print_json(result)
    else:
        print_facts({"files": result.files, "unchanged": result.unchanged, **{s: len(p) for s, p in found.items()}})
        for state, paths in found.items():
            for path in paths[:_LISTED]:
                print_line(f"{state}: {path}")
            if len(paths) > _LISTED:
                print_line(f"{state}: {len(paths) - _LISTED:,} more, which --json lists")
    for state in found:
        say(f"{state.capitalize()} files: {remedies[state]}.")
    if not result.sound:
        raise Exit(1)


def move(
    db: str | None,
    old: Annotated[Path, Argument(metavar="OLD", help="The folder where the files were.")],
    new: Annotated[Path, Argument(metavar="NEW", help="The folder where they are now.")],
    as_json: Json = False,
) -> None:
    """Point the index at an archive that has moved. No file is touched.

    Example: catalog waveforms move /data/2019 /archive/2019
    """
    from catalog.workflows.waveforms.job import move_waveforms

    _print(move_waveforms(old, new, db=db), "re-pointed", as_json)


def forget(
    db: str | None,
    paths: Annotated[
        list[Path] | None, Argument(metavar="[PATH...]", help="Files or folders. Default: the files that are missing.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Take waveform files out of the index. No file is touched, and what was measured on them stays.

    Example: catalog waveforms forget waveforms/bad-clock
    """
    from catalog.workflows.waveforms.job import forget_waveforms

    _print(forget_waveforms(paths or (), db=db), "forgotten", as_json)


def _print(result: "WaveformChange", done: str, as_json: bool) -> None:
    if as_json:
        print_json(result)
    else:
        print_line(f"Files {done}: {result.files:,}{f' (run {result.run})' if result.run else ''}.")


SUBCOMMANDS = {"check": check, "move": move, "forget": forget}
