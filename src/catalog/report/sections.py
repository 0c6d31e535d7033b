"""True-scale sections for print, and a version beside its parent."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from catalog.report.atlas import Atlas
from catalog.report.dots import Dots
from catalog.report.figure import Plate, drawing
from catalog.report.quality import kept_note, runs_of
from catalog.science import geodesy, profiles
from catalog.science.profiles import Profile

MAX_LENGTH_KM = 2000  # events that spread farther have no strike, and the Earth is not flat under them

_POINTS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
_DEPTH = "Depth below sea level (km)"


@dataclass(frozen=True)
class Frame:
    along: Profile
    across: Profile
    top_km: float
    bottom_km: float

    @property
    def height_km(self) -> float:
        return self.bottom_km - self.top_km


def frame(origins: np.ndarray, strike_deg: float | None = None) -> Frame | None:
    """A box around the bulk of the events, with no side too thin to draw. None if they give no section."""
    origins = origins[np.isfinite(origins["depth_km"])]
    if len(origins) < 2:
        return None
    if strike_deg is None:
        strike_deg = profiles.strike_of(origins["latitude"], origins["longitude"], origins["depth_km"])
    along, across = profiles.crossing(origins["latitude"], origins["longitude"], strike_deg)
    top_km, bottom_km = profiles.bulk(origins["depth_km"])
    sides_km = np.array([along.length_km, across.length_km, bottom_km - top_km])
    if sides_km.max() > MAX_LENGTH_KM:
        return None
    longest_km = sides_km.max() if sides_km.max() > 0.001 else 1.0
    along_km, across_km, height_km = np.maximum(sides_km + 0.1 * longest_km, np.array([0.35, 0.35, 0.2]) * longest_km)
    # What is added to the height goes below, and not into the air.
    top_km = max((top_km + bottom_km - height_km) / 2, min(top_km - 0.02 * longest_km, 0))
    return Frame(replace(along, length_km=along_km), replace(across, length_km=across_km), top_km, top_km + height_km)


def crossing(atlas: Atlas) -> Plate | None:
    layer = atlas.layers[0]
    origins = layer.origins
    if (box := frame(origins)) is None:
        return None
    lines = (box.along, box.across)
    lengths_km = [line.length_km for line in lines]
    beside, stacked = min(4.9 / sum(lengths_km), 4.8 / box.height_km), min(5.2 / max(lengths_km), 2.6 / box.height_km)
    inch_per_km = max(beside, stacked)
    is_inside = (origins["depth_km"] >= box.top_km) & (origins["depth_km"] <= box.bottom_km)
    along_km = [line.project_km(origins["latitude"], origins["longitude"])[0] for line in lines]
    for km, length_km in zip(along_km, lengths_km, strict=True):
        is_inside &= np.abs(km) <= length_km / 2
    height_in = max(inch_per_km * box.height_km, 0.9) + 0.85
    size_in = (height_in, inch_per_km * sum(lengths_km) + 2.1) if beside >= stacked else (2 * height_in, 7)
    with drawing(size_in[0] + 0.3, max(size_in[1], 5)) as figure:
        dots = Dots(atlas, "time")
        if beside >= stacked:
            cells = figure.subplots(1, 2, sharey=True, width_ratios=lengths_km)
        else:
            # Each lies in a box of the longer one's size, so that the layout cannot scale them apart.
            boxes = figure.subplots(2, 1, subplot_kw={"box_aspect": box.height_km / max(lengths_km)})
            cells = [b.inset_axes((0, 0, km / max(lengths_km), 1)) for b, km in zip(boxes, lengths_km, strict=True)]
            for outer in boxes:
                outer.set_axis_off()
        for axes, line, km, letter in zip(cells, lines, along_km, "AB", strict=True):
            dots.draw(axes, np.where(is_inside, km + line.length_km / 2, np.nan), origins["depth_km"], layer.is_kept)
            _finish(axes, (0, line.length_km), (box.bottom_km, box.top_km), inch_per_km)
            axes.set_xlabel("Distance (km)")
            for side, end, turn in (("left", letter, 180), ("right", f"{letter}\N{PRIME}", 0)):
                axes.set_title(f"{end}\n{compass(line.azimuth_deg + turn)}", loc=side, fontsize=8)
        for axes in cells[: 1 if beside >= stacked else 2]:
            axes.set_ylabel(_DEPTH if inch_per_km * box.height_km > 1.8 else "Depth (km)")
        dots.explain(figure, figure.axes)
    caption = (
        f"Version {layer.name} along (A) and across (B) the cluster's long horizontal axis, which strikes "
        f"N{box.along.azimuth_deg:.0f}°E. There is no vertical exaggeration."
    )
    if outside := int((~is_inside).sum()):
        caption += f" Events with no depth or outside the frame: {outside:,} of {len(origins):,}."
    return Plate("sections", "Cross-sections", caption + kept_note(layer, " (open circles)"), figure, runs_of(layer))


def before_and_after(atlas: Atlas) -> Plate | None:
    """The events that a version moved, in its parent and in itself, in one frame."""
    after = atlas.layers[0]
    before = next((layer for layer in atlas.layers if layer.name == after.parent), None)
    if before is None:
        return None
    is_moved = ~after.is_kept & np.isfinite(before.origins["latitude"] + before.origins["depth_km"])
    old, new = before.origins[is_moved], after.origins[is_moved]
    if (own := frame(new)) is None or (box := frame(np.concatenate([old, new]), own.along.azimuth_deg)) is None:
        return None
    half_km = box.along.length_km / 2, box.across.length_km / 2
    inch_per_km = min(2.35 / (2 * half_km[0]), 6.0 / (2 * half_km[1] + box.height_km))
    heights_km = [2 * half_km[1], box.height_km]
    with drawing(inch_per_km * sum(heights_km) + 1.35, max(4 * half_km[0] * inch_per_km + 2.3, 5)) as figure:
        cells: Any = figure.subplots(2, 2, sharex=True, sharey="row", height_ratios=heights_km)
        dots, is_outside = Dots(atlas, "time"), np.zeros_like(is_moved)
        for (plan, side), layer in zip(cells.T, (before, after), strict=True):
            along_km, right_km = np.full((2, len(is_moved)), np.nan)
            moved = layer.origins[is_moved]
            along_km[is_moved], right_km[is_moved] = box.along.project_km(moved["latitude"], moved["longitude"])
            is_outside |= (np.abs(along_km) > half_km[0]) | (np.abs(right_km) > half_km[1])
            is_outside |= is_moved & (
                np.abs(layer.origins["depth_km"] - box.top_km - box.height_km / 2) > box.height_km / 2
            )
            dots.draw(plan, along_km, -right_km, np.zeros_like(is_moved), 0.7)
            dots.draw(side, along_km, layer.origins["depth_km"], np.zeros_like(is_moved), 0.7)
            _finish(plan, (-half_km[0], half_km[0]), (-half_km[1], half_km[1]), inch_per_km)
            _finish(side, (-half_km[0], half_km[0]), (box.bottom_km, box.top_km), inch_per_km)
            plan.set_title(layer.name, fontsize=9)
            side.set_xlabel(f"Toward N{box.along.azimuth_deg:.0f}°E (km)")
        cells[0, 0].set_ylabel(f"Toward\nN{(box.along.azimuth_deg - 90) % 360:.0f}°E (km)")
        cells[1, 0].set_ylabel("Depth (km)")
        dots.explain(figure, cells, scale=0.7)
    horizontal_km, _ = geodesy.distance_azimuth(old["latitude"], old["longitude"], new["latitude"], new["longitude"])
    caption = (
        f"The same {len(new):,} events in version {before.name} (left) and {after.name} (right), from above (top) and "
        f"in a section along strike (bottom), at true scale. The median shift is {_length(np.median(horizontal_km))} "
        f"horizontally and {_length(np.nanmedian(np.abs(new['depth_km'] - old['depth_km'])))} in depth."
    )
    if is_outside.any():
        caption += f" Events outside a frame: {is_outside.sum():,}."
    return Plate("before-and-after", "Before and after", caption, figure, (*runs_of(before), *runs_of(after)))


def compass(azimuth_deg: float) -> str:
    """
    >>> compass(146), compass(355)
    ('SE', 'N')
    """
    return _POINTS[round(azimuth_deg / 22.5) % 16]


def _length(km: float) -> str:
    return f"{1000 * km:.0f} m" if km < 1 else f"{km:.1f} km"


def _finish(axes: Axes, x_km: tuple[float, float], y_km: tuple[float, float], inch_per_km: float) -> None:
    axes.set(xlim=x_km, ylim=y_km, aspect="equal", axisbelow=True)
    axes.spines[:].set_visible(True)
    axes.grid(color="#E5E5E5", lw=0.4)
    axes.tick_params(labelsize=8)
    axes.ticklabel_format(useOffset=False)
    for axis, (first, last) in ((axes.xaxis, x_km), (axes.yaxis, y_km)):
        axis.set_major_locator(MaxNLocator(max(2, int(2.4 * inch_per_km * abs(last - first))), steps=[1, 2, 5, 10]))
