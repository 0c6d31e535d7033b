"""What earlier runs have measured, so that it is not measured again.

A recipe is a digest of the settings that decide one phase's results. A measurement is done if the last run that
measured its pair and phase had the same recipe, and both its windows were then as they are now.
"""

import hashlib
import json
from dataclasses import dataclass, replace

import numpy as np

from catalog.records import Stream
from catalog.science.correlation.settings import CorrelationSettings, Shape
from catalog.science.pair_keys import pair_keys
from catalog.science.relocation.problem import Ints
from catalog.store import correlations, waveforms
from catalog.store.session import Session
from catalog.times import MICROSECONDS
from catalog.workflows.correlate.windows import Layout, Windows

NEW = np.iinfo(np.int64).max  # as the run of a window: later than any
_DECIDING = ("method", "band_hz", "max_lag_s", "min_coefficient", "min_peak_margin", "max_closure_s")
_REVISION = 1  # raise it when a default or a method changes


def recipes(settings: CorrelationSettings) -> dict[str, str]:
    shared = [_REVISION, *(getattr(settings, name) for name in _DECIDING)]
    shared = [float(value) if isinstance(value, int) else value for value in shared]
    own: dict[str, list[object]] = {"P": [settings.p_window_s], "S": [settings.s_window_s, settings.s_component]}
    return {p: hashlib.sha256(json.dumps([p, *shared, *own[p]]).encode()).hexdigest()[:12] for p in settings.phases}


def positions(keys: Ints, wanted: Ints) -> Ints:
    """The last place of each wanted key among `keys`, or -1.

    >>> positions(np.array([7, 3, 7]), np.array([7, 4, 3])).tolist()
    [2, -1, 1]
    """
    order = np.append(-1, np.argsort(keys, kind="stable"))
    found = order[np.searchsorted(keys[order[1:]], wanted, "right")]
    return np.where(np.append(keys, 0)[found] == wanted, found, -1)


@dataclass(frozen=True, eq=False)
class History:
    windows: np.ndarray  # as the store gives them
    pairs: np.ndarray
    recipes: dict[int, dict[str, str]]
    discredited: list[tuple[int, int, int, int]]

    @classmethod
    def read(cls, session: Session, event_ids: list[int], settings: CorrelationSettings, as_of: int) -> "History":
        known = correlations.recipes(session, as_of)
        windows = correlations.windows(session, list(recipes(settings).values()), event_ids, as_of)
        pairs = correlations.pairs(session, event_ids, list(known))
        return cls(windows, pairs, known, waveforms.discredited(session, as_of))

    def pair_runs(self, keys: Ints, settings: CorrelationSettings) -> Ints:
        """(pairs, waves): the run that last measured each, or 0 if none did or that had another recipe."""
        found = np.zeros((len(keys), 2), np.int64)
        for phase, recipe in recipes(settings).items():
            rows = self.pairs[np.isin(self.pairs["run_id"], [n for n, own in self.recipes.items() if phase in own])]
            last = np.append(rows["run_id"], 0)[positions(pair_keys(rows["event1_id"], rows["event2_id"]), keys)]
            alike = [n for n, own in self.recipes.items() if own.get(phase) == recipe]
            found[:, "PS".index(phase)] = last * np.isin(last, alike)
        return found

    def compare(
        self, layout: Layout, event_ids: Ints, streams: dict[int, Stream], settings: CorrelationSettings
    ) -> tuple[Windows, Ints, np.ndarray]:
        """The windows, the run since which each is as it is, and the stored windows that are no more.

        A predicted arrival stays where it was stored unless it has moved by more than the lag, so that new locations
        do not undo the work.
        """
        windows, stored = layout.windows, self.windows
        if not len(stored) or not len(windows):
            return windows, np.full(len(windows), NEW), stored[:0]
        ids, span = {stream: n for n, stream in streams.items()}, max(streams) + 1
        stream_id = np.array([ids.get(source.stream, 0) for source in layout.sources])[windows.source]
        keys = 2 * (event_ids[windows.event] * span + stream_id) + windows.slot % 2
        stored_keys = 2 * (stored["event_id"] * span + stored["stream_id"]) + stored["wave"]
        place = positions(stored_keys, keys)
        then = stored[place]
        shapes = [[Shape.of(settings, wave, source.rate_hz) for wave in (0, 1)] for source in layout.sources]
        lag_s = np.array([[s.reach / s.rate_hz for s in own] for own in shapes])[windows.source, windows.slot % 2]
        is_same = (place >= 0) & (then["pick_id"] == windows.pick_id) & (then["found"] == windows.found)
        is_same &= np.abs(then["time_us"] - windows.time_us) <= lag_s * MICROSECONDS
        is_same &= then["run_id"] > self._discredited(layout, streams, shapes)
        is_latest = positions(stored_keys, stored_keys) == np.arange(len(stored))
        gone = stored[is_latest & (stored["found"] != "") & ~np.isin(stored_keys, keys)]
        time_us = np.where(is_same, then["time_us"], windows.time_us)
        return replace(windows, time_us=time_us), np.where(is_same, then["run_id"], NEW), gone

    def _discredited(self, layout: Layout, streams: dict[int, Stream], shapes: list[list[Shape]]) -> Ints:
        """For each window, the last run that replaced samples under it, or 0."""
        windows, found = layout.windows, np.zeros(len(layout.windows), np.int64)
        replaced: dict[Stream, list[tuple[int, int, int]]] = {}
        for stream_id, start_us, end_us, run_id in self.discredited:
            replaced.setdefault(streams[stream_id], []).append((start_us, end_us, run_id))
        for number, source in enumerate(layout.sources):
            if traces := [trace for c in source.components if c for trace in replaced.get(c.stream, ())]:
                own = np.flatnonzero(windows.source == number)
                own = own[np.argsort(windows.time_us[own])]
                time_us = windows.time_us[own]
                reach_us = round(max(shape.width / shape.rate_hz for shape in shapes[number]) * MICROSECONDS)
                for start_us, end_us, run_id in traces:
                    under = own[time_us.searchsorted(start_us - reach_us) : time_us.searchsorted(end_us + reach_us)]
                    found[under] = np.maximum(found[under], run_id)
        return found
