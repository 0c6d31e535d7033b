"""Faults of the recording, looked for in the samples before they are filtered."""

import numpy as np
from numba import njit

from catalog.science.correlation.refusals import ACCEPTED, CLIPPING, DEAD, GAP, SPIKE
from catalog.science.relocation.problem import Floats, Ints

_STEEP_COUNTS = 8  # a smooth wave that rounds to a level stretch comes to it in smaller steps
_STEEPER_COUNTS = 30  # noise repeats a value a few times by chance, but not noise as large as this
_FILLED_SAMPLES = 5
_SPIKE_RATIO = 6


@njit(cache=True)
def faults(rows: Floats, first: int, stop: int, found: Ints) -> None:
    """The samples `first:stop` of each row are the window; the rest are its margins."""
    for number in range(len(rows)):
        x = rows[number]
        least, most, count = x[first], x[first], np.inf
        for i in range(first, stop):
            least, most = min(least, x[i]), max(most, x[i])
        is_finite = True
        for i in range(1, len(x)):
            step = abs(x[i] - x[i - 1])
            is_finite &= step < np.inf
            count = min(count, step if step > 0 else np.inf)
        if not is_finite:
            found[number] = GAP
        elif most == least:
            found[number] = DEAD
        else:
            found[number] = _level(x, first, stop, least, most, count) or _spike(x, first, stop, most - least, count)


@njit
def _level(x: Floats, first: int, stop: int, least: float, most: float, count: float) -> int:
    """A level stretch that is entered steeply is clipping if it is at an extreme, and else a gap that was filled."""
    at_limit, begin = 0, 1
    while begin < stop:
        end = begin + 1
        while end < len(x) and x[end] == x[begin]:
            end += 1
        if end - begin > 1 and end > first:
            step = max(abs(x[begin] - x[begin - 1]), abs(x[begin] - x[max(begin - 2, 0)]) / 2)
            if step > (_STEEP_COUNTS if end - begin >= 2 * _FILLED_SAMPLES else _STEEPER_COUNTS) * count:
                if x[begin] != 0 and (x[begin] == least or x[begin] == most):
                    at_limit += end - begin
                elif end - begin >= _FILLED_SAMPLES and step > (most - least) / 50:
                    return GAP
        begin = end
    return CLIPPING if at_limit >= 3 else ACCEPTED


@njit
def _spike(x: Floats, first: int, stop: int, height: float, count: float) -> int:
    """A sample far off the line through its neighbours, where those around it are not. No filtered signal does that."""
    for i in range(1, len(x) - 1):
        off = abs(x[i] - (x[i - 1] + x[i + 1]) / 2)
        if off > (0.25 if first <= i < stop else 3.0) * height and off > _STEEP_COUNTS * count:
            around = abs(x[i + 1] - x[i - 1])
            for j in range(max(i - 10, 1), min(i + 11, len(x) - 1)):
                if abs(j - i) > 1:
                    around = max(around, abs(x[j] - (x[j - 1] + x[j + 1]) / 2))
            if off > _SPIKE_RATIO * around:
                return SPIKE
    return ACCEPTED
