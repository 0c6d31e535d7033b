"""Figures of absolute locations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from catalog.report.figure import BLUE, COLOUR_MAP, GREY, RED, drawing
from catalog.science import ellipsoids, geodesy
from catalog.science.location.grid import Cube
from catalog.science.location.solution import Origins
from catalog.science.relocation.problem import Floats, Positions

_LABELS = ("East (km)", "North (km)", "Depth (km)")
_LEAST_SITES = 6
_SECTIONS = (("Map", 0, 1), ("East-west section", 0, 2), ("North-south section", 1, 2))


def overview(origins: Origins, sites: Positions, layer_tops_km: Sequence[float]) -> Figure:
    """A map, the depths against the model's interfaces, at which bad locations gather, and the RMS residuals."""
    centre = geodesy.centre(origins.latitude, origins.longitude)
    events_km, sites_km = (np.array(geodesy.offsets_km(*centre, p.latitude, p.longitude)) for p in (origins, sites))
    # A regional network would shrink a cluster to a dot.
    distance_km = np.hypot(*sites_km)
    is_near = distance_km <= max(2 * np.hypot(*events_km).max(), np.sort(distance_km)[:_LEAST_SITES][-1])
    with drawing(4.4) as figure:
        axes = figure.subplot_mosaic("md;mr", width_ratios=[1.7, 1])
        low_km, high_km = np.quantile(origins.depth_km, [0, 0.99])
        axes["m"].scatter(sites_km[0, is_near], sites_km[1, is_near], s=28, marker="^", color=GREY)
        colours: dict[str, Any] = {"c": origins.depth_km, "cmap": f"{COLOUR_MAP}_r", "vmin": low_km, "vmax": high_km}
        dots = axes["m"].scatter(events_km[0], events_km[1], s=7, linewidths=0, rasterized=True, **colours)
        figure.colorbar(dots, label=_LABELS[2], location="bottom", shrink=0.6, extend="max")
        title = f"{len(origins):,} events about {centre[0]:.3f}°, {centre[1]:.3f}°\n"
        title += (
            "and their stations" if is_near.all() else f"and the nearest {is_near.sum()} of {len(sites):,} stations"
        )
        axes["m"].set(xlabel=_LABELS[0], ylabel=_LABELS[1], title=title)
        axes["m"].set_aspect("equal", "datalim")
        axes["d"].hist(origins.depth_km, 50, orientation="horizontal", color=BLUE)
        limits_km = axes["d"].get_ylim()
        for top_km in layer_tops_km:
            axes["d"].axhline(top_km, color=GREY, linewidth=0.7, linestyle="--")
        axes["d"].set(ylim=limits_km[::-1], xlabel="Events", ylabel=_LABELS[2], title="Depths and layer tops")
        axes["r"].hist(origins.rms_s, 40, color=BLUE)
        axes["r"].set(xlabel="RMS residual (s)", ylabel="Events")
    return figure


def sections(event: str, origins: Origins, cube: Cube, cycles_km: list[list[float]] | None) -> Figure:
    """Three sections through the misfit cube of one event, as Scarfì et al. (2003) draw them in their figure 8."""
    places_km, middle = (cube.east_km, cube.north_km, cube.depth_km), len(cube.east_km) // 2
    planes = [cube.rms_s.take(middle, axis=3 - across - up).T for _, across, up in _SECTIONS]
    levels = np.linspace(np.nanmin(planes), np.nanmax(planes) + 1e-6, 13)
    with drawing(3.3 if cycles_km is None else 5.3) as figure:
        axes = list(figure.subplot_mosaic("abc" if cycles_km is None else "abc;ddd").values())
        for own, plane, (title, across, up) in zip(axes, planes, _SECTIONS, strict=False):
            filled = own.contourf(places_km[across], places_km[up], plane, levels, cmap=COLOUR_MAP)
            middle_km = np.array([places_km[across][middle], places_km[up][middle]])
            own.plot(*middle_km, "+", color="white")
            _ellipse(own, middle_km, origins.covariance[0][np.ix_([across, up], [across, up])])
            own.set(xlim=places_km[across][[0, -1]], ylim=places_km[up][[0, -1] if up == 1 else [-1, 0]], aspect=1)
            own.set(xlabel=_LABELS[across], ylabel=_LABELS[up], title=title)
        label = "RMS residual (s); in red, the shadow of the 68 % ellipsoid"
        figure.colorbar(filled, ax=axes[:3], label=label, location="bottom", shrink=0.7, aspect=40, format="%.3f")
        figure.suptitle(
            f"Event {event}: {origins.latitude[0]:.4f}°, {origins.longitude[0]:.4f}°, {origins.depth_km[0]:.2f} km"
        )
        if cycles_km is not None:
            axes[3].plot(np.transpose(cycles_km), ".-", color=BLUE, linewidth=0.8)
            axes[3].set(xlabel="Cycle", ylabel=_LABELS[2], title="Undamped depth from each start")
            axes[3].invert_yaxis()
    return figure


def _ellipse(axes: Axes, middle_km: Floats, covariance: Floats) -> None:
    if np.isfinite(covariance).all():
        variances, vectors = np.linalg.eigh(covariance)
        turn = np.linspace(0, 2 * np.pi, 100)
        outline_km = vectors * np.sqrt(np.maximum(variances, 0)) @ [np.cos(turn), np.sin(turn)]
        axes.plot(*(middle_km[:, None] + ellipsoids.ELLIPSOID_SIGMAS * outline_km), color=RED, linewidth=1.2)
