"""Compressed files and archives, unpacked into a scratch folder.

A member is saved under a number, never under its own name, and links are not followed. So nothing in an archive can
decide where it is written.
"""

import bz2
import gzip
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from catalog.errors import InputError

ARCHIVE = "archive"  # as the name of a format
MAX_RATIO = 500  # of unpacked to packed size, once past _FREE_BYTES; deflate reaches 1000 only on repeated bytes
MAX_BYTES = 100 * 2**30
MAX_MEMBERS = 1_000_000
MAX_DEPTH = 4  # of archives within archives; a .tar.gz is two
_FREE_BYTES = 64 * 2**20
_STREAMS: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_DAMAGE = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


@dataclass(frozen=True)
class Member:
    path: Path  # where its bytes are
    name: Path  # the archive's path, then its own within that
    folder: Path  # where it seems to lie: for a compressed file, beside it


def is_archive(path: Path) -> bool:
    return _kind(path) is not None


class Unpacker:
    """Unpacks one file and all within it, under one allowance."""

    def __init__(self, archive: Path, scratch: Path) -> None:
        self._archive = archive
        self._scratch = scratch
        self._limit_bytes = min(max(_FREE_BYTES, MAX_RATIO * archive.stat().st_size), MAX_BYTES)
        self._bytes = self._members = 0

    def members(self) -> list[Member]:
        self._scratch.mkdir()
        return list(self._unpack(Member(self._archive, self._archive, self._archive.resolve().parent), 0))

    def _unpack(self, packed: Member, depth: int) -> Iterator[Member]:
        kind = _kind(packed.path)
        if kind is None:
            yield packed
            return
        if depth == MAX_DEPTH:
            raise InputError(f"{packed.name}: archives lie more than {MAX_DEPTH} deep; unpack the outer ones first")
        try:
            for name, stream in self._entries(packed, kind):
                parts = [part for part in PurePosixPath(name.replace("\\", "/")).parts if part not in ("/", "..")]
                if parts and not any(part.startswith(".") or part == "__MACOSX" for part in parts):
                    folder = packed.folder
                    if kind in ("zip", "tar"):
                        folder = folder.joinpath(packed.name.name, *parts[:-1])
                    yield from self._unpack(Member(self._save(stream), packed.name.joinpath(*parts), folder), depth + 1)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"{packed.name}: cannot be unpacked ({error}); get a whole copy of it") from None
        except (RuntimeError, NotImplementedError) as error:  # a password, or a rare method
            raise InputError(f"{packed.name}: cannot be unpacked here ({error}); unpack it yourself") from None

    def _entries(self, packed: Member, kind: str | bytes) -> Iterator[tuple[str, IO[bytes]]]:
        if isinstance(kind, bytes):
            with _STREAMS[kind](packed.path) as stream:
                yield re.sub(r"\.(gz|bz2|xz)$", "", packed.name.name).lstrip("."), stream
        elif kind == "zip":
            with zipfile.ZipFile(packed.path) as bundle:
                self._check(self._bytes + sum(entry.file_size for entry in bundle.infolist()), len(bundle.infolist()))
                for entry in bundle.infolist():
                    if not entry.is_dir():
                        with bundle.open(entry) as stream:
                            yield entry.filename, stream
        else:
            with tarfile.open(packed.path, "r:") as tape:
                for item in tape:
                    if item.isfile() and (content := tape.extractfile(item)):
                        yield item.name, content

    def _save(self, stream: IO[bytes]) -> Path:
        self._members += 1
        path = self._scratch / str(self._members)
        with path.open("xb") as copy:
            while chunk := stream.read(2**20):
                self._bytes += len(chunk)
                self._check(self._bytes, self._members)
                copy.write(chunk)
        return path

    def _check(self, size_bytes: int, members: int) -> None:
        if size_bytes > self._limit_bytes or members > MAX_MEMBERS:
            raise InputError(
                f"{self._archive}: unpacks to more than {self._limit_bytes / 2**20:,.0f} MB or {MAX_MEMBERS:,} files, "
                "the limit for an archive of its size; if that is right, unpack it yourself"
            )


def _kind(path: Path) -> str | bytes | None:
    try:
        with path.open("rb") as stream:
            start = stream.read(512)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path and its permissions") from None
    if start.startswith(b"PK\x03\x04"):
        is_document = re.match(rb"\[Content_Types\]|mimetype|_rels/|docProps/|xl/", start[30:])
        return None if is_document else "zip"
    if start[257:262] == b"ustar":
        return "tar"
    return next((signature for signature in _STREAMS if re.match(signature, start)), None)
