"""Where a cluster lies as a whole, which differential times hardly constrain."""

import numpy as np

from catalog.science.relocation.frame import Frame
from catalog.science.relocation.problem import Bools, Floats, Ints, group_medians
from catalog.science.relocation.rays import DEPTH, TIME
from catalog.science.relocation.settings import Settings

_GROSS_KM = 5.0
_GROSS_MEDIANS = 5.0


class Anchor:
    """Holds every cluster's mean position and time where they started, and the master's cluster by its master.

    The master's coordinates are not one more row among the data: on real data the model's errors push a cluster
    harder than one event's times can hold it, and it would tear loose. The cluster is moved as a whole instead, to
    the weighted mean of where the master and where the starting centroid would put it.

    Fixed events hold their cluster themselves.
    """

    def __init__(self, frame: Frame, settings: Settings, master: int | None, background: Ints) -> None:
        """`background` has the number of its cluster for each fixed event, and 0 for the others."""
        self._background, self.is_fixed = background, background > 0
        self.master = master
        self._trust = settings.master_weight / (settings.master_weight + 1)
        self._fix_depth = settings.fix_depth
        self._target: Floats = np.zeros(4)
        if master is not None and settings.master_at is not None:
            self._target = frame.offsets_to(np.array([master]), *settings.master_at)[0]

    def hold(self, offsets: Floats, cluster: Ints, *, centroids: bool = True) -> Floats:
        """The offsets from the start, with each cluster shifted back. Events of cluster 0 are left alone."""
        cluster = self.floating(cluster)
        held, weight = offsets.copy(), _soundness(offsets, cluster)
        for axis in range(4):
            if axis == DEPTH and self._fix_depth:
                continue
            mean = np.bincount(cluster, weight * offsets[:, axis]) / np.maximum(np.bincount(cluster, weight), 1e-9)
            shift = -mean if centroids else np.zeros_like(mean)
            if self.master is not None and axis != TIME:
                own = cluster[self.master]
                miss = self._target[axis] - offsets[self.master, axis]
                shift[own] = self._trust * miss - (1 - self._trust) * mean[own]
            shift[0] = 0.0
            held[:, axis] += shift[cluster]
        return held

    def floating(self, cluster: Ints) -> Ints:
        """The clusters, with 0 for those that have a fixed event."""
        return np.where(np.bincount(cluster, self.is_fixed)[cluster] > 0, 0, cluster)

    def numbered(self, cluster: Ints) -> Ints:
        """The clusters of the events that moved. One with fixed events has the lowest of their numbers, and one
        without comes after all those."""
        if not self.is_fixed.any():
            return cluster
        number = np.arange(cluster.max() + 1) + self._background.max()
        np.minimum.at(number, cluster[self.is_fixed], self._background[self.is_fixed])
        return number[cluster] * ((cluster > 0) & ~self.is_fixed)

    def free(self, cluster: Ints) -> Bools:
        """(events, 4): the unknowns that may change."""
        free = np.repeat(((cluster > 0) & ~self.is_fixed)[:, None], 4, axis=1)
        free[:, DEPTH] &= not self._fix_depth
        return free


def _soundness(offsets: Floats, cluster: Ints) -> Floats:
    """Each start's weight in its centroid: 1, but for a gross error, which would drag the whole cluster after it."""
    astray_km = np.linalg.norm([axis - group_medians(axis, cluster)[cluster] for axis in offsets.T[:3]], axis=0)
    limit_km = np.maximum(_GROSS_KM, _GROSS_MEDIANS * group_medians(astray_km, cluster)[cluster])
    return np.clip(2 - astray_km / limit_km, 0, 1)
