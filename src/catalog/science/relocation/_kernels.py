"""The compiled loops over observations.

Observations lie pair after pair, `first[p]:first[p + 1]` being those of pair p. A loop takes a list of `pairs`, whose
residuals and precisions lie end to end, from `begin[0]`, `begin[1]` and so on. Each output element is summed by one
thread in a fixed order, so results do not depend on the number of threads.
"""

from typing import Any

import numpy as np
from numba import njit, prange
from numba.extending import register_jitable
from numpy.typing import NDArray

Array = NDArray[Any]
Four = tuple[float, float, float, float]

_inlined = register_jitable(error_model="numpy", no_cfunc_wrapper=True, forceinline=True)


@njit(cache=True, nogil=True)
def common_picks(
    first_pick: Array, slot: Array, label: Array, event1: Array, event2: Array, label1: Array, label2: Array
) -> Array:
    """How many slots each pair of events shares. The labels of the matches are listed too, unless `label1` is empty."""
    counts = np.zeros(len(event1), np.int64)
    found, room = 0, len(label1)
    for pair in range(len(event1)):
        a, b = np.uintp(first_pick[event1[pair]]), np.uintp(first_pick[event2[pair]])
        a_end, b_end = np.uintp(first_pick[event1[pair] + 1]), np.uintp(first_pick[event2[pair] + 1])
        before = found
        while a < a_end and b < b_end:
            slot_a, slot_b = slot[a], slot[b]
            if found < room:  # overwritten unless they match, which is quicker than asking
                label1[found], label2[found] = label[a], label[b]
            found += slot_a == slot_b
            a += np.uintp(slot_a <= slot_b)
            b += np.uintp(slot_b <= slot_a)
        counts[pair] = found - before
    return counts


@_inlined
def student(residual_s: Any, reading: Any, path: Any, repeats: Any, is_pick: bool, freedom: float) -> Any:
    """The Student-t precision of a residual whose squared scale is `reading` plus `path`.

    An error that `repeats` observations share counts once: the path's always, and a pick's own too.
    """
    variance = reading + path
    effective = (reading * repeats if is_pick else reading) + path * repeats
    return (freedom + 1) * variance / ((freedom * variance + residual_s * residual_s) * effective)


@njit(cache=True, parallel=True, error_model="numpy")
def weigh(
    pairs: Array,
    begin: Array,
    first: Array,
    ray1: Array,
    ray2: Array,
    kind: Array,
    by_ray: bool,
    time_s: Array,
    weight: Array,
    uses: Array,
    arrival_s: Array,
    separation_km: Array,
    terms: Array,
    freedom: float,
    limit: float,
    wants_beyond: bool,
    residual_s: Array,
    precision: Array,
    beyond: Array,
) -> None:
    """Residuals, and the precisions of those within `limit` squared scales, or else of the others, which are counted.

    `time_s` and `weight` are those of the rows or, `by_ray`, the travel times and variances of the rays' picks.
    """
    for number in prange(len(pairs)):
        pair, out, count = pairs[number], np.uintp(begin[number]), 0
        square_km2 = separation_km[pair] ** 2
        for n in range(np.uintp(first[pair]), np.uintp(first[pair + 1])):
            i, j, k = np.uintp(ray1[n]), np.uintp(ray2[n]), np.uintp(kind[n])
            if by_ray:
                dt_s, claimed = time_s[i] - time_s[j], (weight[i] + weight[j]) / 2
            else:
                dt_s, claimed = time_s[n], 1 / max(weight[n] * weight[n], 1e-12)
            residual = dt_s - (arrival_s[i] - arrival_s[j])
            reading, path = terms[k, 0] + terms[k, 1] * (claimed * terms[k, 3] - 1), terms[k, 2] * square_km2
            is_beyond = residual * residual > limit * (reading + path)
            full = student(residual, reading, path, (uses[i] + uses[j] + 2) / 4, kind[n] >= 2, freedom)
            residual_s[out], precision[out] = residual, full if is_beyond == wants_beyond else 0.0
            count += is_beyond
            out += np.uintp(1)
        beyond[pair] = count


@njit(cache=True, nogil=True)
def count_uses(ray1: Array, ray2: Array, uses: Array) -> None:
    for n in range(len(ray1)):
        uses[ray1[n]] += 1
        uses[ray2[n]] += 1


@njit(cache=True, fastmath=True)
def totals(residual_s: Array, precision: Array) -> Four:
    """The number kept, and their sums of r^2, w and w^2 r^2, with w^2 the precision."""
    kept = squares = weights = weighted_squares = 0.0
    for n in range(len(precision)):
        is_kept, square = 1.0 if precision[n] > 0 else 0.0, residual_s[n] * residual_s[n]
        kept += is_kept
        squares += is_kept * square
        weights += np.sqrt(precision[n])
        weighted_squares += precision[n] * square
    return kept, squares, weights, weighted_squares


@njit(cache=True)
def ray_sums(
    pairs: Array,
    first: Array,
    ray1: Array,
    ray2: Array,
    kind: Array,
    event: Array,
    residual_s: Array,
    precision: Array,
    by_ray: Array,
    by_event: Array,
) -> None:
    """Of the observations kept: each ray's precision and pull (precision times residual), and for each event and kind
    their number and sum of squares."""
    at = 0
    for pair in pairs:
        for n in range(first[pair], first[pair + 1]):
            if precision[at] > 0:
                for ray, sign in ((ray1[n], 1.0), (ray2[n], -1.0)):
                    by_ray[ray, 0] += precision[at]
                    by_ray[ray, 1] += sign * precision[at] * residual_s[at]
                    by_event[event[ray], kind[n], 0] += 1
                    by_event[event[ray], kind[n], 1] += residual_s[at] ** 2
            at += 1


