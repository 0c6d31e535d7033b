"""STA/LTA: where the energy just ahead is far above that behind.

Every average has a finite window and blocks are counted from 1970, so a trigger does not depend on where a file or a
piece of work begins. Gaps are NaN.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from catalog.science.detection.readings import Floats, Ints
from catalog.science.detection.settings import Settings
from catalog.science.segment import Segment

BLOCKS_IN_STA = 6
_RECENT = 3  # the energy just behind is that of so many STA windows
_STRIDE = 2 * BLOCKS_IN_STA  # blocks between two values of the LTA
_SLOW = 3  # emergent onsets are sought with windows so many times longer


@dataclass(frozen=True)
class Grid:
    """Blocks of whole samples."""

    rate_hz: float
    block: int  # samples in one
    first: int  # samples from 1970 to the first
    count: int

    @classmethod
    def over(cls, segments: Sequence[Segment], rate_hz: float, sta_s: float) -> "Grid":
        block = max(1, round(sta_s * rate_hz / BLOCKS_IN_STA))
        begins = [round(segment.start_us * rate_hz / 1e6) for segment in segments]
        first = min(begins) - min(begins) % (block * _STRIDE)
        end = max(begin + len(segment.samples) for begin, segment in zip(begins, segments, strict=True))
        return cls(rate_hz, block, first, (end - first) // block + 1)

    def index(self, segment: Segment) -> int:
        """Of its first sample, counted from the grid's."""
        return round(segment.start_us * self.rate_hz / 1e6) - self.first

    def energy(self, components: Sequence[Sequence[Segment]]) -> Floats:
        """The mean square of each block, over the components that have it whole."""
        total, count = np.zeros(self.count), np.zeros(self.count)
        for segment in (segment for segments in components for segment in segments):
            skipped = -self.index(segment) % self.block
            begin, length = (
                (self.index(segment) + skipped) // self.block,
                (len(segment.samples) - skipped) // self.block,
            )
            blocks = segment.samples[skipped : skipped + length * self.block].reshape(length, self.block)
            total[begin : begin + length] += np.einsum("ij,ij->i", blocks, blocks) / self.block
            count[begin : begin + length] += 1
        return np.divide(total, count, out=np.full(self.count, np.nan), where=count > 0)


@dataclass(frozen=True, eq=False)
class Levels:
    """Energies at the start of each block."""

    ahead: Floats  # the STA
    behind: Floats  # what it must exceed: the LTA, or the coda of an earlier arrival
    noise: Floats  # the LTA
    ratio: Floats  # 0 where it is not known
    slow_ratio: Floats


def levels(energy: Floats, lta_blocks: int) -> Levels:
    sums = _Sums(energy)
    recent, ahead = sums.mean(-_RECENT, 0), sums.mean(0, 1)
    noise = _lower_quartile(recent, lta_blocks)
    # Without the last window, the growth of a wave that has just begun would trigger again.
    behind = np.maximum(np.maximum(recent, noise), 0.7 * sums.mean(-1, 0))
    slow_ahead, slow_behind = sums.mean(0, _SLOW), np.maximum(sums.mean(-2 * _SLOW, 0), behind)
    return Levels(ahead, behind, noise, _ratio(ahead, behind), _ratio(slow_ahead, slow_behind))


def triggers(groups: Sequence[Levels], settings: Settings) -> list[tuple[int, int]]:
    """In time order, the block of each trigger on any group of components, and the blocks in which its onset lies."""
    quick, slow = (np.max([getattr(group, name) for group in groups], axis=0) for name in ("ratio", "slow_ratio"))
    sharp = _peaks(quick, settings.trigger_ratio, BLOCKS_IN_STA - 1)
    # A longer average scatters less, so a lower ratio is as rare in noise.
    reach = _SLOW * BLOCKS_IN_STA
    gentle = _peaks(slow, 1 + (settings.trigger_ratio - 1) / np.sqrt(_SLOW), 2 * reach)
    gentle = gentle[np.searchsorted(sharp, gentle - BLOCKS_IN_STA * 2) == np.searchsorted(sharp, gentle + reach)]
    return sorted([(int(b), BLOCKS_IN_STA) for b in sharp] + [(int(b), reach) for b in gentle])


def _peaks(ratio: Floats, least: float, reach: int) -> Ints:
    """The blocks at which the ratio peaks at least so high, with no higher peak within reach."""
    high = np.flatnonzero(ratio[1:-1] >= least) + 1
    high = high[(ratio[high] > ratio[high - 1]) & (ratio[high] >= ratio[high + 1])]
    heights = np.zeros(len(ratio) + 2 * reach)
    heights[high + reach] = ratio[high]
    return high[sliding_window_view(heights, 2 * reach + 1)[high].argmax(axis=1) == reach]


class _Sums:
    """The energy in the STA window from each block on. A running sum would lose the noise after a large event."""

    def __init__(self, energy: Floats) -> None:
        self._count, self._margin = len(energy), 2 * _SLOW * BLOCKS_IN_STA
        padded = np.pad(energy, self._margin, constant_values=np.nan)
        known, window = ~np.isnan(padded), np.ones(BLOCKS_IN_STA)
        self._totals = np.convolve(np.where(known, padded, 0), window, "valid")
        self._blocks = np.convolve(known, window, "valid").astype(np.int8)

    def mean(self, begin: int, end: int) -> Floats:
        """From so many STA windows after each block to so many. NaN if over a third of that is missing."""
        starts = range(self._margin + begin * BLOCKS_IN_STA, self._margin + end * BLOCKS_IN_STA, BLOCKS_IN_STA)
        total, blocks = (reduce(np.add, (x[n : n + self._count] for n in starts)) for x in (self._totals, self._blocks))
        mean = total / np.maximum(blocks, 1)
        mean[blocks < 2 * len(starts) * BLOCKS_IN_STA // 3] = np.nan
        return mean


def _lower_quartile(recent: Floats, window_blocks: int) -> Floats:
    """The noise around each block. Unlike a mean it is not raised by an event, which would hide the next."""
    half = max(1, window_blocks // _STRIDE // 2)
    values = np.sort(sliding_window_view(np.pad(recent[::_STRIDE], half, constant_values=np.nan), 2 * half + 1))
    quartile = values[np.arange(len(values)), np.count_nonzero(~np.isnan(values), axis=1) // 4]
    # In steady noise the quartile of such averages is about a fifth below their mean.
    return np.repeat(quartile / 0.8, _STRIDE)[: len(recent)]


def _ratio(ahead: Floats, behind: Floats) -> Floats:
    return np.divide(ahead, behind, out=np.zeros(len(ahead)), where=(behind > 0) & (ahead > 0))
