"""A global search on a grid, refined off it; and the cube of misfits around one hypocentre (Scarfì et al. 2003)."""

from dataclasses import dataclass

import numpy as np

from catalog.science.location._descent import DEPTH, EAST, MISFIT, NORTH, PRECISION, TIME
from catalog.science.location.geiger import refined, rough_minima
from catalog.science.location.search import Ends, Search
from catalog.science.relocation.problem import Floats

# Rings about the sensor of the first arrival, and depths, both in units of the distance to the farthest sensor.
_RADII = np.geomspace(0.01, 6, 14)
_AZIMUTHS = 16
_DEPTHS = np.geomspace(0.01, 2.5, 8)
_MAX_RADIUS_KM, _MAX_DEPTH_KM = 1000.0, 700.0
_REFINED = 8  # of the grid's local minima
_EVENTS_AT_ONCE = 128
_CUBE_NODES = 41  # along each side


def minima(search: Search) -> Ends:
    """The grid's minima join Geiger's, so the result is never worse than that."""
    ends = rough_minima(search)
    for begin in range(0, len(search.task), _EVENTS_AT_ONCE):
        nodes = _nodes(search, np.arange(begin, min(begin + _EVENTS_AT_ONCE, len(search.task))))
        event = begin + np.arange(len(nodes)).repeat(nodes[0].size // 5)
        state = search.misfits(Ends(event, nodes.reshape(-1, 5)), is_exact=False).state
        lowest = _local_minima(state[:, MISFIT].reshape(nodes.shape[:-1]))
        ends += search.descend(Ends(event[lowest], state[lowest]), is_exact=False)
    return refined(search, ends)


def _nodes(search: Search, events: np.ndarray) -> Floats:
    """States, by event, ring, azimuth and depth. What is fixed has one node."""
    task, here = search.task, search.here().state
    shape = ((len(_RADII), _AZIMUTHS) if task.free[EAST] else (1, 1)) + (len(_DEPTHS) if task.free[DEPTH] else 1,)
    nodes = np.empty((len(events), *shape, 5))
    azimuth = 2 * np.pi * np.arange(_AZIMUTHS) / _AZIMUTHS
    for own, event in zip(nodes, events, strict=True):
        picks = search.picks[task.bounds[event] : task.bounds[event + 1]]
        picks = picks[picks[:, PRECISION] > 0]
        middle_km = picks[picks[:, TIME].argmin(), :2]
        size_km = max(np.hypot(*(picks[:, :2] - middle_km).T).max(), search.distance_km[task.bounds[event]], 0.1)
        own[:] = here[event]
        if task.free[EAST]:
            radius_km = _RADII * min(size_km, _MAX_RADIUS_KM / _RADII[-1])
            own[..., EAST] = middle_km[EAST] + np.outer(radius_km, np.sin(azimuth))[..., None]
            own[..., NORTH] = middle_km[NORTH] + np.outer(radius_km, np.cos(azimuth))[..., None]
        if task.free[DEPTH]:
            own[..., DEPTH] = task.top_km[event] + _DEPTHS * min(size_km, _MAX_DEPTH_KM / _DEPTHS[-1])
    return nodes


def _local_minima(misfit: Floats) -> np.ndarray:
    """Flat indices of each event's lowest nodes that are below their neighbours at the same depth."""
    rings = np.pad(misfit, [(0, 0), (1, 1), (0, 0), (0, 0)], constant_values=np.inf)
    beside = np.min([rings[:, :-2], rings[:, 2:], np.roll(misfit, 1, 2), np.roll(misfit, -1, 2)], axis=0)
    ranked = np.where(misfit <= beside, misfit, np.inf).reshape(len(misfit), -1)
    lowest = np.argsort(ranked, axis=1)[:, :_REFINED] + ranked.shape[1] * np.arange(len(misfit))[:, None]
    return lowest[np.isfinite(ranked.ravel()[lowest])]


@dataclass(frozen=True, eq=False)
class Cube:
    """The weighted RMS residual around a hypocentre, with the best origin time at each node. NaN above the surface."""

    east_km: Floats
    north_km: Floats
    depth_km: Floats
    rms_s: Floats  # by east, north and depth; the hypocentre is the middle node


def cube(search: Search, side_km: float) -> Cube:
    """Around the centre of a least-squares search for one event."""
    steps_km = np.linspace(-side_km / 2, side_km / 2, _CUBE_NODES)
    depth_km = search.centres.depth_km[0] + steps_km
    state = search.here().state.repeat(_CUBE_NODES**3, axis=0)
    state[:, :3] = np.stack(np.meshgrid(steps_km, steps_km, depth_km, indexing="ij"), axis=-1).reshape(-1, 3)
    misfit = search.misfits(Ends(np.zeros(len(state), np.int64), state)).state[:, MISFIT]
    rms_s = np.sqrt(misfit / search.picks[:, PRECISION].sum()).reshape((_CUBE_NODES,) * 3)
    rms_s[:, :, depth_km < min(search.task.top_km[0], search.centres.depth_km[0]) - 1e-9] = np.nan
    return Cube(steps_km, steps_km, depth_km, rms_s)
