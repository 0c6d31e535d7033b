"""Velocity models against depth."""

from collections.abc import Mapping, Sequence

import numpy as np

from catalog.report.figure import COLOURS, GREY, Plate, drawing
from catalog.science import profiles

_DASHES = ("-", "--", "-.", ":")
Layers = Sequence[Sequence[float]]  # top, Vp, Vs and their two gradients


def profiles_of(layers: Layers, bottom_km: float) -> np.ndarray:
    """Rows of depth, Vp and Vs at the top and the bottom of each layer.

    >>> profiles_of([(0, 5, 3, 0.1, 0), (10, 7, 4, 0, 0)], 20)[:, :2].tolist()
    [[0.0, 5.0], [10.0, 6.0], [10.0, 7.0], [20.0, 7.0]]
    """
    bottoms_km = [*(layer[0] for layer in layers[1:]), bottom_km]
    rows = [
        (km, vp + vp_gradient * (km - top_km), vs + vs_gradient * (km - top_km))
        for (top_km, vp, vs, vp_gradient, vs_gradient), end_km in zip(layers, bottoms_km, strict=True)
        for km in (top_km, end_km)
    ]
    return np.array(rows, float)


def plate(models: Mapping[str, Layers], used_by: str | None, depth_km: np.ndarray) -> Plate | None:
    """The first model is that of the version `used_by`, if one is named."""
    if not models:
        return None
    events_km = profiles.bulk(depth_km) if np.isfinite(depth_km).any() else None
    top_km = min(layers[0][0] for layers in models.values())
    deepest_km = max(*(layers[-1][0] for layers in models.values()), events_km[1] if events_km else 0, top_km + 5)
    bottom_km = deepest_km + 0.12 * (deepest_km - top_km)
    with drawing(3.6) as figure:
        cells = figure.subplots(1, 3, sharey=True)
        for number, (name, layers) in enumerate(models.items()):
            km, vp, vs = profiles_of(layers, bottom_km).T
            look = {"color": COLOURS[number], "ls": _DASHES[number % len(_DASHES)], "lw": 1.2, "label": f" {name}"}
            for axes, values in zip(cells, (vp, vs, vp / vs), strict=True):
                axes.plot(values, km, **look)
        for axes, label in zip(cells, ("P velocity (km/s)", "S velocity (km/s)", "Vp/Vs"), strict=True):
            axes.set_xlabel(label)
            if events_km:
                axes.axhspan(*events_km, color=GREY, alpha=0.18, lw=0, label="Depths of the events")
        low, high = cells[2].get_xlim()
        cells[2].set_xlim(min(low, 1.6), max(high, 1.9))
        cells[0].set(ylabel="Depth below sea level (km)", ylim=(bottom_km, top_km))
        figure.legend(*cells[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, fontsize=8)
    counts = ", ".join(f"“{name}” has {len(layers)} layer{'s' * (len(layers) > 1)}" for name, layers in models.items())
    caption = f"Model {counts}." + (f" Version {used_by} was located in “{next(iter(models))}”." if used_by else "")
    return Plate("velocity-models", "Velocity models" if len(models) > 1 else "Velocity model", caption, figure)
