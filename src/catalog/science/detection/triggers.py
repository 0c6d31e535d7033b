"""STA/LTA: where the energy just ahead is far above that behind.

Every average has a finite window and blocks are counted from 1970, so a trigger does not depend on where a file or a
piece of work begins. Gaps are NaN.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from catalog.science.detection.conditioning import Floats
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
    recent = means(energy, -_RECENT * BLOCKS_IN_STA, 0)
    noise = _lower_quartile(recent, lta_blocks)
    ahead = means(energy, 0, BLOCKS_IN_STA)
    # Without the last window, the growth of a wave that has just begun would trigger again.
    behind = np.maximum(np.maximum(recent, noise), 0.7 * means(energy, -BLOCKS_IN_STA, 0))
    slow_behind = np.maximum(means(energy, -2 * _SLOW * BLOCKS_IN_STA, 0), behind)
    slow_ahead = means(energy, 0, _SLOW * BLOCKS_IN_STA)
    return Levels(ahead, behind, noise, _ratio(ahead, behind), _ratio(slow_ahead, slow_behind))


def triggers(groups: Sequence[Levels], settings: Settings) -> list[tuple[int, int]]:
    """In time order, the block of each trigger on any group of components, and the blocks in which its onset lies."""
    quick, slow = (np.max([getattr(group, name) for group in groups], axis=0) for name in ("ratio", "slow_ratio"))
    sharp = signal.find_peaks(quick, settings.trigger_ratio, distance=BLOCKS_IN_STA)[0]
    # A longer average scatters less, so a lower ratio is as rare in noise.
    reach = _SLOW * BLOCKS_IN_STA
    gentle = signal.find_peaks(slow, 1 + (settings.trigger_ratio - 1) / np.sqrt(_SLOW), distance=2 * reach)[0]
    gentle = gentle[np.searchsorted(sharp, gentle - BLOCKS_IN_STA * 2) == np.searchsorted(sharp, gentle + reach)]
    return sorted([(int(b), BLOCKS_IN_STA) for b in sharp] + [(int(b), reach) for b in gentle])


def means(energy: Floats, begin: int, end: int) -> Floats:
    """For each block i, the mean of blocks i + begin to before i + end. NaN if over a third of them is missing.

    >>> means(np.array([1.0, 2, 3, 4]), -2, 0).tolist()
    [nan, nan, 1.5, 2.5]
    """
    # A running sum would lose the noise after a large event in rounding.
    padded = np.pad(energy, (-begin, end), constant_values=np.nan)
    known, window = ~np.isnan(padded), np.ones(end - begin)
    total, count = (np.convolve(x, window, "valid")[: len(energy)] for x in (np.where(known, padded, 0), known))
    return np.divide(total, count, out=np.full(len(energy), np.nan), where=3 * count >= 2 * len(window))


def _lower_quartile(recent: Floats, window_blocks: int) -> Floats:
    """The noise around each block. Unlike a mean it is not raised by an event, which would hide the next."""
    half = max(1, window_blocks // _STRIDE // 2)
    values = np.sort(sliding_window_view(np.pad(recent[::_STRIDE], half, constant_values=np.nan), 2 * half + 1))
    quartile = values[np.arange(len(values)), np.count_nonzero(~np.isnan(values), axis=1) // 4]
    # In steady noise the quartile of such averages is about a fifth below their mean.
    return np.repeat(quartile / 0.8, _STRIDE)[: len(recent)]


def _ratio(ahead: Floats, behind: Floats) -> Floats:
    return np.divide(ahead, behind, out=np.zeros(len(ahead)), where=(behind > 0) & (ahead > 0))
