"""Small least-squares problems for many groups of rows at once. Groups are numbered from 0."""

import numpy as np

from catalog.science.relocation.problem import Floats, Ints

MAD_TO_SIGMA = 1.4826


def normals(design: Floats, weight: Floats, group: Ints, count: int) -> Floats:
    """Each group's normal matrix."""
    columns = np.ascontiguousarray(design.T)
    normal = np.empty((count, len(columns), len(columns)))
    for a, weighted in enumerate(columns * weight):
        for b in range(a + 1):
            normal[:, a, b] = normal[:, b, a] = np.bincount(group, weighted * columns[b], count)
    return normal


def inverses(normal: Floats, prior_weight: Floats | float = 0.0) -> Floats:
    """Slightly damped, so that an unknown which the rows leave free does no harm."""
    damping = prior_weight + 1e-10 * np.einsum("gii->gi", normal) + 1e-20
    return np.linalg.inv(normal + damping[:, :, None] * np.eye(normal.shape[1]))


def least_squares(
    design: Floats,
    values: Floats,
    weight: Floats,
    group: Ints,
    count: int,
    prior: Floats | float = 0.0,
    prior_weight: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """Fit each group by itself, and return every row's fitted value with its variance.

    Weights are inverse variances. A row of weight 0 is predicted from the others. `prior` and `prior_weight` hold each
    unknown of each group near a value.
    """
    width = design.shape[1]
    columns = np.ascontiguousarray(design.T)
    right = np.column_stack([np.bincount(group, column * weight * values, count) for column in columns])
    inverse = inverses(normals(design, weight, group, count), prior_weight)
    unknowns = np.einsum("gij,gj->gi", inverse, right + prior * prior_weight)
    variance = sum(
        (2 - (a == b)) * columns[a] * columns[b] * inverse[group, a, b] for a in range(width) for b in range(a + 1)
    )
    return np.einsum("ri,ri->r", design, unknowns[group]), np.maximum(variance, 0)
