"""The indexed waveforms as of a run: which traces there are, and their samples. It needs no open database."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np

from catalog import times
from catalog.records import Channel, Stream
from catalog.science.relocation.problem import Bools, Ints
from catalog.science.segment import Segment, joined
from catalog.store import stations, streams, waveforms
from catalog.store.session import Session
from catalog.store.stations import Codes, StoredStation
from catalog.store.waveforms import WaveformFile
from catalog.workflows.sites import Site, Sites
from catalog.workflows.waveforms.reading import Reader, UnavailableError
from catalog.workflows.waveforms.sensors import Component, Sensor, component, grouped
from catalog.workflows.waveforms.traces import Traces

__all__ = ["Component", "Segment", "Sensor", "UnavailableError", "WaveformIndex"]


class WaveformIndex:
    """It can be pickled. Each copy keeps the files that it read last, so read in time order, and from one thread."""

    def __init__(
        self,
        rows: dict[Stream, np.ndarray],
        files: dict[int, WaveformFile],
        epochs: list[StoredStation],
        aliases: dict[Codes, Codes],
    ) -> None:
        self._traces = {stream: Traces(rows[stream]) for stream in sorted(rows) if len(rows[stream])}
        self.files, self._epochs, self._aliases = files, epochs, aliases
        self._sites, self._reader = Sites(epochs, aliases), Reader()
        self._spelled: dict[str, list[tuple[str, Stream]]] = {}
        self._channels: dict[Stream, list[Channel]] = {}
        for stream in self._traces:
            network, code = self._meant(stream)
            for spelling in {code, *(f"{network}{joint}{code}" for joint in ("", ".", "_") if network)}:
                self._spelled.setdefault(spelling, []).append((network, stream))

    def __reduce__(self) -> tuple[Any, ...]:
        rows = {stream: traces.rows for stream, traces in self._traces.items()}
        return type(self), (rows, self.files, self._epochs, self._aliases)

    @classmethod
    def stored(cls, session: Session, as_of: int) -> Self:
        files, rows, codes = waveforms.files(session, as_of), waveforms.traces(session, as_of), streams.by_id(session)
        # By content and not by id, so that the order of ingests never decides between overlapping files.
        by_content = np.array(sorted(files, key=lambda file_id: files[file_id].fingerprint), int)
        rank = np.full(rows["waveform_file_id"].max(initial=max(files, default=0)) + 1, -1)
        rank[by_content] = np.arange(len(files))
        rows = rows[rank[rows["waveform_file_id"]] >= 0]
        rows = rows[np.lexsort((rank[rows["waveform_file_id"]], rows["start_us"], rows["stream_id"]))]
        ids, starts = np.unique(rows["stream_id"], return_index=True)
        split = {codes[n]: part for n, part in zip(ids.tolist(), np.split(rows, starts)[1:], strict=True)}
        return cls(split, files, stations.read(session, as_of), stations.aliases(session, as_of))

    def within(self, start_us: int, end_us: int, only: Iterable[Stream] | None = None) -> Self:
        """The part that touches a period: small enough to send with a task."""
        wanted = self._traces.keys() if only is None else self._traces.keys() & set(only)
        rows = {stream: self._traces[stream].near(start_us, end_us) for stream in wanted}
        files = {n: self.files[n] for part in rows.values() for n in part["waveform_file_id"].tolist()}
        return type(self)(rows, files, self._epochs, self._aliases)

    def without(self, file_ids: Iterable[int]) -> Self:
        left_out = list(file_ids)
        rows = {s: t.rows[~np.isin(t.rows["waveform_file_id"], left_out)] for s, t in self._traces.items()}
        return type(self)(rows, self.files, self._epochs, self._aliases)

    @property
    def streams(self) -> list[Stream]:
        return list(self._traces)

    def station(self, stream: Stream) -> Codes:
        """A trace's station, after aliases and in capitals, with the network that its other traces name."""
        network, code = self._meant(stream)
        networks = {own for own, _ in self._spelled.get(code, ())} - {""}
        return network or (networks.pop() if len(networks) == 1 else ""), code

    def spans(self, stream: Stream) -> list[tuple[int, int]]:
        """The first and last sample of each stretch with no gap, across the edges of files."""
        return [(first, last) for first, last in self._traces[stream].spans.tolist()] if stream in self._traces else []

    def covers(self, stream: Stream, start_us: Ints, end_us: Ints) -> Bools:
        """Which periods lie within one span."""
        spans = self._traces[stream].spans
        own = spans[np.maximum(spans[:, 0].searchsorted(start_us, "right") - 1, 0)]
        return (own[:, 0] <= start_us) & (end_us <= own[:, 1])

    def files_touching(self, start_us: Ints, end_us: Ints) -> list[int]:
        """The ids of the files with samples in any of these periods."""
        order = np.argsort(start_us)
        start_us, reach_us = start_us[order], np.append(np.iinfo(np.int64).min, np.maximum.accumulate(end_us[order]))
        found: set[int] = set()
        for rows in (traces.rows for traces in self._traces.values()):
            is_touched = reach_us[start_us.searchsorted(rows["end_us"], "right")] >= rows["start_us"]
            found.update(rows["waveform_file_id"][is_touched].tolist())
        return sorted(found)

    def sensors(self, at: Stream | Site, start_us: int, end_us: int | None = None) -> list[Sensor]:
        """The sensors of a pick's or a site's station with samples at a time, or within a period; the best first.

        Codes with no network find nothing if two networks record under that code, and no station list tells which.
        """
        wanted = at if isinstance(at, Stream) else Stream(at.network, at.station, at.location)
        found: dict[str, list[Component]] = {}
        for network, stream in self._candidates(at, start_us):
            for row in self._traces[stream].touching(start_us, start_us if end_us is None else end_us)[:1]:
                found.setdefault(network, []).append(self._component(stream, start_us, *row[4:]))
        if len(found.keys() - {""}) > 1:
            return []
        return grouped((c for components in found.values() for c in components), wanted)

    def sensors_over(self, at: Stream | Site, start_us: Ints, end_us: Ints) -> Iterator[tuple[list[Sensor], Ints]]:
        """`sensors` for many periods at once: each answer, with the places of the periods that it holds for."""
        changes_us = self._sites.changes_us(Stream(*at[:2]))
        marks: list[Ints] = [np.searchsorted(changes_us, start_us, "right")]
        epochs_us = start_us[np.unique(marks[0], return_index=True)[1]].tolist()
        for stream in sorted({stream for time_us in epochs_us for _, stream in self._candidates(at, time_us)}):
            marks.append(self._traces[stream].kinds(start_us, end_us))
            if (own_us := self._sites.changes_us(stream)) != changes_us:
                marks.append(np.searchsorted(own_us, start_us, "right"))
        order = np.lexsort(marks)
        for places in np.split(order, np.flatnonzero(np.diff(np.array(marks)[:, order], prepend=-2).any(axis=0)))[1:]:
            yield self.sensors(at, int(start_us[places[0]]), int(end_us[places[0]])), places

    def read(self, stream: Stream, start_us: int, end_us: int) -> list[Segment]:
        """All samples from one time to another, as float64 counts in time order. A gap lies between two segments.

        Raises `UnavailableError` if a file that is needed is missing, altered or unreadable.
        """
        rows = self._traces[stream].touching(start_us, end_us) if stream in self._traces else []
        whole = [row for row in rows if row[2] <= start_us and row[3] >= end_us]
        whole.sort(key=lambda row: min(start_us - row[2], row[3] - end_us))
        for row in whole[:0:-1]:  # event files overlap, and any will do; first the one that has it nearest its middle
            try:
                return joined(self._cut(stream, row, start_us, end_us))
            except UnavailableError:
                continue
        return joined(piece for row in whole[:1] or rows for piece in self._cut(stream, row, start_us, end_us))

    def window(self, stream: Stream, start_us: int, end_us: int, margin_us: int = 0) -> Segment:
        """Unbroken samples over a period, with what there is of a margin on either side, or `UnavailableError`."""
        segments = self.read(stream, start_us - margin_us, end_us + margin_us)
        for segment in segments:
            if segment.position(start_us) > -1 and segment.position(end_us) < len(segment.samples):
                return segment
        reason = "gap" if any(s.start_us <= end_us and s.end_us >= start_us for s in segments) else "no data"
        raise UnavailableError(
            reason, f"{'.'.join(stream)} has {reason.replace('gap', 'a gap')} at {times.to_iso(start_us)}."
        )

    def _cut(self, stream: Stream, row: Any, start_us: int, end_us: int) -> list[Segment]:
        # A file may have grown since, and its records may keep a slightly other clock than their first.
        slack_us = round(0.5 * times.MICROSECONDS / row[4])
        span_us = max(start_us, row[2] - slack_us), min(end_us, row[3] + slack_us)
        return [segment.cut(*span_us) for segment in self._reader.segments(self.files[row[1]], stream, *span_us)]

    def _candidates(self, at: Stream | Site, time_us: int) -> list[tuple[str, Stream]]:
        network, code = self._meant(at) if isinstance(at, Stream) else (at.network.upper(), at.station.upper())
        if not network and isinstance(at, Stream) and (site := self._sites.at(at, time_us)) >= 0:
            network, code = (name.upper() for name in self._sites.found[site][:2])
        return [(own, s) for own, s in self._spelled.get(code, ()) if not own or not network or own == network]

    def _meant(self, stream: Stream) -> Codes:
        codes = self._aliases.get(stream[:2]) or self._aliases.get(("", stream.station)) or stream[:2]
        return codes[0].upper(), codes[1].upper()

    def _component(self, stream: Stream, time_us: int, rate_hz: float, azimuth_deg: float, dip_deg: float) -> Component:
        """Its angles are those of the station's metadata, else those in its file."""
        if stream not in self._channels:
            known = [c for rank in self._sites.candidates(stream)[::-1] for s in rank for c in s.station.channels]
            known = [c for c in known if c.code.upper() == stream.channel.upper()]
            placed = [c for c in known if c.location == stream.location]
            is_only = len({c.location for c in known}) == 1 and not (stream.location and known[0].location)
            self._channels[stream] = known if is_only else placed
        angles = [None if math.isnan(angle) else angle for angle in (azimuth_deg, dip_deg)]
        for c in self._channels[stream]:
            if (c.start_us is None or c.start_us <= time_us) and (c.end_us is None or time_us < c.end_us):
                angles = [
                    old if new is None else new for old, new in zip(angles, (c.azimuth_deg, c.dip_deg), strict=True)
                ]
        return component(stream, rate_hz, *angles)
