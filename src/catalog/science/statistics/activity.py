"""Counts in time, radiated energy and the distribution of depths."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from catalog.errors import require
from catalog.times import DAY_US

YEAR_DAYS = 365.25
MIN_DEPTHS = 20  # so that one event can lie below D95
_INTERVALS = {  # NumPy's unit, and the length in days
    "minute": ("m", 1 / 1440),
    "hour": ("h", 1 / 24),
    "day": ("D", 1),
    "week": ("W", 7),
    "month": ("M", 30.44),
    "year": ("Y", YEAR_DAYS),
}
_AUTO_INTERVALS = 400
_MOST_BINS = 100_000
_LOG_ERG_PER_J = 7


def intervals(first_us: int, last_us: int, interval: str) -> tuple[str, np.ndarray]:
    """The interval's name, and the edges in microseconds of the UTC calendar's that cover a span. Weeks are ISO's."""
    days = (last_us - first_us) / DAY_US
    if interval == "auto":
        interval = next((name for name, (_, size) in _INTERVALS.items() if days / size <= _AUTO_INTERVALS), "year")
    unit, size = _INTERVALS[interval]
    require("interval", days / size <= _MOST_BINS, interval, f"longer: {days:,.0f} days hold over {_MOST_BINS:,}")
    shift_us = 3 * DAY_US * (interval == "week")  # NumPy's weeks begin on Thursday
    first, last = (np.array([first_us, last_us]) + shift_us).astype("M8[us]").astype(f"M8[{unit}]")
    return interval, np.arange(first, last + 2).astype("M8[us]").astype(np.int64) - shift_us


def energy_j(magnitude: ArrayLike) -> np.ndarray:
    """Richter's (1958) log10 E = 9.9 + 1.9 ML - 0.024 ML^2, which gives ergs, in joules.

    >>> print(f"{energy_j(0):.0f} {energy_j(3):.3g}")
    794 2.42e+08
    """
    magnitude = np.asarray(magnitude, dtype=float)
    return 10 ** (9.9 + 1.9 * magnitude - 0.024 * magnitude**2 - _LOG_ERG_PER_J)


def energy_error_j(magnitude: np.ndarray, error: np.ndarray) -> float | None:
    """Of the total, to first order, from independent magnitude errors. None unless they cover 90 % of the energy."""
    energy, known = energy_j(magnitude), error > 0
    if not known.any() or energy[known].sum() < 0.9 * energy.sum():
        return None
    return float(np.linalg.norm((energy * math.log(10) * (1.9 - 0.048 * magnitude) * error)[known]))


@dataclass(frozen=True)
class DepthBin:
    top_km: float
    bottom_km: float
    count: int


def depth_histogram(depth_km: np.ndarray, bin_km: float | None) -> list[DepthBin]:
    """By default in a round width that gives at most 40 bins, outliers aside. A bin includes its top."""
    if bin_km is None:
        least_km = max(np.ptp(np.percentile(depth_km, [1, 99])) / 40, np.ptp(depth_km) / 1000)
        bin_km = next((km for km in (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20) if km >= least_km), 50)
    require("depth_bin_km", np.ptp(depth_km) / bin_km <= _MOST_BINS, bin_km, f"wider: over {_MOST_BINS:,} bins")
    bins = np.floor(depth_km / bin_km + 1e-9).astype(int)
    counts = enumerate(np.bincount(bins - bins.min()).tolist(), int(bins.min()))
    return [DepthBin(round(float(n * bin_km), 9), round(float((n + 1) * bin_km), 9), count) for n, count in counts]


def depth_quantile(depth_km: np.ndarray, share: float) -> tuple[float, float]:
    """The depth above which a share of the events lie, and its sampling error.

    The error is the standard deviation of an exact bootstrap, in which the rank drawn follows a beta law.
    """
    from scipy.special import betainc

    ordered, count = np.sort(depth_km), len(depth_km)
    rank = share * (count - 1) + 1
    chances = np.diff(betainc(rank, count + 1 - rank, np.linspace(0, 1, count + 1)))
    return float(np.quantile(ordered, share)), math.sqrt(max(chances @ (ordered - chances @ ordered) ** 2, 0))
