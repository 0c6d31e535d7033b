"""Declustering by windows in distance and time (Gardner & Knopoff 1974).

From the largest down, each event that is still free is a mainshock, and claims the free events within its window,
before and after it. Of two equal magnitudes the earlier goes first.
"""

import numpy as np
from scipy.spatial import KDTree

_BAND = 0.5  # mainshocks within this range of magnitude share a tree, whose time is scaled to their windows


def window(magnitude: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Km and days, by the formulas in van Stiphout et al. (2012)."""
    if name == "uhrhammer":
        return np.exp(-1.024 + 0.804 * magnitude), np.exp(-2.87 + 1.235 * magnitude)
    log_days = np.where(magnitude >= 6.5, 0.032 * magnitude + 2.7389, 0.5409 * magnitude - 0.547)
    return 10 ** (0.1238 * magnitude + 0.983), 10**log_days


def independent(position_km: np.ndarray, day: np.ndarray, magnitude: np.ndarray, name: str) -> np.ndarray:
    """Which events no other claims, from Earth-centred epicentres. One with a NaN magnitude claims none."""
    reach_km, reach_days = window(magnitude, name)
    order = np.lexsort((day, -magnitude))
    bands = np.floor(magnitude[order] / _BAND)
    is_free, is_claimed = np.ones(len(day), dtype=bool), np.zeros(len(day), dtype=bool)
    for band in np.unique(bands[np.isfinite(bands)])[::-1]:
        turns = order[(bands == band) & is_free[order]]
        if not len(turns):
            continue
        free = np.flatnonzero(is_free)
        km_per_day = float(np.median(reach_km[turns] / reach_days[turns]))
        points = np.column_stack([position_km, day * km_per_day])
        boxes_km = np.maximum(reach_km, reach_days * km_per_day) * (1 + 1e-9)
        tree = KDTree(points[free], balanced_tree=False)
        nearest_km = tree.query(points[turns], [2], p=np.inf, distance_upper_bound=boxes_km[turns].max())[0][:, 0]
        is_alone = nearest_km > boxes_km[turns]
        for event, alone in zip(turns.tolist(), is_alone.tolist(), strict=True):
            if not is_free[event]:
                continue
            is_free[event] = False
            if alone:
                continue
            near = free[tree.query_ball_point(points[event], boxes_km[event], p=np.inf, return_sorted=False)]
            if len(near := near[is_free[near]]):
                offsets_km = position_km[near] - position_km[event]
                inside = (offsets_km * offsets_km).sum(axis=1) <= reach_km[event] ** 2
                near = near[inside & (np.abs(day[near] - day[event]) <= reach_days[event])]
                is_free[near], is_claimed[near] = False, True
    return ~is_claimed
