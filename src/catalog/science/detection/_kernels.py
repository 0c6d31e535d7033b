"""The two loops that touch every sample. scipy.signal alone takes longer to import than they take over a day's data."""

import numpy as np
from numba import njit

from catalog.science.detection.readings import Floats, Ints


@njit(cache=True, nogil=True)
def filtered(sections: Floats, samples: Floats, lead: int) -> Floats:
    """Second-order sections, as SciPy lays them out, run first over `lead` samples of the start mirrored in itself.

    The mirror continues offset and slope, on which the filter would ring. The first section must block a constant.
    """
    state, result = np.zeros((len(sections), 2)), np.empty(len(samples))
    offset = 2 * samples[0] - samples[lead]
    for i in range(-lead, len(samples)):
        x = (samples[i] if i >= 0 else 2 * samples[0] - samples[-i]) - offset
        for n in range(len(sections)):
            y = sections[n, 0] * x + state[n, 0]
            state[n, 0] = sections[n, 1] * x - sections[n, 4] * y + state[n, 1]
            state[n, 1] = sections[n, 2] * x - sections[n, 5] * y
            x = y
        result[max(i, 0)] = x
    return result


@njit(cache=True, nogil=True)
def outstanding_jumps(samples: Floats, reach: int, factor: float, found: Ints) -> int:
    """List the jumps between samples that exceed, by a factor, the outer three within `reach` either way."""
    count = 0
    for i in range(reach, len(samples) - 1 - reach):
        other = 0.0
        for lag in range(reach - 2, reach + 1):
            other = max(
                other, abs(samples[i + lag + 1] - samples[i + lag]), abs(samples[i - lag + 1] - samples[i - lag])
            )
        if abs(samples[i + 1] - samples[i]) > factor * other:
            found[count] = i
            count += 1
    return count
