"""The guard against cycle skips that no single pair can show: dt(1,2) + dt(2,3) + dt(3,1) must be near zero."""

import numpy as np

from catalog.science.correlation._triplets import count
from catalog.science.relocation.problem import Bools, Floats, Ints

BINS = 10_000
_BIN_S = 1e-5


def open_times(one: Ints, two: Ints, dt_s: Floats, limit_s: Floats) -> tuple[Bools, Ints]:
    """Which of the first `len(limit_s)` times fail in most of their triplets; the others are only witnesses.

    `one` and `two` number the events, apart for every sensor and wave. Times that fail twice or more go first, so that
    the sound ones which shared a triplet with them can stay. Also returns a histogram of all closures, for `median_s`.

    >>> one, two = np.triu_indices(5, 1)
    >>> open_times(one, two, 0.1 * (np.arange(10) == 3), np.full(10, 0.02))[0].nonzero()[0].tolist()
    [3]
    """
    nodes, ends = np.unique(np.concatenate([one, two]), return_inverse=True)
    other = np.roll(ends, len(one))
    order = np.argsort(ends * len(nodes) + other)
    begin = np.searchsorted(ends[order], np.arange(len(nodes) + 1))
    links = begin, other[order], order % max(len(one), 1), np.concatenate([dt_s, -dt_s])[order]
    alive, histograms = np.ones(len(one), bool), np.zeros((2, BINS), np.int64)
    for least, histogram in zip((2, 1), histograms, strict=True):
        counts = np.zeros((len(limit_s), 2), np.int64)
        count(*links, ends[: len(one)], ends[len(one) :], dt_s, limit_s, alive, counts, histogram, _BIN_S)
        seen, failed = counts.T
        alive[: len(limit_s)] &= (failed < least) | (2 * failed <= seen)
        if not (2 * failed > seen).any():
            break
    return ~alive[: len(limit_s)], histograms[0]


def median_s(histogram: Ints) -> float | None:
    """Of the size of the closures, to 0.01 ms and up to 0.1 s."""
    if not histogram.any():
        return None
    return round((int(np.searchsorted(np.cumsum(histogram), histogram.sum() / 2)) + 0.5) * _BIN_S, 6)
