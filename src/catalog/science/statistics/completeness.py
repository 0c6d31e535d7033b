"""The magnitude of completeness, Mc. Each method gives the index of a threshold of the histogram, or None."""

import math
from collections.abc import Callable

import numpy as np

from catalog.science.statistics import detection, kolmogorov
from catalog.science.statistics.histogram import Histogram
from catalog.science.statistics.settings import GrSettings

_GOOD_FITS_PERCENT = (95, 90)
_TOLERATED_BIAS = 0.15  # of b's standard error
_PAST_STABILITY = 0.1
_ABOVE_STABILITY = 0.3
_ABOVE_CURVATURE = 0.5
_EVENTS_PER_DIFFERENCE = {"b-positive": 3, "b-more-positive": 1.5}  # with some to spare


def max_curvature(histogram: Histogram, settings: GrSettings) -> int:
    """The fullest bin plus a correction (Wiemer & Wyss 2000; Woessner & Wiemer 2005). Of equals, the lowest."""
    centres, counts = histogram.coarse
    return max(histogram.index(centres[counts.argmax()] + settings.mc_correction), 0)


def goodness_of_fit(histogram: Histogram, settings: GrSettings) -> int | None:
    """The first threshold whose law explains 95 % of the cumulative counts, else 90 % (Wiemer & Wyss 2000)."""
    trials = _trials(histogram, settings)
    return next((i for level in _GOOD_FITS_PERCENT for i in trials if fit_percent(histogram, i) >= level), None)


def fit_percent(histogram: Histogram, index: int) -> float:
    observed = histogram.n[index:]
    return float(100 - 100 * np.abs(observed - observed[0] * histogram.surviving(index)[:-1]).sum() / observed.sum())


def b_stability(histogram: Histogram, settings: GrSettings) -> int | None:
    """The first threshold whose b is within its error of the mean b over the range above it.

    After Cao & Gao (2002), with the criterion of Woessner & Wiemer (2005).
    """
    drifts = drift(histogram, settings)
    return next((index for index in _trials(histogram, settings) if drifts[index] < 1), None)


def drift(histogram: Histogram, settings: GrSettings) -> np.ndarray:
    """At each threshold, how far b is from its mean over the stability range, in standard errors."""
    width = max(round(settings.stability_range / histogram.step), 2)
    means = np.convolve(np.append(histogram.b, np.full(width - 1, np.nan)), np.full(width, 1 / width), "valid")
    return np.abs(means - histogram.b) / histogram.b_error


def ks(histogram: Histogram, settings: GrSettings) -> int | None:
    """The first threshold whose law passes the Kolmogorov-Smirnov test (Mizrahi et al. 2021)."""
    for index in _trials(histogram, settings):
        might_pass = kolmogorov.probability_bound(histogram.n[index], kolmogorov.distance(histogram, index))
        if might_pass >= settings.ks_p and ks_probability(histogram, index) >= settings.ks_p:
            return index
    return None


def ks_probability(histogram: Histogram, index: int) -> float:
    ratio = float(histogram.surviving(index)[1])
    return kolmogorov.probability(int(histogram.n[index]), kolmogorov.distance(histogram, index), ratio)


def roll_off(histogram: Histogram, settings: GrSettings) -> int:
    """Maximum curvature, raised until the events that a fitted detection curve misses no longer matter to b.

    This rule is our own. The published ones stop where the bias is about one standard error, and so their intervals
    miss too often. One curve fits a catalogue of several networks badly, and then stops short or runs away. So Mc may
    lie neither below where b is stable nor far above it.
    """
    index, stable = max_curvature(histogram, settings), b_stability(histogram, settings)
    above = index + _ABOVE_CURVATURE / histogram.step if stable is None else stable + _ABOVE_STABILITY / histogram.step
    enough = histogram.n >= settings.min_events * _EVENTS_PER_DIFFERENCE.get(settings.b_method, 1)
    highest = min(round(above), int((enough & np.isfinite(histogram.b)).sum()) - 1)
    if index >= highest:
        return index
    centres, counts = histogram.coarse
    in_errors = np.interp(histogram.thresholds, centres, detection.bias(centres, counts)) * np.sqrt(histogram.n)
    index = next((trial for trial in range(index, highest) if in_errors[trial] <= _TOLERATED_BIAS), highest)
    if stable is None or stable <= index:
        return index
    return min(stable + math.ceil(_PAST_STABILITY / histogram.step - 1e-9), highest)


def _trials(histogram: Histogram, settings: GrSettings) -> list[int]:
    return np.flatnonzero((histogram.n >= settings.min_events) & np.isfinite(histogram.b)).tolist()


METHODS: dict[str, Callable[[Histogram, GrSettings], int | None]] = {
    "roll-off": roll_off,
    "max-curvature": max_curvature,
    "goodness-of-fit": goodness_of_fit,
    "b-stability": b_stability,
    "ks": ks,
}
