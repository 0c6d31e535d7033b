"""Figures of magnitudes: their residuals, a calibration, and one scale against another."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from catalog.report.figure import BLUE, GREY, RED, drawing
from catalog.science.regression import Line

_MAX_LABELS = 60
_BIN = 0.1
Terms = Sequence[tuple[str, float, float]]  # station, value and error


def overview(
    scale: str, magnitudes: np.ndarray, distance: str, distance_km: np.ndarray, residuals: np.ndarray, stations: Terms
) -> Figure:
    """Residuals are station magnitudes less their event's. A trend or an offset among them calls for a calibration."""
    with drawing(5.2 if stations else 3) as figure:
        has_distances = bool(np.isfinite(distance_km).any())
        top: Any = ["count", "distance" if has_distances else "count"]
        axes = figure.subplot_mosaic([top, ["stations"] * 2] if stations else [top])
        _histogram(axes["count"], magnitudes, scale)
        if has_distances:
            _by_distance(axes["distance"], distance, distance_km, residuals, scale)
        if stations:
            _by_station(axes["stations"], stations, "Mean residual")
    return figure


def calibration(
    distance: str,
    distance_km: np.ndarray,
    residuals: np.ndarray,
    stations: Terms,
    curve: np.ndarray | None,
    reference: str,
    unit: str,
) -> Figure:
    """`curve` has rows of distance in km, -log10 A0, its error, and the starting law's value."""
    with drawing(5.2) as figure:
        axes = figure.subplot_mosaic([["distance" if curve is None else "curve", "distance"], ["stations"] * 2])
        if curve is not None:
            km, values, errors, before = curve.T
            axes["curve"].fill_between(km, values - 2 * errors, values + 2 * errors, color=BLUE, alpha=0.25, lw=0)
            axes["curve"].plot(km, values, color=BLUE, label="calibrated, ± 2 errors")
            axes["curve"].plot(km, before, "--", color=GREY, label=f"start: {reference}")
            axes["curve"].set(xlabel=f"{distance.capitalize()} distance (km)", ylabel=f"-log10 A0 ({unit})")
            axes["curve"].legend(loc="lower right")
        _by_distance(axes["distance"], distance, distance_km, residuals, "ML")
        _by_station(axes["stations"], stations, "Station correction")
    return figure


def regression(
    x: np.ndarray,
    y: np.ndarray,
    labels: tuple[str, str],
    lines: tuple[Line | None, Line | None],
    *,
    is_comparison: bool = False,
    stations: Terms = (),
) -> Figure:
    """Points with their orthogonal and ordinary lines; for two magnitudes also the histogram of their differences."""
    with drawing(6 if stations else 3.6) as figure:
        top: Any = ["points", "differences" if is_comparison else "points"]
        axes = figure.subplot_mosaic([top, top, ["stations"] * 2] if stations else [top])
        ends, points = np.array([x.min(), x.max()]), axes["points"]
        _points(points, x, y)
        for line, name, colour in zip(lines, ("orthogonal", "ordinary"), (BLUE, RED), strict=True):
            if line:
                label = f"{name}: {line.intercept:.3f} {'-' if line.slope < 0 else '+'} {abs(line.slope):.3f} x"
                points.plot(ends, line.intercept + line.slope * ends, color=colour, label=label)
        if is_comparison:
            points.plot(ends, ends, ":", color="black", lw=1, label="equal")
            _histogram(axes["differences"], y - x, f"{labels[1]}\nminus {labels[0]}")
            axes["differences"].axvline(np.mean(y - x), color=RED)
            axes["differences"].set_title(f"mean {np.mean(y - x):+.2f}", loc="right")
        points.set(xlabel=labels[0], ylabel=labels[1])
        points.legend(loc="upper left")
        if stations:
            _by_station(axes["stations"], stations, "Station correction")
    return figure


def _points(axes: Axes, x: np.ndarray, y: np.ndarray) -> None:
    is_crowded = len(x) > 1000
    size, alpha = (2, 0.3) if is_crowded else (4, 0.7)
    axes.plot(x, y, "o", color=GREY, mew=0, rasterized=is_crowded, ms=size, alpha=alpha)


def _histogram(axes: Axes, values: np.ndarray, label: str) -> None:
    numbers, counts = np.unique(np.floor(values / _BIN + 0.5 + 1e-9), return_counts=True)
    axes.bar(numbers * _BIN, counts, 0.9 * _BIN, color=BLUE)
    axes.set(xlabel=label, ylabel="Events")
    axes.locator_params(axis="y", integer=True)
    axes.set_title(f"n = {len(values):,}", loc="left")


def _by_distance(axes: Axes, distance: str, distance_km: np.ndarray, residuals: np.ndarray, scale: str) -> None:
    known = np.isfinite(distance_km)
    distance_km, residuals = distance_km[known], residuals[known]
    _points(axes, distance_km, residuals)
    axes.axhline(0, color="black", lw=0.6)
    if (groups := min(len(residuals) // 20, 20)) > 1:
        parts = np.array_split(np.argsort(distance_km, kind="stable"), groups)
        x, y = ([np.median(values[part]) for part in parts] for values in (distance_km, residuals))
        axes.plot(x, y, "o-", color=RED, ms=3, lw=1, label="median")
        axes.legend(loc="upper right")
    axes.set(xlabel=f"{distance.capitalize()} distance (km)", ylabel=f"Station minus event {scale}")


def _by_station(axes: Axes, stations: Terms, label: str) -> None:
    names, values, errors = zip(*stations, strict=True)
    axes.axhline(0, color="black", lw=0.6)
    axes.errorbar(range(len(names)), values, 2 * np.array(errors), fmt="o", color=BLUE, ms=3.5, lw=1)
    if len(names) <= _MAX_LABELS:
        axes.set_xticks(range(len(names)), names, rotation=90, fontsize=7)
    else:
        axes.set_xlabel("Station, in the order of its codes")
    axes.set(ylabel=label, xlim=(-0.7, len(names) - 0.3))
    axes.set_title("bars: 2 standard errors", loc="right", fontsize=8)
