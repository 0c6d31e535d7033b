"""A version as the input of a locator: one label for each sensor, and all times counted from its own origin times."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, TextIO

import numpy as np

from catalog.formats import aliases
from catalog.formats.table import write_csv
from catalog.records import Event, Pair, Station, Stream, Wave
from catalog.science.relocation.problem import Floats, Times
from catalog.store import arrays, runs
from catalog.store.session import Session
from catalog.workflows.export.records import stored_records
from catalog.workflows.loading import load
from catalog.workflows.messages import counted, some, warn
from catalog.workflows.sites import Site

Files = dict[str, Callable[[TextIO], object]]
_WAVES: tuple[Wave, Wave] = ("P", "S")


class Study:
    """`numbers` are the event ids that the format allows, and `lengths` those of its station labels."""

    def __init__(
        self,
        session: Session,
        version_id: int,
        event_ids: list[int],
        numbers: range,
        lengths: range,
        warnings: list[str],
    ) -> None:
        self._session, self._version_id = session, version_id
        origins = arrays.origins(session, version_id, runs.latest(session))
        origins = origins[np.isin(origins["event_id"], event_ids)]
        located = np.isfinite(origins["latitude"] + origins["longitude"] + origins["depth_km"])
        if names := origins["name"][~located].tolist():
            warn(warnings, f"Not exported, for want of a hypocentre: {some('event', names)}.")
        self._origins = origins[located]
        loaded = load(session, self._origins, runs.latest(session), keep_unplaced=True)
        # A file has only the weight, in which a reversal would not show. An imported weight has kept its sign.
        is_reversed = (loaded.correlations.coefficient < 0) & (loaded.correlations.weight > 0)
        if count := int(is_reversed.sum()):
            warn(warnings, f"Not exported, for a negative coefficient: {counted(count, 'correlation time')}.")
        self.loaded = loaded = replace(loaded, correlations=loaded.correlations.take(~is_reversed))
        if loaded.unplaced:
            warn(warnings, f"Not in the station list, for want of one position: {some('station', loaded.unplaced)}.")
        if across := sum(int((t.site1 != t.site2).sum()) for t in (loaded.correlations, loaded.pick_differences)):
            warn(warnings, f"Not exported, as they span a station's move: {counted(across, 'differential time')}.")
        self.numbers = aliases.event_numbers(self._origins["name"].tolist(), numbers)
        self._labels = _labels(loaded.sites, lengths)

    def events(self) -> Iterator[Event]:
        """Each with one pick for each site and wave: the one that a relocation would use, of the earliest branch."""
        picks = self.loaded.picks
        _, best = np.unique(np.column_stack([picks.event, picks.site, picks.phase]), return_index=True, axis=0)
        best = best[np.argsort(picks.travel_time_s[best], kind="stable")]
        _, first = np.unique(
            np.column_stack([picks.event, picks.site, picks.phase & 1])[best], return_index=True, axis=0
        )
        chosen = dict(zip(self.loaded.pick_ids[best[first]].tolist(), best[first].tolist(), strict=True))
        for stored in stored_records(self._session, self._version_id, self._origins["event_id"].tolist()):
            own = [
                replace(pick, stream=Stream("", self._labels[picks.site[n]]), source_weight=float(picks.weight[n]))
                for pick, n in zip(stored.record.picks, map(chosen.get, stored.pick_ids), strict=True)
                if n is not None
            ]
            origins = [replace(origin, arrivals=[]) for origin in stored.record.origins]
            yield Event(self.numbers[stored.name], origins=origins, magnitudes=stored.record.magnitudes, picks=own)

    def stations(self) -> list[Station]:
        return [
            Station("", label, site.latitude, site.longitude, site.elevation_m)
            for site, label in zip(self.loaded.sites, self._labels, strict=True)
            if not math.isnan(site.latitude)
        ]

    def correlations(self) -> Iterator[Pair]:
        return self._pairs("correlation", self.loaded.correlations, None)

    def pick_differences(self) -> Iterator[Pair]:
        return self._pairs("pick_difference", self.loaded.pick_differences, self.loaded.first_travel_times_s)

    def maps(self) -> Files:
        """The tables that lead back from the names that were replaced."""
        events = [(number, name) for name, number in self.numbers.items() if number != name]
        sites = [
            (label, *s[:3]) for label, s in zip(self._labels, self.loaded.sites, strict=True) if label != s.station
        ]
        tables: dict[str, tuple[list[str], Sequence[Sequence[object]]]] = {
            "event_ids.csv": (["id", "event"], events),
            "station_labels.csv": (["label", "network", "station", "location"], sites),
        }
        return {name: partial(write_csv, columns=names, rows=rows) for name, (names, rows) in tables.items() if rows}

    def _pairs(
        self, kind: Literal["correlation", "pick_difference"], rows: Times, first_s: Floats | None
    ) -> Iterator[Pair]:
        ids = list(self.numbers.values())
        is_new = (np.diff(rows.event1, prepend=-1) != 0) | (np.diff(rows.event2, prepend=-1) != 0)
        starts = np.flatnonzero(is_new).tolist()
        for begin, end in zip(starts, [*starts[1:], len(rows)], strict=False):
            columns = [
                values[begin:end].tolist() for values in (rows.site1, rows.site2, rows.wave, rows.dt_s, rows.weight)
            ]
            firsts = [None] * (end - begin) if first_s is None else first_s[begin:end].tolist()
            found = [
                (self._labels[site1], _WAVES[wave], dt_s, weight, first)
                for site1, site2, wave, dt_s, weight, first in zip(*columns, firsts, strict=True)
                if site1 == site2
            ]
            yield Pair(kind, ids[rows.event1[begin]], ids[rows.event2[begin]], found)


def _labels(sites: list[Site], lengths: range) -> list[str]:
    """A station that moved is several sites with one code, and each needs its own label."""
    keys: dict[aliases.StationKey, None] = {}
    for site in sites:
        key = site[:3]
        while key in keys:
            key = (*key[:2], key[2] + "b")
        keys[key] = None
    return list(aliases.station_labels(list(keys), lengths).values())
