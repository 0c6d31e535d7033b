"""Writing a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from catalog.errors import InputError, remedy


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """A UTF-8 stream whose text takes the place of `path` only once it is complete."""
    with drafting(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        yield stream


def write_bytes(path: Path, content: bytes) -> None:
    with drafting(path) as draft:
        draft.write_bytes(content)


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """Where to write a file that takes the place of `path` once the block ends well. A device is written directly."""
    is_device = path.exists() and not path.is_file()
    target = path.resolve()
    draft = path if is_device else target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        yield draft
        if not is_device:
            draft.replace(target)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.{remedy(error)}") from None
    finally:
        if not is_device and draft.exists():
            draft.unlink()
