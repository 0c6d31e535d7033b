"""The unknowns that all events share, with their prior and their bounds.

They are the logarithms of the factors on the starting model's layers, for P and then for S unless that is tied to P,
followed by the station corrections in seconds.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catalog.science.inversion import layering
from catalog.science.inversion.settings import MIN_VP_VS
from catalog.science.relocation.problem import Bools, Floats
from catalog.science.traveltime.model import VelocityModel

CORRECTION_PRIOR_S = 0.5
_MAX_VP_KM_S = 14.0
_MAX_LOG_FACTOR = 1.5
_MET = 1e-9


@dataclass(frozen=True, eq=False)
class Unknowns:
    start: VelocityModel
    tied: bool  # Vs follows Vp
    low_velocity_layers: bool
    prior_fraction: float  # the standard error of a starting Vp, and of a starting Vp/Vs
    term_count: int
    dispersion: float = 1.0  # how many picks are worth one independent one, for the velocities

    @property
    def velocity_count(self) -> int:
        return len(self.start.top_km) * (1 if self.tied else 2)

    @property
    def count(self) -> int:
        return self.velocity_count + self.term_count

    def model(self, values: Floats) -> VelocityModel:
        return layering.scaled(self.start, values[: self.velocity_count].reshape(-1, len(self.start.top_km)))

    def delays_s(self, values: Floats) -> Floats:
        return values[self.velocity_count :]

    @cached_property
    def precision(self) -> Floats:
        """Of the prior. An S velocity that no ray measures keeps its ratio to P. Corrections scatter about their mean,
        the reference's zero included, so the choice of the reference shifts them and changes nothing else.
        """
        layers, terms = np.eye(len(self.start.top_km)), self.term_count
        precision, count = np.zeros((self.count, self.count)), self.velocity_count
        waves = np.array([[1]] if self.tied else [[2, -1], [-1, 1]])
        precision[:count, :count] = np.kron(waves, layers) * self.dispersion / self.prior_fraction**2
        precision[count:, count:] = (np.eye(terms) - 1 / (terms + 1)) / CORRECTION_PRIOR_S**2
        return precision

    def cost(self, values: Floats) -> float:
        return float(values @ self.precision @ values) / 2

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """Rows and limits: `rows @ velocity unknowns >= limits`."""
        tops, bottoms = layering.at_tops(self.start), layering.at_bottoms(self.start)
        p, s = self._by_wave
        bounds = [] if self.low_velocity_layers else [self._ban]
        bounds += [(-p, np.minimum(np.log(np.maximum(tops[0], bottoms[0]) / _MAX_VP_KM_S), 0))]
        bounds += [(rows, np.full(len(p), -_MAX_LOG_FACTOR)) for rows in (p, s)]
        if not self.tied:
            bounds += [(p - s, np.log(MIN_VP_VS / np.minimum(tops[0] / tops[1], bottoms[0] / bottoms[1])))]
        return np.vstack([rows for rows, _ in bounds]), np.concatenate([limits for _, limits in bounds])

    def nearest_allowed(self, values: Floats) -> Floats:
        count = self.velocity_count
        measure = self.precision[:count, :count]
        return np.r_[least_within(measure, measure @ values[:count], *self.bounds), values[count:]]

    def is_held_by_ban(self, values: Floats) -> Bools:
        """For P and S in each layer: whether the ban alone keeps it from being slower than the layer above."""
        held = np.zeros((2, len(self.start.top_km)), bool)
        if not self.low_velocity_layers:
            rows, limits = self._ban
            held[:, 1:] = (rows @ values[: self.velocity_count] < limits + 1e-6).reshape(2, -1)
        return held

    @property
    def _by_wave(self) -> tuple[Floats, Floats]:
        """The matrices that pick the factors of P and of S out of the velocity unknowns."""
        rows, layers = np.eye(self.velocity_count), len(self.start.top_km)
        return rows[:layers], rows[-layers:]

    @property
    def contrasts(self) -> Floats:
        """The rows that give by how much the unknowns raise the contrast at each interface, for P and then for S."""
        return np.vstack([np.diff(rows, axis=0) for rows in self._by_wave])

    @property
    def _ban(self) -> tuple[Floats, Floats]:
        return self.contrasts, layering.drops(self.start).ravel()


def least_within(matrix: Floats, right: Floats, rows: Floats, limits: Floats) -> Floats:
    """The x that minimises `x @ matrix @ x / 2 - right @ x` where `rows @ x >= limits`.

    This is Lawson and Hanson's (1974, chapter 23) reduction to non-negative least squares.

    >>> least_within(np.eye(2), np.array([3.0, 1.0]), np.array([[-1.0, 1.0]]), np.zeros(1)).round(9).tolist()
    [2.0, 2.0]
    """
    free, binds = np.linalg.solve(matrix, right), rows.any(axis=1)
    rows, limits = rows[binds], limits[binds]
    shortfall = limits - rows @ free
    if (shortfall <= _MET).all():
        return free
    from scipy.optimize import nnls  # slow to import

    back = np.linalg.inv(np.linalg.cholesky(matrix)).T
    whitened = rows @ back
    lengths = np.linalg.norm(whitened, axis=1)
    unit = (shortfall / lengths).max()
    dual = np.vstack([whitened.T, shortfall / unit]) / lengths
    target = np.eye(len(dual))[-1]
    miss = dual @ nnls(dual, target, maxiter=100 * len(rows))[0] - target
    return free - unit * back @ miss[:-1] / miss[-1]
