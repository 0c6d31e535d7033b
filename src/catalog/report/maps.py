"""Maps for print: the epicentres, and the network around them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from catalog.report.atlas import Atlas, Station
from catalog.report.dots import Dots
from catalog.report.figure import RED, Plate, drawing
from catalog.report.quality import kept_note, runs_of
from catalog.report.sections import frame
from catalog.report.symbols import FAULT_COLOUR
from catalog.science import geodesy, profiles
from catalog.science.mechanism.double_couple import normal_and_slip

_HALO: Any = [withStroke(linewidth=2, foreground="white")]
_MAX_BALLS = 12
_MAX_LABELS = 70
_WIDTH_IN = 5.4


@dataclass(frozen=True)
class _Chart:
    """A box of longitude and latitude, drawn so that a km is as long north as east in its middle."""

    middle: float
    west: float
    east: float
    south: float
    north: float

    @classmethod
    def around(cls, latitude: np.ndarray, longitude: np.ndarray) -> Self:
        middle, centre = profiles.middle_longitude(longitude), (latitude.min() + latitude.max()) / 2
        stretch = _stretch(centre)
        width, height = np.ptp(profiles.unwrapped(longitude, middle)) / stretch, np.ptp(latitude)
        margin = 0.16 * max(width, height) or 0.05
        width, height = width + margin, height + margin
        half_east, half_north = min(stretch * max(width, height / 1.1) / 2, 180), max(height, width / 1.7) / 2
        south, north = max(centre - half_north, -90), min(centre + half_north, 90)
        return cls(middle, middle - half_east, middle + half_east, south, north)

    @property
    def stretch(self) -> float:
        return _stretch((self.south + self.north) / 2)

    @property
    def height_in(self) -> float:
        return max(_WIDTH_IN * self.stretch * (self.north - self.south) / (self.east - self.west), 2) + 0.9

    def x(self, longitude: Any) -> np.ndarray:
        return profiles.unwrapped(np.asarray(longitude, float), self.middle)

    def holds(self, latitude: Any, longitude: Any) -> np.ndarray:
        x = self.x(longitude)
        return (self.west <= x) & (x <= self.east) & (self.south <= latitude) & (latitude <= self.north)

    def finish(self, axes: Axes) -> None:
        axes.set(xlim=(self.west, self.east), ylim=(self.south, self.north), aspect=self.stretch, axisbelow=True)
        for axis, (low, high), letters in (
            (axes.xaxis, (self.west, self.east), "WE"),
            (axes.yaxis, (self.south, self.north), "SN"),
        ):
            ticks = np.array(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))
            if ticks[1] - ticks[0] > 20:  # such steps would miss the antimeridian
                ticks = np.arange(-720, 720, 30 if high - low < 200 else 60)
            decimals = max(0, -math.floor(math.log10(ticks[1] - ticks[0]) + 1e-6))
            ticks = ticks[(ticks >= low) & (ticks <= high)]
            axis.set_ticks(ticks, [degrees(tick, decimals, letters) for tick in ticks], fontsize=8)
        axes.spines[:].set_visible(True)
        axes.grid(color="#DDD", lw=0.4)
        centre = (self.south + self.north) / 2
        km_per_degree = geodesy.distance_azimuth(centre, 0, centre, 0.001)[0][0] * 1000
        most_km = 0.25 * (self.east - self.west) * km_per_degree
        bar_km = max(km for km in np.array([1, 2, 5]) * 10.0 ** math.floor(math.log10(most_km)) if km <= most_km)
        length = 0.25 * bar_km / most_km
        look: dict[str, Any] = {"transform": axes.transAxes, "color": "black", "zorder": 8}
        axes.plot([0.04, 0.04 + length], [0.04, 0.04], lw=2, solid_capstyle="butt", **look)
        label = f"{bar_km:g} km" if bar_km >= 1 else f"{1000 * bar_km:g} m"
        label += f" at {degrees(centre, 0, 'SN')}" * bool(self.north - self.south > 5)
        axes.text(0.04, 0.05, label, va="bottom", fontsize=8, path_effects=_HALO, **look)


def degrees(value: float, decimals: int, letters: str) -> str:
    """
    >>> degrees(180.5, 1, "WE"), degrees(-180, 0, "WE"), degrees(-12.25, 2, "SN")
    ('179.5°W', '180°', '12.25°S')
    """
    value = round((value + 180) % 360 - 180, decimals)
    return f"{abs(value):.{decimals}f}°{letters[int(value > 0)] if 0 < abs(value) < 180 else ''}"


def epicentres(atlas: Atlas) -> Plate:
    layer = atlas.layers[0]
    latitude, longitude = layer.origins["latitude"], layer.origins["longitude"]
    lines = [] if (framed := frame(layer.origins)) is None else [framed.along, framed.across]
    traces = [line.place(np.linspace(-0.5, 0.5, 21) * line.length_km) for line in lines]
    x = profiles.unwrapped(longitude, profiles.middle_longitude(longitude))
    is_near = np.all([(v >= low) & (v <= high) for v in (x, latitude) for low, high in [profiles.bulk(v)]], axis=0)
    chart = _Chart.around(*np.hstack([(latitude[is_near], longitude[is_near]), *traces]))
    with drawing(chart.height_in) as figure:
        axes, dots = figure.subplots(), Dots(atlas, "depth")
        dots.draw(axes, chart.x(longitude), latitude, layer.is_kept)
        for letter, line, (y, x) in zip("AB", lines, traces, strict=False):
            axes.plot(chart.x(x), y, color="black", lw=0.6, ls=(0, (5, 3)), zorder=5)
            beyond_pt = 6 * np.array([np.sin(np.radians(line.azimuth_deg)), np.cos(np.radians(line.azimuth_deg))])
            for end, label, offset_pt in ((0, letter, -beyond_pt), (-1, f"{letter}\N{PRIME}", beyond_pt)):
                look: dict[str, Any] = {"ha": "center", "va": "center", "fontweight": "bold", "path_effects": _HALO}
                place = (chart.x(x)[end].item(), y[end])
                axes.annotate(label, place, tuple(offset_pt), textcoords="offset points", zorder=7, **look)
        handles = [*_faults(axes, chart, atlas), *_stations(axes, chart, atlas.stations, 20)]
        balls = _mechanisms(axes, chart, atlas)
        chart.finish(axes)
        dots.explain(figure, axes, handles)
    caption = f"{len(latitude):,} event{'s' * (len(latitude) > 1)} of version {layer.name}" + (
        ", with the lines of the sections." if lines else "."
    )
    if balls:
        caption += " Mechanisms are on the lower hemisphere, with compression dark"
        caption += f"; those of the {balls} largest events are shown." if balls < len(atlas.mechanisms) else "."
    if outside := int((~chart.holds(latitude, longitude)).sum()):
        caption += f" Events outside the frame: {outside:,} of {len(latitude):,}."
    return Plate("map", "Epicentres", caption + kept_note(layer, " (open circles)"), figure, runs_of(layer))


def network(atlas: Atlas) -> Plate | None:
    stations = [station for station in atlas.stations if station.picks] or atlas.stations
    if not stations:
        return None
    origins = atlas.layers[0].origins
    places = np.array([(station.latitude, station.longitude) for station in stations]).T
    chart = _Chart.around(*np.hstack([places, (origins["latitude"], origins["longitude"])]))
    with drawing(chart.height_in) as figure:
        axes = figure.subplots()
        is_speck = np.ptp(origins["latitude"]) < 0.02 * (chart.north - chart.south)
        size = 25 if is_speck else float(np.clip(600 / len(origins), 1.5, 10))
        look: dict[str, Any] = {"color": RED, "lw": 0, "zorder": 7, "rasterized": len(origins) > 3000}
        axes.scatter(chart.x(origins["longitude"]), origins["latitude"], size, **look)
        handles = [Line2D([], [], ls="", marker="o", ms=3, color=RED, label="Epicentre"), *_faults(axes, chart, atlas)]
        handles += _stations(axes, chart, stations, _MAX_LABELS)
        chart.finish(axes)
        figure.legend(handles=handles, loc="outside lower center", ncols=3, fontsize=8)
    count = len({station.name for station in stations})
    which = "with picks of these events" if stations[0].picks else "in the database"
    return Plate("network", "The network", f"{count:,} station{'s' * (count > 1)} {which}.", figure)


def _stretch(latitude: float) -> float:
    """How much longer a degree of latitude is than one of longitude."""
    latitude = float(np.clip(latitude, -88, 88))
    north_km, east_km = geodesy.distance_azimuth(latitude, 0, [latitude + 0.001, latitude], [0, 0.001])[0]
    return float(north_km / east_km)


def _stations(axes: Axes, chart: _Chart, stations: Sequence[Station], max_labels: int) -> list[Any]:
    seen = [station for station in stations if chart.holds(station.latitude, station.longitude)]
    if not seen:
        return []
    x, y = chart.x([station.longitude for station in seen]), np.array([station.latitude for station in seen])
    size = 6 if len(seen) <= _MAX_LABELS else 4
    handles = axes.plot(x, y, "^", ms=size, mfc="white", mec="black", mew=0.7, zorder=6, label="Station")
    inches = np.c_[x, chart.stretch * y] * _WIDTH_IN / (chart.east - chart.west)
    taken = np.zeros((0, 2))
    for n, station in enumerate(seen if len(seen) <= max_labels else []):
        for rise_in in (0.1, -0.1):  # above, else below, else nowhere
            middle, others = inches[n] + (0, rise_in), np.delete(inches, n, axis=0)
            half_in = 0.03 * len(station.name)
            obstacles = ((taken, (2 * half_in + 0.03, 0.1)), (others, (half_in + 0.03, 0.07)))
            if not any((np.abs(places - middle) < room).all(axis=1).any() for places, room in obstacles):
                taken = np.vstack([taken, middle])
                look: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 6, "path_effects": _HALO}
                look |= {"textcoords": "offset points", "in_layout": False, "zorder": 8}
                axes.annotate(station.name, (x[n], y[n]), (0, 72 * rise_in), **look)
                break
    return handles


def _faults(axes: Axes, chart: _Chart, atlas: Atlas) -> list[Any]:
    lines = [np.array(line) for _, line in atlas.faults]
    for line in lines:
        line[:, 0] = np.unwrap(chart.x(line[:, 0]), period=360)
    corners = (chart.west, chart.south), (chart.east, chart.north)
    lines = [
        line for line in lines if (line.max(axis=0) >= corners[0]).all() and (line.min(axis=0) <= corners[1]).all()
    ]
    if not lines:
        return []
    axes.add_collection(LineCollection(lines, colors=FAULT_COLOUR, linewidths=0.9, zorder=2))
    return [Line2D([], [], color=FAULT_COLOUR, lw=0.9, label="Fault")]


def _mechanisms(axes: Axes, chart: _Chart, atlas: Atlas) -> int:
    """Equal-area balls for the largest events, set off to the nearest free place. Returns how many."""
    origins, magnitude = atlas.layers[0].origins, np.nan_to_num(atlas.events["magnitude"], nan=-9)
    places = np.c_[chart.x(origins["longitude"]), origins["latitude"]]
    seen = [m for m in atlas.mechanisms if chart.holds(*places[m.events].mean(axis=0)[::-1])]
    largest = sorted(seen, key=lambda mechanism: -magnitude[mechanism.events].max())[:_MAX_BALLS]
    corner, size = np.array([chart.west, chart.south]), np.array([chart.east - chart.west, chart.north - chart.south])
    ball = 0.026 * size[0] * np.array([1, 1 / chart.stretch])
    grid = np.stack(np.meshgrid(*(np.arange(2, n - 1, 2.4) for n in size / ball)), axis=-1).reshape(-1, 2)
    crowd = np.array(
        [(np.abs((places - corner) / ball - cell) < 1.4).all(axis=1).sum() for cell in grid[: 999 * len(seen)]]
    )
    radius, azimuth = np.meshgrid(np.linspace(0, 1, 25), np.radians(np.arange(0, 361, 4)))
    takeoff = 2 * np.arcsin(radius / math.sqrt(2))
    rays = np.stack([np.sin(takeoff) * np.cos(azimuth), np.sin(takeoff) * np.sin(azimuth), np.cos(takeoff)], axis=-1)
    for mechanism in largest:
        place = places[mechanism.events].mean(axis=0)
        cell = np.argmin(np.hypot(*(grid - (place - corner) / ball).T) + 4 * np.log1p(crowd))
        crowd[cell] = 10**15
        centre = corner + grid[cell] * ball
        x, y = centre[0] + ball[0] * radius * np.sin(azimuth), centre[1] + ball[1] * radius * np.cos(azimuth)
        normal, slip = normal_and_slip(mechanism.plane)
        axes.plot(*np.c_[place, centre], color="#222", lw=0.4, zorder=8)
        axes.contourf(x, y, (rays @ normal) * (rays @ slip), [-1, 0, 1], colors=["white", "#333"], zorder=9)
        axes.plot(x[:, -1], y[:, -1], color="#222", lw=0.5, zorder=9)
    return len(largest)
