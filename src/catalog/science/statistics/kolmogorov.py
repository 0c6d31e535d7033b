"""The Kolmogorov-Smirnov test of binned magnitudes against a Gutenberg-Richter law, with its exact probability.

The usual way is to simulate thousands of catalogues (Clauset et al. 2009; Mizrahi et al. 2021). The figure that they
approach can be computed: counts in bins are independent Poisson numbers, given their sum, so the chance that their
running sum stays within a band is a chain of convolutions.
"""

import math

import numpy as np

from catalog.science.statistics.histogram import Histogram

_TIE = 1e-7  # in events: a distance equal to the observed one counts as reaching it
_LOG_NEGLIGIBLE = math.log(1e-7)


def distance(histogram: Histogram, index: int) -> float:
    """The largest gap between the observed and the fitted distribution of the events from a threshold up."""
    observed = histogram.n[index:] / histogram.n[index]
    return float(np.abs(np.append(observed, 0) - histogram.surviving(index)).max())


def probability_bound(n: int, gap: float) -> float:
    """What `probability` cannot exceed (Massart 1990)."""
    return 2 * math.exp(-2 * n * gap**2)


def probability(n: int, gap: float, ratio: float) -> float:
    """The chance that n magnitudes stray from their law by `gap` or more. Each bin expects `ratio` of the one before.

    >>> round(probability(1, 0.5, 0.4), 6)  # one event strays by 0.4 if it is in the first bin, else by 0.6 or more
    0.4
    """
    reach = n * gap - _TIE
    if reach <= 0:
        return 1.0
    chances, lowest, expected = np.ones(1), 0, float(n)  # of the running sums from `lowest` up; events still to come
    while True:
        in_bin, expected = expected * (1 - ratio), expected * ratio
        low, high = max(math.ceil(n - expected - reach), lowest), min(math.floor(n - expected + reach), n)
        spread = 10 * math.sqrt(in_bin) + 15  # beyond it the Poisson terms are below rounding
        fewest = max(low - (lowest + len(chances) - 1), int(in_bin - spread), 0)
        most = min(high - lowest, int(in_bin + spread))
        if low > high or fewest > most:
            return 1.0
        sums, first = np.convolve(chances, _poisson(fewest, most, in_bin)), lowest + fewest
        chances, lowest = sums[max(low - first, 0) : high - first + 1], max(low, first)
        # Bennett's bound on the chance that the events still to come stray so far.
        if reach - (expected + reach) * math.log1p(reach / expected) < _LOG_NEGLIGIBLE or expected < _TIE:
            break
    rest = _poisson(n - (lowest + len(chances) - 1), n - lowest, expected)[::-1]
    return float(np.clip(1 - chances @ rest / _poisson(n, n, n)[0], 0, 1))


def _poisson(fewest: int, most: int, mean: float) -> np.ndarray:
    """The probabilities of the counts from `fewest` to `most`."""
    counts = np.arange(fewest, most + 1)
    log_factorials = math.lgamma(fewest + 1) + np.append(0, np.cumsum(np.log(counts[1:])))
    return np.exp(counts * math.log(mean) - mean - log_factorials)
