"""Geiger's method, compiled: damped Gauss-Newton steps from one start to the nearest minimum of the misfit.

Each event has its own plane, in km east and north of a centre near it. The origin time is fitted anew at every place,
so the search is in three dimensions. A residual of u standard errors costs u^2 up to `core`, and from there grows
only as its logarithm; an infinite core is least squares.
"""

import math

import numpy as np
from numba import njit, prange
from numpy.typing import NDArray

from catalog.science.location.settings import MAX_DEPTH_KM
from catalog.science.traveltime._arrivals import trace_ray
from catalog.science.traveltime._branches import kernel

Floats = NDArray[np.float64]

EAST, NORTH, DEPTH, TIME, MISFIT = range(5)  # the columns of a state
# Those of a pick: the first four, for its sensor and arrival, then 1 / sigma^2, its code and its place in a table.
PRECISION, PHASE, PLANE = range(4, 7)
_RESIDUAL = 3  # those of a traced pick are three derivatives, and this
_MAX_REACH_KM = 3000.0
_FIRST_STEP_KM, _FIRST_DEPTH_STEP_KM = 50.0, 8.0
_EXACT_DEPTH_STEP_KM = 0.5  # rays are traced only near a minimum that the table gave
_NEGLIGIBLE = 4e-4  # of the mean square residual: a step that gains no more is a fiftieth of the error
_LEAST_DAMPING = 1e-7
# Level rays say nothing of depth, so a source that once touched the surface would stay there.
_TOWARD_SURFACE = 0.8
_BATCH = 16


@kernel
def _trace(
    profiles: Floats,
    bounds: Floats,
    mantle: int,
    spherical: bool,
    picks: Floats,
    x: float,
    y: float,
    z: float,
    traced: Floats,
) -> None:
    for row in range(len(picks)):
        if picks[row, PRECISION] > 0:
            east, north = x - picks[row, EAST], y - picks[row, NORTH]
            distance = math.sqrt(east * east + north * north) + 1e-12
            travel, outward, traced[row, DEPTH], _ = trace_ray(
                profiles, bounds, mantle, spherical, distance, z, picks[row, DEPTH], np.int8(picks[row, PHASE])
            )
            traced[row, EAST], traced[row, NORTH] = outward * east / distance, outward * north / distance
            traced[row, _RESIDUAL] = picks[row, TIME] - travel


@kernel
def _interpolate(
    table: Floats, depths: Floats, scale: float, picks: Floats, x: float, y: float, z: float, traced: Floats
) -> None:
    """As `_trace`, from a `table.Table`."""
    level, nodes = 0, table.shape[2] - 1
    while level < len(depths) - 2 and depths[level + 1] <= z:
        level += 1
    per_km = 1 / (depths[level + 1] - depths[level])
    lower = (z - depths[level]) * per_km
    for row in range(len(picks)):
        east, north, down = x - picks[row, EAST], y - picks[row, NORTH], z - picks[row, DEPTH]
        distance = math.sqrt(east * east + north * north) + 1e-9
        straight, thinning = math.sqrt(distance * distance + down * down), 1 / (distance + scale)
        node, plane = min(int(nodes * distance * thinning), nodes - 1), int(picks[row, PLANE])
        farther, share = nodes * distance * thinning - node, picks[row, PLANE] - plane
        a, b = table[plane, level, node], table[plane, level, node + 1]
        c, d = table[plane, level + 1, node], table[plane, level + 1, node + 1]
        if share > 0:
            a += share * (table[plane + 1, level, node] - a)
            b += share * (table[plane + 1, level, node + 1] - b)
            c += share * (table[plane + 1, level + 1, node] - c)
            d += share * (table[plane + 1, level + 1, node + 1] - d)
        above, below = a + farther * (b - a), c + farther * (d - c)
        slowness = above + lower * (below - above)
        by_distance = (b - a + lower * (d - c - b + a)) * nodes * scale * thinning * thinning
        outward = slowness / straight + straight * by_distance / distance
        traced[row, EAST], traced[row, NORTH] = outward * east, outward * north
        traced[row, DEPTH] = slowness * down / straight + straight * (below - above) * per_km
        traced[row, _RESIDUAL] = picks[row, TIME] - straight * slowness


@kernel
def _weight(residual: float, precision: float, core: float) -> float:
    return min(precision, core * core / (residual * residual + 1e-300))


