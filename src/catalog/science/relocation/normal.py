"""The normal equations as 4x4 blocks, one an event and one a linked pair.

An observation's residual changes by g1.x1 - g2.x2 when its events move by x1 and x2, g being a ray's gradient. The
design matrix is never formed, so a step of the solver costs in proportion to pairs, not observations. Residuals and
weights come a few pairs at a time, and are never held for all observations at once.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from catalog.science.relocation import _cg, _kernels
from catalog.science.relocation.data import PICK
from catalog.science.relocation.links import Links
from catalog.science.relocation.problem import Bools, Floats, Ints
from catalog.science.relocation.rays import Rays


@dataclass(frozen=True, eq=False)
class Weighed:
    """The observations of some pairs of one source, end to end."""

    source: int
    pairs: Ints  # in that source's observations
    begin: Ints  # of each pair, in the next two
    residual_s: Floats
    precision: Floats  # the squared weight of each observation; 0 if it is rejected


@dataclass(frozen=True, eq=False)
class Equations:
    event1: Ints
    event2: Ints
    pair_blocks: Floats
    event_blocks: Floats
    pick_blocks: Floats  # the picks' part of `event_blocks`
    forces: Floats
    totals: Floats  # (sources, 4): see `_kernels.totals`


def equations(links: Links, weighed: Iterable[Weighed], gradient: Floats, midway: tuple[bool, bool]) -> Equations:
    """`gradient` is that of the rays.

    The data of a source marked in `midway` use the mean of the two rays' gradients for both events. They then pull
    the two together or apart, and never both the same way.
    """
    pair_blocks, sums = np.zeros((len(links.event1), 4, 4)), np.zeros((2, 4))
    blocks, forces = [np.zeros((links.event_count, 4, 4)) for _ in midway], np.zeros((links.event_count, 4))
    for part in weighed:
        own, ends = links.sources[part.source], np.empty((len(part.pairs), 2, 5, 4))
        _kernels.pair_sums(
            *(part.pairs, part.begin, own.first, own.rows.ray1, own.rows.ray2, part.residual_s, part.precision),
            *(gradient, midway[part.source], links.slots[part.source], pair_blocks, ends),
        )
        _kernels.add_ends(part.pairs, own.event1, own.event2, ends, blocks[part.source], forces)
        sums += totals([part])
    blocks[0] += blocks[PICK]
    return Equations(links.event1, links.event2, pair_blocks, blocks[0], blocks[PICK], forces, sums)


def totals(weighed: Iterable[Weighed]) -> Floats:
    sums = np.zeros((2, 4))
    for part in weighed:
        sums[part.source] += _kernels.totals(part.residual_s, part.precision)
    return sums


@dataclass(frozen=True, eq=False)
class Fit:
    """The observations that are kept, summed by ray and by event."""

    ray_precision: Floats  # (sources, rays)
    ray_pull: Floats  # (sources, rays): precision times residual
    counts: Ints  # (events, kinds)
    squares_s2: Floats  # (events, kinds): of the residuals
    given: Ints  # how many each source has, kept or not


def fit(links: Links, weighed: Iterable[Weighed], rays: Rays) -> Fit:
    by_ray, by_event = np.zeros((2, len(rays), 2), np.float32), np.zeros((links.event_count, 4, 2))
    for part in weighed:
        own = links.sources[part.source]
        _kernels.ray_sums(
            *(part.pairs, own.first, own.rows.ray1, own.rows.ray2, own.rows.kind, rays.event),
            *(part.residual_s, part.precision, by_ray[part.source], by_event),
        )
    return Fit(by_ray[..., 0], by_ray[..., 1], by_event[..., 0].astype(np.int64), by_event[..., 1], links.row_counts)


def event_blocks(
    event: Ints, gradient: Floats, precision: Floats, count: int, pull: Floats | None = None
) -> tuple[Floats, Floats]:
    """For each of `count` events, the sums over its rays of precision g g' and of pull g."""
    blocks, forces = np.zeros((count, 4, 4)), np.zeros((count, 4))
    pull = np.zeros(len(event)) if pull is None else pull
    _kernels.event_blocks(event, gradient, np.ascontiguousarray(precision, float), pull, blocks, forces)
    return blocks, forces


def of_free(blocks: Floats, is_free: Bools) -> Floats:
    """A copy, with zeros for the unknowns that may not change."""
    blocks, some = blocks.copy(), np.flatnonzero(~is_free.all(axis=1))
    blocks[some] *= is_free[some, :, None] & is_free[some, None, :]
    return blocks


def inverted(blocks: Floats, diagonal: Floats | Bools | float) -> Floats:
    """The inverses of blocks that are positive definite once this is added to their diagonals."""
    inverse = blocks.copy()
    np.einsum("eii->ei", inverse)[:] += diagonal
    _cg.invert(inverse)
    return inverse


def quadratic_forms(matrices: Floats, event: Ints, gradient: Floats) -> Floats:
    """g' M g for each ray, M being its event's matrix. With the covariance, the variance of its predicted time."""
    total = np.zeros(len(event))
    for row in range(4):
        total += gradient[:, row] * np.einsum("rb,rb->r", matrices[:, row][event], gradient)
    return total
