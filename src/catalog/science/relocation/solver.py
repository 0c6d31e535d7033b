"""Conjugate gradients on the block normal equations.

Correlation times bind events into knots that weaker data place against each other. Event blocks alone would
precondition such a system badly, so every knot, and every group of knots, gets a block too (additive aggregation
multigrid). The number of steps then hardly grows with the contrast of weights or the size of the problem.
"""

import numpy as np

from catalog.science.relocation import _cg, normal
from catalog.science.relocation.normal import Equations
from catalog.science.relocation.problem import Bools, Floats, Ints, sum_by
from catalog.science.relocation.rays import TIME

_PARTS = 4  # of a product; a constant, so that sums are made in one order on every machine
_MAX_STEPS = 500


class Solver:
    """Solves one matrix for any forces.

    Parameters
    ----------
    is_free
        The unknowns that may change.
    stiffness
        Added to the diagonal: damping, or the hold of a prior.
    cluster
        If given, no cluster above 0 drifts as a whole: its steps, weighted by their event blocks, sum to zero. Holding
        the plain mean instead would let a cluster drift by throwing its least constrained event the other way.
    """

    def __init__(self, system: Equations, is_free: Bools, stiffness: Floats, cluster: Ints | None) -> None:
        self._pairs = (system.pair_blocks, system.event1, system.event2)
        self._free = free = is_free.astype(float)
        self._parent, inside = _groups(system.event1, system.event2, -system.pair_blocks[:, TIME, TIME], len(free))
        self._diagonal = diagonal = normal.of_free(system.event_blocks, is_free)
        own = np.einsum("eii->ei", diagonal)
        own += (stiffness + 1e-10 * own.max(axis=1, keepdims=True)) * free

        blocks = np.zeros((len(self._parent), 4, 4))
        blocks[: len(free)] = diagonal
        _cg.group_blocks(self._parent, inside, system.event1, system.event2, system.pair_blocks, free, blocks)
        whole = len(free) + np.flatnonzero(self._parent[len(free) :] < 0)  # a cluster's block is close to singular
        blocks[whole] = 0.0
        self._inverse = _inverted(blocks)
        self._inverse[whole] = 0.0

        self._drift = None
        if cluster is not None:
            total = np.column_stack([sum_by(cluster, entry, cluster.max() + 1) for entry in diagonal.reshape(-1, 16).T])
            inverse = _inverted(total.reshape(-1, 4, 4))
            inverse[0] = 0.0
            self._drift = (inverse[cluster] @ diagonal, free, cluster, np.empty((len(total), 4)))

    def solve(self, forces: Floats, tolerance: float) -> Floats:
        """The step of every event, shape (events, 4). `tolerance` of the preconditioned residual's norm may remain."""
        free, r = self._free, forces * self._free
        x, p, parts = np.zeros_like(r), np.zeros_like(r), np.empty((_PARTS, *r.shape))
        sums, all_z = np.empty((2, len(self._parent), 4))
        z, first_norm, previous_norm = all_z[: len(free)], 0.0, 0.0
        for _ in range(_MAX_STEPS):
            if self._drift:
                _cg.remove_drift(*self._drift, r, True)
            _cg.precondition(self._parent, self._inverse, r, sums, all_z)
            z *= free
            if self._drift:
                _cg.remove_drift(*self._drift, z, False)
            norm = np.einsum("ij,ij->", r, z)
            first_norm = first_norm or norm
            if norm <= tolerance**2 * first_norm:
                break
            _cg.combine(p, norm / previous_norm if previous_norm else 0.0, 1.0, z)
            _cg.multiply(self._diagonal, *self._pairs, p, parts)
            _cg.add_parts(parts, free)
            length = norm / np.einsum("ij,ij->", p, parts[0])
            _cg.combine(x, 1.0, length, p)
            _cg.combine(r, 1.0, -length, parts[0])
            previous_norm = norm
        return x


def _inverted(blocks: Floats) -> Floats:
    """An unknown that nothing touches gets 1 on the diagonal, which is harmless, as nothing pulls at it either."""
    return normal.inverted(blocks, np.einsum("eii->ei", blocks) == 0)


def _groups(event1: Ints, event2: Ints, strength: Floats, event_count: int) -> tuple[Ints, Ints]:
    """A tree of groups, in which each joins the one it is most strongly tied to, until whole clusters are left.

    Returns each node's parent (-1 for a root), the events coming first and a parent after its children, and for each
    pair the smallest group that holds both its events. `strength` is used up.
    """
    parent = np.full(2 * event_count, -1, np.int32)
    inside = np.empty(len(strength), np.int32)
    pair, a, b = np.arange(len(strength), dtype=np.int32), event1.astype(np.int32), event2.astype(np.int32)
    first, count = 0, event_count  # the nodes of the current level
    while len(pair):
        # Ties go to the lowest node, so following the choices can only end in two nodes that chose each other.
        chosen = np.full(count, count, np.int32)
        _cg.choose(a, b, strength, np.full(count, -np.inf), chosen)
        nodes = np.flatnonzero(chosen < count)
        root = np.arange(count)
        root[nodes] = chosen[nodes]
        root = np.where(root[root] == np.arange(count), np.minimum(root, np.arange(count)), root)
        while (root[root] != root).any():
            root = root[root]
        is_root = (root == np.arange(count)) & (chosen < count)
        label = (np.cumsum(is_root, dtype=np.int32) - 1)[root]
        parent[first + nodes] = first + count + label[nodes]
        first, count = first + count, int(is_root.sum())
        left = _cg.contract(label, first, pair, a, b, strength, inside)
        pair, a, b, strength = pair[:left], a[:left], b[:left], strength[:left]
    return parent[: first + count], inside
