"""A cloud of hypocentres from above, edge on, face on, and against time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from catalog.report.figure import COLOUR_MAP, GREY, RED, drawing
from catalog.science.relocation.problem import Floats

_DOWN = np.array([0.0, 0.0, 1.0])
_PERIODS = (("Years", 1 / 365.25), ("Days", 1), ("Hours", 24), ("Minutes", 1440))


def cloud_views(
    points_km: Floats,
    days: Floats,
    axes_vectors: Floats,
    strike_deg: float | None,
    error_km2: Floats | None,
    velocity_km_day: Floats | None,
    title: str,
) -> Figure:
    """Vectors are east, north and down from the centroid. With no velocity, time is shown along the longest axis."""
    unit, scale = ("m", 1000) if np.abs(points_km).max() < 1.5 else ("km", 1)
    points, reach = scale * points_km, 1.15 * scale * np.linalg.norm(points_km, axis=1).max()
    strike = np.arctan2(*axes_vectors[0, :2]) if strike_deg is None else np.radians(strike_deg)
    along, across = (np.array([np.sin(angle), np.cos(angle), 0]) for angle in (strike, strike + np.pi / 2))
    down_dip = _DOWN if strike_deg is None else np.cross(along, axes_vectors[2])
    down_dip = down_dip * (1 if down_dip @ (_DOWN + across) > 0 else -1)
    bearing = round(float(np.degrees(strike))) % 360
    views = (
        ("Map", np.eye(3)[:2], "East", "North"),
        ("Section across the strike", np.array([across, _DOWN]), f"Toward {(bearing + 90) % 360}°", "Down"),
        ("In the plane", np.array([along, down_dip]), f"Toward {bearing}°", "Down dip"),
    )
    period, in_day = next((period for period in _PERIODS if period[1] * days.max() >= 2), _PERIODS[-1])
    elapsed, since = in_day * days, f"{period} after the first event"
    style = {"c": elapsed, "cmap": COLOUR_MAP, "s": float(np.clip(1500 / len(days), 2, 20)), "linewidths": 0}
    style["rasterized"] = len(days) > 5000
    with drawing(6.6) as figure:
        panels = figure.subplots(2, 2).ravel()
        for number, (panel, (name, frame, right, vertical)) in enumerate(zip(panels, views, strict=False)):
            dots = panel.scatter(*(frame @ points.T), **style)
            limits = (reach, -reach) if number else (-reach, reach)
            panel.set(title=name, xlabel=f"{right} ({unit})", ylabel=f"{vertical} ({unit})", aspect="equal")
            panel.set(xlim=(-reach, reach), ylim=limits)
            if strike_deg is not None and number < 2:
                line = frame @ (down_dip if number else along)
                panel.axline((0, 0), tuple(line), color=GREY, linewidth=0.8, zorder=0)
            if error_km2 is not None:
                _ellipse(panel, scale**2 * frame @ error_km2 @ frame.T, is_labelled=number == 0)
        if error_km2 is not None:
            figure.legend(loc="outside lower center", fontsize=8)
        direction, label, heading = axes_vectors[0], "Along the longest axis", "No significant migration"
        if velocity_km_day is not None:
            speed = float(np.linalg.norm(velocity_km_day))
            direction, label = velocity_km_day / speed, "Along the migration"
            heading = f"Migration of {speed:.3g} km a day"
            panels[3].axline((elapsed.mean(), 0), slope=scale * speed / in_day, color=GREY, linewidth=0.8, zorder=0)
        panels[3].scatter(elapsed, points @ direction, **style)
        panels[3].set(title=heading, xlabel=since, ylabel=f"{label} ({unit})", box_aspect=1)
        figure.colorbar(dots, ax=panels, label=since, shrink=0.5)
        figure.suptitle(title, fontsize=10)
    return figure


def _ellipse(panel: Axes, covariance: Floats, *, is_labelled: bool) -> None:
    """About the centroid, where the scatter of events that were all at one place would lie."""
    variances, directions = np.linalg.eigh(covariance)
    angle = np.linspace(0, 2 * np.pi, 91)
    rim = directions * 2 * np.sqrt(np.maximum(variances, 0)) @ np.array([np.cos(angle), np.sin(angle)])
    panel.plot(*rim, color=RED, linewidth=1, label="mean error of a location, two standard deviations" * is_labelled)
