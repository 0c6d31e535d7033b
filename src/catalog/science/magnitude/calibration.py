"""Calibrating ML on its own readings, and MD against another magnitude."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from catalog.errors import InputError
from catalog.science import regression
from catalog.science.magnitude import curves, inversion
from catalog.science.magnitude.averages import means, medians, robust_sigma
from catalog.science.magnitude.laws import Law
from catalog.science.magnitude.settings import CalibrateSettings
from catalog.science.regression import Line

_BLUNDER = 1.0
_BLUNDER_SIGMAS = 5.0
_MIN_EVENTS = 5


@dataclass(frozen=True, eq=False)
class Sample:
    """One reading for each event and station. Their numbers may have gaps."""

    event: np.ndarray
    station: np.ndarray
    size: np.ndarray
    distance_km: np.ndarray


@dataclass(frozen=True, eq=False)
class Calibration:
    law: Law
    used: np.ndarray  # which readings of the sample
    magnitudes: np.ndarray  # their station magnitudes, under the law and the terms
    stations: np.ndarray  # those that have a term
    terms: np.ndarray
    term_errors: np.ndarray
    scatter: float  # of station magnitudes about their event's, or for MD of events about their reference
    scatter_before: float | None = None
    blunders: int = 0
    shift: float | None = None  # of the events' magnitudes from those under the reference law, on average
    nodes_km: np.ndarray | None = None
    curve_errors: np.ndarray | None = None
    anchor_km: float | None = None
    spreading_error: float | None = None
    per_km_error: float | None = None
    lines: tuple[Line, Line] | None = None  # orthogonal and ordinary


def local(sample: Sample, reference: Law, settings: CalibrateSettings) -> Calibration:
    """Station terms under the reference law, or with the method "joint" a new curve too.

    A reading that then lies far from its event's median, such as one in the wrong unit, is left out of a second fit.
    """
    found = _local(sample, np.ones(len(sample.event), bool), reference, settings, 0)
    event = _numbered(sample.event[found.used])
    apart = np.abs(found.magnitudes - medians(event, found.magnitudes)[event])
    sigma = robust_sigma(found.magnitudes - means(event, found.magnitudes)[event])
    is_blunder = apart > max(_BLUNDER, _BLUNDER_SIGMAS * sigma)
    if not is_blunder.any():
        return found
    sound = found.used.copy()
    sound[found.used] = ~is_blunder
    return _local(sample, sound, reference, settings, int(is_blunder.sum()))


def _local(sample: Sample, sound: np.ndarray, law: Law, settings: CalibrateSettings, blunders: int) -> Calibration:
    used = _linked(sample, sound & (sample.distance_km > 0), settings.min_readings)
    event, size, distance_km = _numbered(sample.event[used]), sample.size[used], sample.distance_km[used]
    stations, station = np.unique(sample.station[used], return_inverse=True)
    before = law.magnitudes(size, distance_km)
    squares = np.sum((before - means(event, before)[event]) ** 2)
    of_curve: dict[str, Any] = {}
    if settings.curve is None:
        fit = inversion.invert(event, station, before)
    else:
        form = curves.form(settings.curve, law, distance_km, settings.anchor_km)
        values = form.start.magnitudes(size, distance_km)
        fit = inversion.invert(event, station, values, form.basis(distance_km), form.roughness())
        law, at_nodes = form.law(fit.coefficients), form.basis(form.nodes_km)
        errors = np.sqrt(np.maximum(np.einsum("ni,ij,nj->n", at_nodes, fit.covariance, at_nodes), 0))
        of_curve = {"nodes_km": form.nodes_km, "curve_errors": errors, "anchor_km": form.anchor_km}
        if settings.curve == "formula":
            of_curve["spreading_error"], of_curve["per_km_error"] = np.sqrt(np.diag(fit.covariance)).tolist()
    magnitudes, scatter_before = (
        fit.sizes[event] + fit.residuals,
        float(np.sqrt(squares / (len(event) - len(fit.sizes)))),
    )
    shift = float(np.mean(fit.sizes - means(event, before)))
    return Calibration(
        law,
        used,
        magnitudes,
        stations,
        fit.terms,
        fit.term_errors,
        fit.scatter,
        scatter_before,
        blunders,
        shift,
        **of_curve,
    )


def duration(sample: Sample, reference: np.ndarray, distance: str, settings: CalibrateSettings) -> Calibration:
    """MD = a1 + a2 log10(duration), by regression of `reference`, which has an entry for each reading.

    Station and distance terms come first, from how the durations of one event differ, which errors of the reference
    cannot bias. Each reading is then a point, so that all points have like errors, and each event has one weight.
    """
    used, x = np.ones(len(sample.event), bool), np.log10(sample.size)
    stations, terms, errors, per_km, per_km_error = np.zeros(0, int), np.zeros(0), np.zeros(0), 0.0, None
    if settings.station_terms or settings.distance_term:
        tied = _linked(sample, used, settings.min_readings if settings.station_terms else 1)
        numbers, station = np.unique(sample.station[tied], return_inverse=True)
        basis = sample.distance_km[tied, None] if settings.distance_term else None
        event = _numbered(sample.event[tied])
        fit = inversion.invert(event, station, x[tied], basis, station_terms=settings.station_terms)
        if settings.distance_term:
            per_km, per_km_error = float(fit.coefficients[0]), float(np.sqrt(fit.covariance[0, 0]))
            x = x + per_km * sample.distance_km
        if settings.station_terms:
            stations, terms, errors, used = numbers, fit.terms, fit.term_errors, np.isin(sample.station, numbers)
            x[used] += terms[np.searchsorted(stations, sample.station[used])]
    x, y, event = x[used], reference[used], _numbered(sample.event[used])
    count = np.bincount(event)
    if len(count) < _MIN_EVENTS:
        raise InputError(f"A line needs {_MIN_EVENTS} events with a duration and a magnitude, and has {len(count)}.")
    shared = {"weights": 1 / count[event], "groups": event}
    orthogonal = regression.orthogonal(x, y, variance_ratio=settings.variance_ratio or 1, **shared)
    ordinary = regression.ordinary(x, y, **shared)
    if not ordinary.slope > 2 * (ordinary.slope_error or np.inf):
        raise InputError(
            f"The durations of these {len(count):,} events do not clearly grow with magnitude. Select more."
        )
    line = ordinary if settings.regression == "ordinary" else orthogonal
    magnitudes, a2 = line.intercept + line.slope * x, line.slope
    return Calibration(
        Law("", "s", distance, size_factor=a2, per_km=a2 * per_km, constant=line.intercept),
        used,
        magnitudes,
        stations,
        a2 * terms,
        a2 * errors,
        scatter=float(np.sqrt(np.sum(means(event, magnitudes - y) ** 2) / (len(count) - 2))),
        per_km_error=None if per_km_error is None else a2 * per_km_error,
        lines=(orthogonal, ordinary),
    )


def _numbered(labels: np.ndarray) -> np.ndarray:
    return np.unique(labels, return_inverse=True)[1]


def _linked(sample: Sample, sound: np.ndarray, min_readings: int) -> np.ndarray:
    used = sound.copy()
    if sound.any():
        used[sound] = inversion.linked(sample.event[sound], sample.station[sound], min_readings)
    if not used.any():
        raise InputError(
            f"No two stations have readings of {min_readings} events that another station has too. "
            "Select more events, or lower --min-readings."
        )
    return used
