"""Whether an indexed file is still what it was."""

import hashlib
import os
from pathlib import Path
from typing import Literal
from urllib.parse import quote, unquote

from catalog.errors import InputError
from catalog.store.waveforms import WaveformFile

State = Literal["unchanged", "grown", "altered", "missing", "unreadable"]
_ESCAPED = "file:"  # before a path that is not valid Unicode, which a database cannot hold as it is


def stored_path(path: Path) -> str:
    """Absolute, with links kept, so that a link to an archive can be turned elsewhere."""
    text = os.path.abspath(path.resolve() if ".." in path.parts else path)  # noqa: PTH100
    try:
        text.encode()
    except UnicodeEncodeError:
        return _ESCAPED + quote(text, errors="surrogateescape")
    return text


def real_path(stored: str) -> Path:
    return Path(unquote(stored[len(_ESCAPED) :], errors="surrogateescape") if stored.startswith(_ESCAPED) else stored)


def describe(path: Path, format_name: str) -> WaveformFile:
    try:
        status = path.stat()
        digest = _sha256(path, status.st_size)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})") from None
    return WaveformFile(stored_path(path), format_name, digest, status.st_size, status.st_mtime_ns // 1000)


def is_untouched(file: WaveformFile) -> bool:
    try:
        status = real_path(file.path).stat()
    except OSError:
        return False
    return (status.st_size, status.st_mtime_ns // 1000) == (file.size_bytes, file.modified_us)


def state(file: WaveformFile, *, thorough: bool = False) -> State:
    """The content is compared only if size or date differ, unless `thorough`. A file that has `grown` only gained."""
    if not thorough and is_untouched(file):
        return "unchanged"
    path = real_path(file.path)
    try:
        size_bytes = path.stat().st_size
        if size_bytes < file.size_bytes or _sha256(path, file.size_bytes) != file.fingerprint:
            return "altered"
    except (FileNotFoundError, NotADirectoryError):
        return "missing"
    except OSError:
        return "unreadable"
    return "grown" if size_bytes > file.size_bytes else "unchanged"


def _sha256(path: Path, size_bytes: int) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as stream:
        while chunk := stream.read(min(size_bytes, 2**20)):
            digest.update(chunk)
            size_bytes -= len(chunk)
    return digest.hexdigest()
