"""The misfit of every event around its present hypocentre, and the way down from any start."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from catalog.science import geodesy
from catalog.science.location._descent import DEPTH, EAST, MISFIT, NORTH, PHASE, PLANE, PRECISION, TIME, descend
from catalog.science.location.readings import Hypocentres, Readings
from catalog.science.location.table import Table
from catalog.science.relocation.problem import Bools, Floats, Ints, Positions
from catalog.science.relocation.rays import cartesian_km
from catalog.science.traveltime.tracer import Tracer

_TOLERANCE_KM = 0.001
_ROUGH_KM = 0.02
_MAX_STEPS = 60
_STRETCH_PICKS = 2**16


@dataclass(frozen=True, eq=False)
class Task:
    """Events that all have enough picks."""

    tracer: Tracer
    sites: Positions
    station: Ints  # of each site
    readings: Readings
    top_km: Floats  # the least depth of each event
    free: Bools  # east, north, depth, time
    table: Table | None = None  # made here, and kept through `replace`

    def __post_init__(self) -> None:
        if self.table is None:
            sites = self.sites.take(np.flatnonzero(np.bincount(self.readings.site)))
            points_km = cartesian_km(sites)
            scale_km = np.clip(np.median(np.linalg.norm(points_km - np.median(points_km, axis=0), axis=1)), 1, 100)
            table = Table.of(self.tracer, self.readings.phase, sites.depth_km, self.top_km.min(), float(scale_km))
            object.__setattr__(self, "table", table)

    def __len__(self) -> int:
        return len(self.top_km)

    @cached_property
    def bounds(self) -> Ints:
        return self.readings.bounds(len(self))

    @cached_property
    def stretches(self) -> list[tuple[slice, slice]]:
        """Whole events and their picks, some at a time, so that working arrays do not grow with the catalogue."""
        firsts = np.searchsorted(self.bounds, np.arange(0, len(self.readings), _STRETCH_PICKS)).tolist()
        edges = sorted({*firsts, len(self)})
        return [(slice(a, b), slice(int(self.bounds[a]), int(self.bounds[b]))) for a, b in pairwise(edges)]


@dataclass(frozen=True, eq=False)
class Ends:
    """Where descents ended. A state is east and north of the search's centre, depth, origin time and misfit."""

    event: Ints
    state: Floats  # (ends, 5)

    def __add__(self, other: "Ends") -> "Ends":
        return Ends(np.concatenate([self.event, other.event]), np.concatenate([self.state, other.state]))

    def take(self, rows: Ints | Bools) -> "Ends":
        return Ends(self.event[rows], self.state[rows])

    def distinct(self, apart_km: float) -> "Ends":
        """Each event's minima, less those that lie next to a lower one."""
        left = self.take(np.isfinite(self.state[:, MISFIT]))
        found = left.take(np.empty(0, int))
        while len(left.event):
            best = left.best()
            found += best
            offset_km = left.state[:, :3] - best.state[np.searchsorted(best.event, left.event), :3]
            left = left.take(np.einsum("ni,ni->n", offset_km, offset_km) > apart_km**2)
        return found

    def best(self) -> "Ends":
        """The lowest end of each event that has one, in the order of the events."""
        order = np.lexsort((self.state[:, MISFIT], self.event))
        return self.take(order[np.diff(self.event[order], prepend=-1) != 0])


class Search:
    """Each event's sensors lie in a plane about its centre, at their true distances and azimuths from it.

    A source d km from the centre has a distance D to a sensor that is wrong by about D (d / 15,600 km)^2, so a search
    that went far is followed by another from where it ended.
    """

    def __init__(self, task: Task, centres: Hypocentres, precision: Floats, core: float) -> None:
        self.task, self.centres, self.core = task, centres, core
        readings, sites = task.readings, task.sites
        assert task.table is not None
        self.table = task.table
        self.distance_km, self.picks = np.empty(len(readings)), np.empty((len(readings), 7))
        for events, rows in task.stretches:
            picks, site, phase = self.picks[rows], readings.site[rows], readings.phase[rows]
            distance_km, east, north = geodesy.paths(
                *(centres.latitude[events], centres.longitude[events], sites.latitude, sites.longitude),
                *(readings.event[rows] - events.start, site),
            )
            self.distance_km[rows] = distance_km
            picks[:, EAST], picks[:, NORTH] = distance_km * east, distance_km * north
            picks[:, DEPTH], picks[:, TIME] = sites.depth_km[site], readings.time_s[rows] - readings.delay_s[rows]
            picks[:, PRECISION], picks[:, PHASE] = precision[rows], phase
            picks[:, PLANE] = self.table.planes(phase, picks[:, DEPTH])

    def here(self) -> Ends:
        """The centres, as starts."""
        state = np.zeros((len(self.task), 5))
        state[:, DEPTH], state[:, TIME] = self.centres.depth_km, self.centres.time_s
        return Ends(np.arange(len(state)), state)

    def descend(
        self,
        starts: Ends,
        *,
        hold: tuple[int, ...] = (),
        is_exact: bool = True,
        tolerance_km: float = _TOLERANCE_KM,
        max_steps: int = _MAX_STEPS,
        known: Floats | None = None,
    ) -> Ends:
        """`known` is an east, north, depth and radius for each event. A descent into that ball finds no minimum.

        Unless `is_exact`, times come from the table, and the minimum is good to some tens of metres.
        """
        task, state, free = self.task, starts.state.copy(), self.task.free.astype(float)
        free[list(hold)] = 0.0
        descend(
            *task.tracer.medium,
            *(self.table.slowness_s_km, self.table.depths_km, self.table.scale_km, is_exact),
            task.bounds.astype(np.int64, copy=False),
            self.picks,
            task.top_km,
            free,
            float(self.core),
            float(tolerance_km if is_exact else max(tolerance_km, _ROUGH_KM)),
            max_steps,
            np.ascontiguousarray(starts.event, np.int64),
            np.zeros((len(task), 4)) if known is None else known,
            state,
        )
        return Ends(starts.event, state)

    def misfits(self, places: Ends, *, is_exact: bool = True) -> Ends:
        """At the places themselves, each with its best origin time."""
        return self.descend(places, is_exact=is_exact, max_steps=0)

    def hypocentres(self, best: Ends) -> Hypocentres:
        """Of one end an event."""
        east_km, north_km, depth_km, time_s, _ = best.state.T
        if not self.task.free[EAST]:
            return Hypocentres(self.centres.latitude, self.centres.longitude, depth_km.copy(), time_s.copy())
        latitude, longitude = geodesy.move(self.centres.latitude, self.centres.longitude, east_km, north_km)
        return Hypocentres(latitude, longitude, depth_km.copy(), time_s.copy())

    def at_depths(self, places: Ends, depths_km: Floats) -> Ends:
        """Each place at each of the depths, which are one row for all or a row a place, and kept below the surface."""
        depths_km = np.broadcast_to(depths_km, (len(places.event), np.shape(depths_km)[-1]))
        event, state = places.event.repeat(depths_km.shape[1]), places.state.repeat(depths_km.shape[1], axis=0)
        state[:, DEPTH] = np.maximum(depths_km.ravel(), self.task.top_km[event] + 0.01)
        return Ends(event, state)
