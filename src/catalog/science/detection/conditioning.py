"""From raw counts to band-passed segments with no dead stretches, spikes or steps in them."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from catalog.science.detection import _kernels
from catalog.science.detection.readings import Floats
from catalog.science.segment import Segment

_DEAD_S = 1.0  # so long a run of one value is a filled gap or a dead channel
_SHORTEST_S = 1.0
_BRIDGED_SAMPLES = 2
_DWARFS = 5.0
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
    lead = min(len(samples) - 1, round(4 * rate_hz / low_hz))
    # Steep against the microseism, and gentle at the top, where each pole delays the onset.
    sections = [*butterworth(4, low_hz / rate_hz, is_high_pass=True), *butterworth(2, high_hz / rate_hz)]
    return _kernels.filtered(np.array(sections), np.require(samples, np.float64, ["C", "W"]), lead)


def high_passed(segment: Segment, low_hz: float) -> Segment:
    """Of one that is band-passed already."""
    sections = np.array(butterworth(4, low_hz / segment.sample_rate_hz, is_high_pass=True))
    return Segment(segment.start_us, segment.sample_rate_hz, _kernels.filtered(sections, segment.samples, 0))


def butterworth(poles: int, corner: float, *, is_high_pass: bool = False) -> list[list[float]]:
    """Second-order sections by the bilinear transform, for an even number of poles and a corner in cycles a sample."""
    k, sections = math.tan(math.pi * corner), []
    for pair in range(poles // 2):
        damping = 2 * k * math.sin(math.pi * (2 * pair + 1) / (2 * poles))
        numerator = (1, -2, 1) if is_high_pass else (k * k, 2 * k * k, k * k)
        denominator = (1 + damping + k * k, 2 * (k * k - 1), 1 - damping + k * k)
        sections.append([value / denominator[0] for value in (*numerator, *denominator)])
    return sections


def without_glitches(samples: Floats) -> Floats:
    """Take out spikes and steps: jumps that dwarf all others near them, as no wave behind an anti-alias filter can.

    >>> without_glitches(np.array([0.0, 1] * 10 + [900, 1] + [0, 1] * 10)).max().item()
    1.0
    """
    n = _NEIGHBOURS
    if len(samples) <= 2 * n + 1:
        return samples
    samples, listed = np.require(samples, np.float64, ["C", "W"]), np.empty(len(samples), np.int64)
    suspects = np.concatenate([[0], listed[: _kernels.outstanding_jumps(samples, n, _DWARFS, listed)], [len(samples)]])
    near = np.clip(suspects - n, 0, len(samples) - 2 * n - 2)[:, None] + np.arange(2 * n + 1)
    spread = np.arange(0, len(samples) - 1, len(samples) // 1000 + 1)
    some = np.abs(samples[spread + 1] - samples[spread])
    count = np.min(some, where=some > 0, initial=np.inf)  # a quiet trace may move by only one
    ranked = np.maximum(np.sort(np.abs(samples[near + 1] - samples[near]), axis=1)[:, ::-1], count)
    # One spike or step makes at most two jumps; a few bad samples in a row make up to six.
    ordinary = np.where(ranked[:, 0] > 4 * _DWARFS * ranked[:, 6], ranked[:, 6], ranked[:, 2])
    found = np.flatnonzero(ranked[:, 0] > _DWARFS * ordinary)
    if not len(found):
        return samples
    mended, steps = samples.copy(), {}
    for window, size in zip(near[found], ordinary[found], strict=True):
        jumps = mended[window + 1] - mended[window]
        bad = window[np.abs(jumps) > 2 * size]
        if len(bad) and bad[-1] + 1 not in steps:  # both jumps of a spike are suspects
            first, last = bad[0], bad[-1] + 1
            step = mended[last] - mended[first] - np.sort(jumps)[n] * (last - first)
            steps[last] = step if abs(step) > 3 * size else 0.0
            mended[first:last] = np.linspace(mended[first], mended[last] - steps[last], last - first, endpoint=False)
    starts, offset = sorted(start for start, step in steps.items() if step), 0.0
    for start, end in pairwise([*starts, len(mended)]):
        offset += steps[start]
        mended[start:end] -= offset
    return mended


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
        yield Segment(first.start_us, first.sample_rate_hz, np.concatenate(parts) if len(parts) > 1 else parts[0])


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
