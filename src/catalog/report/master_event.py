"""The tests of stability of a master-event relocation."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from catalog.report.figure import COLOURS, GREY, drawing, plain_log_ticks
from catalog.science.relocation.problem import Floats

_AXES = ("east", "north", "depth")
_MARKERS = "os^"


def stability(sigmas_km: Mapping[float, Floats], shifts_km: Floats) -> Figure:
    """The scatter of each event (events, 3) by the amplitude in ms, and its shift by an exchange of masters."""
    with drawing(3.0) as figure:
        panels = list(figure.subplots(1, bool(sigmas_km) + bool(len(shifts_km)), squeeze=False)[0])
        if sigmas_km:
            _scatter(panels[0], sigmas_km)
        if len(shifts_km):
            _shifts(panels[-1], shifts_km)
    return figure


def _scatter(panel: Axes, sigmas_km: Mapping[float, Floats]) -> None:
    amplitudes = sorted(sigmas_km)
    low, median, high = np.quantile([1000 * sigmas_km[ms] for ms in amplitudes], [0, 0.5, 1], axis=1)
    for n, axis in enumerate(_AXES):
        if median[:, n].all():  # a fixed depth has no scatter
            spread = [median[:, n] - low[:, n], high[:, n] - median[:, n]]
            panel.errorbar(amplitudes, median[:, n], spread, marker=_MARKERS[n], markersize=4, linewidth=1, label=axis)
    panel.set(xscale="log", yscale="log", xlabel="Times perturbed by up to (ms)", ylabel="Standard deviation (m)")
    plain_log_ticks(panel.xaxis)
    plain_log_ticks(panel.yaxis)
    panel.set_xticks(amplitudes)
    panel.set_title("Monte Carlo: median and range of the events")
    panel.legend()


def _shifts(panel: Axes, shifts_km: Floats) -> None:
    spread = np.linspace(-0.25, 0.25, len(shifts_km))
    panel.axhline(0, color=GREY, linewidth=0.8)
    for n in range(len(_AXES)):
        panel.plot(n + spread, 1000 * shifts_km[:, n], _MARKERS[n], markersize=3, color=COLOURS[n])
    panel.set_xticks(range(len(_AXES)), _AXES)
    panel.set(ylabel="Shift of each event (m)", title="Exchange of masters")
