"""What both weighting schemes work with, and what they hand back."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from catalog.science.relocation.anchor import Anchor
from catalog.science.relocation.data import Data, Differences
from catalog.science.relocation.frame import Frame
from catalog.science.relocation.links import Links
from catalog.science.relocation.normal import Equations, Weighed
from catalog.science.relocation.observations import Observations
from catalog.science.relocation.problem import Bools, Floats, Ints, Positions
from catalog.science.relocation.rays import TIME, Rays, Traced, trace
from catalog.science.relocation.settings import Settings
from catalog.science.traveltime.tracer import Tracer

RELOCATED = "relocated"
UNLINKED = "unlinked"
OTHER_CLUSTER = "other_cluster"
DATA_REJECTED = "data_rejected"
AIRQUAKE = "airquake"
_BATCH_EVENTS = 5000


@dataclass(frozen=True, eq=False)
class Trial:
    """The rays from one set of trial hypocentres."""

    positions: Positions
    gradient: Floats  # (rays, 3): by the offsets in space
    arrival_s: Floats  # of each ray, after its event's starting origin time


@dataclass(frozen=True, eq=False)
class Batch:
    """Some of the events and their rays, numbered anew."""

    events: slice
    rows: Ints | slice  # of the rays among all
    rays: Rays


@dataclass(frozen=True, eq=False)
class Job:
    start: Positions
    sites: Positions
    data: Data
    correlations: Observations[Differences]  # those of `data`
    tracer: Tracer
    settings: Settings
    frame: Frame
    anchor: Anchor

    def trial(self, offsets: Floats) -> Trial:
        """The rays of fixed events are traced only once."""
        if not self.anchor.is_fixed.any():
            return self._traced(offsets, self.batches())
        return self._traced(offsets, map(self._of_moving_events, self.batches()), self._at_start)

    @cached_property
    def _at_start(self) -> Trial:
        return self._traced(np.zeros((len(self.start), 4)), self.batches())

    def _of_moving_events(self, batch: Batch) -> Batch:
        moves = ~self.anchor.is_fixed[batch.events][batch.rays.event]
        return Batch(batch.events, np.arange(len(self.data.rays))[batch.rows][moves], batch.rays.take(moves))

    def _traced(self, offsets: Floats, batches: Iterable[Batch], others: Trial | None = None) -> Trial:
        positions, count = self.frame.displaced(offsets), len(self.data.rays)
        gradient = others.gradient.copy() if others else np.empty((count, 3))
        arrival_s = others.arrival_s.copy() if others else np.empty(count)
        for batch in batches:
            traced, event = self.trace(batch, positions), batch.rays.event
            gradient[batch.rows] = self.frame.gradient(traced.gradient, positions.take(batch.events), event)[:, :TIME]
            arrival_s[batch.rows] = traced.time_s + offsets[batch.events, TIME].take(event)
        return Trial(positions, gradient, arrival_s)

    def batches(self, *, sample_first: bool = False) -> Iterator[Batch]:
        """All events, a few thousand at a time. With `sample_first`, a batch that stands for all comes before them."""
        rays, count = self.data.rays, len(self.start)
        if sample_first and (stride := -(-count // _BATCH_EVENTS)) > 1:
            sampled = np.flatnonzero((np.arange(count) % stride == 0)[rays.event])
            own = rays.take(sampled)
            yield Batch(slice(0, count, stride), sampled, replace(own, event=own.event // stride))
        for begin in range(0, count, _BATCH_EVENTS):
            rows = slice(*np.searchsorted(rays.event, np.array([begin, begin + _BATCH_EVENTS], rays.event.dtype)))
            own = rays.take(rows)
            yield Batch(slice(begin, begin + _BATCH_EVENTS), rows, replace(own, event=own.event - begin))

    def trace(self, batch: Batch, positions: Positions) -> Traced:
        return trace(self.tracer, batch.rays, positions.take(batch.events), self.sites)


@dataclass(frozen=True, eq=False)
class Placed:
    offsets: Floats  # (events, 4): from the start, in km and s
    status: NDArray[np.str_]
    cluster: Ints
    at_surface: Bools
    stopped_by: str


@dataclass(frozen=True, eq=False)
class Outcome(Placed):
    """With the data as they are at the solution."""

    links: Links
    weighed: Callable[[], Iterable[Weighed]]
    trial: Trial
    system: Equations
    midway: tuple[bool, bool]  # as `system` was made
    influence: float  # the mean slope of the weighted residual against the residual, over the mean weight
    # The offsets, NaN for an event that is lost, if the data of each site count so many times.
    again: Callable[[Floats], Floats]
