"""Samples from indexed files, which are checked first and kept for a while."""

from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from catalog import times
from catalog.errors import InputError
from catalog.formats import waveforms
from catalog.records import Stream
from catalog.science.segment import Segment
from catalog.store.waveforms import WaveformFile
from catalog.workflows.waveforms import files

_KEPT_BYTES = 128 * 2**20
_WHOLE_BYTES = 2 * 2**20  # a larger miniSEED file is read in parts
_PART_US = 600 * times.MICROSECONDS
REMEDIES = {
    "missing": "If the files have moved, run `catalog waveforms move OLD NEW`",
    "altered": "Ingest the folder again, to index what has changed",
    "unreadable": "Check the permissions",
}
Part = tuple[WaveformFile, tuple[int, int] | None]  # a file, and a period of it or all
_failures: ContextVar[dict[Part, str]] = ContextVar("failures")


class UnavailableError(InputError):
    """`reason` is one of: no data, gap, missing file, altered file, unreadable file."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(reason, message)
        self.reason = reason

    def __str__(self) -> str:
        return self.args[1]


class Reader:
    def __init__(self) -> None:
        self._states: dict[str, files.State] = {}
        self._kept: OrderedDict[object, tuple[dict[Stream, list[Segment]], int]] = OrderedDict()
        self._kept_bytes = 0

    def segments(self, file: WaveformFile, stream: Stream, start_us: int, end_us: int) -> list[Segment]:
        """A stream's segments in the file: at least those that touch a period."""
        span_us = None
        if file.format == waveforms.MINISEED and file.size_bytes > _WHOLE_BYTES:
            span_us = start_us // _PART_US * _PART_US, (end_us // _PART_US + 1) * _PART_US
        key = file.fingerprint, span_us
        if key not in self._kept:
            try:
                held = self._read(file, span_us)
            except UnavailableError as error:
                _failures.get({})[file, span_us] = error.reason
                raise
            size_bytes = sum(segment.samples.nbytes + 500 for segments in held.values() for segment in segments)
            while self._kept and self._kept_bytes + size_bytes > _KEPT_BYTES:
                self._kept_bytes -= self._kept.popitem(last=False)[1][1]
            self._kept[key] = held, size_bytes
            self._kept_bytes += size_bytes
        self._kept.move_to_end(key)
        return self._kept[key][0].get(stream, [])

    def _read(self, file: WaveformFile, span_us: tuple[int, int] | None) -> dict[Stream, list[Segment]]:
        if file.path not in self._states:
            self._states[file.path] = files.state(file)
        if (state := self._states[file.path]) in REMEDIES:
            raise UnavailableError(f"{state} file", f"The waveform file {file.path} is {state}. {REMEDIES[state]}.")
        try:
            return waveforms.read(files.real_path(file.path), file.format, span_us)
        except InputError as error:
            raise UnavailableError("unreadable file", f"The waveform file {file.path} {error}.") from None


@contextmanager
def noting_failures() -> Iterator[dict[Part, str]]:
    """What could not be read, and why; also where the caller made do without it."""
    token = _failures.set({})
    try:
        yield _failures.get()
    finally:
        _failures.reset(token)


def is_readable(part: Part) -> bool:
    try:
        Reader()._read(*part)
    except UnavailableError:
        return False
    return True
