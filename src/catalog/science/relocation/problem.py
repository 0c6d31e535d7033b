"""What a relocation is given. Events and sites are named by their positions in these arrays."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from catalog.science.traveltime.model import VelocityModel

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
_FEW_GROUPS = 12  # for which selecting is quicker than sorting


@dataclass(frozen=True, eq=False)
class Columns:
    """Arrays of one length."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def take(self, rows: Ints | Bools | slice) -> Self:
        if not isinstance(rows, slice) and rows.dtype == bool and rows.all():
            return self
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class Positions(Columns):
    """Depth is km below sea level, so it is negative for most stations."""

    latitude: Floats
    longitude: Floats
    depth_km: Floats


@dataclass(frozen=True, eq=False)
class Picks(Columns):
    """Of two picks of one phase at one site, the earlier in these arrays is used."""

    event: Ints
    site: Ints
    phase: Ints  # a code from `traveltime.phases`
    travel_time_s: Floats  # from the starting origin time
    weight: Floats  # inverse to the reading error; 1 is best, 0 unused, and a minus is hypoDD's flag for important


@dataclass(frozen=True, eq=False)
class Times(Columns):
    """Differential times. The two sites differ only if the station moved between the events."""

    event1: Ints
    event2: Ints
    site1: Ints
    site2: Ints
    wave: Ints  # 0 for P, 1 for S
    dt_s: Floats  # travel time 1 minus travel time 2, from the starting origin times
    weight: Floats  # inverse to the error
    coefficient: Floats  # NaN where unknown


@dataclass(frozen=True, eq=False)
class Problem:
    start: Positions
    sites: Positions
    picks: Picks
    correlations: Times
    pick_differences: Times  # imported; others are derived from the picks
    model: VelocityModel


class Tally(dict[str, int]):
    """How many data each filter removed, in the order in which they were applied."""

    def keep(self, reason: str, wanted: Bools) -> Bools:
        if removed := len(wanted) - int(np.count_nonzero(wanted)):
            self[reason] = self.get(reason, 0) + removed
        return wanted


def sum_by(group: Ints, values: Floats | Ints | Bools, count: int) -> Floats:
    return np.bincount(group, values, count).astype(float)


def group_medians(values: Floats, group: Ints, count: int = 0) -> Floats:
    """The median of each group, numbered from 0; NaN for one with no values.

    >>> group_medians(np.array([5.0, 1.0, 2.0, 9.0, 3.0]), np.array([0, 0, 2, 0, 2])).tolist()
    [5.0, nan, 2.5]
    """
    sizes = np.bincount(group, minlength=count)
    medians = np.full(len(sizes), np.nan)
    filled = np.flatnonzero(sizes)
    if len(filled) == 1:
        medians[filled] = np.median(values)
    elif len(filled) <= _FEW_GROUPS:
        medians[filled] = [np.median(values[group == number]) for number in filled]
    else:
        ranked, begin, sizes = values[np.lexsort((values, group))], (np.cumsum(sizes) - sizes)[filled], sizes[filled]
        medians[filled] = (ranked[begin + (sizes - 1) // 2] + ranked[begin + sizes // 2]) / 2
    return medians
