"""Finding the files that a command names, in folders and archives too, and their formats."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args

from catalog.errors import InputError
from catalog.formats import waveforms
from catalog.formats.archives import ARCHIVE, Member, Unpacker, is_archive
from catalog.formats.format import Format, Holds
from catalog.formats.problems import IncompleteError, Problems
from catalog.formats.registry import FORMATS, UnrecognisedError, recognise
from catalog.store.runs import File
from catalog.workflows.ingest.settings import Settings
from catalog.workflows.invocation import fingerprint, storable

__all__ = ["ARCHIVE", "Gathered", "Input", "gather", "walk"]

_MAX_PACKED_WAVEFORM_BYTES = 50 * 2**20  # reading one window unpacks them all


@dataclass(frozen=True)
class Input:
    member: Member
    format: Format
    file: File


@dataclass
class Gathered:
    inputs: list[Input] = field(default_factory=list)  # in the order of reading, whatever the order given
    archives: list[File] = field(default_factory=list)
    waveforms: dict[Path, str] = field(default_factory=dict)  # with their formats; they stay where they are
    skipped: list[str] = field(default_factory=list)


@contextmanager
def gather(paths: Iterable[Path], settings: Settings) -> Iterator[Gathered]:
    """A file that is not recognised is an error if it was named itself, and is only listed if it came with others."""
    found, seen = Gathered(), set()
    with TemporaryDirectory() as scratch:
        for named in paths:
            for path in walk(named, found.skipped):
                if path.resolve() not in seen:
                    seen.add(path.resolve())
                    _add(found, path, Path(scratch, str(len(seen))), settings, is_named=path == named)
        rank = get_args(Holds).index
        found.inputs.sort(key=lambda i: (rank(i.format.holds), i.member.name.name, i.file.sha256, i.file.path))
        found.archives.sort(key=lambda file: file.path)
        found.skipped.sort()
        if not found.inputs and not found.waveforms and (seen or not settings.station_aliases):
            raise InputError(" ".join(["There is no file to ingest.", *found.skipped[:3]]))
        yield found


def _add(found: Gathered, path: Path, scratch: Path, settings: Settings, *, is_named: bool) -> None:
    if waveform_format := waveforms.common_format(path):
        found.waveforms[path] = waveform_format
        return
    members, packed_bytes = [Member(path, path, path.resolve().parent)], 0
    if is_packed := is_archive(path):
        try:
            members = Unpacker(path, scratch).members()
        except InputError as error:
            if not settings.skip_bad:
                raise
            found.skipped.append(str(error))
            return
    count_before = len(found.inputs)
    for member in members:
        if is_packed and waveforms.common_format(member.path):
            packed_bytes += member.path.stat().st_size
            continue
        problems = Problems(member.name, hints=settings.hints)
        try:
            kind = FORMATS[settings.format] if settings.format else recognise(member.path, problems)
            if kind.holds == "model":
                _check_complete(kind, member, settings)
        except (UnrecognisedError, IncompleteError) as error:
            if (waveform_format := waveforms.rarer_format(member.path)) and is_packed:
                packed_bytes += member.path.stat().st_size
            elif waveform_format:
                found.waveforms[path] = waveform_format
            elif is_named and len(members) == 1 and not settings.skip_bad:
                raise
            else:
                found.skipped.append(storable(str(error)))
        else:
            full_name = storable(str(path.resolve() / member.name.relative_to(path)))
            found.inputs.append(Input(member, kind, replace(fingerprint(member.path, kind.name), path=full_name)))
    if is_packed and len(found.inputs) > count_before:
        found.archives.append(fingerprint(path, ARCHIVE))
    if packed_bytes > _MAX_PACKED_WAVEFORM_BYTES:
        limit = f"{_MAX_PACKED_WAVEFORM_BYTES / 2**20:.0f} MB"
        found.skipped.append(storable(f"{path}: its waveforms are over {limit}; unpack it, and ingest the folder"))
    elif packed_bytes:
        found.waveforms[path] = ARCHIVE


def _check_complete(kind: Format, member: Member, settings: Settings) -> None:
    try:
        list(kind.read(member.path, Problems(member.name, hints=settings.hints)))
    except IncompleteError:
        raise
    except InputError:
        pass  # damage is reported in its turn, like that of any file


def _walk(folder: Path, seen: set[Path], skipped: list[str]) -> Iterator[Path]:
    """Follows links, and enters each folder once."""
    seen.add(folder.resolve())
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}); check its permissions") from None
    for path in paths:
        if path.is_file():
            yield path
        elif not path.is_dir():
            skipped.append(storable(f"{path}: is a broken link, a pipe or a device"))
        elif path.resolve() not in seen:
            yield from _walk(path, seen, skipped)


def walk(path: Path, skipped: list[str]) -> list[Path]:
    if path.is_dir():
        return list(_walk(path, set(), skipped))
    if not path.exists():
        raise InputError(f"There is no file {path}.")
    if not path.is_file():
        raise InputError(f"{path} is a pipe or a device. Save it as a file, so that its hash can be recorded.")
    return [path]
