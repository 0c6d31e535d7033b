"""`catalog waveforms`: keeping the index true to the files."""

import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from catalog.errors import NotFoundError
from catalog.store import address, connection, runs, waveforms
from catalog.store.waveforms import Retired, WaveformFile
from catalog.workflows import invocation
from catalog.workflows.invocation import Database, storable
from catalog.workflows.messages import counted, some, warn
from catalog.workflows.waveforms import files

Folder = str | os.PathLike[str]
_SOUND = ("unchanged", "grown")


@dataclass(frozen=True)
class WaveformCheck:
    """The lists are of paths."""

    sound: bool  # every indexed sample can be read
    files: int
    unchanged: int
    grown: list[str]  # what they gained is not indexed yet
    altered: list[str]
    missing: list[str]
    unreadable: list[str]


@dataclass(frozen=True)
class WaveformChange:
    run: int | None  # None if nothing changed
    files: int  # moved, or forgotten
    left: list[str]  # the files that `move` did not find as they were
    warnings: list[str]


def check_waveforms(*, db: Database = None, thorough: bool = False) -> WaveformCheck:
    """Compare the indexed files with what they were: by size and date, and by content if those differ or `thorough`."""
    indexed = _indexed(address.resolve(db))
    found: dict[str, list[str]] = {state: [] for state in ("unchanged", "grown", "altered", "missing", "unreadable")}
    for file in sorted(indexed.values(), key=lambda file: file.path):
        found[files.state(file, thorough=thorough)].append(file.path)
    is_sound = sum(len(found[state]) for state in _SOUND) == len(indexed)
    return WaveformCheck(is_sound, len(indexed), len(found.pop("unchanged")), **found)


def move_waveforms(old: Folder, new: Folder, *, db: Database = None) -> WaveformChange:
    """Point the index from one folder to another, for the files that are there as they were. No file is touched."""
    call, where = invocation.begin("waveforms move"), address.resolve(db)
    indexed = _indexed(where)
    root, below = _below(indexed, old)
    if not Path(new).exists():
        raise NotFoundError(f"There is no folder {storable(str(new))}. Move the files first, and then the index.")
    taken = {file.path: file_id for file_id, file in indexed.items()}
    moves: dict[int, WaveformFile | Retired] = {}
    left = []
    for file_id, file in below.items():
        path = Path(new) / files.real_path(file.path).relative_to(root)
        moved = replace(file, path=files.stored_path(path))
        if taken.get(moved.path, file_id) != file_id or files.state(moved) not in _SOUND:
            left.append(file.path)
        elif moved != file:
            moves[file_id] = replace(moved, modified_us=path.stat().st_mtime_ns // 1000)
    if len(left) == len(below):
        raise NotFoundError(
            f"None of the {counted(len(below), 'file')} is in {storable(str(new))} as it was: {left[0]} should be "
            f"{files.stored_path(Path(new) / files.real_path(left[0]).relative_to(root))}. "
            "If they were renamed, ingest the new folder, which finds them by content."
        )
    warnings: list[str] = []
    if left:
        warn(warnings, f"Not in the new folder as they were, and left as they are: {some('file', left)}.")
    settings = {"old": files.stored_path(root), "new": files.stored_path(Path(new))}
    return _store(where, call, settings, moves, WaveformChange(None, len(moves), left, warnings))


def forget_waveforms(paths: Folder | Iterable[Folder] = (), *, db: Database = None) -> WaveformChange:
    """Take files or folders out of the index; with none named, the files that are missing. No file is touched."""
    call, where = invocation.begin("waveforms forget"), address.resolve(db)
    indexed, named = _indexed(where), [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    chosen = {file_id for path in named for file_id in _below(indexed, path)[1]}
    if not named:
        chosen = {file_id for file_id, file in indexed.items() if files.state(file) == "missing"}
    moves: dict[int, WaveformFile | Retired] = dict.fromkeys(sorted(chosen), "forgotten")
    settings = {"paths": [files.stored_path(Path(path)) for path in named]}
    return _store(where, call, settings, moves, WaveformChange(None, len(moves), [], []))


def _indexed(where: address.Address) -> dict[int, WaveformFile]:
    with connection.reading(where) as session:
        if found := waveforms.files(session, runs.latest(session)):
            return found
    raise NotFoundError("No waveforms are indexed. Run `catalog ingest` on the folder that holds them.")


def _below(indexed: dict[int, WaveformFile], folder: Folder) -> tuple[Path, dict[int, WaveformFile]]:
    paths = {file_id: files.real_path(file.path) for file_id, file in indexed.items()}
    for root in (files.real_path(files.stored_path(Path(folder))), Path(folder).resolve()):
        if found := {file_id: indexed[file_id] for file_id, path in paths.items() if path.is_relative_to(root)}:
            return root, found
    common = storable(os.path.commonpath(list(paths.values())))
    raise NotFoundError(f"No indexed waveform file is in {storable(str(folder))}. They are all in {common}.")


def _store(
    where: address.Address,
    call: runs.Invocation,
    settings: dict[str, str] | dict[str, list[str]],
    moves: dict[int, WaveformFile | Retired],
    result: WaveformChange,
) -> WaveformChange:
    if not moves:
        return result
    with connection.writing(where) as session:
        run_id = runs.start(session, call, dict(settings))
        indexed = waveforms.files(session, run_id)
        waveforms.move(session, run_id, {file_id: to for file_id, to in moves.items() if file_id in indexed})
        runs.finish(session, run_id, {key: value for key, value in asdict(result).items() if key != "run"})
    return replace(result, run=run_id)
