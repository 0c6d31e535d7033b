"""Which events are compared, and in what order."""

import numpy as np
from scipy.spatial import cKDTree

from catalog.science.pair_keys import pair_ends, pair_keys
from catalog.science.relocation.problem import Floats, Ints

_TILE = 64


def nearest(points_km: Floats, neighbours: int, max_separation_km: float) -> tuple[Ints, Ints]:
    """Each event with its nearest, each pair once and with the lower number first."""
    count = len(points_km)
    if count < 2:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    # Bulletins put many events on one spot. A millimetre by their numbers lets those pair with the next in time.
    points_km = points_km + 1e-6 * np.arange(count)[:, None] / count
    _, found = cKDTree(points_km).query(points_km, min(neighbours + 1, count), distance_upper_bound=max_separation_km)
    own = np.arange(count)[:, None]
    return pair_ends(np.unique(pair_keys(own, found)[(found < count) & (found != own)]))


def ranks(points_km: Floats) -> Ints:
    """A numbering in which near events are mostly near. Those with no place come last."""
    is_placed = np.isfinite(points_km).all(axis=1)
    placed = np.flatnonzero(is_placed)
    order = placed[cKDTree(points_km[placed]).indices] if len(placed) else placed
    return np.argsort(np.concatenate([order, np.flatnonzero(~is_placed)]))


def tiled(rank1: Ints, rank2: Ints) -> Ints:
    """An order of pairs in which any stretch has few events, and comes after the pairs that close its triplets."""
    low, high = np.minimum(rank1, rank2), np.maximum(rank1, rank2)
    return np.lexsort((low, high, -(low // _TILE), high // _TILE))
