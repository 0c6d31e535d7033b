"""The compiled loops of the conjugate-gradient solver. Sums are made in an order that no thread count changes."""

from typing import Any

import numpy as np
from numba import njit, prange
from numpy.typing import NDArray

Array = NDArray[Any]


@njit(cache=True, parallel=True)
def multiply(diagonal: Array, blocks: Array, event1: Array, event2: Array, x: Array, parts: Array) -> None:
    """The normal matrix times x, as the sum of `parts`, each of which takes a fixed run of the pairs."""
    count = len(parts)
    for part in prange(count):
        y = parts[part]
        for event in range(len(x)):
            for a in range(4):
                y[event, a] = 0.0
        for event in range(len(x) * part // count, len(x) * (part + 1) // count):
            for a in range(4):
                for b in range(4):
                    y[event, a] += diagonal[event, a, b] * x[event, b]
        for pair in range(len(blocks) * part // count, len(blocks) * (part + 1) // count):
            i, j = np.uintp(event1[pair]), np.uintp(event2[pair])
            x0, x1, x2, x3 = x[j, 0], x[j, 1], x[j, 2], x[j, 3]
            y0 = y1 = y2 = y3 = 0.0
            for a in range(4):
                b0, b1, b2, b3 = blocks[pair, a, 0], blocks[pair, a, 1], blocks[pair, a, 2], blocks[pair, a, 3]
                own = x[i, a]
                y[i, a] += b0 * x0 + b1 * x1 + b2 * x2 + b3 * x3
                y0, y1, y2, y3 = y0 + b0 * own, y1 + b1 * own, y2 + b2 * own, y3 + b3 * own
            y[j, 0] += y0
            y[j, 1] += y1
            y[j, 2] += y2
            y[j, 3] += y3


@njit(cache=True)
def group_blocks(
    parent: Array, inside: Array, event1: Array, event2: Array, blocks: Array, free: Array, out: Array
) -> None:
    """Complete `out`, which holds the events' blocks, with the block of each group of events moving as one."""
    for pair in range(len(blocks)):
        node, i, j = inside[pair], event1[pair], event2[pair]
        for a in range(4):
            for b in range(4):
                value = blocks[pair, a, b] * free[i, a] * free[j, b]
                out[node, a, b] += value
                out[node, b, a] += value
    for node in range(len(parent)):
        if parent[node] >= 0:
            for a in range(4):
                for b in range(4):
                    out[parent[node], a, b] += out[node, a, b]


@njit(cache=True)
def precondition(parent: Array, inverse: Array, r: Array, sums: Array, z: Array) -> None:
    """The first rows of z get, for each event, the sum over it and all its groups of (their block)^-1 (their force)."""
    for node in range(len(parent)):
        for a in range(4):
            sums[node, a] = r[node, a] if node < len(r) else 0.0
    for node in range(len(parent)):
        if parent[node] >= 0:
            for a in range(4):
                sums[parent[node], a] += sums[node, a]
    for node in range(len(parent) - 1, -1, -1):
        for a in range(4):
            value = z[parent[node], a] if parent[node] >= 0 else 0.0
            for b in range(4):
                value += inverse[node, a, b] * sums[node, b]
            z[node, a] = value


@njit(cache=True)
def remove_drift(share: Array, free: Array, cluster: Array, sums: Array, x: Array, forces: bool) -> None:
    """Take from steps their cluster's weighted mean; or, the transpose, from forces their share of the net force."""
    sums[:] = 0.0
    for event in range(len(x)):
        own, x0, x1, x2, x3 = np.uintp(cluster[event]), x[event, 0], x[event, 1], x[event, 2], x[event, 3]
        for a in range(4):
            if forces:
                sums[own, a] += x[event, a]
            else:
                s0, s1, s2, s3 = share[event, a, 0], share[event, a, 1], share[event, a, 2], share[event, a, 3]
                sums[own, a] += s0 * x0 + s1 * x1 + s2 * x2 + s3 * x3
    for event in range(len(x)):
        own = np.uintp(cluster[event])
        x0, x1, x2, x3 = sums[own, 0], sums[own, 1], sums[own, 2], sums[own, 3]
        for a in range(4):
            if forces:
                s0, s1, s2, s3 = share[event, 0, a], share[event, 1, a], share[event, 2, a], share[event, 3, a]
                x[event, a] -= s0 * x0 + s1 * x1 + s2 * x2 + s3 * x3
            else:
                x[event, a] -= free[event, a] * sums[own, a]


@njit(cache=True)
def add_parts(parts: Array, free: Array) -> None:
    """The first part gets the sum of all, for the unknowns that may change."""
    for event in range(len(free)):
        for a in range(4):
            total = 0.0
            for part in range(len(parts)):
                total += parts[part, event, a]
            parts[0, event, a] = total * free[event, a]


@njit(cache=True)
def combine(y: Array, own: float, other: float, x: Array) -> None:
    """y becomes `own` times y plus `other` times x, with no array made on the way."""
    for event in range(len(y)):
        for a in range(4):
            y[event, a] = own * y[event, a] + other * x[event, a]


@njit(cache=True, nogil=True, error_model="numpy")
def invert(blocks: Array) -> None:
    """In place, by Gauss and Jordan. Positive definite blocks need no pivoting."""
    for n in range(len(blocks)):
        for a in range(4):
            scale, blocks[n, a, a] = 1 / blocks[n, a, a], 1.0
            for b in range(4):
                blocks[n, a, b] *= scale
            for row in range(4):
                if row != a:
                    factor, blocks[n, row, a] = blocks[n, row, a], 0.0
                    for b in range(4):
                        blocks[n, row, b] -= factor * blocks[n, a, b]


@njit(cache=True, nogil=True)
def choose(a: Array, b: Array, strength: Array, strongest: Array, chosen: Array) -> None:
    """For each node the other end of its strongest link, and of equal ones the lowest."""
    for pair in range(len(a)):
        for node, other in ((a[pair], b[pair]), (b[pair], a[pair])):
            if strength[pair] > strongest[node] or (strength[pair] == strongest[node] and other < chosen[node]):
                strongest[node], chosen[node] = strength[pair], other


@njit(cache=True, nogil=True)
def contract(label: Array, first: int, pair: Array, a: Array, b: Array, strength: Array, inside: Array) -> int:
    """Give the links' ends their labels. Those within one label are entered `inside` it; the rest move to the front."""
    left = 0
    for n in range(len(pair)):
        one, other = label[a[n]], label[b[n]]
        if one == other:
            inside[pair[n]] = first + one
        else:
            pair[left], a[left], b[left], strength[left] = pair[n], one, other, strength[n]
            left += 1
    return left
