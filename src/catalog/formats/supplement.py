"""The files of a supplement: their names, their checksums, and reading back the tables that have no other reader."""

import csv
import hashlib
import json
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from shutil import copyfileobj

from catalog.errors import InputError
from catalog.formats import values
from catalog.formats.format import Format
from catalog.formats.problems import Problems
from catalog.formats.table import unguarded
from catalog.records import Station

FORMAT = "supplement"  # as the name of a format
EDITION = 1
PROVENANCE = "provenance.json"
CHECKSUMS = "SHA256SUMS"
DATABASE = "catalog.db"
QUAKEML = "catalogue.xml"
STATIONS = "stations.csv"
STATIONXML = "stations.xml"
MODEL = "model.csv"
CORRECTIONS = "station_corrections.csv"
TIMES = {"correlation": "correlations.csv", "pick_difference": "pick_differences.csv"}
STATION_LIST = Format(FORMAT, "stations of a supplement", "stations", "supplement:read_stations")

_OPENING = re.compile(rb'\{\s*"supplement_edition": (\d+),')
_SUM = re.compile(r"([0-9a-f]{64}) [ *](.+)")


def is_provenance(path: Path) -> bool:
    """Whether this marks a supplement, even if an editor has saved it again: its tables must not pass as loose ones."""
    with path.open("rb") as stream:
        return _OPENING.search(stream.read(256).replace(b"\0", b"")) is not None


def provenance_text(content: dict[str, object]) -> str:
    return json.dumps({"supplement_edition": EDITION, **content}, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def station_aliases(path: Path, shown_as: Path) -> list[list[str]]:
    """From the provenance: the network and code that data use, and those of their station."""
    content = json.loads(path.read_bytes())
    if content["supplement_edition"] > EDITION:
        raise InputError(f"{shown_as} is from catalog {content['software']['catalog']}. Install that to ingest it.")
    return [[*alias["alias"], *alias["station"]] for alias in content["station_aliases"]]


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def names_in(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir())


def write_checksums(folder: Path) -> None:
    """As `sha256sum --check` reads them."""
    lines = [f"{sha256(folder / name)}  {name}\n" for name in names_in(folder)]
    (folder / CHECKSUMS).write_bytes("".join(lines).encode())


def read_checksums(path: Path) -> dict[str, str]:
    """By file name."""
    lines = path.read_bytes().decode("utf-8-sig", errors="replace").splitlines()
    return {match[2]: match[1] for match in map(_SUM.fullmatch, lines) if match}


def write_zip(folder: Path, path: Path) -> None:
    """With no dates or owners, so that the same files make the same archive."""
    with zipfile.ZipFile(path, "w") as bundle:
        for name in names_in(folder):
            entry = zipfile.ZipInfo(name)
            entry.compress_type, entry.create_system, entry.external_attr = zipfile.ZIP_DEFLATED, 3, 0o100644 << 16
            entry.file_size = (folder / name).stat().st_size  # which decides whether it needs 64 bits
            with (folder / name).open("rb") as source, bundle.open(entry, "w") as target:
                copyfileobj(source, target)


def is_zipped(path: Path) -> bool:
    """Whether a file is a supplement, with nothing added."""
    try:
        with zipfile.ZipFile(path) as bundle:
            sums = map(_SUM.fullmatch, bundle.read(CHECKSUMS).decode().splitlines())
            is_whole = {match[2] for match in sums if match} | {CHECKSUMS} == set(bundle.namelist())
            return is_whole and _OPENING.match(bundle.read(PROVENANCE)) is not None
    except (zipfile.BadZipFile, KeyError, ValueError):
        return False


def rows(path: Path) -> Iterator[dict[str, str]]:
    """Of a table whose checksum shows it to be as it was written. The cells keep their guards."""
    with path.open(encoding="utf-8", newline="") as stream:
        yield from csv.DictReader(stream)


def read_stations(path: Path, problems: Problems) -> Iterator[Station]:
    """Letter for letter. The reader of any table would take the code `NC.CCO` for a network and a station."""
    for line_number, row in enumerate(rows(path), 2):
        try:
            start_us, end_us = (values.iso_time_us(row[n]) if row[n] else None for n in ("start_time", "end_time"))
            yield Station(
                network=unguarded(row["network"]),
                code=unguarded(row["station"]),
                latitude=float(row["latitude"]),
                longitude=float(row["longitude"]),
                elevation_m=number(row["elevation_m"]),
                start_us=start_us,
                end_us=end_us,
                site=unguarded(row["site"]) or None,
                p_delay_s=number(row["p_delay_s"]),
                s_delay_s=number(row["s_delay_s"]),
            )
        except (KeyError, TypeError, ValueError) as error:
            raise problems.error(line_number, f"is not as it was written ({error}); get a fresh copy") from None


def number(cell: str | None) -> float | None:
    return float(cell) if cell else None
