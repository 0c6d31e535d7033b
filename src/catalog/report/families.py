"""The similarity matrix and the amplitude ratios of multiplets (Scarfì et al. 2003, figures 6 and 7)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import LogLocator, MaxNLocator

from catalog.report.figure import COLOUR_MAP, COLOURS, GREY, RED, drawing, plain_log_ticks
from catalog.science.multiplets.grouping import Similarities
from catalog.science.relocation.problem import Columns, Floats, Ints

_MOST_CELLS = 400  # along a side; beyond it a cell shows the mean of its pairs
_KEY_STATIONS = 3
_MARKERS = "osD^vP"


@dataclass(frozen=True, eq=False)
class Ratios(Columns):
    event: Ints
    station: np.ndarray
    ratio: Floats


def families_figure(found: Similarities, groups: Mapping[str, Ints], ratios: Ratios, threshold: float) -> Figure:
    """Events are numbered in time order. Those that were compared with none are left out."""
    events = np.unique(np.concatenate([found.event1, found.event2, *groups.values()]))
    ratios = ratios.take(np.isfinite(ratios.ratio) & np.isin(ratios.event, events))
    names, counts = np.unique(ratios.station, return_counts=True)
    stations = names[np.argsort(-counts, kind="stable")[:_KEY_STATIONS]].tolist()
    grouped = np.concatenate([*groups.values(), events[:0]])
    with drawing(5.6 if stations else 3.3) as figure:
        top, *below = figure.subfigures(
            1 + bool(stations), 1, squeeze=False, height_ratios=[3.3, 2.3][: 1 + bool(stations)]
        ).ravel()
        left, right = top.subplots(1, 2)
        _matrix(left, found, events, "Event, in time order")
        image = _matrix(right, found, np.concatenate([grouped, np.setdiff1d(events, grouped)]), "Event, by family")
        begin = 0.5
        for members in groups.values():
            right.add_patch(Rectangle((begin, begin), len(members), len(members), fill=False, color=RED, linewidth=0.9))
            begin += len(members)
        top.colorbar(image, ax=[left, right], label="Similarity", shrink=0.8).ax.axhline(threshold, color=RED)
        for part in below:
            row = part.subplots(1, len(stations), sharex=True, sharey=True, squeeze=False)[0]
            for axes, station in zip(row, stations, strict=True):
                _ratios(axes, ratios.take(ratios.station == station), groups, events)
                axes.set(title=station, xlabel="Event, in time order", xlim=(0, len(events) + 1))
            row[0].set_ylabel("P / S amplitude")
            handles, labels = row[0].get_legend_handles_labels()
            part.legend(handles, labels, loc="outside lower center", ncols=7, columnspacing=0.6, handletextpad=0)
    return figure


def _matrix(axes: Axes, found: Similarities, order: Ints, title: str) -> Any:
    count, cells = len(order), min(len(order), _MOST_CELLS)
    cell = np.zeros(order.max() + 1, np.int64)
    cell[order] = np.arange(count) * cells // count
    one, two = cell[found.event1], cell[found.event2]
    keys = np.concatenate([one * cells + two, two * cells + one])
    totals, numbers = (np.bincount(keys, weights, cells**2) for weights in (np.tile(found.value, 2), None))
    matrix = np.where(numbers > 0, totals / np.maximum(numbers, 1), np.nan).reshape(cells, cells)
    if cells == count:
        np.fill_diagonal(matrix, 1)
    least = np.clip(np.floor(10 * np.percentile(found.value, 2)) / 10, 0, 0.7)
    extent = (0.5, count + 0.5, count + 0.5, 0.5)
    axes.set_xlabel(title)
    axes.spines[:].set_visible(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True))
    return axes.imshow(matrix, cmap=COLOUR_MAP, vmin=least, vmax=1, extent=extent, interpolation="nearest")


def _ratios(axes: Axes, own: Ratios, groups: Mapping[str, Ints], events: Ints) -> None:
    named = list(groups.items())
    shown = [(*item, colour, marker) for item, colour, marker in zip(named, COLOURS, _MARKERS, strict=False)]
    if rest := [members for _, members in named[len(shown) :]]:
        shown.append(("others", np.concatenate(rest), GREY, "."))
    for name, members, colour, marker in shown:
        part = own.take(np.isin(own.event, members))
        size = 4 if len(events) < 200 else 1.5
        axes.plot(events.searchsorted(part.event) + 1, part.ratio, marker, color=colour, markersize=size, label=name)
    axes.set_yscale("log")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    plain_log_ticks(axes.yaxis)
    axes.update_datalim([(1, own.ratio.min() / 1.7), (1, own.ratio.max() * 1.7)])
    axes.autoscale_view()
