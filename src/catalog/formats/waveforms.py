"""Waveform files, through ObsPy's readers.

Those are called directly. `obspy.read` would take a path for a pattern or a URL, and would unpickle a file to learn
its format, which runs whatever code is in it.
"""

import math
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from catalog.errors import InputError
from catalog.formats import miniseed
from catalog.formats.archives import ARCHIVE, Unpacker
from catalog.formats.miniseed import Stretch
from catalog.formats.problems import one_line
from catalog.records import Stream

if TYPE_CHECKING:
    from catalog.science.segment import Segment

MINISEED = "miniseed"
_HEAD_BYTES = 1024
# A record number, a quality letter, codes, and the high byte of a year, in either byte order.
_MINISEED = re.compile(rb"[0-9 \0]{6}[DRQM][ \0][ -~\0]{12}(?:[\x07\x08].|.[\x07\x08])", re.DOTALL)
_TEXT = re.compile(
    rb"TIMESERIES |DELTA:|43981|Origin Time|DATASET|XW01|(?:.*\n)*?WID[12] |[^\n]{283}(?:[^\n]{4})?\r?\n"
    rb"|(?:(?: *-?[0-9.]+(?:[eE][-+][0-9]+)?\b\.?){5} *\r?\n){2}(?s:.*)-12345"
)


def common_format(path: Path) -> str | None:
    """miniSEED and SAC are known by their first bytes, with no need to load ObsPy."""
    head = _head(path)
    if _MINISEED.match(head):
        return MINISEED
    # SAC's header version, and its flag for even spacing.
    for order in ("little", "big"):
        version, is_even = (int.from_bytes(head[at : at + 4], order) for at in (304, 420))
        if len(head) >= 632 and version in (6, 7) and is_even == 1:
            return "sac"
    return None


def rarer_format(path: Path) -> str | None:
    """For a file that is nothing else. Asking ObsPy is slow, so text must look the part."""
    head = _head(path)
    if _TEXT.match(head) or (b"\0" in head and not head.startswith((b"\xff\xfe", b"\xfe\xff"))):
        from obspy.core.util.base import ENTRY_POINTS

        for name in ENTRY_POINTS["waveform"]:
            with suppress(Exception), warnings.catch_warnings(action="ignore"):  # ObsPy raises every kind
                if name != "PICKLE" and _plugin(name, "isFormat")(str(path)):
                    return MINISEED if name == "MSEED" else name.lower()
    return None


def headers(path: Path, format_name: str, notes: list[str] | None = None) -> list[Stretch]:
    """The unbroken traces of a file. `notes` gains what is wrong with it, short of its being unreadable."""
    found = _stretches(path, format_name, notes, headonly=True)
    return [s for s in found if s.sample_count and 0 < s.sample_rate_hz < math.inf]  # logs have no samples in time


def read(path: Path, format_name: str, span_us: tuple[int, int] | None = None) -> dict[Stream, list["Segment"]]:
    """The samples as they are stored. Of miniSEED, only the records that touch `span_us` are unpacked."""
    from obspy import UTCDateTime

    from catalog.science.segment import Segment

    limits = {}
    if span_us and format_name == MINISEED:
        limits = {key: UTCDateTime(ns=1000 * t) for key, t in zip(("starttime", "endtime"), span_us, strict=True)}
    found: dict[Stream, list[Segment]] = {}
    for s in _stretches(path, format_name, None, **limits):
        if len(s.samples) and s.sample_rate_hz > 0 and s.samples.dtype.kind in "iuf":
            found.setdefault(s.stream, []).append(Segment(s.start_us, s.sample_rate_hz, s.samples))
    return found


def write_miniseed(path: Path, traces: Mapping[Stream, "Segment"] | Iterable[tuple[Stream, "Segment"]]) -> None:
    """Whole numbers are compressed, and others kept in single precision."""
    import numpy as np
    import obspy

    written = obspy.Stream()
    for stream, segment in traces.items() if isinstance(traces, Mapping) else traces:
        if any(len(code) > limit for code, limit in zip(stream, (2, 5, 2, 3), strict=True)):
            raise InputError(
                f"The codes {'.'.join(stream)} are too long for miniSEED, which holds 2, 5, 2 and 3 letters."
            )
        data = np.ascontiguousarray(segment.samples, np.float32 if segment.samples.dtype.kind == "f" else np.int32)
        timing = {"starttime": obspy.UTCDateTime(ns=1000 * segment.start_us), "sampling_rate": segment.sample_rate_hz}
        written.append(obspy.Trace(data, stream._asdict() | timing))
    path.parent.mkdir(parents=True, exist_ok=True)
    _plugin("MSEED", "writeFormat")(written, str(path), reclen=512)


def _stretches(path: Path, format_name: str, notes: list[str] | None, **options: Any) -> list[Stretch]:
    if format_name == ARCHIVE:
        with TemporaryDirectory() as scratch:
            members = [member.path for member in Unpacker(path, Path(scratch, "members")).members()]
            kinds = {member: common_format(member) or rarer_format(member) for member in members}
            return [found for at, kind in kinds.items() if kind for found in _stretches(at, kind, notes, **options)]
    is_whole = format_name == MINISEED and "starttime" not in options
    if is_whole and (found := miniseed.stretches(path, with_samples="headonly" not in options)):
        return found
    with _complaints(format_name, notes):
        reader = _plugin("MSEED" if format_name == MINISEED else format_name.upper(), "readFormat")
        return [_stretch(trace.stats, trace.data) for trace in reader(str(path), **options)]


def _stretch(stats: Any, samples: Any) -> Stretch:
    sac = stats.get("sac", {})
    return Stretch(
        Stream(*(str(stats[name]).replace("\0", " ").strip() for name in Stream._fields)),
        start_us=(stats.starttime.ns + 500) // 1000,
        end_us=(stats.endtime.ns + 500) // 1000,
        sample_count=int(stats.npts),
        sample_rate_hz=float(stats.sampling_rate),
        azimuth_deg=float(sac["cmpaz"]) % 360 if abs(sac.get("cmpaz", 999)) <= 360 else None,
        dip_deg=float(sac["cmpinc"]) - 90 if 0 <= sac.get("cmpinc", -1) <= 180 else None,
        samples=samples,
    )


@contextmanager
def _complaints(format_name: str, notes: list[str] | None) -> Iterator[None]:
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            yield
        except Exception as error:  # ObsPy raises every kind
            raise InputError(f"cannot be read as {format_name} ({one_line(error) or type(error).__name__})") from None
    if notes is not None:
        notes += [one_line(note.message) for note in caught if note.category.__name__ == "InternalMSEEDWarning"][:1]


@cache
def _plugin(name: str, function: str) -> Any:
    return _entry_points()[f"obspy.plugin.waveform.{name}", function].load()


@cache
def _entry_points() -> dict[tuple[str, str], EntryPoint]:
    found = entry_points()
    groups = [group for group in found.groups if group.startswith("obspy.plugin.waveform.")]
    return {(group, point.name): point for group in groups for point in found.select(group=group)}


def _head(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as stream:  # the text readers say what is wrong
        return stream.read(_HEAD_BYTES)
    return b""
