"""Differences of picks between neighbouring events."""

import numpy as np
from scipy.spatial import cKDTree

from catalog.science.pair_keys import pair_ends, pair_keys
from catalog.science.relocation import _kernels
from catalog.science.relocation.data import PICK, Data, RayPairs, Readings
from catalog.science.relocation.graphs import distinct
from catalog.science.relocation.observations import Observations
from catalog.science.relocation.problem import Bools, Floats, Ints
from catalog.science.relocation.rays import Rays
from catalog.science.relocation.settings import Settings

_STRIDES = (8, 64, 512)
_CANDIDATES = 4  # looked at for each neighbour wanted
_CHUNK_EVENTS = 50_000
_NO_LIST = np.empty(0, np.int32)


class Matcher:
    """Finds the picks that two events have in common."""

    def __init__(self, readings: Readings, rays: Rays, event_count: int) -> None:
        self._slot = readings.slot
        self._first = np.searchsorted(rays.event[readings.ray], np.arange(event_count + 1, dtype=np.int32))
        self.pick_counts = np.diff(self._first)

    def count(self, event1: Ints, event2: Ints) -> Ints:
        return self._common(event1, event2, _NO_LIST, _NO_LIST, _NO_LIST)

    def match(self, event1: Ints, event2: Ints, label: Ints) -> tuple[Ints, Ints, Ints]:
        """How many picks each pair has in common, and of those the labels for either event. Each reading has one."""
        counts = self.count(event1, event2)
        label1, label2 = np.empty(counts.sum(), np.int32), np.empty(counts.sum(), np.int32)
        self._common(event1, event2, label, label1, label2)
        return counts, label1, label2

    def _common(self, event1: Ints, event2: Ints, label: Ints, label1: Ints, label2: Ints) -> Ints:
        events = (np.ascontiguousarray(event, np.int32) for event in (event1, event2))
        return _kernels.common_picks(self._first, self._slot, label, *events, label1, label2)


def pick_kinds(rays: Rays, ray: Ints) -> Ints:
    return (2 * PICK + (rays.phase & 1)).astype(np.uint8)[ray]


def pair_neighbours(data: Data, points_km: Floats, settings: Settings, is_fixed: Bools) -> Observations[RayPairs]:
    """Pair each event with its nearest neighbours, and with its nearest among every 8th, 64th and 512th event.

    The far half ties knots of events together through all their members. With the nearest alone, two knots would be
    separate clusters, or hang on the few mislocated events that seem to lie between them. A fixed event looks
    for none.
    """
    matcher = Matcher(data.readings, data.rays, len(points_km))
    events = np.flatnonzero(matcher.pick_counts >= settings.min_links)
    wanted = {stride: settings.neighbours // (2 * len(_STRIDES)) for stride in _STRIDES if 2 * stride <= len(events)}
    wanted[1] = settings.neighbours - sum(wanted.values())
    reach_km = min(settings.max_separation_km, 20_000)
    keys: list[Ints] = [np.empty(0, np.int64)]
    seeking = np.flatnonzero(~is_fixed[events])
    for stride, count in wanted.items():
        if not count or len(events) < 2:
            continue
        # A fourth coordinate keeps the interleaved subsets out of each other's reach.
        subset_km = 2 * reach_km * (np.arange(len(events)) % stride)
        points = np.column_stack([points_km[events], subset_km])
        tree = cKDTree(points)
        in_turn = tree.indices[np.isin(tree.indices, seeking)]  # in which neighbours find their data in the cache
        for begin in range(0, len(in_turn), _CHUNK_EVENTS):
            chunk = in_turn[begin : begin + _CHUNK_EVENTS]
            _, found = tree.query(points[chunk], _CANDIDATES * count + 1, distance_upper_bound=reach_km, workers=-1)
            first, second = _choose(matcher, events[chunk], np.append(events, -1)[found], count, settings.min_links)
            keys.append(pair_keys(first, second))
    event1, event2 = (event.astype(np.int32) for event in pair_ends(distinct(np.concatenate(keys))))
    counts, ray1, ray2 = matcher.match(event1, event2, data.readings.ray)
    rows = RayPairs(ray1, ray2, pick_kinds(data.rays, ray1))
    return Observations(rows, np.concatenate([[0], np.cumsum(counts)]), event1, event2, len(points_km))


def _choose(matcher: Matcher, own: Ints, candidates: Ints, count: int, min_links: int) -> tuple[Ints, Ints]:
    """For each event, the first `count` of its candidates (-1 for none) that share enough picks with it."""
    missing = np.full(len(own), count)
    first, second = [], []
    for other in candidates.T:
        if not missing.any():
            break
        rows = np.flatnonzero((missing > 0) & (other >= 0) & (other != own))
        rows = rows[matcher.count(own[rows], other[rows]) >= min_links]
        missing[rows] -= 1
        first.append(own[rows])
        second.append(other[rows])
    return np.concatenate(first), np.concatenate(second)
