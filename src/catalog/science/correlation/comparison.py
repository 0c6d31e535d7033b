"""Two windows as a person would check them: aligned, with the coefficient at every lag and their coherency."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from catalog.science.correlation import spectral
from catalog.science.correlation.settings import Shape
from catalog.science.relocation.problem import Floats


@dataclass(frozen=True, eq=False)
class Comparison:
    time_s: Floats  # from either arrival
    first: Floats  # the strongest component, with an RMS of 1 in the window
    second: Floats
    window_s: tuple[float, float]
    lag_s: float
    coefficient: float
    refusal: str | None
    lags_s: Floats
    coefficients: Floats
    frequency_hz: Floats
    coherency: Floats
    band_hz: tuple[float, float]


def compare(
    one: Floats, two: Floats, length: int, shape: Shape, lag_s: float, coefficient: float, refusal: str | None
) -> Comparison:
    """`one` and `two` are (components, samples)."""
    pad, lags, rate_hz = shape.pad, shape.lags, shape.rate_hz
    still = one[:, pad : pad + length] - one[:, pad : pad + length].mean(axis=1, keepdims=True)
    slid = sliding_window_view(two, length, axis=1)[:, pad - lags : pad + lags + 1]
    slid = slid - slid.mean(axis=2, keepdims=True)
    coefficients = np.einsum("cs,cks->k", still, slid) / np.sqrt((still**2).sum() * (slid**2).sum(axis=(0, 2)) + 1e-30)
    lag = np.clip(lag_s * rate_hz, -lags, lags)
    weights = np.full((1, len(one)), np.sign(coefficient))
    fit = spectral.refine(one[None], two[None], weights, np.array([lag]), np.array([length]), shape)
    part = int(still.std(axis=1).argmax())
    return Comparison(
        (np.arange(shape.width) - pad - shape.before) / rate_hz,
        one[part] / (still[part].std() or 1),
        two[part] / (slid[part, lags + round(lag)].std() or 1),
        (-shape.before / rate_hz, (length - 1 - shape.before) / rate_hz),
        *(float(lag_s), float(coefficient), refusal),
        np.arange(-lags, lags + 1) / rate_hz,
        coefficients,
        fit.frequency_hz,
        fit.spectrum[0],
        (shape.low_hz, shape.high_hz),
    )
