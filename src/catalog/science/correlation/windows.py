"""From raw samples to rows that can be compared: checked, filtered, and with the arrival exactly on a sample."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from catalog.science.correlation._faults import faults
from catalog.science.correlation.refusals import GAP
from catalog.science.correlation.settings import Shape
from catalog.science.relocation.problem import Floats, Ints
from catalog.science.segment import Segment


def prepare(segments: Sequence[Segment], arrivals_us: Sequence[int], shape: Shape) -> tuple[Floats, Ints, Floats]:
    """For each segment a row, its fault or 0, and the RMS just before the window. Rates may be the shape's or higher.

    The filter has no phase and the same gain at every rate. The fraction of a sample between the arrival and the
    recorder's clock is taken out in the spectrum too, so a lag between rows is a lag between their arrivals.
    """
    rows, found = np.zeros((len(segments), shape.width)), np.zeros(len(segments), np.int8)
    rates_hz, noise = np.array([segment.sample_rate_hz for segment in segments]), np.zeros(len(segments))
    for rate_hz in np.unique(rates_hz).tolist():
        own = np.flatnonzero(rates_hz == rate_hz)
        wanted = [(segments[n], arrivals_us[n]) for n in own.tolist()]
        rows[own], found[own], noise[own] = _at_rate(wanted, rate_hz, shape)
    return rows, found, noise


def _at_rate(wanted: list[tuple[Segment, int]], rate_hz: float, shape: Shape) -> tuple[Floats, Ints, Floats]:
    stride = rate_hz / shape.rate_hz
    margin, inner = math.ceil(shape.margin_s * rate_hz), math.ceil((shape.width - 1) * stride) + 1
    size = inner + 2 * margin
    raw, fraction = np.zeros((len(wanted), size)), np.zeros(len(wanted))
    is_short, lead = np.zeros(len(wanted), bool), shape.span_s[0] * rate_hz
    for n, (segment, arrival_us) in enumerate(wanted):
        position, samples = segment.position(arrival_us) + lead, segment.samples
        first = round(position)
        fraction[n] = position - first
        if first >= margin and first - margin + size <= len(samples):
            raw[n] = samples[first - margin : first - margin + size]
        elif first >= -1 and first + inner <= len(samples) + 2:
            raw[n] = np.take(samples, np.arange(first - margin, first - margin + size), mode="clip")
        else:
            is_short[n] = True
    found = np.zeros(len(wanted), np.int8)
    faults(raw, margin, margin + inner, found)
    found[is_short] = GAP
    raw[found != 0] = 0

    ramp = np.linspace(-1, 1, size)
    raw -= raw.mean(axis=1, keepdims=True) + np.outer(np.einsum("rs,s->r", raw, ramp) / (ramp**2).sum(), ramp)
    rise = np.sin(np.pi / 2 * np.arange(margin) / margin) ** 2
    taper = np.concatenate([rise, np.ones(inner), rise[::-1]])
    raw *= taper
    size = fft.next_fast_len(size, True)
    frequency = fft.rfftfreq(size)
    # Powers of one turn a row, as exponentials of the whole array would cost more than the transforms.
    turn = np.repeat(np.exp(2j * np.pi * fraction / size)[:, None], len(frequency), axis=1)
    turn[:, 0] = 1
    spectra = fft.rfft(raw, size) * gain(frequency * rate_hz, shape) * np.cumprod(turn, axis=1)
    filtered, quiet = fft.irfft(spectra, size), margin + round(shape.pad * stride)
    noise = np.sqrt((filtered[:, :quiet] ** 2).sum(axis=1) / (taper[:quiet] ** 2).sum())
    if math.isclose(stride, round(stride), rel_tol=1e-7):
        return filtered[:, margin :: round(stride)][:, : shape.width], found, noise
    kept = frequency * stride < 0.5
    waves = np.exp(2j * np.pi * np.outer(frequency[kept], margin + stride * np.arange(shape.width)))
    return np.einsum("rf,fs->rs", spectra[:, kept], waves).real * 2 / size, found, noise


def gain(frequency_hz: Floats, shape: Shape) -> Floats:
    """That of Butterworth filters run forward and back: two poles at the low corner, and four at the high."""
    rising = frequency_hz**4 / (frequency_hz**4 + shape.low_hz**4) if shape.low_hz else 1.0
    return rising / (1 + (frequency_hz / shape.high_hz) ** 8)


def along(first: Floats, second: Floats, azimuths_deg: tuple[float, float], wanted_deg: Floats | float) -> Floats:
    """The motion along an azimuth, from rows of two horizontals, which need not be at right angles.

    >>> along(np.array([[1.0]]), np.array([[2.0]]), (90, 180), 0.0).round(9).tolist()
    [[-2.0]]
    """
    one, two = np.radians(azimuths_deg)
    wanted = np.radians(wanted_deg).reshape(-1, 1)
    return (first * np.sin(two - wanted) + second * np.sin(wanted - one)) / np.sin(two - one)
