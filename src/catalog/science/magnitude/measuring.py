"""Wood-Anderson peaks and coda durations, measured on seismograms. Times count from the first sample."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

NOISE_S = 10.0  # of noise before P, if the record has that much
MIN_NOISE_S = 2.0
TAPER_S = 3.0
MIN_TAPER_S = 1.0
_PERIOD_S = 0.8
_LOW_CUT_HZ = (0.1, 0.2)  # where the instrument passes under 3 % of its gain
_HIGH_CUT = (0.4, 0.45)  # of the sampling rate: recorders' anti-alias filters begin here
_WATER_LEVEL = 1e-4
_ENVELOPE_S = 2.0


class UnmeasurableError(Exception):
    """Its text is the reason, by which such traces are counted."""


@dataclass(frozen=True)
class Peak:
    amplitude_mm: float  # from zero
    time_s: float
    period_s: float | None
    signal_to_noise: float | None


def transform_length(sample_count: int) -> int:
    """A power of two, so that a channel needs its response at few sets of frequencies."""
    return 1 << math.ceil(math.log2(1.5 * sample_count))


def wood_anderson(frequency_hz: np.ndarray, gain: float, damping: float) -> np.ndarray:
    """Trace over ground displacement.

    >>> np.abs(wood_anderson(np.array([1.25, 1000]), 2800, 0.8)).round().tolist()
    [1750.0, 2800.0]
    """
    s = 1j * frequency_hz * _PERIOD_S
    return gain * s**2 / (s**2 + 2 * damping * s + 1)


def simulator(
    frequency_hz: np.ndarray,
    counts_per_m_s: np.ndarray,
    sample_rate_hz: float,
    gain: float,
    damping: float,
    highpass_hz: float | None = None,
) -> np.ndarray:
    """The spectrum that turns counts into mm on the trace of a Wood-Anderson."""
    passed = _ramp(frequency_hz, *_LOW_CUT_HZ) * (1 - _ramp(frequency_hz / sample_rate_hz, *_HIGH_CUT))
    band = passed > 0
    hertz, response = frequency_hz[band], counts_per_m_s[band]
    size = np.abs(response)
    if not (size.size and np.isfinite(size).all() and size.max() > 0):
        raise UnmeasurableError("a response that cannot be used")
    inverse = np.exp(-1j * np.angle(response)) / np.maximum(size, _WATER_LEVEL * size.max())
    spectrum = np.zeros(len(frequency_hz), complex)
    spectrum[band] = 1000 * passed[band] * wood_anderson(hertz, gain, damping) * inverse / (2j * np.pi * hertz)
    return spectrum * _butterworth(frequency_hz, highpass_hz) if highpass_hz else spectrum


def peak(counts: np.ndarray, rate_hz: float, spectrum: np.ndarray, start_s: float, end_s: float) -> Peak:
    """The largest swing from start to end, and its ratio to the largest in the noise before."""
    first, last = round(start_s * rate_hz), round(end_s * rate_hz)
    _require_sound(counts[first:last])
    if _is_clipped(counts[first:last]):
        raise UnmeasurableError("clipping")
    trace, clear = _filtered(counts, rate_hz, spectrum, first, last)
    at = first + int(np.abs(trace[first:last]).argmax())
    noise = np.abs(trace[max(clear, first - round(NOISE_S * rate_hz)) : first]).max()
    crossings = np.flatnonzero(np.signbit(trace[:-1]) != np.signbit(trace[1:]))
    around = crossings[max(np.searchsorted(crossings, at) - 1, 0) :][:2]
    zeros = around + trace[around] / (trace[around] - trace[around + 1])
    period_s = 2 * float(zeros[1] - zeros[0]) / rate_hz if len(zeros) == 2 else None
    size = abs(float(trace[at]))
    return Peak(size, at / rate_hz, period_s, size / float(noise) if noise else None)


def coda_end_s(
    counts: np.ndarray, rate_hz: float, start_s: float, strong_s: float, band_hz: tuple[float, float], ratio: float
) -> float | None:
    """When the RMS over 2 s first falls to `ratio` times that of the noise before the start; None if it never does.

    `strong_s` lies after the S wave. Before it the signal must reach twice that level.
    """
    first, last = round(start_s * rate_hz), round(strong_s * rate_hz)
    _require_sound(counts[first:last])
    if band_hz[0] >= _HIGH_CUT[0] * rate_hz:
        raise UnmeasurableError("too low a sampling rate for the band")
    hertz = fft.rfftfreq(transform_length(len(counts)), 1 / rate_hz)
    spectrum = _butterworth(hertz, band_hz[0]) * _butterworth(hertz, band_hz[1], is_lowpass=True)
    trace, clear = _filtered(counts, rate_hz, spectrum, first, len(counts))
    power, width = trace[: len(counts) - round(MIN_TAPER_S * rate_hz)] ** 2, round(_ENVELOPE_S * rate_hz)
    noise = power[max(clear, first - round(NOISE_S * rate_hz)) : first]
    # The median passes over a burst, such as a small foreshock, which would cut the coda short.
    floor = ratio**2 * np.median(_running_mean(noise, min(width, len(noise))))
    envelope = _running_mean(power[first:], width)
    strong = envelope[: last - first]
    if not strong.size or strong.max() < 4 * floor:
        raise UnmeasurableError("too weak a signal")
    # A lull between P and S is not the end, so the search begins where the strong part was last well above the floor.
    begin = int(np.flatnonzero(strong >= 4 * floor)[-1])
    quiet = np.flatnonzero(envelope[begin:] <= floor)
    return (first + begin + int(quiet[0]) + width / 2) / rate_hz if quiet.size else None


def _filtered(
    counts: np.ndarray, rate_hz: float, spectrum: np.ndarray, first: int, last: int
) -> tuple[np.ndarray, int]:
    """The trace, and the first sample that the taper has not touched."""
    position = np.linspace(-1, 1, len(counts))
    trace = counts - counts.mean()
    trace -= position * (position @ trace) / (position @ position)
    least, most = round(MIN_TAPER_S * rate_hz), round(TAPER_S * rate_hz)
    head, tail = (min(max(room, least), most) for room in (first // 3, len(counts) - last))
    trace[:head] *= _ramp(np.arange(head), 0, head)
    trace[-tail:] *= _ramp(np.arange(tail), 0, tail)[::-1]
    length = 2 * (len(spectrum) - 1)
    return fft.irfft(fft.rfft(trace, length) * spectrum, length)[: len(counts)], head


def _running_mean(values: np.ndarray, width: int) -> np.ndarray:
    sums = np.concatenate([[0], np.cumsum(values)])
    return (sums[width:] - sums[:-width]) / width


def _ramp(x: np.ndarray, low: float, high: float) -> np.ndarray:
    return 0.5 - 0.5 * np.cos(np.pi * np.clip((x - low) / (high - low), 0, 1))


def _butterworth(frequency_hz: np.ndarray, corner_hz: float, *, is_lowpass: bool = False) -> np.ndarray:
    """Causal, with four poles."""
    s = 1j * frequency_hz / corner_hz
    poles = (s**2 + 2 * math.cos(math.pi / 8) * s + 1) * (s**2 + 2 * math.sin(math.pi / 8) * s + 1)
    return (1 if is_lowpass else s**4) / poles


def _require_sound(counts: np.ndarray) -> None:
    if not counts.size or not np.isfinite(counts).all() or not np.ptp(counts):
        raise UnmeasurableError("no signal")


def _is_clipped(counts: np.ndarray) -> bool:
    """Whether three samples in a row, or five in all, sit at one extreme, and rounding does not explain that."""
    at_ends = (counts == counts.max(), counts == counts.min())
    if not any(at.sum() >= 5 or (at[:-2] & at[1:-1] & at[2:]).any() for at in at_ends):
        return False
    return bool(np.ptp(counts) >= 1000 * np.diff(np.unique(counts)).min())