@njit(cache=True, nogil=True)
def event_blocks(event: Array, gradient: Array, precision: Array, pull: Array, blocks: Array, forces: Array) -> None:
    for ray in range(len(event)):
        for a in range(4):
            forces[event[ray], a] += pull[ray] * gradient[ray, a]
            for b in range(4):
                blocks[event[ray], a, b] += precision[ray] * gradient[ray, a] * gradient[ray, b]


@_inlined
def _plus(total: Four, factor: float, g: Four) -> Four:
    return total[0] + factor * g[0], total[1] + factor * g[1], total[2] + factor * g[2], total[3] + factor * g[3]


@_inlined
def _outer(total: Any, factor: float, g: Four, h: Four, pull: float) -> Any:
    """Rows 0-3 sum factor g h', and row 4 pull h. As tuples they stay in registers."""
    return (
        _plus(total[0], factor * g[0], h),
        _plus(total[1], factor * g[1], h),
        _plus(total[2], factor * g[2], h),
        _plus(total[3], factor * g[3], h),
        _plus(total[4], pull, h),
    )


@njit(cache=True, parallel=True)
def pair_sums(
    pairs: Array,
    begin: Array,
    first: Array,
    ray1: Array,
    ray2: Array,
    residual_s: Array,
    precision: Array,
    gradient: Array,
    midway: bool,
    slot: Array,
    pair_blocks: Array,
    ends: Array,
) -> None:
    """Add -precision g1 g2' to each pair's block, which is at `slot`. `ends` gets what the pair adds to the block and
    the force of either event. `midway` takes the mean of the two gradients for both."""
    for number in prange(len(pairs)):
        pair, at = pairs[number], np.uintp(begin[number])
        zero = (0.0, 0.0, 0.0, 0.0)
        one = other = between = (zero, zero, zero, zero, zero)
        for n in range(np.uintp(first[pair]), np.uintp(first[pair + 1])):
            i, j, w = np.uintp(ray1[n]), np.uintp(ray2[n]), precision[at]
            g = gradient[i, 0], gradient[i, 1], gradient[i, 2], 1.0
            h = gradient[j, 0], gradient[j, 1], gradient[j, 2], 1.0
            pull = w * residual_s[at]
            if midway:
                g = (g[0] + h[0]) / 2, (g[1] + h[1]) / 2, (g[2] + h[2]) / 2, 1.0
            else:
                other, between = _outer(other, w, h, h, pull), _outer(between, w, g, h, 0.0)
            one = _outer(one, w, g, g, pull)
            at += np.uintp(1)
        if midway:
            other = between = one
        for a in range(5):
            for b in range(4):
                ends[number, 0, a, b], ends[number, 1, a, b] = one[a][b], other[a][b]
                if a < 4:
                    pair_blocks[slot[pair], a, b] -= between[a][b]


@njit(cache=True)
def add_ends(pairs: Array, event1: Array, event2: Array, ends: Array, blocks: Array, forces: Array) -> None:
    for number in range(len(pairs)):
        i, j = event1[pairs[number]], event2[pairs[number]]
        for a in range(4):
            forces[i, a] += ends[number, 0, 4, a]
            forces[j, a] -= ends[number, 1, 4, a]
            for b in range(4):
                blocks[i, a, b] += ends[number, 0, a, b]
                blocks[j, a, b] += ends[number, 1, a, b]


@njit(cache=True, error_model="numpy")
def ray_forces(
    pairs: Array,
    first: Array,
    ray1: Array,
    ray2: Array,
    residual_s: Array,
    precision: Array,
    gradient: Array,
    midway: bool,
    by_ray: Array,
    is_delay: bool,
    forces: Array,
) -> None:
    """Add each observation's force to its two rays. `by_ray` holds their leverages, for which the residual is made
    larger; or delays, whose difference takes its place."""
    at, mixed = np.uintp(0), 0.5 if midway else 0.0
    for pair in pairs:
        for n in range(np.uintp(first[pair]), np.uintp(first[pair + 1])):
            i, j = np.uintp(ray1[n]), np.uintp(ray2[n])
            if is_delay:
                pull = precision[at] * (by_ray[i] - by_ray[j])
            else:
                pull = precision[at] * residual_s[at] / np.sqrt(1 - (by_ray[i] + by_ray[j]) / 2)
            for a in range(3):
                shift = mixed * (gradient[j, a] - gradient[i, a])
                forces[i, a] += pull * (gradient[i, a] + shift)
                forces[j, a] -= pull * (gradient[j, a] - shift)
            forces[i, 3] += pull
            forces[j, 3] -= pull
            at += np.uintp(1)


@njit(cache=True, nogil=True)
def scaled_sums(event: Array, site: Array, phase: Array, factor: Array, by_ray: Array, by_event: Array) -> None:
    for ray in range(len(event)):
        for a in range(4):
            by_event[event[ray], a] += factor[site[ray], phase[ray] & 1] * by_ray[ray, a]
