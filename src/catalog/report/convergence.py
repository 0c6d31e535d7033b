"""How a relocation's fit improved."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from catalog.report.figure import BLUE, ORANGE, drawing, plain_log_ticks

_SOURCES = (("correlation", "Correlation times", BLUE, "o"), ("pick_difference", "Pick differences", ORANGE, "s"))


def draw(iterations: Sequence[Mapping[str, Any]]) -> Figure:
    """From the rows of the iteration table, as a run's summary holds them."""

    def column(name: str) -> np.ndarray:
        return np.array([row[name] for row in iterations], float)

    number = column("iteration")
    with drawing(2.7) as figure:
        misfit, kept, step = figure.subplots(1, 3)
        for source, label, colour, marker in _SOURCES:
            if np.isfinite(rms_ms := 1000 * column(f"{source}_rms_s")).any():
                look: dict[str, Any] = {"color": colour, "marker": marker, "ms": 3, "lw": 1}
                misfit.plot(number, rms_ms, label=label, **look)
                kept.plot(number, column(f"{source}s_kept_percent"), **look)
        step.plot(number, 1000 * column("median_step_km"), color="black", marker="o", ms=3, lw=1)
        for axes in (misfit, step):
            values = np.concatenate([line.get_ydata() for line in axes.lines] or [[0.0]])
            values = values[np.isfinite(values)]
            if len(values) and 0 < 10 * values.min() < values.max():
                axes.set_yscale("log")
                if values.max() < 300 * values.min():
                    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                plain_log_ticks(axes.yaxis)
            else:
                axes.set_ylim(bottom=0)
        kept.set_ylim(min(kept.get_ylim()[0], 90), 100.5)
        labels = ("RMS residual (ms)", "Data kept (%)", "Median step (m)")
        for letter, axes, label in zip("abc", (misfit, kept, step), labels, strict=True):
            axes.set(xlabel="Iteration", ylabel=label, xlim=(-0.5, number.max() + 0.5))
            axes.set_title(f"({letter})", loc="left", fontsize=9)
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        figure.legend(loc="outside upper center", ncols=2, fontsize=8)
    return figure
