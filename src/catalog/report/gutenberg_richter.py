"""The frequency-magnitude distribution, and Mc and b through time and on a map."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from catalog.report.activity import date_axis, dates
from catalog.report.figure import BLUE, COLOUR_MAP, GREY, RED, drawing, plain_log_ticks
from catalog.science.statistics.gutenberg_richter import Law
from catalog.science.statistics.histogram import Histogram

if TYPE_CHECKING:
    from catalog.science.statistics.variation import Grid, Window

_ROW_IN = 3.0
_LEAST_EVENTS = 20  # for a point on the curve of b


def draw(
    histogram: Histogram,
    law: Law,
    second: tuple[Histogram, Law] | None,
    windows: "Sequence[Window] | None",
    time_us: np.ndarray,
    grid: "Grid | None",
) -> Figure:
    """Windows count through `time_us`."""
    rows = 1 + (windows is not None) + (grid is not None)
    with drawing(_ROW_IN * rows + 0.3) as figure:
        panels = figure.subplots(rows, 2, squeeze=False)
        counts, stability = panels[0]
        for (its_histogram, its_law), colour, name in zip(
            filter(None, [(histogram, law), second]), (BLUE, RED), ("", "Versus: "), strict=False
        ):
            _distribution(counts, its_histogram, its_law, colour, name)
            _stability(stability, its_histogram, its_law, colour)
        counts.set(xlabel="Magnitude", ylabel="Events, cumulative and per bin", yscale="log")
        counts.set_ylim(0.6, 10 ** (math.log10(counts.dataLim.y1) * (1.45 if second else 1.25)))
        plain_log_ticks(counts.yaxis)
        counts.legend(loc="upper right", fontsize=8)
        stability.set(xlabel="Threshold magnitude", ylabel="b above the threshold (95 %)")
        if windows is not None:
            _over_time(panels[1], windows, time_us, law)
        if grid is not None:
            for axes, name, label in zip(panels[-1], ("mc", "b"), ("Mc", "b"), strict=True):
                _map(axes, grid, name, label)
    return figure


def _distribution(axes: Axes, histogram: Histogram, law: Law, colour: str, name: str) -> None:
    centres, counts = histogram.coarse
    axes.plot(centres[counts > 0], counts[counts > 0], "^", markersize=3.5, color=colour, fillstyle="none", mew=0.6)
    filled = histogram.counts > 0
    axes.plot(histogram.thresholds[filled], histogram.n[filled], "s", markersize=3, color=colour, mew=0)
    ends = np.array([law.mc, histogram.thresholds[-1]])
    label = f"{name}b = {law.b:.2f} ± {law.b_error:.2f}\nMc = {law.mc:g}, a = {law.a:.2f}, n = {law.n:,}"
    axes.plot(ends, 10 ** (law.a - law.b * ends), color=colour, linewidth=1, label=label)
    axes.vlines(law.mc, 0.6, law.n_complete, color=colour, linestyle=":", linewidth=1)


def _stability(axes: Axes, histogram: Histogram, law: Law, colour: str) -> None:
    shown = (histogram.n >= min(_LEAST_EVENTS, law.n_complete)) & np.isfinite(histogram.b)
    thresholds, b, reach = histogram.thresholds[shown], histogram.b[shown], 1.96 * histogram.b_error[shown]
    axes.fill_between(thresholds, b - reach, b + reach, color=colour, alpha=0.2, linewidth=0)
    axes.plot(thresholds, b, color=colour, linewidth=1)
    axes.plot(law.mc, law.b, "o", color=colour)
    axes.axvline(law.mc, color=colour, linestyle=":", linewidth=1)


def _over_time(panels: Sequence[Axes], windows: "Sequence[Window]", time_us: np.ndarray, law: Law) -> None:
    when = dates(time_us[[(window.first + window.last) // 2 for window in windows]])
    mc, b, low, high = np.array([(w.law.mc, w.law.b, *w.law.b_interval) if w.law else [np.nan] * 4 for w in windows]).T
    panels[1].fill_between(when, low, high, color=BLUE, alpha=0.2, linewidth=0)
    for axes, values, whole, label in zip(panels, (mc, b), (law.mc, law.b), ("Mc", "b (95 %)"), strict=True):
        axes.plot(when, values, ".-", color=BLUE, linewidth=0.8, markersize=3)
        axes.axhline(whole, color=GREY, linestyle="--", linewidth=0.8)
        axes.set_ylabel(f"{label} in windows of {windows[0].last + 1:,} events")
        date_axis(axes)


def _map(axes: Axes, grid: "Grid", name: str, label: str) -> None:
    from catalog.science.statistics.variation import unwrapped

    latitude = np.array([node.latitude for node in grid.nodes])
    centres = np.column_stack([unwrapped(np.array([node.longitude for node in grid.nodes])), latitude])
    corners = centres[:, None] + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * grid.cell_deg[::-1] / 2
    values = np.array([getattr(node.law, name, np.nan) for node in grid.nodes])
    known = np.isfinite(values)
    empty = PolyCollection(list(corners[~known]), facecolors="0.9", linewidths=0)
    axes.add_collection(empty, autolim=not known.any())
    if known.any():
        cells = PolyCollection(list(corners[known]), array=values[known], cmap=COLOUR_MAP, linewidths=0)
        axes.add_collection(cells)
        axes.figure.colorbar(
            cells, ax=axes, label=label + " (grey: too few events)" * (not known.all()), location="top", shrink=0.8
        )
    axes.autoscale_view()
    axes.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
    axes.set_aspect(grid.cell_deg[1] / grid.cell_deg[0], anchor="N")
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=5)
    axes.tick_params("x", labelrotation=45)  # a map may be narrow
