"""Counts, magnitudes and energy through time, and the distribution of depths."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from catalog.report.figure import BLUE, GREY, ORANGE, RED, SKY, drawing
from catalog.science.statistics.activity import DepthBin, energy_j

_MOST_POINTS = 20_000


@dataclass(frozen=True, eq=False)
class History:
    """Events in time order, and their counts between edges."""

    time_us: np.ndarray
    magnitude: np.ndarray  # NaN for none
    in_swarm: np.ndarray
    is_independent: np.ndarray | None
    interval: str
    edges_us: np.ndarray
    counts: np.ndarray


@dataclass(frozen=True)
class Depths:
    bins: Sequence[DepthBin]
    layer_km: tuple[float, float] | None  # D5 and D95


def draw(history: History | None, depths: Depths | None) -> Figure:
    """At least one of the two."""
    painters = (
        [] if history is None else [_counts, *[_magnitudes, _energy] * bool(np.isfinite(history.magnitude).any())]
    )
    width_in = 3.5 if history is None else 7.0 if depths is None else 9.0
    with drawing(max(2.1 * len(painters), 3.5), width_in) as figure:
        widths = [3] * (history is not None) + [1] * (depths is not None)
        places = figure.add_gridspec(max(len(painters), 1), len(widths), width_ratios=widths)
        for row, paint in enumerate(painters):
            assert history is not None
            axes = figure.add_subplot(places[row, 0])
            paint(axes, history)
            axes.set_xlim(*dates(history.edges_us[[0, -1]]))
            date_axis(axes, is_labelled=row == len(painters) - 1)
        if depths is not None:
            _depths(figure.add_subplot(places[:, -1]), depths)
    return figure


def dates(time_us: np.ndarray) -> np.ndarray:
    return time_us.astype(np.int64).astype("M8[us]")


def date_axis(axes: Axes, *, is_labelled: bool = True) -> None:
    locator = AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=is_labelled))  # type: ignore[no-untyped-call]
    axes.set_xlabel("Time (UTC)" * is_labelled)


def _counts(axes: Axes, history: History) -> None:
    axes.fill_between(dates(history.edges_us), np.append(history.counts, 0), step="post", color=SKY, linewidth=0)
    axes.set(ylabel=f"Events per {history.interval}", ylim=(0, None))
    total = axes.twinx()
    total.spines["right"].set_visible(True)
    _cumulative(total, history.time_us, np.ones(len(history.time_us)), "black", "all")
    if history.is_independent is not None:
        _cumulative(total, history.time_us, history.is_independent, RED, "declustered")
        total.legend(loc="upper left")
    total.set(ylabel="Cumulative number", ylim=(0, None))


def _magnitudes(axes: Axes, history: History) -> None:
    shown, label = np.isfinite(history.magnitude), "Magnitude"
    if shown.sum() > _MOST_POINTS:
        shown[np.argsort(-history.magnitude, kind="stable")[_MOST_POINTS:]] = False
        label += f" (the {_MOST_POINTS:,} largest)"
    size = 8 if shown.sum() < 300 else 4 if shown.sum() < 3000 else 2
    for among, colour, name in (
        (shown & ~history.in_swarm, GREY, None),
        (shown & history.in_swarm, ORANGE, "in swarms"),
    ):
        when = dates(history.time_us[among])
        axes.plot(when, history.magnitude[among], ".", ms=size, mew=0, color=colour, label=name, rasterized=True)
    if history.in_swarm.any():
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.95), markerscale=2, borderaxespad=0)
    axes.set_ylabel(label)


def _energy(axes: Axes, history: History) -> None:
    _cumulative(axes, history.time_us, np.nan_to_num(energy_j(history.magnitude)), BLUE, None)
    axes.set(ylabel="Cumulative energy (J)", ylim=(0, None))


def _cumulative(axes: Axes, time_us: np.ndarray, values: np.ndarray, colour: str, label: str | None) -> None:
    when, sums = dates(np.append(time_us[0], time_us)), np.append(0, np.cumsum(values))
    axes.step(when, sums, where="post", color=colour, linewidth=1, label=label)


def _depths(axes: Axes, depths: Depths) -> None:
    edges_km = [depths.bins[0].top_km, *(row.bottom_km for row in depths.bins)]
    axes.stairs([row.count for row in depths.bins], edges_km, orientation="horizontal", fill=True, color=SKY)
    if depths.layer_km is not None:
        for name, depth_km, side in zip(("D5", "D95"), depths.layer_km, ("bottom", "top"), strict=True):
            axes.axhline(depth_km, color=RED, linestyle="--", linewidth=1)
            axes.annotate(
                f"{name} {depth_km:.1f} km",
                (1, depth_km),
                (0, 2 if side == "bottom" else -3),
                xycoords=axes.get_yaxis_transform(),
                textcoords="offset points",
                ha="right",
                va=side,
            )
    axes.invert_yaxis()
    axes.set(xlabel=f"Events per {edges_km[1] - edges_km[0]:.3g} km", ylabel="Depth below sea level (km)")
