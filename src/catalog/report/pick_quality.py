"""Reading errors, counts, weight codes and residuals by station, after Romano et al. (2013), figure A1."""

from collections import Counter
from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from catalog.report.figure import GREY, WAVE_COLOURS, drawing
from catalog.science.pick_statistics import PickGroup

MAX_STATIONS = 60
_OFFSETS = {"P": -0.2, "S": 0.2}
_SHADES = {"P": "Blues", "S": "Oranges"}
_CODES = ("0", "1", "2", "3", "4+")
Placed = list[tuple[float, PickGroup]]


def pick_quality(groups: Sequence[PickGroup], error_s: np.ndarray, wave: np.ndarray) -> Figure:
    """A panel is left out if the picks do not give its quantity."""
    totals: Counter[str] = Counter()
    for group in groups:
        totals[str(group.station)] += group.picks
    names = sorted(name for name, _ in totals.most_common(MAX_STATIONS))
    placed = [(names.index(g.station) + _OFFSETS[g.phase], g) for g in groups if g.station in names]
    has_errors = not np.isnan(error_s).all()
    panels = {
        "Picks": True,
        "Reading errors": any(g.reading_error for _, g in placed),
        "Weight codes": any(any(g.weight_codes) for _, g in placed),
        "Residuals": any(g.residual for _, g in placed),
    }
    titles = [title for title, is_shown in panels.items() if is_shown]
    count = len(titles) + has_errors
    with drawing(0.5 + 1.9 * count) as figure:
        column = list(figure.subplots(count, squeeze=False)[:, 0])
        letters = iter("abcde")
        if has_errors:
            _histogram(column.pop(0), error_s, wave, next(letters))
        for axes, title in zip(column, titles, strict=True):
            if title == "Picks":
                _counts(axes, placed)
                title += f" at the {len(names)} busiest of {len(totals):,} stations" * (len(names) < len(totals))
            elif title == "Weight codes":
                _codes(axes, placed)
            else:
                _percentiles(axes, placed, is_residual=title == "Residuals")
                title += ": median, quartiles, 5th to 95th percentile"
            axes.set_title(f"({next(letters)}) {title}", loc="left")
            axes.set_xticks(range(len(names)), names, rotation=90, fontsize=6 if len(names) > 35 else 8)
            axes.set_xlim(-0.7, len(names) - 0.3)
        patches = [Patch(color=colour, label=phase) for phase, colour in WAVE_COLOURS.items()]
        figure.legend(handles=patches, loc="outside upper right", ncols=2)
    return figure


def _histogram(axes: Axes, error_s: np.ndarray, wave: np.ndarray, letter: str) -> None:
    known = ~np.isnan(error_s)
    edges = np.array(MaxNLocator(25, steps=[1, 2, 5, 10]).tick_values(0, 1.05 * np.percentile(error_s[known], 99)))
    values = [error_s[known & (wave == number)] * (1 + 1e-9) for number in (0, 1)]  # an error on an edge goes above it
    axes.hist(values, edges.tolist(), color=list(WAVE_COLOURS.values()))
    beyond = sum(int((part > edges[-1]).sum()) for part in values)
    axes.set_title(f"({letter}) Reading errors" + f"; {beyond:,} above {edges[-1]:g} s" * bool(beyond), loc="left")
    axes.set(xlabel="Reading error (s)", ylabel="Picks", xlim=(0, edges[-1]))


def _counts(axes: Axes, placed: Placed) -> None:
    axes.bar(
        [x for x, _ in placed], [g.picks for _, g in placed], 0.4, color=[WAVE_COLOURS[g.phase] for _, g in placed]
    )
    axes.set_ylabel("Picks")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))


def _codes(axes: Axes, placed: Placed) -> None:
    counts = np.array([g.weight_codes for _, g in placed])
    shades = np.linspace(0.95, 0.2, len(_CODES))
    for heights, tops, shade in zip(counts.T, counts.cumsum(axis=1).T, shades, strict=True):
        rows = np.flatnonzero(heights)
        colours = [matplotlib.colormaps[_SHADES[placed[row][1].phase]](shade) for row in rows]
        axes.bar([placed[row][0] for row in rows], heights[rows], 0.4, (tops - heights)[rows], color=colours)
    greys = [Patch(color=matplotlib.colormaps["Greys"](s), label=code) for s, code in zip(shades, _CODES, strict=True)]
    axes.legend(handles=greys, ncols=5, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, fontsize=8)
    axes.set_ylabel("Picks")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))


def _percentiles(axes: Axes, placed: Placed, *, is_residual: bool) -> None:
    found = [(x, g.phase, s) for x, g in placed if (s := g.residual if is_residual else g.reading_error)]
    x, colours = [x for x, _, _ in found], [WAVE_COLOURS[phase] for _, phase, _ in found]
    p5, p25, median, p75, p95 = np.array([(s.p5_s, s.p25_s, s.median_s, s.p75_s, s.p95_s) for *_, s in found]).T
    axes.use_sticky_edges = False
    axes.vlines(x, p5, p95, GREY, linewidth=0.7, zorder=1)
    axes.bar(x, p75 - p25, 0.36, p25, color=colours, edgecolor=colours, linewidth=0.5, zorder=2)
    axes.hlines(median, np.array(x) - 0.18, np.array(x) + 0.18, "black", linewidth=0.8, zorder=3)
    axes.axhline(0, color=GREY, linewidth=0.5, zorder=0)
    axes.set_ylabel("Residual (s)" if is_residual else "Reading error (s)")
