"""Small least-squares problems for many groups of rows at once. Groups are numbered from 0."""

import numpy as np

from catalog.science.relocation.problem import Floats, Ints

MAD_TO_SIGMA = 1.4826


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
    normal, right = np.empty((count, width, width)), np.empty((count, width))
    for a, weighted in enumerate(columns * weight):
        right[:, a] = np.bincount(group, weighted * values, count)
        for b in range(a + 1):
            normal[:, a, b] = normal[:, b, a] = np.bincount(group, weighted * columns[b], count)
    diagonal = np.einsum("gii->gi", normal)  # a view
    diagonal += prior_weight + 1e-10 * diagonal + 1e-20  # an unknown that the rows leave free costs nothing
    inverse = np.linalg.inv(normal)
    unknowns = np.einsum("gij,gj->gi", inverse, right + prior * prior_weight)
    variance = sum(
        (2 - (a == b)) * columns[a] * columns[b] * inverse[group, a, b] for a in range(width) for b in range(a + 1)
    )
    return np.einsum("ri,ri->r", design, unknowns[group]), np.maximum(variance, 0)
