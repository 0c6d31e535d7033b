"""Sound miniSEED files, straight from the libmseed that ObsPy carries.

Making a `Trace` of each stretch takes ObsPy five times as long as unpacking it, and event files hold thousands. This
call is not part of ObsPy's public interface, so on any surprise the answer is None, and its own reader takes over.
So it does in a release that is not listed here: a changed C function would crash, or give times in another unit.
"""

import ctypes
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from catalog.records import Stream

_RELEASES = ("1.4.", "1.5.")
_MOST_BYTES = 256 * 2**20
_TYPES = {b"i": "i4", b"f": "f4", b"d": "f8", b"a": "S1", b"\0": "S1"}
_Allocator = ctypes.CFUNCTYPE(ctypes.c_longlong, ctypes.c_int, ctypes.c_char)


class Stretch(NamedTuple):
    stream: Stream
    start_us: int  # first sample
    end_us: int  # last sample
    sample_count: int
    sample_rate_hz: float
    azimuth_deg: float | None = None
    dip_deg: float | None = None  # down from horizontal
    samples: Any = None


def stretches(path: Path, *, with_samples: bool) -> list[Stretch] | None:
    import numpy as np

    arrays = []

    def allocate(count: int, kind: bytes) -> int:
        arrays.append(np.empty(count, _TYPES.get(kind, "f8")))
        return arrays[-1].ctypes.data

    try:
        import obspy
        from obspy.io.mseed.headers import clibmseed

        if not obspy.__version__.startswith(_RELEASES) or not 128 <= path.stat().st_size <= _MOST_BYTES:
            return None
        content, allocator = np.fromfile(path, np.int8), _Allocator(allocate)
        if content[6].tobytes() not in b"DRQM":
            return None
        with warnings.catch_warnings(action="error"):
            # No selection, and the record length and byte order left to be found.
            listed = clibmseed.readMSEEDBuffer(content, len(content), None, with_samples, -1, 0, 0, -1, allocator)
        try:
            found = [
                Stretch(_codes(ids), part.starttime, part.endtime, part.samplecnt, part.samprate)
                for ids in _linked(listed)
                for part in _linked(ids.firstSegment)
            ]
        finally:
            clibmseed.lil_free(listed)
    except Exception:
        return None
    if not with_samples:
        return found or None
    if [len(array) for array in arrays] != [stretch.sample_count for stretch in found]:
        return None
    return [Stretch(*stretch[:-1], array) for stretch, array in zip(found, arrays, strict=True)] or None


def _linked(pointer: Any) -> Iterator[Any]:
    while pointer:
        yield (item := pointer.contents)
        pointer = item.next


def _codes(ids: Any) -> Stream:
    return Stream(*(code.decode("ascii").strip() for code in (ids.network, ids.station, ids.location, ids.channel)))
