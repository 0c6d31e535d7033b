"""The four stopping rules of Console & Giuntini (section 4)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from catalog.science.relocation.problem import Floats

MISFIT_FLOOR = "misfit floor"
SMALL_STEPS = "small steps"
OSCILLATION = "oscillation"
MAX_ITERATIONS = "iteration limit"

_STEP_IN_SIGMAS = 0.1
_SWINGS = 4
_SWING_SIZE = 0.01


def least_settled(reasons: Sequence[str]) -> str:
    """For parts that stopped for these reasons."""
    return next((reason for reason in (MAX_ITERATIONS, OSCILLATION, MISFIT_FLOOR) if reason in reasons), reasons[0])


def reason(
    misfits_s: Sequence[float], step_in_sigmas: Floats | None, iterations_left: int, floor_s: float | None
) -> str | None:
    """Why to stop now, or None.

    Parameters
    ----------
    misfits_s
        The RMS residual before the first iteration and after each.
    step_in_sigmas
        Every coordinate's last correction over its standard deviation.

    >>> reason([0.3, 0.2, 0.201, 0.2, 0.201, 0.2], np.ones(3), 20, None)
    'oscillation'
    """
    if floor_s is not None and len(misfits_s) > 1 and misfits_s[-1] < floor_s:
        return MISFIT_FLOOR
    if step_in_sigmas is not None and np.abs(step_in_sigmas).max() < _STEP_IN_SIGMAS:
        return SMALL_STEPS
    recent = misfits_s[-_SWINGS - 1 :]
    changes = np.diff(recent)
    swings = len(changes) == _SWINGS and all(a * b < 0 for a, b in pairwise(changes))
    if swings and np.ptp(recent) < _SWING_SIZE * recent[-1]:
        return OSCILLATION
    return MAX_ITERATIONS if iterations_left <= 0 else None
