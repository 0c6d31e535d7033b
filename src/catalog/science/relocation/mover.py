"""The steps of the default scheme."""

import numpy as np

from catalog.science.relocation import noise, normal
from catalog.science.relocation.normal import Equations
from catalog.science.relocation.problem import Floats, Ints, group_medians
from catalog.science.relocation.rays import DEPTH, TIME
from catalog.science.relocation.solver import Solver
from catalog.science.relocation.state import Job

# How far a starting location is taken to be from the truth: east, north and depth in km, and time in s, with heavy
# tails. It decides only what the data leave open.
START_SIGMA = np.array([2.0, 2.0, 2.0, 1.0])
_MAX_STEP_KM = 5.0
_TOLERANCE = 1e-2
# Correlation times are so precise that the slight difference between two neighbours' rays, times the errors of the
# velocity model, would drive whole knots of events hundreds of metres. So they say nothing of where a pair is.
MIDWAY = (True, False)


class Mover:
    """Moves events toward the data's minimum, never above the highest station, and more gently where they swing."""

    def __init__(self, job: Job, cluster: Ints, offsets: Floats) -> None:
        self._job = job
        self._cluster = cluster
        self._free = job.anchor.free(cluster)
        self.moves = self._free[:, TIME]
        highest_km = job.sites.depth_km[job.data.rays.site].min(initial=0.0)
        self._ceiling_km = np.minimum(highest_km - job.start.depth_km, 0.0)  # as an offset
        self._last_pull: Floats = np.zeros(len(cluster))
        self._damping = np.zeros(len(cluster))
        self._last_step: Floats = np.zeros_like(offsets)
        self._pace = 1.0
        self._settle(offsets)

    def move(self, system: Equations) -> tuple[Floats, Floats]:
        """Take one step. Returns it for the events that move, and its size in standard deviations."""
        cluster = self._cluster
        astray = self.offsets - np.column_stack([group_medians(axis, cluster)[cluster] for axis in self.offsets.T])
        stiffness = (noise.FREEDOM + 1) / (noise.FREEDOM * START_SIGMA**2 + astray**2)
        force = -stiffness * astray
        covariance = self._covariance(system.event_blocks, stiffness)
        sigma = np.sqrt(np.einsum("eii->ei", covariance))
        self.covariance = normal.of_free(covariance, self._free)  # of each event, with all others held
        alone = np.einsum("eab,eb->ea", covariance, (system.forces + force) * self._free)  # if no other event moved

        free = self._free.copy()
        free[self.at_surface & (alone[:, DEPTH] < 0), DEPTH] = False
        step = Solver(system, free, stiffness, self._job.anchor.floating(cluster)).solve(
            system.forces + force, _TOLERANCE
        )
        withheld = self._restraint(alone[:, DEPTH] / sigma[:, DEPTH]) * free[:, DEPTH]
        withheld = covariance[:, DEPTH] * (withheld * alone[:, DEPTH] / sigma[:, DEPTH] ** 2)[:, None]
        step, alone = step - withheld, alone - withheld
        step *= _MAX_STEP_KM / np.maximum(np.linalg.norm(step[:, :3], axis=1, keepdims=True), _MAX_STEP_KM)
        # Whole knots swing too, when an event that ties them together hops.
        turn = np.einsum("ea,ea->", step[:, :3], self._last_step[:, :3])
        has_turned = turn < -0.5 * np.linalg.norm(step[:, :3]) * np.linalg.norm(self._last_step[:, :3])
        is_no_shorter = np.linalg.norm(step[:, :3]) > 0.5 * np.linalg.norm(self._last_step[:, :3])
        self._pace = self._pace / 2 if has_turned and is_no_shorter else min(1.2 * self._pace, 1.0)
        before, self._last_step = self.offsets, step
        self._settle(before + self._pace * step)
        step = self.offsets - before

        # A correction counts twice: against the neighbours, in relative errors, and whole, in those of the picks.
        relative = np.minimum(np.abs(alone * free), np.abs(step)) / sigma
        whole = np.abs(step) / np.sqrt(np.einsum("eii->ei", self._covariance(system.pick_blocks, stiffness)))
        return step[self.moves], np.maximum(relative, whole)[self.moves]

    def _covariance(self, blocks: Floats, stiffness: Floats) -> Floats:
        return normal.inverted(normal.of_free(blocks, self._free), stiffness)

    def _restraint(self, pull_in_sigmas: Floats) -> Floats:
        """The part of each event's own depth correction to withhold; its share in its neighbours' motion is left.

        The depth derivative jumps at an interface, where an event would hop from side to side for ever.
        """
        last = self._last_pull
        swings = (pull_in_sigmas * last < 0) & (np.abs(pull_in_sigmas) > np.maximum(np.abs(last) / 2, 0.1))
        self._damping = np.where(swings, 3 * self._damping + 1, 0.7 * self._damping)
        self._last_pull = pull_in_sigmas
        return self._damping / (1 + self._damping)

    def _settle(self, offsets: Floats) -> None:
        offsets = offsets.copy()
        was_above = offsets[:, DEPTH] <= self._ceiling_km
        offsets[was_above, DEPTH] = self._ceiling_km[was_above]
        offsets = self._job.anchor.hold(offsets, self._cluster)
        self.at_surface = (was_above | (offsets[:, DEPTH] <= self._ceiling_km)) & self._free[:, DEPTH]
        offsets[self.at_surface, DEPTH] = self._ceiling_km[self.at_surface]
        self.offsets = offsets
