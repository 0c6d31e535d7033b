"""Sums of differential times around triplets of events."""

from numba import njit

from catalog.science.relocation.problem import Bools, Floats, Ints

_ENOUGH = 40  # triplets to judge one time by


@njit(cache=True)
def count(
    begin: Ints,
    other: Ints,
    edge: Ints,
    signed_s: Floats,
    one: Ints,
    two: Ints,
    dt_s: Floats,
    limit_s: Floats,
    alive: Bools,
    counts: Ints,
    histogram: Ints,
    bin_s: float,
) -> None:
    """The links of node n are `begin[n]:begin[n + 1]`, sorted by `other`. `counts` gets all triplets and open ones."""
    for n in range(len(limit_s)):
        if not alive[n]:
            continue
        i, j, seen, failed = begin[one[n]], begin[two[n]], 0, 0
        stop_i, stop_j = begin[one[n] + 1], begin[two[n] + 1]
        while i < stop_i and j < stop_j and seen < _ENOUGH:
            a, b = other[i], other[j]
            if a == b and alive[edge[i]] and alive[edge[j]]:
                miss_s = abs(dt_s[n] + signed_s[j] - signed_s[i])
                histogram[int(min(miss_s / bin_s, len(histogram) - 1))] += 1
                seen += 1
                failed += miss_s > limit_s[n]
            i += a <= b
            j += b <= a
        counts[n, 0], counts[n, 1] = seen, failed
