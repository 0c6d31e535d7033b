"""Bursts of events in space and time.

Two events are neighbours if (distance / `distance_km`)^2 + (time / `days`)^2 <= 1, between epicentres. An event is in
the core of a burst if it has more neighbours than the long-term rate at its place explains. Cores that are neighbours
join, as in DBSCAN (Ester et al. 1996), and other events join their nearest neighbour in a core.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.special import gammainc

_CELL = 0.25  # of the reach. Events in one cell count as one point, so a point has a bounded number of neighbours
_LEAST_NEIGHBOURS = 3
_FALSE_ALARMS = 0.05  # the most that a steady catalogue is expected to have


def usual_distance_km(magnitude: np.ndarray) -> float:
    """5 km, or for a catalogue of larger events a few source lengths of its median one.

    >>> usual_distance_km(np.array([1.0, np.nan])), usual_distance_km(np.array([5.0]))
    (5.0, 32.0)
    """
    known = magnitude[np.isfinite(magnitude)]
    return float(max(round(10 ** (np.median(known) / 2 - 1)), 5)) if len(known) else 5.0


def find(
    position_km: np.ndarray, day: np.ndarray, distance_km: float, days: float, min_events: int
) -> list[np.ndarray]:
    """The indices of each burst's events, from Earth-centred epicentres and ascending times. The earliest is first."""
    span_days = float(day[-1] - day[0]) if len(day) else 0.0
    if len(day) < min_events or span_days <= 2 * days:
        return []
    places, points = _Cloud(position_km / distance_km), _Cloud(np.column_stack([position_km / distance_km, day / days]))
    neighbours = points.around(np.ones(len(day))) - 1
    background = np.ones(len(day), dtype=bool)
    for _ in range(2):  # the second time without the bursts, since a large one hides a small one at its place
        expected = places.around(background) * 2 * days / span_days
        is_rare = gammainc(np.maximum(neighbours, 1), expected) < _FALSE_ALARMS / len(day)
        labels = points.join(is_rare & (neighbours >= _LEAST_NEIGHBOURS))
        background = np.bincount(labels)[labels] < min_events
    members = np.flatnonzero(~background)
    members = members[np.argsort(labels[members], kind="stable")]
    groups = np.split(members, np.flatnonzero(np.diff(labels[members])) + 1) if len(members) else []
    return sorted(groups, key=lambda group: group[0])


class _Cloud:
    """Events gathered into points, and the pairs of points that are at most 1 apart."""

    def __init__(self, coordinates: np.ndarray) -> None:
        cells = np.floor(coordinates / _CELL).astype(np.int64)
        order = np.lexsort(cells.T)
        self.point = np.empty(len(cells), dtype=np.int64)
        self.point[order] = np.append(0, np.cumsum(np.diff(cells[order], axis=0).any(axis=1)))
        sizes = np.bincount(self.point)
        self.centres = np.column_stack([np.bincount(self.point, axis) / sizes for axis in coordinates.T])
        self.pairs = KDTree(self.centres, balanced_tree=False).query_pairs(1, output_type="ndarray").astype(np.int32)

    def around(self, weights: np.ndarray) -> np.ndarray:
        """For each event, the sum over its neighbours and itself."""
        own, (one, other) = np.bincount(self.point, weights), self.pairs.T
        return (own + np.bincount(one, own[other], len(own)) + np.bincount(other, own[one], len(own)))[self.point]

    def join(self, in_core: np.ndarray) -> np.ndarray:
        """A label for each event, which those of one burst share."""
        count = len(self.centres)
        is_core = np.bincount(self.point, in_core) > 0
        one, other = self.pairs[is_core[self.pairs[:, 0]] & is_core[self.pairs[:, 1]]].T
        _, labels = connected_components(coo_array((np.ones(len(one), bool), (one, other)), (count, count)), False)
        core, rest = np.flatnonzero(is_core), np.flatnonzero(~is_core)
        distance, nearest = KDTree(self.centres[core]).query(self.centres[rest], distance_upper_bound=1)
        labels[rest] = -1
        labels[rest[distance <= 1]] = labels[core[nearest[distance <= 1]]]
        return np.where(labels[self.point] < 0, count + np.arange(len(self.point)), labels[self.point])
