"""Figures of waveform correlation."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from catalog.report.figure import BLUE, GREY, ORANGE, RED, WAVE_COLOURS, drawing
from catalog.science.correlation.comparison import Comparison
from catalog.science.relocation.problem import Floats

_SHADE = "#EFEFEF"


def pair_figure(event1: str, event2: str, comparisons: Mapping[str, Comparison], most_rows: int) -> Figure:
    """A row for each station and phase. Of too many, those spread evenly from the best coefficient to the worst."""
    ranked = sorted(
        comparisons, key=lambda name: (bool(comparisons[name].refusal), -abs(comparisons[name].coefficient))
    )
    shown = [ranked[n] for n in np.linspace(0, len(ranked) - 1, min(len(ranked), most_rows)).round().astype(int)]
    with drawing(1.0 + 0.72 * max(len(shown), 1)) as figure:
        part = f": {len(shown)} of {len(ranked)} comparisons" if len(shown) < len(ranked) else ""
        if not shown:
            figure.text(0.5, 0.5, f"All windows of events {event1} and {event2} are refused.", ha="center")
            return figure
        grid = figure.subplots(len(shown), 3, sharex="col", squeeze=False, width_ratios=(3.4, 1.1, 1.1))
        for (waves, lags, spectrum), name in zip(grid, shown, strict=True):
            _row(waves, lags, spectrum, name, comparisons[name])
        labels = ("Time from the arrival of the first, s", "Lag, s", "Frequency, Hz")
        for top, bottom, title, label in zip(grid[0], grid[-1], ("", "Coefficient", "Coherency"), labels, strict=True):
            top.set_title(title)
            bottom.set_xlabel(label)
        tick_s = float(f"{0.7 * max(comparisons[name].lags_s[-1] for name in shown):.1g}")
        grid[-1, 1].set_xticks([-tick_s, 0, tick_s], [f"\N{MINUS SIGN}{tick_s:g}", "0", f"{tick_s:g}"])
        grid[-1, 0].locator_params("x", nbins=6)
        names = [f"event {event1}", f"event {event2}, aligned{part}"]
        figure.legend(grid[0, 0].lines[:2], names, loc="outside upper left", ncols=2 if len("".join(names)) < 80 else 1)
        grid[0, 2].set_xlim(
            0, max(min(1.5 * comparisons[n].band_hz[1], comparisons[n].frequency_hz[-1]) for n in shown)
        )
    return figure


def _row(waves: Axes, lags: Axes, spectrum: Axes, name: str, found: Comparison) -> None:
    waves.axvspan(*found.window_s, color=_SHADE, linewidth=0)
    waves.plot(found.time_s, found.first, color=BLUE, linewidth=0.9)
    waves.plot(found.time_s - found.lag_s, np.sign(found.coefficient) * found.second, color=ORANGE, linewidth=0.9)
    inside = (found.time_s >= found.window_s[0]) & (found.time_s <= found.window_s[1])
    height = 1.5 * max(float(np.abs(found.first[inside]).max()), 1)
    waves.set(ylim=(-height, height), yticks=[])
    waves.spines["left"].set_visible(False)
    verdict = found.refusal or f"{1000 * found.lag_s:+.1f} ms{', reversed' if found.coefficient < 0 else ''}"
    text = f"{name}\nR {found.coefficient:.2f}\n{verdict}"
    waves.set_ylabel(text, rotation=0, ha="right", va="center", fontsize=8, color=RED if found.refusal else "black")
    lags.axhline(0, color=GREY, linewidth=0.4)
    lags.plot(found.lags_s, found.coefficients, color="black", linewidth=0.7)
    lags.plot(found.lag_s, found.coefficient, "o", color=RED if found.refusal else ORANGE, markersize=3)
    lags.set(ylim=(-1.1, 1.1), yticks=[-1, 1])
    spectrum.axvspan(*found.band_hz, color=_SHADE, linewidth=0)
    spectrum.plot(found.frequency_hz, found.coherency, color="black", linewidth=0.7)
    spectrum.set(ylim=(0, 1.05), yticks=[0, 1])


def summary_figure(coefficients: Mapping[str, Floats], refused: Mapping[str, int]) -> Figure:
    """The coefficients of the times by phase, and the refusals by reason."""
    with drawing(2.6) as figure:
        left, right = figure.subplots(1, 2)
        least = min(float(np.abs(values).min(initial=0.9)) for values in coefficients.values())
        for phase, values in coefficients.items():
            if len(values):
                style = {"color": WAVE_COLOURS[phase], "label": f"{phase}: {len(values):,} times"}
                left.stairs(*np.histogram(np.abs(values), 20, (least, 1)), linewidth=1.3, **style)
        left.set(xlabel="Size of the correlation coefficient", ylabel="Times")
        left.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
        bars = right.barh(list(refused)[::-1], list(refused.values())[::-1], color=GREY)
        right.bar_label(bars, fmt="{:,.0f}", padding=2, fontsize=8)
        right.set(xlabel="Measurements refused", xlim=(0, 1.25 * max(refused.values(), default=1)))
        if not refused:
            right.set_axis_off()
    return figure
