"""Where a supplement goes: written whole or not at all, and never over anything but an untouched earlier one."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from catalog.errors import InputError, SettingsError
from catalog.formats import supplement
from catalog.formats.output import drafting


def check(path: Path, database: Path | None) -> None:
    if database and path.resolve() in (database.resolve(), *database.resolve().parents):
        raise SettingsError(f"{path} is, or holds, the database itself. Give -o a new folder or a .zip.")
    if path.suffix.lower() in (".tar", ".gz", ".tgz", ".bz2", ".xz", ".7z", ".rar"):
        raise SettingsError(f"{path} would be an archive of a kind that is not written. Give -o a folder or a .zip.")
    if _is_zip(path):
        is_free = not path.exists() or (path.is_file() and supplement.is_zipped(path))
    else:
        is_free = not path.exists() or (path.is_dir() and (not any(path.iterdir()) or _is_untouched(path)))
    if not is_free:
        raise InputError(
            f"{path} exists, and is no unchanged supplement, so nothing is written over it. "
            "Give -o a new folder or a .zip."
        )


@contextmanager
def filling(path: Path) -> Iterator[Path]:
    """An empty folder, whose files take the place of `path` once the block ends well."""
    home = next(folder for folder in (path, *path.resolve().parents) if folder.is_dir())
    with TemporaryDirectory(prefix=".supplement-", dir=home) as scratch:
        draft = Path(scratch)
        yield draft
        path.parent.mkdir(parents=True, exist_ok=True)
        if _is_zip(path):
            with drafting(path) as bundle:
                supplement.write_zip(draft, bundle)
            return
        earlier = (
            supplement.read_checksums(path / supplement.CHECKSUMS) if (path / supplement.CHECKSUMS).exists() else {}
        )
        names = supplement.names_in(draft)
        for name in sorted((earlier.keys() & set(supplement.names_in(path))) - set(names)):
            (path / name).unlink()
            if not any((path / name).parent.iterdir()):
                (path / name).parent.rmdir()
        for name in names:
            (path / name).parent.mkdir(exist_ok=True, parents=True)
            (draft / name).replace(path / name)


def _is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and not path.is_dir()


def _is_untouched(folder: Path) -> bool:
    mark, listing = folder / supplement.PROVENANCE, folder / supplement.CHECKSUMS
    if not (mark.is_file() and listing.is_file() and supplement.is_provenance(mark)):
        return False
    sums = supplement.read_checksums(listing)
    names = set(supplement.names_in(folder)) - {supplement.CHECKSUMS}
    return all(name in sums and supplement.sha256(folder / name) == sums[name] for name in names)
