"""Differential times grouped by event pair."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Generic, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from catalog.science.relocation.data import SOURCES, Differences, RayPairs
from catalog.science.relocation.problem import Bools, Floats, Ints, Tally, sum_by
from catalog.science.relocation.rays import Rays

T = TypeVar("T", bound=np.generic)
Rows = TypeVar("Rows", bound=RayPairs, covariant=True)
_BATCH_ROWS = 200_000  # whose residuals and weights stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Observations(Generic[Rows]):
    """`rows[first[p]:first[p + 1]]` belong to the pair `event1[p] < event2[p]`. Pairs are sorted."""

    rows: Rows
    first: Ints
    event1: Ints
    event2: Ints
    event_count: int

    @cached_property
    def counts(self) -> Ints:
        return np.diff(self.first)

    def by_pair(self, values: Floats | Bools) -> Floats:
        """Sum the rows' values for each pair."""
        return np.add.reduceat(values, self.first[:-1], dtype=float) if len(values) else np.empty(0)

    def by_event(self, values: Floats | Ints) -> Floats:
        """Sum the pairs' values for each event."""
        return sum_by(self.event1, values, self.event_count) + sum_by(self.event2, values, self.event_count)

    def keep(self, wanted: Bools, tally: Tally, reason: str) -> Self:
        """The wanted rows. The others are counted, by source, under the reason."""
        if wanted.all():
            return self
        lost = np.flatnonzero(~wanted)
        for source, name in enumerate(SOURCES):
            tally.keep(f"{name} {reason}", self.rows.kind[lost] // 2 != source)
        counts = self.counts - np.diff(np.searchsorted(lost, self.first))
        left = counts > 0
        first = np.concatenate([[0], np.cumsum(counts[left])])
        rows = self.rows.take(wanted)
        return replace(self, rows=rows, first=first, event1=self.event1[left], event2=self.event2[left])

    def of_pairs(self, values: NDArray[T]) -> NDArray[T]:
        """Give each row its pair's value."""
        return np.repeat(values, self.counts)

    def rows_of(self, pairs: Ints) -> Ints | slice:
        """`pairs` ascend."""
        if pairs[-1] - pairs[0] < len(pairs):
            return slice(self.first[pairs[0]], self.first[pairs[-1] + 1])
        counts = self.counts[pairs]
        return np.repeat(self.first[pairs + 1] - np.cumsum(counts), counts) + np.arange(counts.sum())

    def batches(self, pairs: Ints | None = None) -> Iterator[tuple[Ints, Ints]]:
        """These pairs, or all, a few at a time; and where each one's rows begin and the last's end, laid end to end."""
        first = self.first if pairs is None else np.concatenate([[0], np.cumsum(self.counts[pairs])])
        cuts = np.unique([*np.searchsorted(first, np.arange(0, first[-1], _BATCH_ROWS)), len(first) - 1]).tolist()
        for a, b in pairwise(cuts):
            yield np.arange(a, b) if pairs is None else pairs[a:b], first[a : b + 1] - first[a]

    def separations_km(self, points_km: Floats) -> Floats:
        squares_km2 = np.zeros(len(self.event1))
        for axis in np.ascontiguousarray(points_km.T):
            squares_km2 += (axis.take(self.event1) - axis.take(self.event2)) ** 2
        return np.sqrt(squares_km2)


def group(rays: Rays, event_count: int, *parts: Differences) -> Observations[Differences]:
    """Sort by pair and ray, so that the result does not depend on the order or the sense in which times were given."""
    rows = parts[0]
    if len(parts) > 1:
        rows = Differences(*(np.concatenate([getattr(p, field.name) for p in parts]) for field in fields(Differences)))
    # One integer that sorts like (event1, event2, ray1) and cannot overflow, as an event's rays are consecutive.
    begin = np.searchsorted(rays.event, np.arange(event_count + 1, dtype=rays.event.dtype))
    key: NDArray[Any] = np.empty(len(rows), np.int64)
    for at in range(0, len(rows), _BATCH_ROWS):
        batch = slice(at, at + _BATCH_ROWS)
        ray1, ray2 = (end(rows.ray1[batch], rows.ray2[batch]) for end in (np.minimum, np.maximum))
        event1 = rays.event[ray1]
        key[batch] = begin[event1] * (event_count - 1) + ray1 + (begin[event1 + 1] - begin[event1]) * rays.event[ray2]
    key = np.argsort(key, kind="stable")
    rows = rows.take(key)
    del key
    turned = rows.ray1 > rows.ray2
    np.negative(rows.dt_s, out=rows.dt_s, where=turned)
    rows.ray1[turned], rows.ray2[turned] = rows.ray2[turned], rows.ray1[turned]
    event1, event2 = rays.event[rows.ray1], rays.event[rows.ray2]
    is_first = np.ones(len(rows), bool)
    is_first[1:] = (event1[1:] != event1[:-1]) | (event2[1:] != event2[:-1])
    first = np.flatnonzero(is_first)
    return Observations(rows, np.append(first, len(rows)), event1[first], event2[first], event_count)
