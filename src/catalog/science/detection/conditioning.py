"""From raw counts to band-passed segments with no dead stretches, spikes or steps in them."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from catalog.science.segment import Segment

Floats = NDArray[np.float64]

_DEAD_S = 1.0  # so long a run of one value is a filled gap or a dead channel
_SHORTEST_S = 1.0
_BRIDGED_SAMPLES = 2
_NEIGHBOURS = 10  # samples on either side with which a jump is compared


def conditioned(segments: Sequence[Segment], low_hz: float, high_hz: float) -> Iterator[Segment]:
    """The segments are of one rate and in time order. Times in the result may be off by half a sample."""
    for segment in _bridged(segments):
        rate_hz = segment.sample_rate_hz
        for begin, end in _live_spans(segment.samples, rate_hz):
            clean = without_glitches(segment.samples[begin:end])
            yield Segment(segment.time_us(begin), rate_hz, band_passed(clean, rate_hz, low_hz, high_hz))


def band_passed(samples: Floats, rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    """Causal, so that nothing comes before an onset and the first motion keeps its sign."""
    # Mirroring the start in its first sample continues offset and slope, on which the filter would ring.
    lead = min(len(samples) - 1, round(4 * rate_hz / low_hz))
    padded = np.concatenate([2 * samples[0] - samples[lead:0:-1], samples])
    padded -= padded[0]
    return signal.sosfilt(_sections(rate_hz, low_hz, high_hz), padded)[lead:]


def high_passed(segment: Segment, low_hz: float) -> Segment:
    """Of one that is band-passed already."""
    sections = _sections(segment.sample_rate_hz, low_hz, None)
    return Segment(segment.start_us, segment.sample_rate_hz, signal.sosfilt(sections, segment.samples))


def without_glitches(samples: Floats) -> Floats:
    """Take out spikes and steps: a few jumps that dwarf all others near them, as no wave behind an anti-alias filter can.

    >>> without_glitches(np.array([0.0, 1] * 10 + [900, 1] + [0, 1] * 10)).max().item()
    1.0
    """
    jumps = np.diff(samples)
    if len(jumps) <= 2 * _NEIGHBOURS:
        return samples
    sizes = np.abs(jumps)
    # Only a jump that holds much of its neighbourhood's energy can qualify, and that is quick to test.
    energy = np.convolve(sizes * sizes, np.ones(2 * _NEIGHBOURS + 1), "same")
    suspects = np.flatnonzero((sizes[1:-1] > sizes[:-2]) & (sizes[1:-1] >= sizes[2:])) + 1
    suspects = suspects[sizes[suspects] ** 2 > 0.3 * energy[suspects]]
    suspects = np.concatenate([[0], suspects, [len(jumps) - 1]])
    near = np.clip(suspects - _NEIGHBOURS, 0, len(jumps) - 2 * _NEIGHBOURS - 1)[:, None] + np.arange(
        2 * _NEIGHBOURS + 1
    )
    ranked = np.maximum(np.sort(sizes[near], axis=1)[:, ::-1], np.min(sizes, where=sizes > 0, initial=np.inf))
    # One spike or step makes at most two jumps; a few bad samples in a row make up to six.
    ordinary = np.where(ranked[:, 0] > 20 * ranked[:, 6], ranked[:, 6], ranked[:, 2])
    found = np.flatnonzero(ranked[:, 0] > 5 * ordinary)
    if not len(found):
        return samples
    for window, size in zip(near[found], ordinary[found], strict=True):
        bad = window[sizes[window] > 2 * size]
        span, slope = slice(bad[0], bad[-1] + 1), np.median(jumps[window])
        mean = jumps[span].mean()
        returns = abs(mean - slope) * (bad[-1] + 1 - bad[0]) <= 3 * size
        jumps[span] = mean if returns else slope
    return samples[0] + np.concatenate([[0.0], np.cumsum(jumps)])


def _bridged(segments: Sequence[Segment]) -> Iterator[Segment]:
    """Run on over the sample or two that a recorder drops, or by which its clock steps, between files."""
    parts: list[Floats] = []
    first, count = None, 0
    for segment in segments:
        missing = round(first.position(segment.start_us)) - count if first else 0
        if first and missing > _BRIDGED_SAMPLES:
            yield Segment(first.start_us, first.sample_rate_hz, np.concatenate(parts))
            parts, first, count, missing = [], None, 0, 0
        first = first or segment
        if len(samples := np.asarray(segment.samples[max(-missing, 0) :], np.float64)):
            parts += [np.linspace(parts[-1][-1], samples[0], missing + 2)[1:-1], samples] if missing > 0 else [samples]
            count += len(samples) + max(missing, 0)
    if first and parts:
        yield Segment(first.start_us, first.sample_rate_hz, np.concatenate(parts))


def _live_spans(samples: Floats, rate_hz: float) -> list[tuple[int, int]]:
    dead = ~np.isfinite(samples)
    begins, ends = _runs(samples[1:] == samples[:-1])
    is_long = ends - begins >= _DEAD_S * rate_hz
    for begin, end in zip(begins[is_long], ends[is_long], strict=True):
        dead[begin : end + 1] = True
    return [(int(b), int(e)) for b, e in zip(*_runs(~dead), strict=True) if e - b >= _SHORTEST_S * rate_hz]


def _runs(flags: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


@cache
def _sections(rate_hz: float, low_hz: float, high_hz: float | None) -> Floats:
    """Steep against the microseism, and gentle at the top, where each pole delays the onset."""
    high_pass = signal.butter(4, low_hz, "highpass", fs=rate_hz, output="sos")
    return high_pass if high_hz is None else np.vstack([high_pass, signal.butter(2, high_hz, fs=rate_hz, output="sos")])
