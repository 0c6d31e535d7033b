"""One weight for each pick, from whatever its source said of its quality."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

SCHEME = "inverse reading error, else 2^-code, else source weight"
UNUSED_CODE = 4


def pick_weights(error_s: Floats, weight_code: Floats, source_weight: Floats, source: NDArray[np.int64]) -> Floats:
    """Weights from 0 (unused) to 1, inverse to the error. Unknown inputs are NaN.

    The best tenth of the reading errors count as 1. Source weights are divided by the largest of their `source` if
    that is above 1, and keep their minus sign. A source weight of 0 always holds. A pick of which nothing is known
    gets the median weight.

    >>> nan = np.nan
    >>> pick_weights(
    ...     np.array([0.02, 0.02, 0.08, nan, nan, nan, nan]),
    ...     np.array([nan, nan, nan, 1, nan, nan, nan]),
    ...     np.array([nan, 0, nan, nan, 100, -25, nan]),
    ...     np.array([0, 0, 0, 0, 1, 1, 1]),
    ... ).tolist()
    [1.0, 0.0, 0.25, 0.5, 1.0, -0.25, 0.5]
    """
    weight = source_fractions(source_weight, source)
    weight = np.where(np.isnan(weight_code), weight, (weight_code < UNUSED_CODE) * 0.5**weight_code)
    if (timed := ~np.isnan(error_s)).any():
        weight[timed] = np.minimum(np.quantile(error_s[timed], 0.1) / error_s[timed], 1.0)
    weight[(source_weight == 0) | (weight_code >= UNUSED_CODE)] = 0.0
    known = np.abs(weight[np.abs(weight) > 0])
    return np.where(np.isnan(weight), np.median(known) if len(known) else 1.0, weight)


def source_fractions(source_weight: Floats, source: NDArray[np.int64]) -> Floats:
    """Source weights over the largest of their `source`, if that is above 1."""
    largest = np.ones(source.max(initial=0) + 1)
    np.fmax.at(largest, source, np.abs(source_weight))
    return source_weight / largest[source]
