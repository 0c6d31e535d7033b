"""A minimum 1-D model: velocities with their envelope, convergence and station corrections.

Each function takes the result of `invert` as a run's summary holds it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from catalog.report.figure import BLUE, GREY, RED, WAVE_COLOURS, drawing
from catalog.report.maps import degrees
from catalog.report.velocities import profiles_of
from catalog.science import geodesy

Summary = Mapping[str, Any]
_MOST_STARTS = 60
_MOST_NAMES = 20
_LARGEST_MARKER = 170
_UNRESOLVED: dict[str, Any] = {"facecolor": "none", "edgecolor": "#D0D0D0", "hatch": "///", "lw": 0}
_OF_STARTS: dict[str, Any] = {"color": GREY, "lw": 0.8, "ls": "--"}


def overview(found: Summary, depth_km: np.ndarray) -> Figure:
    with drawing(8.2 if found["corrections"] else 4.6) as figure:
        if found["corrections"]:
            grid = figure.add_gridspec(2, 1, height_ratios=[4.6, 3.6])
            _model(figure.add_subfigure(grid[0]), found, depth_km)
            _corrections(figure.add_subfigure(grid[1]), found)
        else:
            _model(figure, found, depth_km)
    return figure


def model(found: Summary, depth_km: np.ndarray) -> Figure:
    with drawing(4.4) as figure:
        _model(figure, found, depth_km)
    return figure


def corrections(found: Summary) -> Figure:
    with drawing(3.8) as figure:
        _corrections(figure, found)
    return figure


def _model(figure: FigureBase, found: Summary, depth_km: np.ndarray) -> None:
    axes = figure.subplot_mosaic("PSd;PSc", width_ratios=[1, 1, 0.9])
    top_km = [layer[0] for layer in found["model_layers"]]
    deepest_km = max(top_km[-1], float(np.quantile(depth_km, 0.99)) if len(depth_km) else 0, top_km[0] + 5)
    span_km = min(top_km[0], float(np.min(depth_km, initial=np.inf))), deepest_km + 0.12 * (deepest_km - top_km[0])
    for phase in "PS":
        _velocities(axes[phase], found, phase, span_km)
    axes["P"].set_ylabel("Depth below sea level (km)")
    axes["S"].tick_params(labelleft=False)
    axes["d"].hist(depth_km, 40, range=span_km, orientation="horizontal", color=GREY)
    axes["d"].set(ylim=span_km[::-1], xlabel="Events", ylabel="Depth (km)")
    _convergence(axes["c"], found)
    is_one = len(found["starts"]) == 1
    handles = {
        "Minimum model": Line2D([], [], color="black", lw=1.6),
        "Start" if is_one else "Starts": Line2D([], [], **_OF_STARTS),
        "Standard error": Line2D([], [], color="black", lw=0.8),
        **({} if is_one else {"Envelope of the results": Patch(color="black", alpha=0.25, lw=0)}),
        "Unresolved": Patch(**_UNRESOLVED),
    }
    figure.legend(handles.values(), handles, loc="outside upper center", ncols=5, fontsize=8, columnspacing=1.2)


def _velocities(axes: Axes, found: Summary, phase: str, span_km: tuple[float, float]) -> None:
    column, colour = 1 + "PS".index(phase), WAVE_COLOURS[phase]
    for start in found["starts"][:_MOST_STARTS]:
        profile = profiles_of(start["start_layers"], span_km[1])
        axes.plot(profile[:, column], profile[:, 0], alpha=1 if len(found["starts"]) < 4 else 0.45, **_OF_STARTS)
    profile = profiles_of(found["model_layers"], span_km[1])
    axes.plot(profile[:, column], profile[:, 0], color=colour, lw=1.6, zorder=4)
    rows = [row for row in found["layers"] if row["phase"] == phase]
    for row, ends in zip(rows, profile.reshape(-1, 2, 3), strict=True):
        km, km_s = ends[:, 0], ends[:, column]
        axes.errorbar(km_s.mean(), km.mean(), xerr=row["error_km_s"], color=colour, lw=0.8, capsize=1.5, zorder=4)
        if row["envelope_low_km_s"] is not None:
            low, high = (km_s * row[f"envelope_{end}_km_s"] / row["velocity_km_s"] for end in ("low", "high"))
            axes.fill_betweenx(km, low, high, color=colour, alpha=0.25, lw=0)
        if not row["resolved"]:
            axes.axhspan(*km, zorder=0, **_UNRESOLVED)
    axes.set(xlabel=f"{phase} velocity (km/s)", ylim=span_km[::-1])


def _convergence(axes: Axes, found: Summary) -> None:
    for start in found["starts"][1:_MOST_STARTS]:
        axes.plot(start["misfit_by_iteration_s"], color=GREY, lw=0.6)
    axes.plot([row["misfit_s"] for row in found["iterations"]], color="black", lw=1.2, marker="o", ms=2.5)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.set(xlabel="Iteration", ylabel="Misfit (s)")


def _corrections(figure: FigureBase, found: Summary) -> None:
    rows = found["corrections"]
    latitude, longitude, delay_s = (np.array([row[k] for row in rows]) for k in ("latitude", "longitude", "delay_s"))
    centre = geodesy.centre(latitude, longitude)
    east_km, north_km = geodesy.offsets_km(*centre, latitude, longitude)
    largest_s = max(float(np.abs(delay_s).max()), 0.01)
    reach_km = 1.15 * max(np.abs(east_km).max(), np.abs(north_km).max(), 1.0)
    is_reference = np.array([row["phase"] == "P" and row["error_s"] == 0 for row in rows])
    phases = sorted({row["phase"] for row in rows})
    cells = figure.subplots(1, len(phases), sharex=True, sharey=True, squeeze=False)[0]
    for axes, phase in zip(cells, phases, strict=True):
        own = np.array([row["phase"] == phase for row in rows])
        for chosen, marker, colour in ((own & (delay_s > 0), "o", RED), (own & (delay_s < 0), "s", BLUE)):
            sizes = 3 + _LARGEST_MARKER * np.abs(delay_s[chosen]) / largest_s
            axes.scatter(east_km[chosen], north_km[chosen], sizes, colour, marker=marker, alpha=0.75, linewidths=0)
        axes.plot(east_km[is_reference], north_km[is_reference], "*", color="black", ms=7)
        labelled = np.zeros(len(rows), bool)
        for n in np.flatnonzero(own) if own.sum() <= _MOST_NAMES else ():
            is_near = (np.abs(east_km - east_km[n]) < 0.45 * reach_km) & (
                np.abs(north_km - north_km[n]) < 0.08 * reach_km
            )
            if not (labelled & is_near).any():  # the labels would overlap
                text, place, labelled[n] = f"{rows[n]['station']} {delay_s[n]:+.2f}", (east_km[n], north_km[n]), True
                axes.annotate(text, place, (0, 7), textcoords="offset points", ha="center", fontsize=6)
        axes.set(title=f"{phase} corrections", xlabel=f"East of {degrees(centre[1], 2, 'WE')} (km)", aspect="equal")
    cells[0].set(
        ylabel=f"North of {degrees(centre[0], 2, 'SN')} (km)", xlim=(-reach_km, reach_km), ylim=(-reach_km, reach_km)
    )
    shown_s = float(f"{0.7 * largest_s:.1g}")
    look: dict[str, Any] = {"ms": np.sqrt(3 + _LARGEST_MARKER * shown_s / largest_s), "ls": "", "alpha": 0.75, "mew": 0}
    handles = [
        Line2D([], [], marker="o", color=RED, label=f"+{shown_s:g} s (late)", **look),
        Line2D([], [], marker="s", color=BLUE, label=f"-{shown_s:g} s (early)", **look),
        Line2D([], [], marker="*", color="black", ls="", ms=7, label=f"Reference: {found['reference_station']}"),
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=3, fontsize=8)
