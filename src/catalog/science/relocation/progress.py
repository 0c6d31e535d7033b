"""The rows of the iteration table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catalog.science.relocation.problem import Floats, Ints


@dataclass(frozen=True)
class Iteration:
    """The fit after an iteration, or for iteration 0 before the first. A source with no data in use has None.

    Both RMS figures are over the data kept. The weighted one is hypoDD's: each residual times its weight over the
    mean weight.
    """

    stage: str
    iteration: int
    events: int
    correlations_kept_percent: float | None
    correlation_rms_s: float | None
    correlation_weighted_rms_s: float | None
    pick_differences_kept_percent: float | None
    pick_difference_rms_s: float | None
    pick_difference_weighted_rms_s: float | None
    median_step_km: float | None


@dataclass(frozen=True, eq=False)
class Standing:
    """The sums behind a row, which can be added to those of other clusters."""

    stage: str
    iteration: int
    events: int
    totals: Floats  # as in `normal.Equations`
    given: Ints  # each source's data before any rejection
    steps_km: Floats  # of the events that moved

    @property
    def misfit_s(self) -> float:
        """The unweighted RMS of all data kept."""
        kept, squares = self.totals.sum(axis=0)[:2]
        return math.sqrt(squares / max(kept, 1))

    def row(self) -> Iteration:
        figures: list[float | None] = []
        for (kept, squares, weights, weighted), total in zip(self.totals.tolist(), self.given.tolist(), strict=True):
            if kept:
                figures += [100 * kept / total, math.sqrt(squares / kept), math.sqrt(weighted * kept) / weights]
            else:
                figures += [0.0 if total else None, None, None]
        step_km = float(np.median(self.steps_km)) if len(self.steps_km) else None
        return Iteration(self.stage, self.iteration, self.events, *figures, step_km)  # type: ignore[call-arg]


def standing(stage: str, iteration: int, events: int, totals: Floats, given: Ints, step: Floats | None) -> Standing:
    steps_km = np.empty(0) if step is None else np.linalg.norm(step[:, :3], axis=1)
    return Standing(stage, iteration, events, totals, given, steps_km.astype(np.float32))


def table(parts: Sequence[Sequence[Standing]]) -> list[Iteration]:
    """One table for parts that were solved apart. One that has stopped keeps its last fit, and takes no step."""
    parts, rows = [part for part in parts if part], []
    for number in range(max(map(len, parts), default=0)):
        running = [part[number] for part in parts if number < len(part)]
        every = [part[min(number, len(part) - 1)] for part in parts]
        stage = next((own.stage for own in running if own.stage != "picks"), "picks")
        events = sum(own.events for own in every)
        totals, given = np.sum([own.totals for own in every], axis=0), np.sum([own.given for own in every], axis=0)
        steps_km = np.concatenate([own.steps_km for own in running])
        rows.append(Standing(stage, running[0].iteration, events, totals, given, steps_km).row())
    return rows
