"""The arrivals at one sensor: when each begins, how surely, which way, and whether it looks like P or S."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.science.detection import triggers
from catalog.science.detection.conditioning import conditioned, high_passed
from catalog.science.detection.readings import Floats
from catalog.science.detection.settings import Settings
from catalog.science.detection.triggers import BLOCKS_IN_STA, Grid, Levels
from catalog.science.segment import Segment
from catalog.science.traveltime.phases import P, S

_NYQUIST_SHARE = 0.8
_LEAST_RATIO = 2.0  # of energies, on the components that time a reading
_POLARITY_RATIO = 12.0
_CODA_RATIO = 2.5
_WIDE = 6.0  # a band whose corners are so far apart has its upper half searched too
_CLEAR_MOTION = 6.0  # standard deviations of the noise


class Onset(NamedTuple):
    """One way to read an arrival. It is timed once as P, on the vertical, and once as S, on the horizontals."""

    arrival: int
    wave: int
    probability: float  # that the arrival is of this wave
    time_us: int
    error_s: float
    signal_to_noise: float  # RMS amplitude after the onset over that before it
    amplitude: float  # RMS, in counts
    polarity: int  # 1 if the counts first rise, -1 if they fall, 0 if that is not clear
    component: int  # counts through the vertical, if there is one, and the horizontals


class _Timed(NamedTuple):
    sample: int  # on the grid
    time_us: int  # of the first sample of the signal
    error_s: float
    polarity: int
    component: int


def pass_band(rate_hz: float, settings: Settings) -> tuple[float, float] | None:
    """None if the sampling is too slow to hold an octave of it."""
    high_hz = min(settings.high_hz, _NYQUIST_SHARE * rate_hz / 2)
    return (settings.low_hz, high_hz) if high_hz >= 2 * settings.low_hz else None


def find_onsets(
    vertical: Sequence[Segment] | None, horizontals: Sequence[Sequence[Segment]], rate_hz: float, settings: Settings
) -> list[Onset]:
    """Each component's segments are in time order and do not overlap."""
    band = pass_band(rate_hz, settings)
    raw = [*([] if vertical is None else [vertical]), *horizontals]
    components = [list(conditioned(segments, *band)) for segments in raw] if band else []
    if band is None or not any(components):
        return []
    grid = Grid.over([segment for segments in components for segment in segments], rate_hz, settings.sta_s)
    split = int(vertical is not None)
    versions = [components]
    if band[1] >= _WIDE * band[0]:
        # The smallest events have only high frequencies, where there is often least noise.
        versions.append([[high_passed(s, math.sqrt(band[0] * band[1])) for s in segments] for segments in components])
    numbers = [some for some in (range(split), range(split, len(raw))) if some]
    bands = [[_Group(grid, version, some, settings) for some in numbers] for version in versions]
    onsets: list[Onset] = []
    earliest = 0
    found = triggers.triggers([group.levels for groups in bands for group in groups], settings)
    for arrival, (block, length) in enumerate(found):
        # The whole band times an onset best, if it shows one.
        heights = [max(group.ratio(block, length) for group in groups) for groups in bands]
        groups = bands[-1] if heights[0] < min(settings.trigger_ratio, heights[-1]) else bands[0]
        live = [group for group in groups if group.levels.ratio[block] > 0 and group.levels.noise[block] > 0]
        if not live:
            continue
        p_probability, indices = _p_probability([group.levels for group in live], block), []
        for wave, group, probability in ((P, live[0], p_probability), (S, live[-1], 1 - p_probability)):
            ratio = group.ratio(block, length)
            with_polarity = wave == P and vertical is not None and group is bands[0][0] and ratio >= _POLARITY_RATIO
            if ratio >= _LEAST_RATIO and (timed := group.timed(block, length, earliest, with_polarity)):
                time_us = _before_sample_us(raw[timed.component], timed.time_us)
                sizes = math.sqrt(ratio), math.sqrt(ratio * group.levels.behind[block])
                figures = (time_us, timed.error_s, *sizes, timed.polarity, timed.component)
                onsets.append(Onset(arrival, wave, probability, *figures))
                indices.append(timed.sample)
        earliest = min(indices, default=earliest)
    return onsets


def _before_sample_us(segments: Sequence[Segment], time_us: int) -> int:
    """Halfway between the sample nearest a time and the one before it, by the clock of their own file."""
    segment = segments[max(bisect_right(segments, time_us, key=lambda segment: segment.time_us(-0.5)) - 1, 0)]
    return segment.time_us(round(segment.position(time_us)) - 0.5)


def _p_probability(groups: Sequence[Levels], block: int) -> float:
    """P shakes the vertical most and comes out of quiet; S shakes the horizontals and comes in a coda.

    Each group is measured against its own past, as the gains of components differ more often than one would think.
    """
    rises = [group.ratio[block] * math.sqrt(group.behind[block] / group.noise[block]) for group in groups]
    is_in_coda = any(group.behind[block] > _CODA_RATIO * group.noise[block] for group in groups)
    odds = min(max(math.log(rises[0] / rises[-1]) + (-1 if is_in_coda else 1), -3), 3)
    return 1 / (1 + math.exp(-odds))