@kernel
def _fitted_time(picks: Floats, traced: Floats, core: float) -> float:
    time = 0.0
    if core < math.inf:  # start from the residual that is closest to the others, which is near their median
        least = math.inf
        for candidate in range(0, len(picks), 1 + len(picks) // 5):
            spread = 0.0
            for row in range(len(picks)):
                spread += abs(traced[row, _RESIDUAL] - traced[candidate, _RESIDUAL]) * (picks[row, PRECISION] > 0)
            if spread < least and picks[candidate, PRECISION] > 0:
                least, time = spread, traced[candidate, _RESIDUAL]
    for _ in range(30 if core < math.inf else 1):
        pull = total = 0.0
        for row in range(len(picks)):
            residual = traced[row, _RESIDUAL] - time
            weight = _weight(residual, picks[row, PRECISION], core)
            pull += weight * residual
            total += weight
        time += pull / total
        if pull * pull < 1e-6 * total:
            break
    return time


@kernel
def _misfit(picks: Floats, traced: Floats, time: float, core: float) -> float:
    total = 0.0
    for row in range(len(picks)):
        square = (traced[row, _RESIDUAL] - time) ** 2 * picks[row, PRECISION]
        total += square if square <= core * core else core * core * (1 + math.log(square / (core * core)))
    return total


@kernel
def _normal_equations(picks: Floats, traced: Floats, time: float, core: float, free: Floats, sums: Floats) -> None:
    """The weighted products of the derivatives and the residual, about their means if the time is free."""
    for a in range(5):
        for b in range(4):
            sums[a, b] = 0.0
    total = 0.0
    for row in range(len(picks)):
        residual = traced[row, _RESIDUAL] - time
        weight = _weight(residual, picks[row, PRECISION], core)
        total += weight
        sums[4, 3] += weight * residual
        for a in range(3):
            weighted = weight * traced[row, a]
            sums[4, a] += weighted
            sums[a, 3] += weighted * residual
            for b in range(a, 3):
                sums[a, b] += weighted * traced[row, b]
    for a in range(3):
        for b in range(a, 4):
            sums[a, b] = (sums[a, b] - free[TIME] * sums[4, a] * sums[4, b] / total) * free[a]
            sums[a, b] *= free[b] if b < 3 else 1.0


@kernel
def _step(sums: Floats, damping: float, up_km: float, down_km: float) -> tuple[float, float, float]:
    """The step in depth is cut to its limits, and the epicentre then takes the best step for that depth."""
    load = damping * (sums[0, 0] + sums[1, 1] + sums[2, 2]) + 1e-30
    xx, xy, yy = sums[0, 0] + load, sums[0, 1], sums[1, 1] + load
    determinant = xx * yy - xy * xy
    east, north = (yy * sums[0, 3] - xy * sums[1, 3]) / determinant, (xx * sums[1, 3] - xy * sums[0, 3]) / determinant
    by_east = (yy * sums[0, 2] - xy * sums[1, 2]) / determinant
    by_north = (xx * sums[1, 2] - xy * sums[0, 2]) / determinant
    stiffness = sums[2, 2] + load - by_east * sums[0, 2] - by_north * sums[1, 2]
    down = (sums[2, 3] - east * sums[0, 2] - north * sums[1, 2]) / max(stiffness, 1e-30)
    down = min(max(down, -up_km), down_km)
    return east - by_east * down, north - by_north * down, down


@njit(parallel=True, cache=True, error_model="numpy")
def descend(
    profiles: Floats,
    profile_bounds: Floats,
    mantle: int,
    spherical: bool,
    table: Floats,
    table_depths_km: Floats,
    table_scale_km: float,
    is_exact: bool,
    bounds: NDArray[np.int64],
    all_picks: Floats,
    top_km: Floats,
    free: Floats,
    core: float,
    tolerance_km: float,
    max_steps: int,
    events: NDArray[np.int64],
    known: Floats,
    states: Floats,
) -> None:
    """Move each row of `states`, a start for the event in that row of `events`, to its minimum. `free` holds 1 or 0.

    `known` has for each event a minimum that was found before and a radius. A descent that comes within it ends.
    """
    most = 0
    for event in range(len(top_km)):
        most = max(most, bounds[event + 1] - bounds[event])
    for batch in prange((len(events) + _BATCH - 1) // _BATCH):
        traced, sums = np.zeros((most, 4)), np.empty((5, 4))
        for number in range(batch * _BATCH, min((batch + 1) * _BATCH, len(events))):
            event, state = events[number], states[number]
            picks = all_picks[bounds[event] : bounds[event + 1]]
            x, y, z, time = state[EAST], state[NORTH], state[DEPTH], state[TIME]
            damping, depth_step_km = (1e-5, _EXACT_DEPTH_STEP_KM) if is_exact else (1e-3, _FIRST_DEPTH_STEP_KM)
            state[MISFIT] = math.inf
            for steps in range(max_steps + 1):
                if is_exact:
                    _trace(profiles, profile_bounds, mantle, spherical, picks, x, y, z, traced)
                else:
                    _interpolate(table, table_depths_km, table_scale_km, picks, x, y, z, traced)
                if free[TIME]:
                    time = _fitted_time(picks, traced, core)
                misfit, moved_km = _misfit(picks, traced, time, core), abs(z - state[DEPTH])
                if misfit < state[MISFIT]:
                    state[EAST], state[NORTH], state[DEPTH], state[TIME], state[MISFIT] = x, y, z, time, misfit
                    _normal_equations(picks, traced, time, core, free, sums)
                    damping, depth_step_km = max(damping / 8, _LEAST_DAMPING), max(depth_step_km, 2 * moved_km)
                elif steps == 0:
                    break
                else:  # most often an interface or a change of branch, across which only the depth step was wrong
                    depth_step_km = moved_km / 3
                    if moved_km < 0.5 * math.hypot(x - state[EAST], y - state[NORTH]) or moved_km < tolerance_km:
                        damping = max(8 * damping, 1e-3)
                up_km = min(depth_step_km, _TOWARD_SURFACE * max(state[DEPTH] - top_km[event], 0.0))
                east, north, down = _step(sums, damping, up_km, min(depth_step_km, MAX_DEPTH_KM - state[DEPTH]))
                reach_km = _FIRST_STEP_KM + 0.5 * math.hypot(state[EAST], state[NORTH])
                cut = min(reach_km / (math.hypot(east, north) + 1e-30), 1.0)
                east, north, down = cut * east, cut * north, cut * down
                x, y, z = state[EAST] + east, state[NORTH] + north, state[DEPTH] + down
                gain = east * sums[0, 3] + north * sums[1, 3] + down * sums[2, 3]
                apart = (x - known[event, EAST]) ** 2 + (y - known[event, NORTH]) ** 2 + (z - known[event, DEPTH]) ** 2
                if apart < known[event, 3] ** 2:
                    state[MISFIT] = math.inf
                    break
                if gain * len(picks) < _NEGLIGIBLE * state[MISFIT] and damping < 1e-2:
                    break
                if not (
                    east * east + north * north + down * down > tolerance_km**2 and math.hypot(x, y) < _MAX_REACH_KM
                ):
                    break
