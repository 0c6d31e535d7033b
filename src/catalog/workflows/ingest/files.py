"""Finding the files that a command names, in folders and archives too, and their formats."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args

from catalog.errors import InputError
from catalog.formats import supplement, waveforms
from catalog.formats.archives import ARCHIVE, Member, Unpacker, is_archive
from catalog.formats.format import Format, Holds
from catalog.formats.problems import IncompleteError, Problems
from catalog.formats.registry import FORMATS, UnrecognisedError, recognise
from catalog.store.runs import File
from catalog.workflows.ingest.settings import Settings
from catalog.workflows.invocation import fingerprint, storable

__all__ = ["ARCHIVE", "Gathered", "Input", "Part", "Supplement", "gather", "walk"]

_DOCUMENT = re.compile(r"(readme|licen[cs]e|copying).*|.*\.(md|rst)", re.IGNORECASE)
_MAX_PACKED_WAVEFORM_BYTES = 50 * 2**20  # reading one window unpacks them all
# A supplement says most things twice. These files are read as records, and the others complete them.
_SUPPLEMENT_INPUTS = {
    supplement.QUAKEML: FORMATS["quakeml"],
    supplement.STATIONS: supplement.STATION_LIST,
    supplement.STATIONXML: FORMATS["stationxml"],
}
_SUPPLEMENT_PARTS = (supplement.PROVENANCE, supplement.MODEL, supplement.CORRECTIONS, *supplement.TIMES.values())


@dataclass(frozen=True)
class Input:
    member: Member
    format: Format
    file: File


@dataclass(frozen=True)
class Part:
    member: Member
    file: File


Supplement = dict[str, Part]  # by file name


@dataclass
class Gathered:
    inputs: list[Input] = field(default_factory=list)  # in the order of reading, whatever the order given
    archives: list[File] = field(default_factory=list)
    waveforms: dict[Path, str] = field(default_factory=dict)  # with their formats; they stay where they are
    skipped: list[str] = field(default_factory=list)
    supplements: list[Supplement] = field(default_factory=list)  # less their files that are among the inputs


@contextmanager
def gather(paths: Iterable[Path], settings: Settings) -> Iterator[Gathered]:
    """A file that is not recognised is an error if it was named itself, and is only listed if it came with others."""
    found, seen = Gathered(), set[Path]()
    with TemporaryDirectory() as scratch:
        listed = [(path, path == named) for named in paths for path in walk(named, found.skipped)]
        for path, _ in listed:
            if path.name == supplement.PROVENANCE and path.resolve() not in seen:
                claimed = _add_supplement(found, _plain(path), _on_disk, None, settings)
                seen.update(name.resolve() for name in claimed)
        for path, is_named in listed:
            if path.resolve() not in seen:
                seen.add(path.resolve())
                _add(found, path, Path(scratch, str(len(seen))), settings, is_named=is_named)
        rank = get_args(Holds).index
        found.inputs.sort(key=lambda i: (rank(i.format.holds), i.member.name.name, i.file.sha256, i.file.path))
        found.archives.sort(key=lambda file: file.path)
        found.supplements.sort(key=lambda parts: parts[supplement.PROVENANCE].file.sha256)
        found.skipped.sort()
        if not found.inputs and not found.waveforms and (seen or not settings.station_aliases):
            raise InputError(" ".join(["There is no file to ingest.", *found.skipped[:3]]))
        yield found


def _add(found: Gathered, path: Path, scratch: Path, settings: Settings, *, is_named: bool) -> None:
    if waveform_format := waveforms.common_format(path):
        found.waveforms[path] = waveform_format
        return
    members, packed_bytes = [_plain(path)], 0
    if is_packed := is_archive(path):
        try:
            members = Unpacker(path, scratch).members()
        except InputError as error:
            if not settings.skip_bad:
                raise
            found.skipped.append(str(error))
            return
    count_before = len(found.inputs)
    if is_packed:
        by_name = {member.name: member for member in members}
        for member in (member for member in by_name.values() if member.name.name == supplement.PROVENANCE):
            claimed = _add_supplement(found, member, by_name.get, path, settings)
            members = [other for other in members if other.name not in claimed]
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
            elif isinstance(error, UnrecognisedError) and _DOCUMENT.fullmatch(member.name.name):
                found.skipped.append(storable(f"{member.name}: is a document"))
            else:
                found.skipped.append(storable(str(error)))
        else:
            found.inputs.append(Input(member, kind, _file(member, path, kind.name)))
    if is_packed and len(found.inputs) > count_before:
        found.archives.append(fingerprint(path, ARCHIVE))
    if packed_bytes > _MAX_PACKED_WAVEFORM_BYTES:
        limit = f"{_MAX_PACKED_WAVEFORM_BYTES / 2**20:.0f} MB"
        found.skipped.append(storable(f"{path}: its waveforms are over {limit}; unpack it, and ingest the folder"))
    elif packed_bytes:
        found.waveforms[path] = ARCHIVE


def _plain(path: Path) -> Member:
    return Member(path, path, path.resolve().parent)


def _on_disk(path: Path) -> Member | None:
    return _plain(path) if path.is_file() else None


def _file(member: Member, outer: Path, format_name: str) -> File:
    """`outer` is the file on disk that is, or holds, the member."""
    full_name = storable(str(outer.resolve() / member.name.relative_to(outer)))
    return replace(fingerprint(member.path, format_name), path=full_name)


def _add_supplement(
    found: Gathered, mark: Member, find: Callable[[Path], Member | None], archive: Path | None, settings: Settings
) -> set[Path]:
    """If the mark is a supplement's, take the files that are to be read, and return the names of all its files."""
    if settings.format or not supplement.is_provenance(mark.path):
        return set()
    folder, remedy = mark.name.parent, "Get an unchanged copy, or name the files that you want one by one"
    if (listing := find(folder / supplement.CHECKSUMS)) is None:
        raise InputError(f"{folder} is a supplement that has lost its {supplement.CHECKSUMS}. {remedy}.")
    sums = supplement.read_checksums(listing.path)
    parts = {supplement.CHECKSUMS: Part(listing, _file(listing, archive or listing.name, supplement.FORMAT))}
    for name in (*_SUPPLEMENT_INPUTS, *_SUPPLEMENT_PARTS):
        if name in sums or name in (supplement.PROVENANCE, supplement.QUAKEML):
            if (member := find(folder / name)) is None:
                raise InputError(f"{folder} is a supplement that has lost its {name}. {remedy}.")
            kind = _SUPPLEMENT_INPUTS.get(name)
            file = _file(member, archive or member.name, kind.name if kind else supplement.FORMAT)
            if file.sha256 != sums.get(name):
                raise InputError(f"{member.name} does not have the checksum that its supplement gives. {remedy}.")
            if kind:
                found.inputs.append(Input(member, kind, file))
            else:
                parts[name] = Part(member, file)
    found.supplements.append(parts)
    return {folder / name for name in (*sums, supplement.CHECKSUMS)}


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
