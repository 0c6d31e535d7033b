"""The delay from the slope of the cross-spectrum's phase (Poupinet et al. 1984; Frémont & Malone 1987)."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from catalog.science.correlation.settings import Shape
from catalog.science.relocation.problem import Floats, Ints

_SHIFTS = np.arange(4) / 18  # of the windows, back from the first, in window lengths
_TAPERED = 0.12  # of a window, at each end
_SMOOTHING = np.array([1, 2, 3, 2, 1], np.float32) / 9
_MOST_COHERENT = 0.999  # of the square; beyond it one lucky frequency would take all the weight


@dataclass(frozen=True, eq=False)
class Fit:
    """Each figure is the mean over the shifted windows."""

    shift_s: Floats  # to add to the coarse lag
    error_s: Floats
    coherency: Floats  # the mean over the band
    quality: Floats  # 100 Q / (1 + Q), where Q is the band's mean of C^2 / (1 - C^2)
    frequency_hz: Floats
    spectrum: Floats  # (pairs, frequencies): the coherency C


def refine(one: Floats, two: Floats, weights: Floats, lag: Floats, length: Ints, shape: Shape) -> Fit:
    """For rows (pairs, components, samples) and a coarse lag in samples. `weights` are 1, 0 or -1 by component."""
    size = fft.next_fast_len(shape.length + 2, True)
    frequency_hz = fft.rfftfreq(size, 1 / shape.rate_hz)
    start = shape.pad - np.minimum(_SHIFTS * length[:, None], shape.pad - np.abs(lag[:, None]) / 2 - 1)
    # Half of the lag goes to either window, and the tapers move with it, or they would draw the delay to themselves.
    a = _spectra(one, start - lag[:, None] / 2, length, size)
    b = _spectra(two, start + lag[:, None] / 2, length, size)
    used = weights.astype(np.float32)[:, :, None, None]
    cross = (used * a * b.conj()).sum(axis=1)
    power_a, power_b = (_smooth((used**2 * (s.real**2 + s.imag**2)).sum(axis=1)) for s in (a, b))
    square = np.minimum(np.abs(_smooth(cross)) ** 2 / (power_a * power_b + 1e-30), 1)
    ratio = np.minimum(square, _MOST_COHERENT) / (1 - np.minimum(square, _MOST_COHERENT))

    step_hz = frequency_hz[1]
    band = (frequency_hz > max(shape.low_hz - step_hz / 2, 0)) & (frequency_hz < shape.high_hz + step_hz / 2)
    band[-1] = False
    # A frequency that is weaker than its neighbours borrows their coherency, and has not earned all of it.
    weight = (ratio * np.abs(cross) / (_smooth(np.abs(cross)) + 1e-30))[..., band].astype(float)
    omega, phase = 2 * np.pi * frequency_hz[band], np.angle(cross[..., band])
    with np.errstate(divide="ignore", invalid="ignore"):  # too few frequencies give NaN, which is refused
        moment = (weight * omega**2).sum(axis=2)
        slope_s = (weight * omega * phase).sum(axis=2) / moment
        pull = weight * omega * (phase - slope_s[..., None] * omega) / moment[..., None]
        leverage = weight * omega**2 / moment[..., None]
        # Padding and tapering make neighbouring frequencies alike. The shifted windows share their noise.
        variance_s2 = (pull**2 / (1 - leverage)).sum(axis=2) * size / (length[:, None] * (1 - 1.25 * _TAPERED))
        quality = ratio[..., band].sum(axis=2) / band.sum()
        coherency = np.sqrt(square)
        return Fit(
            slope_s.mean(axis=1),
            np.sqrt(variance_s2.mean(axis=1)),
            coherency[..., band].sum(axis=2).mean(axis=1) / band.sum(),
            (100 * quality / (1 + quality)).mean(axis=1),
            frequency_hz,
            coherency.mean(axis=1),
        )


def _spectra(rows: Floats, start: Floats, length: Ints, size: int) -> np.ndarray:
    """(pairs, components, windows, frequencies), with time counted from `start`, which may lie between samples."""
    whole = np.floor(start).astype(np.int64)
    fraction = (start - whole).astype(np.float32)[..., None]
    place = (np.arange(size, dtype=np.float32) - fraction) / (length[:, None, None] - 1).astype(np.float32)
    rise = np.clip(np.minimum(place, 1 - place) / _TAPERED, 0, 1)
    taper = (rise * rise * (3 - 2 * rise))[:, None]
    padded = np.pad(rows, ((0, 0), (0, 0), (0, size)))
    slid = np.lib.stride_tricks.sliding_window_view(padded, size, axis=2)
    cut = slid[np.arange(len(rows))[:, None, None], np.arange(rows.shape[1])[:, None], whole[:, None]] * taper
    cut -= taper * (cut.sum(axis=3, keepdims=True) / taper.sum(axis=3, keepdims=True))
    angle = fraction * (2 * np.pi * fft.rfftfreq(size)).astype(np.float32)
    return fft.rfft(cut) * (np.cos(angle) + 1j * np.sin(angle))[:, None]


def _smooth(values: np.ndarray) -> np.ndarray:
    padded = np.pad(values, ((0, 0), (0, 0), (2, 2)))
    return sum(share * padded[..., n : n + values.shape[2]] for n, share in enumerate(_SMOOTHING))  # type: ignore[return-value]
