"""Station terms from residuals: one a station and wave, or source-specific (Richards-Dinger & Shearer 2000).

Terms can take up any shift of a whole cluster, so each cluster is held where it lay without them.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from catalog.science import geodesy
from catalog.science.location._terms import neighbour_means
from catalog.science.location.fit import Fit
from catalog.science.location.readings import Hypocentres
from catalog.science.relocation.problem import Floats, Ints, group_medians, sum_by
from catalog.science.relocation.rays import cartesian_km

MIN_EVENTS = 5
_ANCHOR_GAIN = 0.25
_STATIC_PRIOR = 0.5  # picks' worth of belief that a term is 0
_LOCAL_PRIOR = 2.0  # and that a source-specific term is the static one


@dataclass(frozen=True, eq=False)
class Static:
    """By key: twice the site, and one more for S."""

    delay_s: Floats
    error_s: Floats
    pick_count: Ints


class Anchor:
    """Holds the median move of each cluster, from where its events lay without terms, at nothing."""

    def __init__(self, hypocentres: Hypocentres) -> None:
        self._start = hypocentres
        self._lasting = np.zeros((len(hypocentres), 4))  # the data pull the same way in every round

    def pull_s(self, fit: Fit, cluster: Ints) -> Floats:
        """For each pick, the delay that takes its cluster back."""
        start, now = self._start, fit.hypocentres
        east_km, north_km = geodesy.offsets_km(start.latitude, start.longitude, now.latitude, now.longitude)
        moves = (east_km, north_km, now.depth_km - start.depth_km, now.time_s - start.time_s)
        drift = np.column_stack([group_medians(move, cluster)[cluster] for move in moves])
        self._lasting += _ANCHOR_GAIN * drift
        return np.einsum("ri,ri->r", fit.gradient, (drift / 2 + self._lasting)[fit.event])


def static_step(fit: Fit, terms_s: Floats, anchor: Anchor) -> Static:
    """New static terms. `terms_s`, by key, are those that `fit` has."""
    key, keys = fit.task.readings.key, len(terms_s)
    weight, count = sum_by(key, fit.weight, keys), np.bincount(key[fit.used], minlength=keys)
    total = weight * (1 + _STATIC_PRIOR / np.maximum(count, 1)) + 1e-300
    wanted_s = terms_s[key] + fit.residual_s + anchor.pull_s(fit, np.zeros(len(fit.task), np.int64))
    scatter = np.sqrt(sum_by(key, (fit.weight * fit.residual_s) ** 2, keys)) / total
    return Static(sum_by(key, fit.weight * wanted_s, keys) / total, np.where(count > 2, scatter, np.nan), count)


def local_step(fit: Fit, local_s: Floats, anchor: Anchor, neighbours: int, max_separation_km: float) -> Floats:
    """For each pick, what its event's neighbours add to the static term. `local_s` is what `fit` has of that.

    An event's own residuals have no part in its terms, which would else hide its errors.
    """
    task, count, key = fit.task, len(fit.task), fit.task.readings.key.astype(np.int64)
    points_km = cartesian_km(fit.hypocentres)
    ranks = np.arange(1, min(neighbours + 1, count) + 1)
    _, nearest = cKDTree(points_km).query(points_km, ranks, distance_upper_bound=max_separation_km, workers=-1)
    own, rank = np.nonzero(nearest[:, :8] < count)
    links = coo_array((np.ones(len(own), bool), (own, nearest[own, rank])), shape=(count, count))
    wanted_s = local_s + fit.residual_s + anchor.pull_s(fit, connected_components(links, directed=False)[1])
    keys = 2 * len(task.sites)
    prior = _LOCAL_PRIOR * sum_by(key, fit.weight, keys) / np.maximum(sum_by(key, fit.used, keys), 1) + 1e-300
    means_s = np.empty(len(key))
    neighbour_means(nearest.astype(np.int64), task.bounds.astype(np.int64), key, fit.weight, wanted_s, prior, means_s)
    return means_s


def carried_covariance(fit: Fit, terms_s: Floats) -> Floats:
    """What the terms leave of the absolute error: as much as delays of their size, if unknown, would move an event."""
    wave = fit.task.readings.phase & 1
    variance = sum_by(wave, fit.used * terms_s**2, 2) / np.maximum(sum_by(wave, fit.used, 2), 1)
    return fit.inverse @ fit.blocks(fit.weight**2 * variance[wave]) @ fit.inverse
