"""The frequency-magnitude distribution, and b above each of its thresholds at once.

Everything that depends on magnitudes alone is computed from counts, so its cost does not grow with the catalogue.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

LN_10 = math.log(10)
_FINEST_STEP = 0.01  # between thresholds, however fine the bins
_COARSE_STEP = 0.1  # in finer bins, which is the fullest is a matter of chance
_SLACK = 1e-5  # of a bin: 1.15 is a hair below itself in binary, and more so if it has been through single precision


def rounded(magnitudes: ArrayLike, bin_width: float) -> np.ndarray:
    """To the nearest multiple of the width, halves up. A width of 0 changes nothing.

    >>> rounded([1.15, 1.149, -0.05, -0.06], 0.1).tolist()
    [1.2, 1.1, 0.0, -0.1]
    """
    values = np.asarray(magnitudes, dtype=float)
    return np.round(np.floor(values / bin_width + 0.5 + _SLACK) * bin_width, 9) if bin_width else values


def resolution(magnitudes: np.ndarray) -> float:
    """The coarsest of the usual steps of which nine magnitudes in ten are multiples, or 0.

    >>> resolution(np.array([1.1, 2.3, 0.5])), resolution(np.array([1.1234, 2.3456]))
    (0.1, 0.0)
    """
    steps = (1.0, 0.5, 0.25, 0.2, 0.1, 0.05, 0.01, 0.001)
    return next((s for s in steps if np.mean(np.abs(magnitudes - rounded(magnitudes, s)) < 1e-6) >= 0.9), 0.0)


def likelihood_b(mean_excess: ArrayLike, bin_width: float) -> np.ndarray:
    """Maximum likelihood for binned magnitudes (Tinti & Mulargia 1987), from their mean less the lowest bin's centre.

    Without bins it is Aki's (1965) estimate.
    """
    excess = np.asarray(mean_excess, dtype=float)
    return np.log1p(bin_width / excess) / (bin_width * LN_10) if bin_width else 1 / (excess * LN_10)


def aki_utsu_b(mean_excess: ArrayLike, bin_width: float) -> np.ndarray:
    """Aki's estimate, measured from the lower edge of the lowest bin (Utsu 1966)."""
    return 1 / ((np.asarray(mean_excess, dtype=float) + bin_width / 2) * LN_10)


def shi_bolt(b: ArrayLike, variance: ArrayLike, n: ArrayLike) -> np.ndarray:
    """The standard error of b from the variance of n magnitudes about their mean (Shi & Bolt 1982)."""
    return LN_10 * np.square(b) * np.sqrt(np.asarray(variance) / (np.asarray(n) - 1))


@dataclass(frozen=True, eq=False)
class Histogram:
    """Counts from each threshold up to the next. Thresholds are the bins' centres, or 0.01 apart if bins are finer.

    The cached arrays describe the events at or above each threshold, and are NaN where those have no spread.
    """

    bin_width: float
    step: float
    thresholds: np.ndarray
    counts: np.ndarray
    means: np.ndarray  # of the magnitudes that each count holds
    squares: np.ndarray  # the same of their squares

    @classmethod
    def of(cls, magnitudes: np.ndarray, bin_width: float, through: float | None = None) -> Self:
        """Of at least one magnitude, already rounded. `through` is to be one of the thresholds."""
        step = bin_width * math.ceil(_FINEST_STEP / bin_width - _SLACK) if bin_width else _FINEST_STEP
        origin = through or 0.0
        cells = np.floor((magnitudes - origin) / step + _SLACK).astype(np.int64)
        first, last = int(cells.min()), int(cells.max())
        if through is not None:
            first, last = min(first, 0), max(last, 0)
        counts, sums, squares = (
            np.bincount(cells - first, weights, last - first + 1) for weights in (None, magnitudes, magnitudes**2)
        )
        thresholds = np.round(origin + step * np.arange(first, last + 1), 9) + 0.0
        return cls(bin_width, step, thresholds, counts, sums / np.maximum(counts, 1), squares / np.maximum(counts, 1))

    def index(self, magnitude: float) -> int:
        """Of the first threshold at or above a magnitude. It may lie beyond either end."""
        return math.ceil((magnitude - self.thresholds[0]) / self.step - _SLACK)

    @cached_property
    def coarse(self) -> tuple[np.ndarray, np.ndarray]:
        """The centres and counts of bins that are about 0.1 wide, if these are finer."""
        cells = max(round(_COARSE_STEP / self.step), 1)
        if cells == 1:
            return self.thresholds, self.counts
        bins = (np.rint(self.thresholds / self.step).astype(int) + cells // 2) // cells
        centres = np.round(np.arange(bins[0], bins[-1] + 1) * cells * self.step, 9)
        return centres, np.bincount(bins - bins[0], self.counts).astype(int)

    @cached_property
    def n(self) -> np.ndarray:
        return _from_above(self.counts)

    @cached_property
    def mean_excess(self) -> np.ndarray:
        has_spread = _from_above(self.counts > 0) > 1
        return _from_above(self.counts * self.means) / np.where(has_spread, self.n, np.nan) - self.thresholds

    @cached_property
    def variance(self) -> np.ndarray:
        return (
            _from_above(self.counts * self.squares) / np.maximum(self.n, 1) - (self.mean_excess + self.thresholds) ** 2
        )

    @cached_property
    def b(self) -> np.ndarray:
        return likelihood_b(self.mean_excess, self.bin_width)

    @cached_property
    def b_error(self) -> np.ndarray:
        return shi_bolt(self.b, self.variance, self.n)

    def surviving(self, index: int) -> np.ndarray:
        """The share that the law fitted from a threshold puts at or above each from there on, and one beyond."""
        return 10 ** (-self.b[index] * self.step * np.arange(len(self.counts) - index + 1))


def _from_above(values: np.ndarray) -> np.ndarray:
    return np.cumsum(values[::-1])[::-1]
