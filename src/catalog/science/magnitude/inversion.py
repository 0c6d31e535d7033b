"""Least squares for event sizes, station terms and a function of distance, all at once.

Each reading says: value + station term + function(distance) = size of its event. The sizes are eliminated, so the
normal equations have a row for each station and each coefficient of the function, however many events there are.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from catalog.errors import InputError
from catalog.science.magnitude.averages import means

_SINGULAR = 1e-10
_SMOOTHINGS = 10 ** np.arange(-3, 6.1, 0.5)


@dataclass(frozen=True, eq=False)
class Fit:
    terms: np.ndarray  # of the stations; their sum is zero
    term_errors: np.ndarray
    coefficients: np.ndarray
    covariance: np.ndarray  # of the coefficients
    sizes: np.ndarray  # of the events
    residuals: np.ndarray  # of the readings: corrected value minus size
    scatter: float  # their standard deviation, allowing for the unknowns
    smoothing: float | None


def linked(event: np.ndarray, station: np.ndarray, min_readings: int) -> np.ndarray:
    """Which readings can calibrate: those of the largest set of stations that common events tie together."""
    kept = np.ones(len(event), bool)
    while True:
        still = kept & (np.bincount(event, kept)[event] >= 2) & (np.bincount(station, kept)[station] >= min_readings)
        if (still == kept).all():
            break
        kept = still
    if not kept.any():
        return kept
    events, size = event.max() + 1, event.max() + station.max() + 2
    links = sparse.coo_array((np.ones(kept.sum()), (event[kept], events + station[kept])), shape=(size, size))
    part = connected_components(links, directed=False)[1][event]
    return kept & (part == np.bincount(part[kept]).argmax())


def invert(
    event: np.ndarray,
    station: np.ndarray,
    values: np.ndarray,
    basis: np.ndarray | None = None,
    roughness: np.ndarray | None = None,
    *,
    station_terms: bool = True,
) -> Fit:
    """Events and stations are numbered from 0 with none missing, and are `linked`.

    The function is `basis` (a row for each reading) times the coefficients, and must not be able to be a constant.
    `roughness` times the coefficients is damped, by the weight that generalised cross-validation finds best.
    """
    count, stations = len(values), station.max() + 1
    basis = np.zeros((count, 0)) if basis is None else basis
    rows, width = np.arange(count), basis.shape[1]
    design = sparse.hstack([sparse.csr_array(basis), sparse.csr_array((np.ones(count), (rows, station)))], "csr")
    per_event = np.bincount(event)
    event_sums = sparse.csr_array((per_event[event] ** -0.5, (event, rows))) @ design
    centred = values - means(event, values)[event]

    # The unknowns are the coefficients and the combinations of station terms whose sum is zero.
    free = linalg.null_space(np.ones((1, stations))) if station_terms else np.zeros((stations, 0))
    expand = linalg.block_diag(np.eye(width), free)
    normal = expand.T @ (design.T @ design - event_sums.T @ event_sums).toarray() @ expand
    right = -expand.T @ (design.T @ centred)
    penalty = np.zeros_like(normal)
    if roughness is not None:
        penalty[:width, :width] = roughness.T @ roughness
    scale = np.sqrt(np.diag(expand.T @ (design.T @ design) @ expand + penalty))
    if not scale.all() or linalg.eigvalsh((normal + penalty) / np.outer(scale, scale))[0] < _SINGULAR:
        raise InputError(
            "These readings cannot tell the effect of distance from that of the stations. "
            "That needs events in several places; else calibrate the stations alone."
        )

    def solve(smoothing: float) -> tuple[float, float, float, np.ndarray]:
        inverse = linalg.inv((normal + smoothing * penalty) / np.outer(scale, scale)) / np.outer(scale, scale)
        unknowns = inverse @ right
        squares = max(centred @ centred - 2 * unknowns @ right + unknowns @ normal @ unknowns, 0)
        freedom = count - len(per_event) - np.sum(inverse * normal)
        return (squares / freedom**2 if freedom > 0.5 else math.inf), smoothing, freedom, inverse

    trials = map(solve, [0.0] if roughness is None else _SMOOTHINGS.tolist())
    score, smoothing, freedom, inverse = min(trials, key=lambda trial: trial[0])
    if score == math.inf:
        raise InputError(f"{count:,} readings of {len(per_event):,} events are too few to calibrate. Select more.")
    unknowns = expand @ inverse @ right
    corrected = values + design @ unknowns
    sizes = means(event, corrected)
    residuals = corrected - sizes[event]
    variance = residuals @ residuals / freedom
    covariance = variance * expand @ inverse @ expand.T
    return Fit(
        terms=unknowns[width:],
        term_errors=np.sqrt(np.diag(covariance)[width:]),
        coefficients=unknowns[:width],
        covariance=covariance[:width, :width],
        sizes=sizes,
        residuals=residuals,
        scatter=math.sqrt(variance),
        smoothing=None if roughness is None else smoothing,
    )
