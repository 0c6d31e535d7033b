"""The Pearson coefficient of two windows at every lag, and its peak.

Rows lie end to end in `samples`, with LAGS zeros after the last. `sums` and `squares` are their running totals, each
row's from 0 and in double precision, so that any window's mean and variance is a difference. Indices are unsigned
where it lets a loop be vectorised.
"""

import math

import numpy as np
from numba import njit, uintp

from catalog.science.correlation._sliding import LAGS, add_products
from catalog.science.relocation.problem import Floats, Ints

_INNER = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
_FAST = {"reassoc", "contract", "nsz", "nnan", "ninf"}
_SILENT = 1e-9  # a variance that is added to all, so that a window of nothing has a coefficient of 0
_SHARP = 1 - 1e-12  # the cosine of a flatter peak could round to 1


@njit(cache=True, nogil=True, error_model="numpy", fastmath=_FAST, _nrt=False)
def peaks(
    samples: Floats,
    sums: Floats,
    squares: Floats,
    layout: tuple[int, int, int, int],
    jobs: tuple[Ints, Ints, Ints, Ints],
    work: tuple[Floats, Floats, Ints],
    found: Floats,
) -> None:
    """`found` gets the lag in samples, the coefficient, and the size of the rival peak.

    The rival is -1 where sliding either way gives no common peak; the compiler is told that there is no NaN.
    `jobs` are the two rows, a bit for each component to use, and the window's length. `work` is scratch, with
    LAGS places more than there are lags; its last array is the second, seen as integers.
    """
    components, width, pad, lags = layout
    first, second, parts, lengths = jobs
    r, spread, bits = work
    count = 2 * lags + 1
    padded = (count + LAGS - 1) // LAGS * LAGS  # whole vectors cost less than fewer lags one by one
    for n in range(len(first)):
        length, own = lengths[n], _SILENT
        share = 1 / length
        for k in range(padded):
            r[k] = 0
            spread[k] = _SILENT
        for part in range(components):
            if parts[n] >> part & 1:
                one, two = (first[n] * components + part) * width + pad, (second[n] * components + part) * width + pad
                for k in range(0, count, LAGS):
                    add_products(samples, one, two - lags + k, length, r, k)
                total = sums[one + length] - sums[one]
                own += squares[one + length] - squares[one] - total * total * share
                for k in range(padded):
                    begin, end = uintp(two - lags + k), uintp(two - lags + k + length)
                    other = sums[end] - sums[begin]
                    r[k] -= np.float32(total * share * other)
                    spread[k] += np.float32(squares[end] - squares[begin] - other * other * share)
        for k in range(padded):
            r[k] /= np.sqrt(abs(np.float32(own) * spread[k]) + np.float32(1e-30))
        best, rival = _highest(r, count, padded, spread, bits)
        offset, height = 0.0, float(r[best])
        if 0 < best < count - 1:
            # About the peak the first window slides along the second too, so that a swap only changes the sign.
            late, here, early = _back(
                samples, sums, squares, layout, second[n], first[n], parts[n], length, lags - best
            )
            before, height, after = (r[best - 1] + early) / 2, (r[best] + here) / 2, (r[best + 1] + late) / 2
            if abs(before + after) < _SHARP * 2 * abs(height):
                offset, height = _summit(before, height, after)
            else:
                rival = -1.0
        found[n, 0], found[n, 1], found[n, 2] = best - lags + offset, height, rival


@njit(fastmath=_FAST, **_INNER)
def _back(
    samples: Floats,
    sums: Floats,
    squares: Floats,
    layout: tuple[int, int, int, int],
    still: int,
    slid: int,
    parts: int,
    length: int,
    lag: int,
) -> tuple[float, float, float]:
    """The coefficients at `lag` and on either side of it."""
    components, width, pad, _ = layout
    r0 = r1 = r2 = 0.0
    own = v0 = v1 = v2 = _SILENT
    for part in range(components):
        if parts >> part & 1:
            one, two = (still * components + part) * width + pad, (slid * components + part) * width + pad + lag - 1
            p0 = p1 = p2 = np.float32(0)
            for i in range(length):
                p1 += samples[uintp(one + i)] * samples[uintp(two + 1 + i)]
            for i in range(length):
                p0 += samples[uintp(one + i)] * samples[uintp(two + i)]
            for i in range(length):
                p2 += samples[uintp(one + i)] * samples[uintp(two + 2 + i)]
            mean, variance = _moments(sums, squares, one, length)
            m0, w0 = _moments(sums, squares, two, length)
            m1, w1 = _moments(sums, squares, two + 1, length)
            m2, w2 = _moments(sums, squares, two + 2, length)
            r0, r1, r2 = r0 + p0 / length - mean * m0, r1 + p1 / length - mean * m1, r2 + p2 / length - mean * m2
            own, v0, v1, v2 = own + variance, v0 + w0, v1 + w1, v2 + w2
    return r0 / math.sqrt(own * v0), r1 / math.sqrt(own * v1), r2 / math.sqrt(own * v2)


@njit(**_INNER)
def _moments(sums: Floats, squares: Floats, first: int, length: int) -> tuple[float, float]:
    begin, end, share = uintp(first), uintp(first + length), 1 / length
    mean = (sums[end] - sums[begin]) * share
    return mean, abs((squares[end] - squares[begin]) * share - mean * mean)


@njit(fastmath=_FAST, **_INNER)
def _highest(r: Floats, count: int, padded: int, size: Floats, bits: Ints) -> tuple[int, float]:
    """The place of the peak of greatest size, and the size of its rival. An end counts as a peak.

    Every wave has troughs beside its crest, and polarities are seldom reversed. So a crest's rivals are other crests,
    and a trough's are peaks of both signs. Sizes are compared by their bits, which keep their order and vectorise.
    """
    zero, tiny = np.float32(0), np.float32(_SILENT)
    for k in range(padded):
        before, here, after = r[k], r[uintp(k + 1)], r[uintp(k + 2)]
        rise, fall = (here - before) * here, (here - after) * here
        lift = abs(here) * (after - before) * (after - before) / (np.float32(8) * abs(rise + fall) + tiny)
        size[uintp(k + 1)] = abs(here) + lift if (rise > zero) & (fall >= zero) else zero
    for k in range(count, padded):
        size[k] = 0
    for end, beside in ((0, 1), (count - 1, count - 2)):
        size[end] = abs(r[end]) if (r[end] - r[beside]) * r[end] > 0 else zero
    top = best = rival = np.int32(0)
    for k in range(padded):
        top = max(top, bits[k])
    for k in range(padded):
        best = max(best, np.int32(k) if bits[k] == top else np.int32(0))
    place = min(int(best), count - 1)
    size[place], least = 0, zero if r[place] > 0 else np.float32(-2)
    for k in range(padded):
        value = bits[k]
        rival = max(rival, value if r[k] > least else np.int32(0))
    bits[0] = rival
    return place, size[0]


@njit(**_INNER)
def _summit(before: float, here: float, after: float) -> tuple[float, float]:
    """Offset and height of the cosine through three values; unlike a parabola, it does not lean to whole samples."""
    cosine = (before + after) / (2 * here)
    slope = (after - before) / (2 * here * math.sqrt(1 - cosine * cosine))
    return math.atan(slope) / math.acos(cosine), here * math.sqrt(1 + slope * slope)
