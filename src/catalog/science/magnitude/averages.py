"""From station magnitudes to those of events."""

import math
from dataclasses import dataclass

import numpy as np

_MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True, eq=False)
class Averages:
    """One entry for each event. Spread and error are NaN for an event with one station."""

    magnitude: np.ndarray
    spread: np.ndarray  # standard deviation of its station magnitudes
    error: np.ndarray  # of the average
    station_count: np.ndarray


def average(event: np.ndarray, station: np.ndarray, values: np.ndarray, rule: str) -> Averages:
    """The "mean" or "median" of the values of each event. Events are numbered from 0, with none missing.

    Two components of one station share its path and site, so the error falls with the stations, not the values.
    """
    count = np.bincount(event)
    span = station.max() + 1
    stations = np.bincount(np.unique(event * span + station) // span)
    centre = means(event, values) if rule == "mean" else medians(event, values)
    freedom = np.where(stations > 1, stations - 1, np.nan)
    spread = np.sqrt(means(event, (values - means(event, values)[event]) ** 2) * stations / freedom)
    if rule == "mean":
        return Averages(centre, spread, spread / np.sqrt(stations), stations)
    # The median deviation of a handful is too often near zero. The factor takes out its bias (Croux & Rousseeuw, 1992).
    robust = _MAD_TO_SIGMA * medians(event, np.abs(values - centre[event])) * count / (count - 0.8)
    spread = np.where(stations >= 5, robust, spread)
    return Averages(centre, spread, spread * np.where(count > 2, math.sqrt(math.pi / 2), 1) / stations**0.5, stations)


def means(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.bincount(group, values) / np.bincount(group)


def medians(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """
    >>> medians(np.array([1, 0, 1, 0, 0]), np.array([4.0, 9, 2, 1, 3])).tolist()
    [3.0, 3.0]
    """
    ordered, count = values[np.lexsort((values, group))], np.bincount(group)
    first = np.cumsum(count) - count
    return (ordered[first + (count - 1) // 2] + ordered[first + count // 2]) / 2


def robust_sigma(residuals: np.ndarray) -> float:
    return _MAD_TO_SIGMA * float(np.median(np.abs(residuals - np.median(residuals))))
