"""Events on printed maps and sections: sized by magnitude, coloured by depth or time."""

from collections.abc import Sequence
from datetime import UTC
from typing import Any

import numpy as np
from matplotlib import dates as _dates
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from catalog.report import symbols
from catalog.report.atlas import Atlas
from catalog.report.figure import GREY
from catalog.science import profiles

dates: Any = _dates  # it has no types

_POINTS_PER_PX = 0.6
_CROWD = 3000
_RINGED = 8


class Dots:
    def __init__(self, atlas: Atlas, by: str) -> None:
        """`by` is `depth` or `time`."""
        origins = atlas.layers[0].origins
        self._by, self._magnitude = by, atlas.events["magnitude"]
        self._sizes = symbols.sizes(self._magnitude)
        self._values = origins["depth_km"] if by == "depth" else dates.date2num(origins["time_us"].astype("M8[us]"))
        known = self._values[np.isfinite(self._values)]
        low, high = (0, 1) if not len(known) else profiles.bulk(known) if by == "depth" else (known[0], known[-1])
        margin = 0.5 * (high - low < 1e-5)
        shades = (symbols.DEPTH_COLOURS if by == "depth" else symbols.TIME_COLOURS).with_extremes(bad=GREY)
        self._scale = ScalarMappable(Normalize(low - margin, high + margin), shades)

    def draw(self, axes: Axes, x: np.ndarray, y: np.ndarray, is_hollow: np.ndarray, scale: float = 1.0) -> None:
        """Small events lie on large ones, and the largest show through as rings."""
        radius_px = self._sizes.radius_px(self._magnitude)
        order = np.argsort(-radius_px, kind="stable")
        x, y, is_hollow, area = x[order], y[order], is_hollow[order], self._area(scale * radius_px[order])
        colours, is_crowd = self._scale.to_rgba(self._values[order]), len(x) > _CROWD
        look: dict[str, Any] = {"rasterized": is_crowd, "zorder": 3}
        axes.scatter(
            x[is_hollow],
            y[is_hollow],
            area[is_hollow],
            facecolors="none",
            edgecolors=colours[is_hollow],
            lw=0.7,
            **look,
        )
        full = ~is_hollow
        axes.scatter(x[full], y[full], area[full], colours[full], edgecolors="#222", lw=0 if is_crowd else 0.2, **look)
        large = np.flatnonzero(area > 4 * area.min())[:_RINGED]
        axes.scatter(x[large], y[large], area[large], facecolors="none", edgecolors="#222", lw=0.4, zorder=4)

    def explain(self, figure: Figure, axes: Any, more: Sequence[Any] = (), scale: float = 1.0) -> None:
        """A colour bar beside the axes, and a legend below the figure."""
        if np.isfinite(self._values).any():
            first, last = self._scale.get_clim()
            extend = ("neither", "min", "max", "both")[(self._values < first).any() + 2 * (self._values > last).any()]
            bar = figure.colorbar(self._scale, ax=axes, shrink=0.8, aspect=25, pad=0.02, extend=extend)
            bar.ax.tick_params(labelsize=8)
            if self._by == "depth":
                bar.set_label("Depth (km)")
                bar.ax.invert_yaxis()
            else:
                span_days = last - first
                spelling = "%Y" if span_days > 1500 else "%Y-%m-%d" if span_days > 4 else "%m-%d %H:%M"
                if span_days <= 1:
                    spelling = "%H:%M" if span_days > 0.003 else "%H:%M:%S"
                bar.set_label("Time (UTC)" + f" from {dates.num2date(first, UTC):%Y-%m-%d}" * (span_days <= 4))
                bar.locator = dates.AutoDateLocator(UTC, minticks=3, maxticks=7)
                bar.formatter = dates.DateFormatter(spelling, UTC)
        samples = np.array(self._sizes.samples)
        labels = [f"M {magnitude:g}".replace("-", "\N{MINUS SIGN}") for magnitude in samples]
        handles = [
            Line2D([], [], ls="", marker="o", ms=area**0.5, mfc="white", mec="#222", mew=0.6, label=label)
            for label, area in zip(labels, self._area(scale * self._sizes.radius_px(samples)), strict=True)
        ]
        if handles := [*handles, *more]:
            spacing = {"handletextpad": 0.4, "columnspacing": 1.0, "handlelength": 1.4}
            figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), fontsize=8, **spacing)

    def _area(self, radius_px: np.ndarray) -> np.ndarray:
        return (2 * _POINTS_PER_PX * radius_px) ** 2
