"""Histograms of how good a version's locations are, after figure 8 of Romano et al. (2013)."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from catalog.report.atlas import Layer
from catalog.report.figure import BLUE, GREY, RED, SKY, Plate, drawing, plain_log_ticks
from catalog.report.symbols import GRADE_COLOURS
from catalog.science import profiles

_COLUMNS = 3
_ROW_IN = 1.85
_ROUND = (1, 2, 5, 10)
_SKEWED = 15  # an axis that would be so many medians long is logarithmic


def histograms(layer: Layer, residuals: np.ndarray) -> Plate | None:
    origins = layer.origins
    major_km = _major_km(origins, "", origins["sigma_horizontal_km"])
    panels = [
        ("P residual (s)", residuals["residual_s"][~residuals["is_s"]], "Picks", BLUE),
        ("S residual (s)", residuals["residual_s"][residuals["is_s"]], "Picks", RED),
        ("RMS residual (s)", origins["rms_s"], "Events", SKY),
        ("Absolute horizontal error (km)", major_km, "Events", SKY),
        ("Absolute depth error (km)", origins["sigma_depth_km"], "Events", SKY),
        ("Azimuthal gap (°)", origins["gap_deg"], "Events", SKY),
        ("Picks used", origins["phase_count"], "Events", SKY),
        ("Nearest station (km)", origins["nearest_km"], "Events", SKY),
    ]
    grades = [int((origins["quality"] == grade).sum()) for grade in GRADE_COLOURS]
    caption = (
        f"Version {layer.name}, with the mean and standard deviation (SD) of the values shown. "
        "Errors are absolute, of one standard deviation, and horizontally along the longest axis."
    )
    if len(residuals):
        caption += " Residuals are observed minus predicted times of the picks used."
    if len(residuals) and (origins["status"] == "relocated").any():
        caption += " A relocation fits differences, so they still hold what the model lacks along each ray."
    if any(grades):
        caption += " Grades A, B and C have both errors within 1.34, 2.67 and 5.35 km."
    return _plate("quality", "Quality of the locations", caption + kept_note(layer), layer, panels, grades)


def relative_errors(layer: Layer) -> Plate | None:
    origins = layer.origins[~layer.is_kept]
    panels = [
        ("Relative horizontal error (m)", 1000 * _major_km(origins, "relative_", np.nan), "Events", SKY),
        ("Relative depth error (m)", 1000 * origins["relative_sigma_depth_km"], "Events", SKY),
        ("RMS of correlation times (ms)", 1000 * origins["correlation_rms_s"], "Events", SKY),
    ]
    caption = (
        f"Precision of the events of version {layer.name} against their neighbours or their master, as one "
        "standard deviation. It says nothing of where a cluster lies as a whole. Mean and SD are of the values shown."
    )
    return _plate("relative-errors", "Relative errors", caption, layer, panels, [])


def depths(layer: Layer, tops_km: np.ndarray) -> Plate | None:
    """Events that collect at a layer top show a fault of the model, and not of the Earth.

    None with neither a layer top nor a held depth to mark: the plain histogram is that of `stats`.
    """
    origins = layer.origins[np.isfinite(layer.origins["depth_km"])]
    if len(origins) < 2:
        return None
    depth_km = origins["depth_km"]
    is_held = np.isin(origins["depth_status"], ("fixed", "unresolved", "at_surface"))
    edges = _edges(*profiles.bulk(depth_km), int(np.clip(3 * math.sqrt(len(depth_km)), 12, 100)))
    margin_km = 0.06 * (edges[-1] - edges[0])
    tops_km = tops_km[(tops_km >= edges[0] - margin_km) & (tops_km <= edges[-1] + margin_km)]
    if not (len(tops_km) or is_held.any()):
        return None
    with drawing(3.8, 4.6) as figure:
        axes = figure.subplots()
        groups = [(depth_km[~is_held], "Events", SKY), (depth_km[is_held], "Depth fixed or unresolved", GREY)]
        values, labels, colours = zip(*(group for group in groups if len(group[0])), strict=True)
        axes.hist(values, edges.tolist(), stacked=True, orientation="horizontal", color=colours, label=labels)
        for number, top_km in enumerate(tops_km):
            axes.axhline(top_km, color="black", lw=0.7, ls="--", label=None if number else "Layer top")
        axes.set(xlabel=f"Events in {edges[1] - edges[0]:.3g} km", ylabel="Depth below sea level (km)")
        axes.set_ylim(edges[-1] + margin_km, edges[0] - margin_km)
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=_ROUND, integer=True))
        axes.yaxis.set_major_locator(MaxNLocator(8, steps=_ROUND))
        figure.legend(loc="outside upper center", ncols=3, fontsize=8)
    caption = f"The median in version {layer.name} is {np.median(depth_km):z.1f} km."
    if len(tops_km):
        caption += " A peak at a layer top of the velocity model may be made by the model."
    if beyond := int(((depth_km < edges[0]) | (depth_km > edges[-1])).sum()):
        caption += f" Beyond the axis: {beyond:,}."
    return Plate("depths", "Depths", caption + kept_note(layer), figure, runs_of(layer))


def kept_note(layer: Layer, symbol: str = "") -> str:
    count = int(layer.is_kept.sum())
    return f" Events that keep their origin from version {layer.parent}{symbol}: {count:,}." if count else ""


def runs_of(layer: Layer) -> tuple[int, ...]:
    return tuple(run for run in np.unique(layer.origins["run_id"]).tolist() if run)


def _major_km(origins: np.ndarray, prefix: str, longest_km: np.ndarray | float) -> np.ndarray:
    east_km, north_km = origins[f"{prefix}sigma_east_km"], origins[f"{prefix}sigma_north_km"]
    longest_km = np.broadcast_to(longest_km, len(origins))
    return profiles.ellipses(east_km, north_km, origins[f"{prefix}cov_east_north_km2"], longest_km)[0]


def _plate(
    name: str, title: str, caption: str, layer: Layer, panels: list[tuple[str, np.ndarray, str, str]], grades: list[int]
) -> Plate | None:
    panels = [(label, v[np.isfinite(v)], *rest) for label, v, *rest in panels if np.isfinite(v).any()]  # type: ignore[misc]
    count = len(panels) + any(grades)
    if not count or len(layer.origins) < 2:
        return None
    columns = 2 if count == 4 else min(count, _COLUMNS)
    rows = math.ceil(count / columns)
    with drawing(_ROW_IN * rows + 0.15, 7.0 * max(columns, 1.5) / _COLUMNS) as figure:
        cells = [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
        for axes, panel in zip(cells, panels, strict=False):
            _histogram(axes, *panel)
        if any(grades):
            bars = cells[-1].bar(list(GRADE_COLOURS), grades, color=list(GRADE_COLOURS.values()))
            cells[-1].bar_label(bars, [f"{grade:,}" for grade in grades], fontsize=7.5)
            cells[-1].set(xlabel="Quality grade", ylabel="Events", ymargin=0.15)
        for letter, axes in zip("abcdefghi", cells, strict=False):
            axes.set_title(f"({letter})", loc="left", fontsize=9)
            axes.yaxis.set_major_locator(MaxNLocator(4, steps=_ROUND, integer=True))
            axes.tick_params(labelsize=8)
    return Plate(name, title, caption, figure, runs_of(layer))


def _histogram(axes: Axes, label: str, values: np.ndarray, counted: str, colour: str) -> None:
    low, high = profiles.bulk(values)
    bins, is_whole = int(np.clip(2 * math.sqrt(len(values)), 20, 40)), bool((values == np.round(values)).all())
    if low >= 0 and 0 < _SKEWED * np.median(values) < high:
        edges = 10 ** _edges(math.log10(max(values[values > 0].min(), high / 1e4)), math.log10(high), bins)
        axes.set_xscale("log")
        plain_log_ticks(axes.xaxis)
    else:
        low, high = (-max(-low, high), max(-low, high)) if counted == "Picks" else (min(low, 0.0), high)
        edges = _edges(low, high, bins, is_whole=is_whole)
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=_ROUND, integer=is_whole))
    # Rounded values fall on the edges, where the last bit of a float must not decide.
    nudged = values + 1e-6 * (edges[1] - edges[0])
    counts, _ = np.histogram(nudged, edges)
    # One error that the data do not bound is stored as 99 km, and would rule the mean.
    beyond, values = len(values) - int(counts.sum()), values[(nudged >= edges[0]) & (nudged <= edges[-1])]
    axes.stairs(counts, edges, fill=True, color=colour)
    axes.set(xlabel=label, ylabel=counted, xlim=(edges[0], edges[-1]))
    spread = float(values.std(ddof=1)) if len(values) > 1 else 0.0
    decimals = int(np.clip(1 - math.floor(math.log10(spread)), 0, 4)) if spread > 1e-9 else 2
    axes.set_title(
        f"mean {values.mean():z.{decimals}f}, SD {spread:.{decimals}f}".replace("-", "\N{MINUS SIGN}"),
        loc="right",
        fontsize=7.5,
    )
    if beyond:
        axes.set_ylim(0, 1.18 * counts.max())
        axes.text(1, 1, f"{beyond:,} beyond the axis", transform=axes.transAxes, ha="right", va="top", fontsize=6.5)


def _edges(low: float, high: float, bins: int, *, is_whole: bool = False) -> np.ndarray:
    """Round edges, the last of them above `high`."""
    rough = ((high - low) or abs(high) or 1.0) / bins
    step = next(s for s in np.array(_ROUND) * 10.0 ** math.floor(math.log10(rough)) if s >= rough)
    step = max(step, 1) if is_whole else step
    return step * np.arange(math.floor(low / step), math.floor(high / step + 1e-6) + 2)
