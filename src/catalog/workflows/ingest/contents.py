"""What was understood of a file, so that a user can see a wrong unit or century before storing it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from catalog import times
from catalog.formats import preferred
from catalog.records import Event, Model, Pair, Record, Station, Unassociated


@dataclass(frozen=True)
class Contents:
    path: str
    format: str
    counts: dict[str, int]
    ranges: dict[str, tuple[Any, Any]]  # the least and greatest time, latitude, depth and so on


class Survey:
    """Counts the records that pass through it."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._ranges: dict[str, tuple[Any, Any]] = {}
        self._partial_ids: set[str] = set()

    def watch(self, records: Iterable[Record]) -> Iterator[Record]:
        for record in records:
            if isinstance(record, Pair):
                self._counts[f"{record.kind}s"] += len(record.times)
            elif isinstance(record, Event | Unassociated):
                self._see_readings(record)
            elif isinstance(record, Station):
                self._counts.update(stations=1, channels=len(record.channels))
                self._see(latitude=record.latitude, longitude=record.longitude, elevation_m=record.elevation_m)
            elif isinstance(record, Model):
                self._counts["layers"] += len(record.layers)
                for layer in record.layers:
                    self._see(top_km=layer.top_km, vp_km_s=layer.vp_km_s, vs_km_s=layer.vs_km_s)
            yield record

    def contents(self, path: str, format_name: str) -> Contents:
        ranges = dict(self._ranges)
        if "time" in ranges:
            ranges["time"] = times.to_iso(ranges["time"][0]), times.to_iso(ranges["time"][1])
        return Contents(path, format_name, dict(+self._counts), ranges)

    def _see_readings(self, record: Event | Unassociated) -> None:
        if isinstance(record, Event):
            self._counts["events"] += record.source_id not in self._partial_ids
            if record.is_partial:
                self._partial_ids.add(record.source_id)
            self._counts["durations"] += len(record.durations)
            self._counts.update(first_motions=len(record.first_motions), mechanisms=len(record.mechanisms))
            if origin := preferred.origin(record):
                self._see(time=origin.time_us, latitude=origin.latitude, longitude=origin.longitude)
                self._see(depth_km=origin.depth_km)
            if magnitude := preferred.magnitude(record):
                self._see(magnitude=magnitude.magnitude)
        self._counts["picks"] += len(record.picks)
        self._counts["amplitudes"] += len(record.amplitudes)
        if times_us := [pick.time_us for pick in record.picks]:
            self._see(time=min(times_us))
            self._see(time=max(times_us))

    def _see(self, **values: float | None) -> None:
        for name, value in values.items():
            if value is not None:
                least, greatest = self._ranges.get(name, (value, value))
                self._ranges[name] = min(least, value), max(greatest, value)
