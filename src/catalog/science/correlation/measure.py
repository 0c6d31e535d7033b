"""The delay between two rows, by either method, with the guards that look at one pair alone."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Self

import numpy as np
from numba import config

from catalog.science.correlation import refusals, spectral
from catalog.science.correlation._pearson import peaks
from catalog.science.correlation._sliding import LAGS
from catalog.science.correlation.settings import CorrelationSettings, Shape
from catalog.science.relocation.problem import Columns, Floats, Ints

_CHUNK = 8192


@dataclass(frozen=True, eq=False)
class Measured(Columns):
    """NaN is what was not measured."""

    refusal: Ints  # 0 if accepted
    lag_s: Floats  # added to the second arrival, it aligns the waveforms
    coefficient: Floats
    coherency: Floats
    quality: Floats
    error_s: Floats

    @classmethod
    def empty(cls, count: int) -> Self:
        return cls(np.zeros(count, np.int8), *np.full((5, count), np.nan))

    def put(self, places: Ints, other: Self) -> None:
        for name, values in vars(other).items():
            getattr(self, name)[places] = values


def scaled(rows: Floats) -> Floats:
    """(rows, components, samples) in single precision, each row with a peak of 1, whatever its unit."""
    rows = rows - rows.mean(axis=2, keepdims=True)
    peak = np.abs(rows).max(axis=(1, 2), keepdims=True, initial=0)
    return (rows / np.where(peak > 0, peak, 1)).astype(np.float32)


def measure(
    rows: Floats,
    first: Ints,
    second: Ints,
    shape: Shape,
    settings: CorrelationSettings,
    *,
    parts: Ints | None = None,
    length: Ints | None = None,
) -> Measured:
    """Compare `rows[first]` with `rows[second]`, which are as `scaled` gives them.

    The coefficient is Pearson's (Console & Giuntini, equation 3.1). For two components it is taken over both at once,
    which makes it the same however they are turned. `parts` has a bit for each component to use, and `length` cuts
    windows short.
    """
    parts = np.full(len(first), 2 ** rows.shape[1] - 1) if parts is None else parts
    length = np.full(len(first), shape.length) if length is None else length
    first, second, parts, length = (np.require(v, np.int64, ["C", "W"]) for v in (first, second, parts, length))
    if (
        rows.shape[2] != shape.width
        or shape.pad <= shape.lags
        or not len(first) == len(second) == len(parts) == len(length)
    ):
        raise ValueError(f"rows of {rows.shape[2]} samples for a shape of {shape.width}, or lists of unequal length")
    for values, least, most in ((first, 0, len(rows) - 1), (second, 0, len(rows) - 1), (length, 2, shape.length)):
        if len(values) and not least <= values.min() <= values.max() <= most:
            raise ValueError(f"values from {values.min()} to {values.max()}, which must be from {least} to {most}")
    lag, coefficient, rival = scan(rows, (first, second, parts, length), shape).T
    result, coefficient = Measured.empty(len(first)), np.clip(coefficient, -1, 1)
    size = np.abs(coefficient)
    result.refusal[size - np.minimum(rival, size) < settings.min_peak_margin] = refusals.SECOND_PEAK
    result.refusal[rival < 0] = refusals.SECOND_PEAK  # the two directions disagree
    # A trough may be the side lobe of a crest that was never seen, so a reversal must be plain.
    result.refusal[(coefficient < 0) & (size < (1 + settings.min_coefficient) / 2)] = refusals.WEAK_REVERSAL
    result.refusal[np.abs(lag) >= shape.reach] = refusals.EDGE
    result.refusal[(size < settings.min_coefficient) | (size == 0)] = refusals.LOW_COEFFICIENT
    result.lag_s[:], result.coefficient[:] = lag / shape.rate_hz, coefficient
    if settings.method == "cross-spectral":
        good = np.flatnonzero(result.refusal == 0)
        for own in np.array_split(good, len(good) * shape.length // 100_000 + 1) if len(good) else ():
            weights = (parts[own, None] >> np.arange(rows.shape[1]) & 1) * np.sign(coefficient[own, None])
            fit = spectral.refine(rows[first[own]], rows[second[own]], weights, lag[own], length[own], shape)
            result.lag_s[own] += fit.shift_s
            result.coherency[own], result.quality[own], result.error_s[own] = fit.coherency, fit.quality, fit.error_s
            # Past a quarter of the shortest period, the phase has left the peak that aligned the windows.
            result.refusal[own[~(np.abs(fit.shift_s) + fit.error_s < 0.25 / shape.high_hz)]] = refusals.INCOHERENT
    return result


def scan(rows: Floats, jobs: tuple[Ints, ...], shape: Shape) -> Floats:
    """Run the kernel on jobs that were checked. The threads are our own, as numba's triple the time to compile."""
    samples = np.concatenate([rows.ravel(), np.zeros(LAGS)], dtype=np.float32)
    sums, squares = np.zeros((2, len(samples)))
    for totals, values in ((sums, rows), (squares, np.square(rows, dtype=float))):
        np.cumsum(values[..., :-1], axis=2, dtype=float, out=totals[: rows.size].reshape(rows.shape)[..., 1:])
    found, size = np.empty((len(jobs[0]), 3)), 2 * shape.lags + 3 + LAGS
    layout = (rows.shape[1], shape.width, shape.pad, shape.lags)

    def chunk(begin: int) -> None:
        own = slice(begin, begin + _CHUNK)
        r, scratch = np.zeros((2, size), np.float32)
        work = r, scratch, scratch.view(np.int32)
        peaks(samples, sums, squares, layout, tuple(values[own] for values in jobs), work, found[own])

    with ThreadPoolExecutor(config.NUMBA_NUM_THREADS) as pool:
        list(pool.map(chunk, range(0, len(found), _CHUNK)))
    return found
