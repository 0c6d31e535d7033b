"""The law log10 N(M >= m) = a - b m above Mc, its errors, and whether two catalogues share one b.

Magnitudes come rounded to the bin and in time order, and m is the centre of a bin.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from catalog.errors import SettingsError
from catalog.science.statistics import completeness, differences
from catalog.science.statistics.histogram import LN_10, Histogram, aki_utsu_b, likelihood_b, shi_bolt
from catalog.science.statistics.settings import GrSettings

_Z_95 = 1.959964
_SLACK = 1e-7
_STEPS = {"b-positive": differences.positive, "b-more-positive": differences.more_positive}


class TooFewEventsError(SettingsError):
    """The events do not bear an estimate."""


@dataclass(frozen=True)
class Law:
    """Errors are one standard deviation, at this Mc."""

    mc: float
    b: float
    b_error: float
    a: float
    a_error: float
    n: int  # events at or above Mc, or for b-positive and b-more-positive, differences
    n_complete: int  # events at or above Mc

    @property
    def b_interval(self) -> tuple[float, float]:
        """95 %. The true b over its estimate follows a gamma law, here in Wilson and Hilferty's form."""
        third = self.b_error / self.b / 3
        low, high = (self.b * max(1 - third**2 + z * third, 0) ** 3 for z in (-_Z_95, _Z_95))
        return low, high


def histogram_of(magnitudes: np.ndarray, settings: GrSettings) -> Histogram:
    if len(magnitudes) < settings.min_events:
        raise _too_few(f"Events with a magnitude: {len(magnitudes)}", settings, "Select more events")
    return Histogram.of(magnitudes, settings.bin, settings.mc)


def completeness_magnitude(histogram: Histogram, settings: GrSettings) -> float | None:
    index = _threshold(histogram, settings)
    return None if index is None else round(float(histogram.thresholds[0] + index * histogram.step), 9) + 0.0


def fit(magnitudes: np.ndarray, settings: GrSettings, histogram: Histogram | None = None) -> Law:
    """Find Mc unless it is given, and fit the law above it."""
    histogram = histogram or histogram_of(magnitudes, settings)
    mc = completeness_magnitude(histogram, settings)
    if mc is None:
        raise TooFewEventsError(
            f"No magnitude with {settings.min_events} events at or above it passes --mc-method {settings.mc_method}. "
            "Choose another method, or give --mc."
        )
    index = histogram.index(mc)
    n = n_complete = int(histogram.n[index]) if index < len(histogram.n) else 0
    if n < settings.min_events:
        raise _too_few(f"Events at or above Mc {mc:g}: {n}", settings, "Select more events, give a lower --mc")
    if not np.isfinite(histogram.b[index]):
        raise TooFewEventsError(
            f"All {n:,} magnitudes at or above Mc {mc:g} lie in one bin, so they have no slope. "
            "If they stand for unknown ones, compute magnitudes first."
        )
    if settings.b_method in _STEPS:
        steps = _steps(magnitudes, mc, settings)
        if (n := len(steps.excess)) < settings.min_events or not np.ptp(steps.excess):
            what = (
                f"Differences for {settings.b_method} above Mc {mc:g}: {n}{', all alike' * (n >= settings.min_events)}"
            )
            raise _too_few(what, settings, "Select more events, choose another --b-method")
        b = float(likelihood_b(steps.excess.mean(), settings.bin))
        b_error = float(shi_bolt(b, steps.excess.var(), n)) * math.sqrt(n / steps.independent)
    else:
        b = _b(histogram, index, settings)
        b_error = float(shi_bolt(b, histogram.variance[index], n))
    a_error = math.hypot(1 / (LN_10 * math.sqrt(n_complete)), mc * b_error)
    return Law(mc, b, b_error, math.log10(n_complete) + b * mc, a_error, n, n_complete)


def attempt(magnitudes: np.ndarray, settings: GrSettings, histogram: Histogram | None = None) -> Law | None:
    try:
        return fit(magnitudes, settings, histogram)
    except TooFewEventsError:
        return None


def bootstrap(
    magnitudes: np.ndarray, settings: GrSettings, histogram: Histogram, law: Law
) -> tuple[float | None, float | None]:
    """The standard deviations of Mc and b over resampled catalogues, in each of which Mc is found anew.

    Resampling destroys the order in time, so the methods of differences resample those, at the Mc found. None if Mc is
    given, or if most resamples bear no estimate.
    """
    random = np.random.default_rng(settings.seed)
    mcs, bs = [], []
    for counts in random.multinomial(len(magnitudes), histogram.counts / len(magnitudes), settings.bootstrap):
        resampled = replace(histogram, counts=counts)
        index = _threshold(resampled, settings)
        if index is not None and index < len(counts) and np.isfinite(resampled.b[index]):
            mcs.append(histogram.thresholds[index])
            bs.append(_b(resampled, index, settings))
    if settings.b_method in _STEPS:
        bs = _steps(magnitudes, law.mc, settings).bootstrap(settings.bin, settings.bootstrap, random).tolist()
    mc_error, b_error = (
        round(float(np.std(values, ddof=1)), 12) if 2 * len(values) > settings.bootstrap else None
        for values in (mcs, bs)
    )
    return (mc_error if settings.mc is None else None), b_error


def same_b_probability(first: Law, second: Law) -> float:
    """The chance of b-values at least so far apart in two independent catalogues that share one b."""
    z = math.log(first.b / second.b) / math.hypot(first.b_error / first.b, second.b_error / second.b)
    return math.erfc(abs(z) / math.sqrt(2))


def utsu_probability(first: Law, second: Law) -> float:
    """Utsu's (1992) figure, as ZMAP gives it. It is exp(-1) for equal b-values, and so no true probability."""
    (n1, b1), (n2, b2) = (first.n, first.b), (second.n, second.b)
    gain = n1 * math.log(n1 + n2 * b1 / b2) + n2 * math.log(n2 + n1 * b2 / b1) - (n1 + n2) * math.log(n1 + n2)
    return math.exp(-gain - 1)


def _threshold(histogram: Histogram, settings: GrSettings) -> int | None:
    if settings.mc is not None:
        return histogram.index(settings.mc)
    return completeness.METHODS[settings.mc_method](histogram, settings)


def _b(histogram: Histogram, index: int, settings: GrSettings) -> float:
    estimator = aki_utsu_b if settings.b_method == "aki-utsu" else likelihood_b
    return float(estimator(histogram.mean_excess[index], settings.bin))


def _steps(magnitudes: np.ndarray, mc: float, settings: GrSettings) -> differences.Steps:
    least = settings.bin if settings.min_difference is None else settings.min_difference
    return _STEPS[settings.b_method](magnitudes[magnitudes >= mc - _SLACK], least)


def _too_few(what: str, settings: GrSettings, remedy: str) -> TooFewEventsError:
    return TooFewEventsError(
        f"{what}. That is too few for a b-value, which needs {settings.min_events}. {remedy}, or lower --min-events."
    )
