"""What a relocation found, with the figures by which to judge it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from catalog.science.relocation import stopping
from catalog.science.relocation.graphs import by_size
from catalog.science.relocation.problem import Columns, Floats, Ints, Positions
from catalog.science.relocation.progress import Iteration


@dataclass(frozen=True, eq=False)
class Arrivals(Columns):
    """The picks of the relocated events."""

    pick: Ints  # position in the problem's picks
    event: Ints
    residual_s: Floats
    weight: Floats
    distance_km: Floats
    azimuth_deg: Floats
    takeoff_deg: Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """One element an event of the problem. An event of cluster 0 was not moved, and its figures mean nothing.

    Covariances are (events, 4, 4), for east, north and depth in km and time in s. Unknown is NaN.
    """

    positions: Positions
    time_shift_s: Floats
    status: NDArray[np.str_]
    depth_status: NDArray[np.str_]
    cluster: Ints
    relative_covariance: Floats
    covariance: Floats
    rms_s: Floats
    gap_deg: Floats
    nearest_km: Floats
    phase_count: Ints
    station_count: Ints
    kept_counts: Ints  # (events, 4): correlation times P and S, pick differences P and S
    difference_rms_s: Floats  # (events, 2): correlation times, pick differences
    arrivals: Arrivals
    iterations: tuple[Iteration, ...]
    stopped_by: str
    times_used: tuple[int, int]  # correlation times, pick differences
    removed: dict[str, int]
    lag_agreement: float | None = None  # see `lag_agreement` in `data`
    resampled: int = 0  # the number of events whose errors are from the bootstrap


def joined(solutions: Sequence[Solution], events: Sequence[Ints], picks: Sequence[Ints]) -> Solution:
    """One solution from those of parts, which had these events and picks of the whole. It has no iterations."""
    order = np.argsort(np.concatenate(events))

    def whole(parts: Sequence[Any], names: Sequence[str], rows: Ints | slice) -> dict[str, Any]:
        return {name: np.concatenate([getattr(part, name) for part in parts])[rows] for name in names}

    taken = np.cumsum([0, *(own.cluster.max() for own in solutions)])
    solutions = [
        replace(own, cluster=np.where(own.cluster > 0, own.cluster + before, 0))
        for own, before in zip(solutions, taken, strict=False)
    ]
    columns = whole(solutions, [k for k, value in vars(solutions[0]).items() if isinstance(value, np.ndarray)], order)
    columns["cluster"] = np.append(0, by_size(np.bincount(columns["cluster"])[1:]))[columns["cluster"]]
    arrivals = [
        replace(own.arrivals, pick=pick[own.arrivals.pick], event=event[own.arrivals.event])
        for own, event, pick in zip(solutions, events, picks, strict=True)
    ]
    by_event = np.argsort(np.concatenate([own.event for own in arrivals]), kind="stable")
    reasons = [own.stopped_by for own in solutions if own.cluster.any()] or [solutions[0].stopped_by]
    removed: dict[str, int] = {}
    for own in solutions:
        removed |= {reason: removed.get(reason, 0) + count for reason, count in own.removed.items()}
    agreements = [own.lag_agreement for own in solutions if own.lag_agreement is not None]
    return Solution(
        **columns,
        positions=Positions(**whole([own.positions for own in solutions], [f.name for f in fields(Positions)], order)),
        arrivals=Arrivals(**whole(arrivals, [field.name for field in fields(Arrivals)], by_event)),
        iterations=(),
        stopped_by=stopping.least_settled(reasons),
        times_used=(sum(own.times_used[0] for own in solutions), sum(own.times_used[1] for own in solutions)),
        removed=removed,
        lag_agreement=min(agreements, default=None),
        resampled=sum(own.resampled for own in solutions),
    )


def root_ratio(squares: Floats, weights: Floats | Ints) -> Floats:
    return np.sqrt(squares / np.where(weights > 0, weights, np.nan))
