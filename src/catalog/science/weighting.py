"""Weighting schemes: from reading error to weight code, and from weight code to standard error."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from catalog.science.pick_weights import UNUSED_CODE, Floats, pick_weights, source_fractions

Ints = NDArray[np.int64]

NOMINAL_SIGMA_S = 0.1  # of the best picks, where only the ratios between errors are known
TABLE_A1_S = (0.01, 0.04, 0.2, 1.0)


@dataclass(frozen=True)
class Scheme:
    """Standard errors by weight code, from 0. Higher codes are unused.

    A reading error below `max_error_s[code]`, and not below the limit before it, has that code. Unless `is_absolute`,
    only the ratios of the standard errors mean anything.
    """

    name: str
    p_sigma_s: tuple[float, ...]
    s_sigma_s: tuple[float, ...]
    is_absolute: bool
    max_error_s: tuple[float, ...] = ()


def tidy(value: float) -> float:
    """Without the last digits that a product leaves, so that 1.3 times 0.035 is stored as 0.0455."""
    return float(f"{value:.12g}")


def from_ratios(
    name: str, sigma_s: float | None, ratios: tuple[float, ...], max_error_s: tuple[float, ...] = ()
) -> Scheme:
    """A scheme that treats P and S alike. `ratios` are the errors of codes 1, 2, ... over that of code 0."""
    sigmas_s = tuple(tidy((sigma_s or NOMINAL_SIGMA_S) * ratio) for ratio in (1.0, *ratios))
    return Scheme(name, sigmas_s, sigmas_s, sigma_s is not None, max_error_s)


# HYPO71 multiplies the squared residual by (4 - code) / 4, and VELEST the residual itself by 4^-code.
_HYPO71 = tuple(math.sqrt(4 / (4 - code)) for code in (1, 2, 3))
BUILT_IN = {
    scheme.name: scheme
    for scheme in (
        from_ratios("equal", None, (1, 1, 1)),
        from_ratios("hypo71", None, _HYPO71),
        from_ratios("hypoellipse", 0.1, (5, 10, 20)),
        from_ratios("velest", None, (4, 16, 64)),
        from_ratios("romano-table-a1", None, _HYPO71, TABLE_A1_S),
        from_ratios("romano-table-3", 0.035, (1.3, 2, 12.5), TABLE_A1_S),
    )
}


def codes(
    max_error_s: tuple[float, ...], error_s: Floats, weight_code: Floats, source_weight: Floats, source: Ints
) -> Ints:
    """Each pick's weight code under these limits. Unknown inputs are NaN.

    With limits, the reading error comes before the pick's own code, unless that says unused. A pick with neither has
    the code that halves its source's best weight as often, and one of which nothing is known has code 0.

    >>> nan = np.nan
    >>> given = np.array([[0.04, 0.005, nan, nan, nan], [0, 4, 3, nan, nan], [nan, nan, nan, 0.2, nan]])
    >>> codes(TABLE_A1_S, *given, np.zeros(5, int)).tolist(), codes((), *given, np.zeros(5, int)).tolist()
    ([2, 4, 3, 2, 0], [0, 4, 3, 2, 0])
    """
    worst = UNUSED_CODE - 1
    with np.errstate(divide="ignore"):
        halvings = np.rint(-np.log2(np.abs(source_fractions(source_weight, source))))
    code = np.nan_to_num(np.clip(halvings, 0, worst))
    timed = ~np.isnan(error_s)
    if max_error_s:
        code = np.where(np.isnan(weight_code), code, weight_code)
        code = np.where(timed & ~(weight_code >= UNUSED_CODE), np.searchsorted(max_error_s, error_s, "right"), code)
    else:
        code = np.where(timed, np.searchsorted(TABLE_A1_S[:worst], error_s, "right"), code)
        code = np.where(np.isnan(weight_code), code, weight_code)
    return code.astype(np.int64)


def standard_errors(
    scheme: Scheme | None, wave: Ints, error_s: Floats, weight_code: Floats, source_weight: Floats, source: Ints
) -> tuple[Floats, bool]:
    """Each pick's standard error in seconds, infinite if it is unused, and whether they are absolute.

    With no scheme, a reading error is the standard error. Other picks are placed among those by `pick_weights`, and
    if one of them is used the errors are only relative.
    """
    if scheme is not None:
        code = codes(scheme.max_error_s, error_s, weight_code, source_weight, source)
        table_s = np.array([(*scheme.p_sigma_s, np.inf), (*scheme.s_sigma_s, np.inf)])
        sigma_s = table_s[wave, np.minimum(code, len(scheme.p_sigma_s))]
        return np.where(source_weight == 0, np.inf, sigma_s), scheme.is_absolute
    weight = np.abs(pick_weights(error_s, weight_code, source_weight, source))
    timed, used = ~np.isnan(error_s), weight > 0
    best_s = np.quantile(error_s[timed], 0.1) if timed.any() else NOMINAL_SIGMA_S
    sigma_s = np.full(len(weight), np.inf)
    sigma_s[used] = np.where(timed[used], error_s[used], best_s / weight[used])
    return sigma_s, bool(used.any() and timed[used].all())
