"""Event waveforms: one request an event, and the index of the files that come."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from catalog import times
from catalog.errors import InputError
from catalog.formats.waveforms import MINISEED, headers
from catalog.records import Stream
from catalog.store import address, connection, runs
from catalog.store.streams import StreamIds
from catalog.store.waveforms import PickedEvent
from catalog.workflows.fetch.downloads import Downloads
from catalog.workflows.fetch.query import CODE, Codes
from catalog.workflows.fetch.service import RestrictedError, TooLargeError
from catalog.workflows.messages import log, some, warn
from catalog.workflows.waveforms import indexing

_SHORTEST_US = 10 * times.MICROSECONDS


class _Line(NamedTuple):
    codes: str
    start_us: int
    end_us: int

    def __str__(self) -> str:
        return f"{self.codes} {times.to_iso(self.start_us)[:-1]} {times.to_iso(self.end_us)[:-1]}"


@dataclass(frozen=True)
class Window:
    before_s: float  # the origin time
    after_s: float  # the last pick at the station, or else the origin time


def files(downloads: Downloads, events: Iterable[PickedEvent], codes: Codes, window: Window) -> Iterator[Path]:
    left: dict[str, list[str]] = {}
    for event in events:
        lines = _lines(event, codes, window)
        if not lines:
            reason = "No pick names a station to ask for, so give --network or --station for the waveforms of"
        elif max(line.end_us for line in lines) > times.now():
            reason = "The window is not over yet for the waveforms of"
        else:
            log.info("Waveforms of event %s", event.name)
            restricted: list[_Line] = []
            with downloads.attempt(f"waveforms of event {event.name}"):
                paths = list(_get(downloads, event.name, lines, restricted))
                yield from paths
                if not paths and not restricted:
                    left.setdefault("The service has no waveforms of", []).append(event.name)
            if not restricted:
                continue
            reason = "The service refused access (see --user) to waveforms of"
        left.setdefault(reason, []).append(event.name)
    for reason, names in left.items():
        warn(downloads.warnings, f"{reason} {some('event', names)}.")


def _lines(event: PickedEvent, codes: Codes, window: Window) -> list[_Line]:
    """The stations that the options name, or else all components of the picked sensors."""
    last_us: dict[tuple[str, str], int] = {}
    for stream, time_us in event.last_picks_us.items():
        last_us[stream[:2]] = max(time_us, last_us.get(stream[:2], event.time_us))
    wanted: dict[tuple[str, ...], int] = {}
    if codes.name_stations:
        ends_us = [last_us[stream[:2]] for stream in event.last_picks_us if codes.admit(stream)]
        wanted = dict.fromkeys(product(*map(codes.listed, Stream._fields)), max(ends_us, default=event.time_us))
    else:
        for stream in event.last_picks_us:
            sensor = stream.channel[:2] + "?" if len(stream.channel) in (2, 3) else "*"
            for rest in product(codes.listed("location"), codes.listed("channel", sensor)):
                wanted[stream.network or "*", stream.station, *rest] = last_us[stream[:2]]
    start_us = event.time_us - round(window.before_s * times.MICROSECONDS)
    return [
        _Line(" ".join(names), start_us, end_us + round(window.after_s * times.MICROSECONDS))
        for names, end_us in sorted(wanted.items())
        if all(map(CODE.fullmatch, names))
    ]


def _get(downloads: Downloads, name: str, lines: list[_Line], restricted: list[_Line]) -> Iterator[Path]:
    """What is too large is halved by streams, and then in time. One closed stream does not keep back the open ones."""
    body = "".join(f"{line}\n" for line in lines)
    ask = partial(downloads.service.ask, "get_waveforms_bulk", {"bulk": body})
    try:
        path = downloads.get(f"waveforms/{name}.mseed", body, ask, _check)
    except (TooLargeError, RestrictedError) as error:
        line = lines[0]
        if len(lines) > 1:
            halves = [lines[: len(lines) // 2], lines[len(lines) // 2 :]]
        elif isinstance(error, RestrictedError):
            restricted.append(line)
            return
        elif line.end_us - line.start_us > _SHORTEST_US:
            middle_us = (line.start_us + line.end_us) // 2
            halves = [[line._replace(end_us=middle_us)], [line._replace(start_us=middle_us)]]
        else:
            raise
        for half in halves:
            yield from _get(downloads, name, half, restricted)
    else:
        if path:
            yield path


def _check(path: Path) -> None:
    try:
        headers(path, MINISEED)
    except InputError:
        raise InputError("it is not miniSEED") from None


def index(
    where: address.Address, call: runs.Invocation, settings: dict[str, Any], paths: list[Path]
) -> tuple[int | None, dict[str, int]]:
    """Store the files that are not stored yet as one run. Returns that, if there is one, and the counts."""
    with connection.writing(where, create=True) as session:
        run_id = runs.start(session, call, settings)
        found = dict.fromkeys(paths, MINISEED)
        remedy = "delete it, and it is fetched again"
        indexed = indexing.index(session, run_id, StreamIds(session, run_id), found, remedy=remedy)
        if not indexed.added["waveform_files"] and not indexed.moved:
            session.discard()
            return None, indexed.added
        runs.finish(session, run_id, {"added": indexed.added})
    return run_id, indexed.added
