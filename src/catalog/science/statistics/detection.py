"""The roll-off of detection, and how much it lowers b above each threshold.

Counts follow the Gutenberg-Richter law times the chance of detection, a normal distribution function of magnitude
(Ogata & Katsura 1993).
"""

import math

import numpy as np

from catalog.science.statistics.histogram import LN_10, likelihood_b

_LOWEST_SHARE = 0.1  # of the fullest bin: a few stray small events must not set the width
_WIDTHS = (0.03, 1.0)
_ITERATIONS = 30


def bias(centres: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """For each of evenly spaced bins, the share by which missed events lower a b taken from that bin up.

    All zero if the counts show no roll-off, as when a catalogue was cut at a magnitude.
    """
    mode, first = int(counts.argmax()), int(np.argmax(counts >= _LOWEST_SHARE * counts.max()))
    if mode - first < 2 or np.count_nonzero(counts[mode:]) < 3:
        return np.zeros(len(counts))
    step = centres[1] - centres[0]
    # The empty bins above the largest event are observations too.
    x = step * (np.arange(len(counts) + round(3 / step)) - mode)
    observed = np.append(counts, np.zeros(len(x) - len(counts)))
    beta = LN_10 * float(likelihood_b(np.average(x[mode:], weights=observed[mode:]), step))
    start = np.array([np.log(counts[mode]) + 0.3, beta, -0.1, np.log(np.clip(-x[first] / 2.5, *_WIDTHS))])
    fitted = _fit(x[first:], observed[first:], start)
    detected, complete = (np.exp(fitted[0] - fitted[1] * x + share) for share in (_log_detected(x, fitted), 0))
    b, true_b = (likelihood_b(_mean_excess(x, expected)[: len(counts)], step) for expected in (detected, complete))
    return 1 - b / true_b


def _fit(x: np.ndarray, counts: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    """Poisson maximum likelihood by Fisher scoring: log rate, beta, half-detected magnitude and log width."""
    low, high = np.array([[-50, 0.2, -3, np.log(_WIDTHS[0])], [50, 12, 3, np.log(_WIDTHS[1])]])

    def judged(trial: np.ndarray) -> tuple[float, np.ndarray]:
        log_expected = trial[0] - trial[1] * x + _log_detected(x, trial)
        return counts @ log_expected - np.exp(log_expected).sum(), np.exp(log_expected)

    parameters = parameters.clip(low, high)
    likelihood, expected = judged(parameters)
    for _ in range(_ITERATIONS):
        width = np.exp(parameters[3])
        z = (x - parameters[2]) / width
        slope = np.exp(-(z**2) / 2 - _log_detected(x, parameters)) / np.sqrt(2 * np.pi)
        design = np.array([np.ones_like(x), -x, -slope / width, -slope * z])
        step = np.linalg.solve((design * expected) @ design.T + 1e-6 * np.eye(4), design @ (counts - expected))
        for share in 0.5 ** np.arange(8) / max(np.abs(step).max(), 1):
            trial = (parameters + share * step).clip(low, high)
            better, its_expected = judged(trial)
            if better > likelihood:
                break
        if better <= likelihood:
            break
        gain, parameters, likelihood, expected = better - likelihood, trial, better, its_expected
        if gain < 0.01:
            break
    return parameters


def _log_detected(x: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    """For a few dozen values, this costs less than importing SciPy."""
    z = np.maximum((x - parameters[2]) / math.exp(parameters[3]), -30)
    partly, found = z < 7, np.zeros(len(x))
    found[partly] = [math.log(math.erfc(value) / 2) for value in (-z[partly] / math.sqrt(2)).tolist()]
    return found


def _mean_excess(x: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return np.cumsum((x * expected)[::-1])[::-1] / np.cumsum(expected[::-1])[::-1] - x
