"""How large the residuals of good data are, estimated from the residuals themselves."""

import numpy as np

from catalog.science.relocation.problem import Floats, Ints

FREEDOM = 4.0  # of the Student-t distribution that residuals are taken to follow
SIGMA_PER_SCALE = 1.2  # the standard deviation of Gaussian residuals over the t scale fitted to them
SAMPLE = 4000
_ROUNDS = 25


def variance_terms(residual: Floats, features: Floats, freedom: Floats | float = 1.0) -> Floats:
    """The non-negative t that make `features @ t` the most likely squared Student-t scale of each residual.

    `features` is (residuals, terms) and not negative. The multiplicative update keeps t so, and its fixed point is
    where the likelihood's gradient vanishes. For the residuals of a fit, `freedom` is 1 less each one's leverage
    (restricted likelihood). Without it, the scale of data that the fit can meet exactly would shrink to nothing.

    >>> residual = 3 * np.random.default_rng(1).standard_t(FREEDOM, 20_000)
    >>> np.sqrt(variance_terms(residual, np.ones((20_000, 1)))).round(1).tolist()
    [3.0]
    """
    square = residual**2 + 1e-24
    features = np.ascontiguousarray(features.T)
    typical = np.array([np.median(feature[feature > 0]) if feature.any() else np.inf for feature in features])
    terms = np.median(square) / typical
    for _ in range(_ROUNDS):
        inverse = 1 / (np.einsum("k,kn->n", terms, features) + 1e-300)
        ratio = square * inverse
        surprise = (FREEDOM + 1) * ratio / (FREEDOM + ratio)
        expected = np.einsum("kn,n->k", features, freedom * inverse)
        terms *= np.einsum("kn,n->k", features, surprise * inverse) / np.where(expected > 0, expected, 1)
    return terms


def sample(rows: Ints) -> Ints:
    """Enough of the rows to estimate a scale, the same ones every time."""
    if len(rows) <= SAMPLE:
        return rows
    return rows[np.sort(np.random.default_rng(0).choice(len(rows), SAMPLE, replace=False))]


def claimed_variance(weight: Floats) -> Floats:
    return 1 / np.maximum(weight * weight, 1e-12)


def excess_variance(weight: Floats) -> Floats:
    """How much more variance the weights claim for each datum than for the best, which have 1."""
    variance = claimed_variance(weight)
    return variance / variance.min() - 1 if len(weight) else variance
