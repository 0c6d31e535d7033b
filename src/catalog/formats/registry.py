"""The formats that can be read, and how a file's content tells which one it has."""

import re
from contextlib import suppress
from pathlib import Path

from catalog.errors import InputError
from catalog.formats import (
    growclust,
    hash,
    hypo71,
    hypodd,
    hypoellipse,
    hypoinverse,
    ims,
    nonlinloc,
    nordic,
    prolog,
    seed,
    seiscomp,
    tables,
    velest,
)
from catalog.formats.format import Format
from catalog.formats.problems import Problems
from catalog.formats.rows import Head
from catalog.formats.values import shown


class UnrecognisedError(InputError):
    """A file has none of the known formats."""


# In the order in which they are tried.
FORMATS = {
    known.name: known
    for known in (
        Format("quakeml", "QuakeML", "bulletin", "quakeml.reader:read", xml_root="quakeml"),
        Format("stationxml", "FDSN StationXML", "stations", "stationxml:read", xml_root="FDSNStationXML"),
        *seiscomp.FORMATS,
        *seed.FORMATS,
        *hypodd.FORMATS,
        Format("model-csv", "velocity model table", "model", "model_csv:read", "model_csv:matches"),
        *ims.FORMATS,
        *nordic.FORMATS,
        *nonlinloc.FORMATS,
        *velest.FORMATS,
        *hash.FORMATS,
        *hypoinverse.FORMATS,
        *hypoellipse.FORMATS,
        *hypo71.FORMATS,
        *growclust.FORMATS,
        *tables.FORMATS,
        hypodd.STATIONS,
    )
}
_SIGNATURE_BYTES = 64


def recognise(path: Path, problems: Problems | None = None) -> Format:
    """The format of a file, from its content and never its name. `problems` brings the hints, and the name to show."""
    problems = problems or Problems(path)
    with suppress(OSError), path.open("rb") as stream:  # the text readers say what is wrong
        start = stream.read(_SIGNATURE_BYTES)
        for known in FORMATS.values():
            if known.signature and re.match(known.signature, start):
                return known
    try:
        root_name = prolog.root_name(path, problems)
        if root_name is None:
            head = Head.of(path, problems)
    except InputError as error:
        if not path.is_file():
            raise
        raise UnrecognisedError(str(error)) from None
    for known in FORMATS.values():
        if known.matches(head) if root_name is None else (known.xml_root or "").lower() == root_name.lower():
            return known
    from catalog.formats import lookalikes

    if root_name is not None:
        raise UnrecognisedError(f"{problems.path}: {lookalikes.describe_xml(root_name)}")
    description = lookalikes.describe_text(head)
    if description is None:
        first_line = next(line.strip() for line in head.lines if line.strip())
        description = (
            f"has no known format (it begins {shown(first_line)}); "
            "if it should have, name that with --format to learn which line is wrong"
        )
    raise UnrecognisedError(f"{problems.path}: {description}")
