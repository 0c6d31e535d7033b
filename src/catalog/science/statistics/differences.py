"""b from the steps up between magnitudes, which a changing Mc leaves nearly alone.

b-positive (van der Elst 2021) takes the step to the next event, and b-more-positive (Lippiello & Petrillo 2024) that to
the next larger one. Magnitudes come in time order.
"""

from dataclasses import dataclass

import numpy as np

from catalog.science.statistics.histogram import likelihood_b

_SLACK = 1e-7
_BLOCKS = 2000


@dataclass(frozen=True, eq=False)
class Steps:
    """Differences of at least some size, less that size."""

    excess: np.ndarray
    larger: np.ndarray  # the index of the event that each ends at

    @property
    def independent(self) -> float:
        """How many independent steps these are worth.

        Those that end at one event share all of their randomness, and those that end at different ones none.
        """
        return len(self.excess) ** 2 / float(np.sum(np.bincount(self.larger).astype(float) ** 2))

    def bootstrap(self, bin_width: float, resamples: int, random: np.random.Generator) -> np.ndarray:
        """b of each resample. Steps that end at one event are drawn together, and in a long series runs of those."""
        ends, group = np.unique(self.larger, return_inverse=True)
        block = group * min(len(ends), _BLOCKS) // len(ends)
        sums, counts = np.bincount(block, self.excess), np.bincount(block)
        draws = (random.integers(len(sums), size=len(sums)) for _ in range(resamples))
        means = np.array([sums[drawn].sum() / counts[drawn].sum() for drawn in draws])
        return likelihood_b(means[means > 0], bin_width)


def positive(magnitudes: np.ndarray, least: float) -> Steps:
    smaller = np.flatnonzero(np.diff(magnitudes) >= least - _SLACK)
    return _steps(magnitudes, smaller, smaller + 1, least)


def more_positive(magnitudes: np.ndarray, least: float) -> Steps:
    larger = next_reaching(magnitudes, magnitudes + least - _SLACK)
    smaller = np.flatnonzero(larger < len(magnitudes))
    return _steps(magnitudes, smaller, larger[smaller], least)


def next_reaching(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """For each place, the first later one whose value reaches its level, or else the length. Takes n log n.

    >>> next_reaching(np.array([2, 1, 2, 3]), np.array([3, 2, 3, 4])).tolist()
    [3, 2, 3, 4]
    """
    count = len(values)
    maxima = [np.append(values, np.inf)]  # row k: of the 2**k values from each place
    while (span := 2 ** (len(maxima) - 1)) < count:
        maxima.append(np.maximum(maxima[-1], np.append(maxima[-1][span:], np.full(span, np.inf))))
    places = np.arange(1, count + 1)
    for k in reversed(range(len(maxima))):
        places += (maxima[k][places] < levels) * 2**k
    return places


def _steps(magnitudes: np.ndarray, smaller: np.ndarray, larger: np.ndarray, least: float) -> Steps:
    return Steps(np.round(magnitudes[larger] - magnitudes[smaller] - least, 7), larger)
