"""From one starting model to a minimum.

Each iteration takes a Gauss-Newton step in the model, relocates the events in the new model, and keeps the step only
if the whole cost fell. So the misfit cannot diverge, and no damping has to be chosen.

The false minimum to fear is a lost refractor: two layers become equally fast, the head waves between them vanish, and
another interface imitates them. So the first step only scales the whole model, no step more than halves a contrast
that many rays cross, and a minimum in which such a contrast is gone is tried again with it restored.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from catalog.science.inversion import layering
from catalog.science.inversion.reduction import Reduced, dispersion, reduce, velocity_directions
from catalog.science.inversion.state import State
from catalog.science.inversion.unknowns import least_within
from catalog.science.relocation.problem import Bools, Floats

_MAX_STEP = 0.1  # in the logarithm of a velocity, like the next two
_NO_CONTRAST = 0.005
_USUAL_TOP_CONTRAST = 0.06
_MANY_RAYS = 0.05  # of all
_TRIES = 4
_RESTORINGS = 2
_MAX_FOLLOWING_KM = 5.0
# A gain in cost below this for each pick changes the RMS by about as small a fraction.
_SMALL_GAIN = 2e-5
_LEAST_GAIN = 0.1


@dataclass(frozen=True)
class Iteration:
    iteration: int  # 0 is the starting model, with the events relocated in it
    rms_s: float
    misfit_s: float  # the same, but for outliers counting less
    velocity_step_km_s: float  # the greatest change of a layer
    correction_step_s: float


@dataclass(frozen=True, eq=False)
class Descent:
    state: State
    iterations: list[Iteration]
    converged: bool


def descend(state: State, max_iterations: int, on_iteration: Callable[[Iteration], None] | None = None) -> Descent:
    rows: list[Iteration] = []

    def report(before: State, after: State) -> None:
        changes = layering.at_tops(after.model) - layering.at_tops(before.model), after.delays_s - before.delays_s
        steps = (float(np.abs(change).max(initial=0)) for change in changes)
        rows.append(Iteration(len(rows), after.rms_s, after.misfit_s, *steps))
        if on_iteration:
            on_iteration(rows[-1])

    state = state.rescaled().relocated().rescaled()
    report(state, state)
    state, reduced, converged = _iterate(state, max_iterations, report, scale_first=True)
    for _ in range(_RESTORINGS):
        restored = _restored(state, reduced) if converged and len(rows) <= max_iterations else None
        if restored is None:
            break
        other, reduced, has_converged = _iterate(restored, max_iterations, lambda *_: None, scale_first=False)
        if replace(other, scale=state.scale, unknowns=state.unknowns).cost > state.cost - 3 * _small_gain(state):
            break
        report(state, other)
        state, converged = other, has_converged
    return Descent(state, rows, converged)


def _small_gain(state: State) -> float:
    return max(_SMALL_GAIN * int(state.fit.used.sum()), _LEAST_GAIN) * state.unknowns.dispersion


def _iterate(
    state: State, count: int, report: Callable[[State, State], None], *, scale_first: bool
) -> tuple[State, Reduced, bool]:
    """The last state, the last linearisation, and whether they are at a minimum."""
    converged, limit, last_explored, trail = False, _MAX_STEP, 100 * _small_gain(state), [state.values]
    for number in range(count):
        reduced = reduce(state, hold_caught=True)
        factor = dispersion(reduced, state)
        if abs(np.log(factor / state.unknowns.dispersion)) > 0.2:  # a cost that always changed would never settle
            state = state.with_dispersion(factor)
        before, small, only_scales = state, _small_gain(state), scale_first and number == 0
        state, next_limit = _step(state, reduced, limit, only_scales=only_scales)
        limit, stepped = limit if only_scales else next_limit, before.cost - state.cost
        # Events in the wrong trough of depth hold the model back. Seek them whenever that pays as well as a step.
        if stepped < max(last_explored, 3 * small) or only_scales:
            state = state.relocated(everywhere=True)
            last_explored, limit = before.cost - state.cost - stepped, max(limit, _MAX_STEP / 10)
            converged = stepped + last_explored < 3 * small and not only_scales
            if last_explored > stepped / 2 and number > 2 and not converged:
                # The linearisation knows nothing of their leaps, so its steps fall short: go on as the last ones went.
                ahead = _toward(state, reduced, 3 * state.values - 2 * trail[-2])
                state = min(state, ahead, key=lambda each: each.cost)
        state = state.rescaled(reduced.leverage)
        converged &= abs(state.scale / before.scale - 1) < 0.02
        trail.append(state.values)
        report(before, state)
        if converged:
            break
    return state, reduced, converged


def _step(state: State, reduced: Reduced, limit: float, *, only_scales: bool) -> tuple[State, float]:
    """A state of lower cost if one is found, and the limit on the next step."""
    unknowns, count, layers = state.unknowns, state.unknowns.velocity_count, len(state.model.top_km)
    matrix, right = reduced.matrix + unknowns.precision, reduced.right - unknowns.precision @ state.values
    basis = np.eye(count // layers).repeat(layers, axis=0) if only_scales else np.eye(count)
    # The corrections have no bounds, so they are eliminated too.
    directions = velocity_directions(matrix, count) @ basis
    corrections = np.r_[np.zeros(count), np.linalg.solve(matrix[count:, count:], right[count:])]
    problem = directions.T @ matrix @ directions, directions.T @ right
    (bounds, limits), contrast = unknowns.bounds, -layering.drops(state.model)
    guarded = (_is_busy(reduced) & (contrast > _NO_CONTRAST)).ravel()
    rows = np.vstack([bounds, unknowns.contrasts[guarded], np.eye(count), -np.eye(count)]) @ basis
    room = np.r_[np.minimum(limits - bounds @ state.values[:count], 0), -contrast.ravel()[guarded] / 2]
    for attempt in range(_TRIES):
        change = least_within(*problem, rows, np.r_[room, np.full(2 * count, -limit)])
        step = directions @ change + corrections * 0.5**attempt
        promised = step @ (right - matrix @ step / 2)
        moved = _followed(state, reduced, step).relocated()
        gained, longest = state.cost - moved.cost, max(float(np.abs(change).max()), 1e-6)
        limit = min(max(limit, 2 * longest), _MAX_STEP) if gained > promised / 3 else longest / 3
        if gained > 0:
            return moved, limit
        if promised < _LEAST_GAIN:
            break
    return state, limit


def _is_busy(reduced: Reduced) -> Bools:
    """For each interface, whether many rays pass on both of its sides."""
    is_crossed = reduced.crosses.mean(axis=0) > _MANY_RAYS
    return is_crossed[:-1] & is_crossed[1:]


def _restored(state: State, reduced: Reduced) -> State | None:
    """With the layers at each lost contrast halfway between their neighbours. None if none was lost."""
    count = state.unknowns.velocity_count
    is_lost = np.pad(_is_busy(reduced) & (layering.drops(state.model) > -_NO_CONTRAST), ((0, 0), (1, 1)))
    logs = np.log(layering.at_tops(state.model))
    around = np.column_stack([logs[:, 0] - _USUAL_TOP_CONTRAST, logs, logs[:, -1]])
    change = (is_lost[:, :-1] | is_lost[:, 1:]) * ((around[:, :-2] + around[:, 2:]) / 2 - logs)
    change = change.ravel()[:count]
    return _toward(state, reduced, state.values[:count] + change) if np.abs(change).max() > _NO_CONTRAST else None


def _toward(state: State, reduced: Reduced, wanted: Floats) -> State:
    """With the velocities that `wanted` begins with, as far as they are allowed, and all else following."""
    unknowns, count = state.unknowns, state.unknowns.velocity_count
    now = state.values[:count]
    change = unknowns.nearest_allowed(now + np.clip(wanted[:count] - now, -_MAX_STEP, _MAX_STEP)) - now
    step = velocity_directions(reduced.matrix + unknowns.precision, count) @ change
    return _followed(state, reduced, step).relocated(everywhere=True)


def _followed(state: State, reduced: Reduced, step: Floats) -> State:
    """After a step, with the events where the linearisation expects them."""
    shift = reduced.hypocentre_steps(step)
    shift *= (_MAX_FOLLOWING_KM / np.maximum(np.linalg.norm(shift[:, :3], axis=1), _MAX_FOLLOWING_KM))[:, None]
    return state.stepped(step, shift)
