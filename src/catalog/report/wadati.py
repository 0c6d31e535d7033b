"""The modified Wadati diagram before and after outliers, as in Romano et al. (2013), figure 5."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from catalog.report.figure import BLUE, GREY, ORANGE, RED, drawing
from catalog.science.wadati.diagram import Couples, Ratio, pairs

MAX_POINTS = 200_000


def wadati_diagram(couples: Couples, is_kept: np.ndarray, before: Ratio, after: Ratio) -> Figure:
    """Each pair has the station with the later P first."""
    first, second = pairs(couples.event, None if before.pairs <= MAX_POINTS else max(MAX_POINTS // len(couples), 1))
    dp_s, ds_s = couples.p_s[first] - couples.p_s[second], couples.s_s[first] - couples.s_s[second]
    dp_s, ds_s = np.abs(dp_s), np.where(dp_s < 0, -ds_s, ds_s)
    good = is_kept[first] & is_kept[second]
    style = {"s": float(np.clip(600 / np.sqrt(len(first)) / 2, 1.5, 14)), "linewidths": 0, "rasterized": True}
    with drawing(3.9) as figure:
        left, right = figure.subplots(1, 2)
        for axes in (left, right):
            axes.scatter(dp_s[good], ds_s[good], color=GREY, alpha=0.6, **style)
        if not good.all():
            left.scatter(dp_s[~good], ds_s[~good], color=ORANGE, label="With an outlier", **style)
        sampled = f" ({len(first):,} drawn)" * (len(first) < before.pairs)
        _lines(left, before, dp_s.max(), f"(a) All {before.pairs:,} pairs{sampled}")
        _lines(right, after, dp_s[good].max(initial=0), f"(b) {after.pairs:,} pairs without outliers")
    return figure


def _lines(axes: Axes, ratio: Ratio, reach_s: float, title: str) -> None:
    for name, line, colour, dashes in (
        ("Ordinary", ratio.ordinary, RED, "--"),
        ("Orthogonal", ratio.orthogonal, BLUE, "-"),
    ):
        text = f"{name}: {line.slope:.3f}" + ("" if line.slope_error is None else f" ± {line.slope_error:.3f}")
        axes.plot([0, reach_s], [0, line.slope * reach_s], dashes, color=colour, linewidth=1, label=text)
    axes.set_title(title, loc="left")
    axes.set(xlabel="Difference of P times (s)", ylabel="Difference of S times (s)", xlim=(0, None))
    axes.legend(title=f"R = {ratio.correlation:.4f}", loc="upper left", fontsize=8, alignment="left", markerscale=2)
