"""Dataless SEED. ObsPy turns it into StationXML, which is then read by the same rules as any other."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from functools import partial
from io import BytesIO
from pathlib import Path

from lxml import etree

from catalog.errors import InputError
from catalog.formats import stationxml
from catalog.formats.elements import Element, Node, each
from catalog.formats.problems import Problems, one_line
from catalog.records import Station

_VOLUME = re.compile(rb"[0-9]{6}V .*?[0 ](?:10|[0 ][58])[0-9 ]{4}[0-9 ]{2}\.[0-9]([0-9 ][0-9])", re.DOTALL)
_BLOCKETTE = re.compile(rb"[0-9 ][0-9]{2}([0-9 ]{3}[0-9])")  # its type and length
_RECORD_HEADER = 8
_RECORD_EXPONENTS = range(8, 17)


class _WithoutLines(Problems):
    """The lines are those of the conversion, which nobody sees."""

    def __init__(self, problems: Problems) -> None:
        super().__init__(problems.path, problems.skip_bad)
        self.skipped = problems.skipped
        self.counts: Counter[str] = Counter()

    def error(self, line_number: int | None, message: str) -> InputError:
        return super().error(None, message)

    def warn(self, line_number: int, message: str, example: str = "") -> None:
        self.counts[message] += 1


def read(path: Path, problems: Problems) -> Iterator[Station]:
    inner = _WithoutLines(problems)
    root = _as_stationxml(_headers(path, problems), inner)
    found = [(network, at) for network in Node(root, inner).every("Network") for at in network.iterfind("{*}Station")]
    if not found:
        problems.note("holds no stations")
    for network, element in found:
        yield from each([element], partial(stationxml.read_station, network.get("code") or ""), inner)
    for message, count in inner.counts.items():
        problems.note(f"{message} ({'once' if count == 1 else f'{count:,} times'})")


def _headers(path: Path, problems: Problems) -> bytes:
    """The records before any waveform. ObsPy would read a file that is cut short without a word."""
    records = []
    try:
        with path.open("rb") as stream:
            volume = _VOLUME.match(stream.read(4096))
            if volume is None or int(volume[1]) not in _RECORD_EXPONENTS:
                raise problems.error(None, "has no SEED volume header; check the format")
            size = 2 ** int(volume[1])
            stream.seek(0)
            while (record := stream.read(size)).strip(b" \r\n\0\x1a"):
                if record[6:7] in (b"D", b"R", b"Q", b"M"):
                    problems.note("is a full SEED volume, whose waveforms are not read")
                    break
                records.append(record)
    except OSError as error:
        raise problems.error(None, f"cannot be read: {error.strerror}") from None
    if _is_cut_short(records, size):
        raise problems.error(None, "is cut short within a blockette; copy it again")
    return b"".join(record.ljust(size) for record in records)


def _is_cut_short(records: list[bytes], size: int) -> bool:
    """Whether the last blockette is shorter than it says. Some converters only leave out the last record's padding."""
    first = max((number for number, record in enumerate(records) if record[7:8] != b"*"), default=0)
    body, room = b"".join(record[_RECORD_HEADER:] for record in records[first:]), size - _RECORD_HEADER
    position = 0
    while position < len(body):
        left = room - position % room
        start = _BLOCKETTE.match(body, position, position + left)
        length = int(start[1].replace(b" ", b"0")) if start else 0
        if position + length > len(body):
            return True
        position += length or left
    return False


def _as_stationxml(headers: bytes, problems: Problems) -> Element:
    from obspy import read_inventory

    converted = BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            read_inventory(BytesIO(headers), format="SEED").write(converted, format="STATIONXML")
        except Exception as error:  # ObsPy raises every kind
            cause = one_line(error) or type(error).__name__
            raise problems.error(None, f"the SEED headers are damaged ({cause}); export them again") from None
    for warning in caught:
        if issubclass(warning.category, UserWarning):
            problems.warn(0, f"ObsPy says: {one_line(warning.message)}")
    return etree.fromstring(converted.getvalue())