class _Group:
    """Components that are read together."""

    def __init__(self, grid: Grid, components: Sequence[Sequence[Segment]], numbers: range, settings: Settings) -> None:
        self._grid = grid
        self._segments = {number: components[number] for number in numbers}
        self._begins = {number: [grid.index(segment) for segment in components[number]] for number in numbers}
        lta_blocks = round(settings.lta_s * grid.rate_hz / grid.block)
        self.levels = triggers.levels(grid.energy(list(self._segments.values())), lta_blocks)

    def ratio(self, block: int, length: int) -> float:
        return float(max(self.levels.ratio[block], self.levels.slow_ratio[block] if length > BLOCKS_IN_STA else 0))

    def timed(self, block: int, length: int, earliest: int, with_polarity: bool) -> _Timed | None:
        """The onset near a trigger and after sample `earliest`. None if a gap may hide it."""
        size = self._grid.block
        at, sta = block * size, BLOCKS_IN_STA * size
        begin, end = max(at - sta - 2 * length * size, min(earliest + size, at - sta // 2)), at + (length + 2) * size
        held = {}
        for number, begins in self._begins.items():
            if (n := bisect_right(begins, at - sta) - 1) >= 0:
                segment = self._segments[number][n]
                if begins[n] + len(segment.samples) >= at + sta:
                    held[number] = (begins[n], segment)
                    begin, end = max(begin, begins[n]), min(end, begins[n] + len(segment.samples))
        if not held:
            return None
        window = np.array([segment.samples[begin - first : end - first] for first, segment in held.values()])
        # Ending soon after the largest swing leaves one change in the window, not a rise and a fall.
        peak = at - begin + int(np.argmax((window[:, at - begin :] ** 2).sum(axis=0)))
        window = window[:, : peak + 2 * size + 2]
        onset, error, loudest = onset_in(window)
        component = list(held)[loudest]
        first, segment = held[component]
        time_us = segment.time_us(begin + onset - first)
        polarity = first_motion(window[loudest], onset) if with_polarity else 0
        return _Timed(begin + onset, time_us, error / self._grid.rate_hz, polarity, component)


def onset_in(window: Floats) -> tuple[int, float, int]:
    """The first sample of a signal, its standard error in samples, and the row of `window` that shows it best.

    The onset is the likeliest point at which the variance rises: the minimum of Akaike's criterion (Maeda 1985).
    Its error joins the width of that minimum, which is the onset's sharpness, with the time that the wave needs to
    climb out of the noise, and with the sampling.
    """
    count = window.shape[1]
    split = np.arange(2, count - 1)
    squares = window * window + 1e-12 * np.max(window * window)
    before = np.cumsum(squares, axis=1)[:, split - 1] / split
    after = np.cumsum(squares[:, ::-1], axis=1)[:, count - split - 1] / (count - split)
    whole = squares.mean(axis=1, keepdims=True)
    rise = split * np.log(whole / before) + (count - split) * np.log(whole / after)
    rise = np.where(after > before, rise, 0)
    likelihood = rise.sum(axis=0) / 2
    best = int(np.argmax(likelihood))
    onset, loudest = int(split[best]), int(np.argmax(rise[:, best]))
    wave = window[loudest, onset - 1 :]
    radians = math.sqrt(np.sum(np.diff(wave) ** 2) / np.sum(squares[loudest, onset - 1 :]))  # a sample, of its phase
    radians = max(radians, 1 / count)
    # Filtered samples are not independent: there are about two in a period.
    weight = np.exp((likelihood - likelihood[best]) * min(1, radians / math.pi))
    width = math.sqrt(np.sum(weight * (split - onset) ** 2) / weight.sum())
    climb = math.pi / radians * math.sqrt(before[loudest, best] / after[loudest, best])
    return onset, math.sqrt(width**2 + climb**2 + 0.25), loudest


def first_motion(samples: Floats, onset: int) -> int:
    """The sign of the first swing, if that stands well clear of the noise and of the swing before it. Else 0."""
    noise = math.sqrt(np.mean(samples[:onset] ** 2))
    swings = np.flatnonzero(np.diff(np.signbit(samples))) + 1
    at = int(np.searchsorted(swings, onset, "right"))
    bounds = [0, 0, *swings.tolist(), len(samples)]
    previous, first = (float(np.abs(samples[bounds[n] : bounds[n + 1]]).max(initial=0)) for n in (at, at + 1))
    is_clear = first >= _CLEAR_MOTION * noise and previous <= min(2.5 * noise, first / 3)
    return int(np.sign(samples[onset])) if is_clear else 0
