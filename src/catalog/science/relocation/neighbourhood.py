"""Covariances against neighbours, from replicates of a solution.

What is wanted is the covariance of the separation of two neighbours. It is measured for each event and its ten
nearest, and divided between the two, so that the sum of two events' covariances is that of their separation.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from catalog.science.relocation.problem import Bools, Floats, Ints
from catalog.science.relocation.rays import TIME

NEIGHBOURS = 10
_APART_KM = 100_000.0  # more than any distance on Earth
_ROUNDS = 8
_BATCH_VALUES = 500_000


class Neighbourhood:
    """Each event's nearest in its own cluster. An event that does not move takes no share of an error."""

    def __init__(self, points_km: Floats, cluster: Ints, moves: Bools) -> None:
        points, own = np.column_stack([points_km, 2 * _APART_KM * cluster]), np.arange(len(cluster))[:, None]
        found = cKDTree(points).query(points, NEIGHBOURS + 1, distance_upper_bound=_APART_KM, workers=-1)[1]
        # An event stands in for the neighbours that it lacks, and differs from itself by nothing.
        self._nearest = np.where(found < len(cluster), found, own).astype(np.int32)
        self._count = np.maximum((self._nearest != own).sum(axis=1), 1)
        self._moves = moves

    def covariance(self, replicates: Floats, limit: float | None = None) -> Floats:
        """`replicates` is (events, replicates, 4): departures from the solution, NaN where an event was lost.

        With `limit`, no squared change of a separation counts for more than so many times the median one.
        """
        squares_km2 = np.empty(self._nearest.shape, np.float32)
        for events, changes in self._changes(replicates, limit):
            squares_km2[events] = np.einsum("enka,enka->en", changes[..., :TIME], changes[..., :TIME])
        # The shares are those of variance components: an ill-placed event does not spoil its well-placed neighbours.
        size_km2 = squares_km2.sum(axis=1) / self._count * self._moves
        for _ in range(_ROUNDS):
            share = size_km2[:, None] / (size_km2[:, None] + size_km2[self._nearest] + 1e-30)
            size_km2 = (share * squares_km2).sum(axis=1) / self._count
        weight = np.sqrt(share / self._count[:, None]).astype(np.float32)
        covariance = np.empty((len(replicates), 4, 4))
        for events, changes in self._changes(replicates, limit):
            rows = (changes * weight[events, :, None, None]).reshape(len(changes), -1, 4).astype(float)
            covariance[events] = rows.transpose(0, 2, 1) @ rows
        return covariance

    def _changes(self, replicates: Floats, limit: float | None) -> Iterator[tuple[slice, Floats]]:
        """(events, neighbours, replicates, 4), scaled so that their squares sum to the variance."""
        step = max(_BATCH_VALUES // (self._nearest.shape[1] * replicates[0].size), 1)
        for begin in range(0, len(replicates), step):
            events = slice(begin, begin + step)
            changes = replicates[self._nearest[events]] - replicates[events, None]
            if limit is None:
                yield events, changes * np.float32(replicates.shape[1] ** -0.5)
                continue
            squares = np.einsum("enka,enka->enk", changes[..., :TIME], changes[..., :TIME])
            known = np.maximum(np.isfinite(squares).sum(axis=2, keepdims=True), 1)
            median = np.take_along_axis(np.sort(squares, axis=2), known // 2, axis=2)
            factor = np.sqrt(np.minimum(limit * median / (squares + 1e-30), 1) / known)
            yield events, np.nan_to_num(changes * factor[..., None])
