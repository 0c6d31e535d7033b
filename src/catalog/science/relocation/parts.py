"""A problem as parts that nothing links, which can be solved apart."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from catalog.science.relocation.graphs import components, distinct
from catalog.science.relocation.problem import Ints, Positions, Problem, Times
from catalog.science.relocation.rays import cartesian_km

PART_EVENTS = 1000  # Smaller groups are solved together, so that they have enough residuals to show their scatter.
_CELLS_A_REACH = 4
_CHUNK_ROWS = 1_000_000


def part_numbers(problem: Problem, reach_km: float, least_events: int) -> Ints:
    """A number from 0 for each event. No time joins two parts, and they start more than `reach_km` apart."""
    count = len(problem.start)
    if count < 2 * least_events:
        return np.zeros(count, np.int64)
    size_km = max(reach_km / _CELLS_A_REACH, 0.1)
    corner = np.floor(cartesian_km(problem.start) / size_km).astype(np.int64) + 2**19
    _, first, cell = np.unique(corner @ [2**40, 2**20, 1], return_index=True, return_inverse=True)
    near = cKDTree(corner[first]).query_pairs(reach_km / size_km + np.sqrt(3), output_type="ndarray")
    keys = [near[:, 0] * len(first) + near[:, 1]]
    for times in (problem.correlations, problem.pick_differences):
        for at in range(0, len(times), _CHUNK_ROWS):
            rows = slice(at, at + _CHUNK_ROWS)
            keys.append(distinct(cell[times.event1[rows]] * len(first) + cell[times.event2[rows]]))
    group = components(*np.divmod(np.concatenate(keys), len(first)), len(first))[cell]
    sizes = np.bincount(group)
    part, number, held = np.empty(len(sizes), np.int64), 0, 0
    for own in np.argsort(-sizes, kind="stable").tolist():
        part[own], held = number, held + sizes[own]
        if held >= least_events:
            number, held = number + 1, 0
    return np.minimum(part, number - 1)[group]  # what is left over joins the last


def in_turn(positions: Positions) -> Ints:
    """An order in which neighbours mostly come close together, so that the solver finds their data in the cache."""
    return cKDTree(cartesian_km(positions)).indices


def divided(problem: Problem, part: Ints) -> Iterator[tuple[Ints, Ints | None, Problem]]:
    """Each part's events, its picks (None for all), and it as a problem of its own."""
    if not part.any():
        yield np.arange(len(part)), None, problem
        return
    number = np.empty(len(part), np.int32)

    def split(event: Ints) -> list[Ints]:
        return np.split(np.argsort(part[event], kind="stable"), np.cumsum(np.bincount(part[event], None, count))[:-1])

    def own(times: Times) -> Times:
        return replace(times, event1=number[times.event1], event2=number[times.event2])

    count, picks, both = int(part.max()) + 1, problem.picks, (problem.correlations, problem.pick_differences)
    every = split(np.arange(len(part))), split(picks.event), *(split(times.event1) for times in both)
    for events, rows, *time_rows in zip(*every, strict=True):
        number[events] = np.arange(len(events))
        own_picks = replace(picks.take(rows), event=number[picks.event[rows]])
        correlations, differences = (own(times.take(chosen)) for times, chosen in zip(both, time_rows, strict=True))
        start = problem.start.take(events)
        yield events, rows, Problem(start, problem.sites, own_picks, correlations, differences, problem.model)
