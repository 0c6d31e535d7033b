"""An unbroken stretch of samples, with its exact time."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from catalog.times import MICROSECONDS

_TEAR_SAMPLES = 0.1  # a larger step in the clock between two files is kept as a break


@dataclass(frozen=True, eq=False)
class Segment:
    start_us: int  # of the first sample
    sample_rate_hz: float
    samples: NDArray[Any]

    @property
    def end_us(self) -> int:
        """Of the last sample."""
        return self.time_us(len(self.samples) - 1)

    def time_us(self, position: float) -> int:
        return self.start_us + round(position * MICROSECONDS / self.sample_rate_hz)

    def position(self, time_us: int) -> float:
        """In samples from the first."""
        return (time_us - self.start_us) * self.sample_rate_hz / MICROSECONDS

    def cut(self, start_us: int, end_us: int) -> "Segment":
        """The samples from one time to another, both included; perhaps none.

        >>> piece = Segment(0, 100.0, np.arange(9)).cut(15_000, 40_000)
        >>> piece.start_us, piece.samples.tolist()
        (20000, [2, 3, 4])
        """
        slack = 0.6 * self.sample_rate_hz / MICROSECONDS  # times are rounded to the microsecond
        first = max(math.ceil(self.position(start_us) - slack), 0)
        stop = max(math.floor(self.position(end_us) + slack) + 1, first)
        return Segment(self.time_us(first), self.sample_rate_hz, self.samples[first:stop])


def joined(segments: Iterable[Segment]) -> list[Segment]:
    """In time order, with overlaps taken out, and as one wherever they run on without a break."""
    ordered = [segment for segment in segments if len(segment.samples)]
    if len(ordered) == 1:  # the common case, which is asked for by the million
        return [Segment(ordered[0].start_us, ordered[0].sample_rate_hz, ordered[0].samples.astype(float))]
    groups: list[list[Segment]] = []
    last: Segment | None = None
    for segment in sorted(ordered, key=lambda s: (s.start_us, -s.end_us)):
        if last is not None:
            segment = segment.cut(last.time_us(len(last.samples) - 0.5), segment.end_us)
        if not len(segment.samples):
            continue
        if last is None or not _runs_on(groups[-1], segment):
            groups.append([])
        groups[-1].append(last := segment)
    return [
        Segment(group[0].start_us, group[0].sample_rate_hz, np.concatenate([s.samples for s in group], dtype=float))
        for group in groups
    ]


def _runs_on(group: list[Segment], segment: Segment) -> bool:
    step = group[0].position(segment.start_us) - sum(len(s.samples) for s in group)
    return math.isclose(group[0].sample_rate_hz, segment.sample_rate_hz, rel_tol=1e-7) and abs(step) < _TEAR_SAMPLES
