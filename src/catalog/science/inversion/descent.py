"""From one starting model to the nearest minimum.

Each iteration takes a Gauss-Newton step in the model, relocates the events in the new model, and keeps the step only
if the whole cost fell. So the misfit cannot diverge, and no damping has to be chosen.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from catalog.science.inversion import layering
from catalog.science.inversion.reduction import Reduced, dispersion, reduce, velocity_directions
from catalog.science.inversion.state import State
from catalog.science.inversion.unknowns import least_within
from catalog.science.relocation.problem import Floats

_MAX_STEP = 0.1  # in the logarithm of a velocity
_TRIES = 4
_MAX_FOLLOWING_KM = 5.0
# A gain in cost below this for each pick changes the RMS by about as small a fraction.
_SMALL_GAIN = 5e-5
_LEAST_GAIN = 0.1


@dataclass(frozen=True)
class Iteration:
    iteration: int  # 0 is the starting model, with the events relocated in it
    rms_s: float
    velocity_step_km_s: float  # the greatest change of a layer
    correction_step_s: float


@dataclass(frozen=True, eq=False)
class Descent:
    state: State
    iterations: list[Iteration]
    converged: bool


def descend(state: State, max_iterations: int, on_iteration: Callable[[Iteration], None] | None = None) -> Descent:
    state = state.rescaled().relocated().rescaled()
    iterations = [_row(0, state, state)]
    small = max(_SMALL_GAIN * int(state.fit.used.sum()), _LEAST_GAIN)
    converged, explore_below, limit = False, 100 * small, _MAX_STEP
    while True:
        if on_iteration:
            on_iteration(iterations[-1])
        if converged or len(iterations) > max_iterations:
            return Descent(state, iterations, converged)
        reduced = reduce(state, hold_caught=True)
        factor = dispersion(reduced, state)
        if abs(np.log(factor / state.unknowns.dispersion)) > 0.2:  # a cost that always changed would never settle
            state = state.with_dispersion(factor)
        before = state
        state, limit = _step(state, reduced, limit)
        # Events in the wrong trough of depth hold the model back, but seeking them is dear: do it as progress fails.
        if before.cost - state.cost < explore_below:
            state = state.relocated(everywhere=True)
            converged = before.cost - state.cost < 3 * small
            explore_below, limit = max(explore_below / 50, small), max(limit, _MAX_STEP / 10)
        state = state.rescaled(reduced.leverage)
        converged &= abs(state.scale / before.scale - 1) < 0.02
        iterations.append(_row(len(iterations), before, state))


def _step(state: State, reduced: Reduced, limit: float) -> tuple[State, float]:
    """A state of lower cost if one is found, and the limit on the next step."""
    unknowns = state.unknowns
    count, (rows, bounds) = unknowns.velocity_count, unknowns.bounds
    matrix, right = reduced.matrix + unknowns.precision, reduced.right - unknowns.precision @ state.values
    # The corrections have no bounds, so they are eliminated too.
    directions = velocity_directions(matrix, count)
    corrections = np.r_[np.zeros(count), np.linalg.solve(matrix[count:, count:], right[count:])]
    problem = directions.T @ matrix @ directions, directions.T @ right
    all_rows, room = np.vstack([rows, np.eye(count), -np.eye(count)]), bounds - rows @ state.values[:count]
    for attempt in range(_TRIES):
        change = least_within(*problem, all_rows, np.r_[np.minimum(room, 0), np.full(2 * count, -limit)])
        step = directions @ change + corrections * 0.5**attempt
        promised = step @ (right - matrix @ step / 2)
        moved = state.stepped(step, _within_reach(reduced.hypocentre_steps(step))).relocated()
        gained, longest = state.cost - moved.cost, max(float(np.abs(change).max()), 1e-6)
        limit = min(max(limit, 2 * longest), _MAX_STEP) if gained > promised / 3 else longest / 3
        if gained > 0:
            return moved, limit
        if promised < _LEAST_GAIN:
            break
    return state, limit


def _within_reach(shift: Floats) -> Floats:
    return shift * (_MAX_FOLLOWING_KM / np.maximum(np.linalg.norm(shift[:, :3], axis=1), _MAX_FOLLOWING_KM))[:, None]


def _row(number: int, before: State, after: State) -> Iteration:
    changes = layering.at_tops(after.model) - layering.at_tops(before.model), after.delays_s - before.delays_s
    return Iteration(number, after.rms_s, *(float(np.abs(change).max(initial=0)) for change in changes))
