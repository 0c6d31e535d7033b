"""The standard errors of classes of picks, from the residuals of located events.

Residuals are smaller than errors, as each location bends towards its picks, and most towards those that it trusts.
This is Helmert's estimate of variance components, whose fixed point is the restricted maximum likelihood: each event is
fitted again with the current errors, and a class's squared residuals are divided by its share of the redundancy.
"""

import math
from dataclasses import dataclass

import numpy as np

from catalog.errors import InputError
from catalog.science import grouped
from catalog.science.relocation.problem import Bools, Floats, Ints, group_medians

OUTLIER_SIGMAS = 4.0
MIN_FREEDOM = 10.0
_LEAST_SIGMA_S = 1e-4
_MAX_ITERATIONS = 200
_TOLERANCE = 5e-4
# The variance of a standard normal variable that is cut off at OUTLIER_SIGMAS.
_KEPT_VARIANCE = 1 - OUTLIER_SIGMAS * math.sqrt(2 / math.pi) * math.exp(-(OUTLIER_SIGMAS**2) / 2) / math.erf(
    OUTLIER_SIGMAS / math.sqrt(2)
)


@dataclass(frozen=True, eq=False)
class ErrorFit:
    """Each array has a row for P and one for S, and a column for each weight code."""

    sigma_s: Floats
    error_s: Floats  # of `sigma_s`; NaN for a class that is not fitted, and follows the nearest that is
    picks: Ints
    outliers: Ints
    freedom: Floats  # the degrees of freedom that locating leaves to the class
    has_converged: bool


def location_design(azimuth_deg: Floats, takeoff_deg: Floats, slowness: Floats) -> Floats:
    """How each time changes with the origin time and the hypocentre. Only ratios of the slownesses matter."""
    azimuth, takeoff = np.radians(azimuth_deg), np.radians(takeoff_deg)
    directions = [np.sin(takeoff) * np.sin(azimuth), np.sin(takeoff) * np.cos(azimuth), np.cos(takeoff)]
    # Rounded, so that level rays leave the depth free.
    return np.column_stack([np.ones(len(azimuth)), *(np.round(slowness * part, 12) for part in directions)])


def fit_errors(
    residual_s: Floats,
    design: Floats,
    event: Ints,
    wave: Ints,
    code: Ints,
    pattern: Floats,
    spare: Floats | float = 1.0,
) -> ErrorFit:
    """Fit a standard error for each wave and code.

    `pattern` has errors in the shape of the result, whose ratios fill in for classes with too few picks. `spare` is the
    share of each pick's redundancy that station terms left.
    """
    problem = _Problem(residual_s, design, event, wave * pattern.shape[1] + code, pattern, spare)
    is_fitted = problem.total(np.ones(len(event))) >= MIN_FREEDOM
    while is_fitted.any():
        fit = problem.solve(is_fitted)
        freedom = np.where(is_fitted, fit.freedom.ravel(), np.inf)
        if freedom.min() >= MIN_FREEDOM:
            return fit
        is_fitted[freedom.argmin()] = False
    raise InputError(
        f"{len(event):,} residuals are too few to fit errors: locating takes four of each event's, "
        f"and one class of picks needs {MIN_FREEDOM:g} to spare. Select more events."
    )


