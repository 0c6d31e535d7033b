"""Compiled means of the residuals of each event's neighbours."""

import numpy as np
from numba import njit, prange
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_BATCH = 256


@njit(parallel=True, cache=True, error_model="numpy")
def neighbour_means(
    neighbours: Ints, bounds: Ints, key: Ints, weight: Floats, value: Floats, prior: Floats, means: Floats
) -> None:
    """For each pick, the weighted mean of `value` over the neighbours' picks with its key, and a 0 of weight `prior`.

    A neighbour whose number is that of no event is none.
    """
    count = len(neighbours)
    for batch in prange((count + _BATCH - 1) // _BATCH):
        sums, weights = np.empty(len(prior)), np.empty(len(prior))
        for event in range(batch * _BATCH, min((batch + 1) * _BATCH, count)):
            for row in range(bounds[event], bounds[event + 1]):
                sums[key[row]], weights[key[row]] = 0.0, prior[key[row]]
            for other in neighbours[event]:
                if other < count and other != event:
                    for row in range(bounds[other], bounds[other + 1]):
                        sums[key[row]] += weight[row] * value[row]
                        weights[key[row]] += weight[row]
            for row in range(bounds[event], bounds[event + 1]):
                means[row] = sums[key[row]] / weights[key[row]]