class _Problem:
    def __init__(
        self, residual_s: Floats, design: Floats, event: Ints, kind: Ints, pattern: Floats, spare: Floats | float
    ) -> None:
        self._residual_s, self._design, self._kind, self._pattern, self._spare = (
            residual_s,
            design,
            kind,
            pattern,
            spare,
        )
        self._event = np.unique(event, return_inverse=True)[1]
        self._event_count = int(self._event.max(initial=-1)) + 1

    def total(self, values: Floats) -> Floats:
        return np.bincount(self._kind, values, self._pattern.size).astype(float)

    def solve(self, is_fitted: Bools) -> ErrorFit:
        pattern = self._pattern
        sigma_s = grouped.MAD_TO_SIGMA * group_medians(np.abs(self._residual_s), self._kind, pattern.size)
        # A locator that trusted one class too much left it no residuals, and zero is a fixed point.
        sigma_s = np.fmax(sigma_s, grouped.MAD_TO_SIGMA * np.median(np.abs(self._residual_s)))
        is_in, change = np.ones(len(self._kind), bool), np.inf
        for _ in range(_MAX_ITERATIONS):
            sigma_s = self._filled(sigma_s, is_fitted)
            size, redundancy = self._standardised(sigma_s[self._kind], is_in)
            is_sound = size <= OUTLIER_SIGMAS
            share = redundancy * is_sound
            freedom = self.total(share * self._spare)
            if change < _TOLERANCE:
                break
            # One blunder makes its whole event look bad, so only the worst pick of each leaves at a time.
            worst = np.zeros(self._event_count)
            np.maximum.at(worst, self._event, size * is_in)
            is_in = is_sound | (is_in & (size < worst[self._event]))
            factor = np.sqrt(self.total(share * size**2) / np.maximum(_KEPT_VARIANCE * freedom, 1e-9))
            new_s = np.maximum(sigma_s * factor, _LEAST_SIGMA_S)
            change = np.max((np.abs(new_s / sigma_s - 1))[is_fitted])
            sigma_s = new_s
        shape = self._pattern.shape
        return ErrorFit(
            sigma_s=sigma_s.reshape(shape),
            error_s=(sigma_s * self._relative_errors(sigma_s, is_sound, is_fitted)).reshape(shape),
            picks=np.bincount(self._kind, minlength=pattern.size).reshape(shape),
            outliers=np.bincount(self._kind[~is_sound], minlength=pattern.size).reshape(shape),
            freedom=freedom.reshape(shape),
            has_converged=bool(change < _TOLERANCE),
        )

    def _relative_errors(self, sigma_s: Floats, is_in: Bools, is_fitted: Bools) -> Floats:
        """From Fisher's information on the logarithms of the errors. It allows for classes trading off."""
        size, weight = len(sigma_s), is_in / sigma_s[self._kind] ** 2
        parts = grouped.normals(self._design, weight, self._event * size + self._kind, self._event_count * size)
        parts = parts.reshape(self._event_count, size, *parts.shape[1:])
        shares = grouped.inverses(parts.sum(axis=1))[:, None] @ parts
        own = self.total(is_in.astype(float)) - 2 * np.einsum("ecii->c", shares)
        information = 2 * (np.diag(own) + np.einsum("ecij,edji->cd", shares, shares))[is_fitted][:, is_fitted]
        errors = np.full(size, np.nan)
        errors[is_fitted] = np.sqrt(np.abs(np.diag(np.linalg.inv(information + 1e-6 * np.eye(len(information))))))
        return errors

    def _standardised(self, sigma_s: Floats, is_in: Bools) -> tuple[Floats, Floats]:
        """The size of each residual in its own standard deviations, and its redundancy: the same in the fit or out."""
        fitted_s, variance = grouped.least_squares(
            self._design, self._residual_s, is_in / sigma_s**2, self._event, self._event_count
        )
        leverage = variance / sigma_s**2
        spread = np.where(is_in, np.maximum(1 - leverage, 1e-6), 1 + leverage)
        return np.abs(self._residual_s - fitted_s) / (sigma_s * np.sqrt(spread)), np.where(is_in, spread, 1 / spread)

    def _filled(self, sigma_s: Floats, is_fitted: Bools) -> Floats:
        """A class that is not fitted follows the nearest that is, of its own wave if there is one.

        Their ratio is the one that the other wave shows for the two codes. Failing that it is the pattern's, but never
        below 1: nothing shows that such picks are better.
        """
        pattern, width = self._pattern.ravel(), self._pattern.shape[1]
        wave, code = np.divmod(np.arange(pattern.size), width)
        apart = np.abs(code[:, None] - code) + pattern.size * (wave[:, None] != wave)
        nearest, twin = np.where(is_fitted, apart, np.inf).argmin(axis=1), (1 - wave) * width + code
        sigma_s = np.fmax(sigma_s, _LEAST_SIGMA_S)
        is_shown = is_fitted[twin] & is_fitted[twin[nearest]]
        ratio = np.where(is_shown, sigma_s[twin] / sigma_s[twin[nearest]], np.maximum(pattern / pattern[nearest], 1))
        return sigma_s[nearest] * ratio
