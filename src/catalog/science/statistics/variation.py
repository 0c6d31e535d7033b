"""Mc and b through time and on a map. A window or node whose events bear no estimate has none."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from catalog.errors import require
from catalog.science import geodesy
from catalog.science.statistics.gutenberg_richter import Law, attempt
from catalog.science.statistics.settings import GrSettings

KM_PER_DEGREE = 111.195
_LEAST_EVENTS = 250
_USUAL_SHARE = 0.4
_MOST_WINDOWS = 400
_CELLS_ACROSS = 30
_MOST_NODES = 20_000
_RADIUS_IN_CELLS = 4


@dataclass(frozen=True)
class Window:
    first: int
    last: int
    law: Law | None


@dataclass(frozen=True)
class Node:
    latitude: float
    longitude: float
    radius_km: float
    law: Law | None


@dataclass(frozen=True)
class Grid:
    grid_km: float
    radius_km: float  # the most that a node reaches
    cell_deg: tuple[float, float]  # in latitude and longitude
    nodes: list[Node]


def sample_size(settings: GrSettings, complete_share: float) -> int:
    """The events in a window: by default enough to expect twice the least sample for b.

    `complete_share` is the part of the whole catalogue that is in its sample. It says little of a window that has an Mc
    of its own, since the whole has the Mc of its worst part.
    """
    if settings.mc is None:
        complete_share = _USUAL_SHARE / (2 if settings.b_method == "b-positive" else 1)
    return settings.window_events or max(_LEAST_EVENTS, math.ceil(2 * settings.min_events / complete_share))


def over_time(magnitudes: np.ndarray, settings: GrSettings, size: int) -> list[Window]:
    """Windows of equal counts, which overlap by three quarters unless that would make too many."""
    count = len(magnitudes)
    size = min(size if settings.window_events else max(size, count // 50), count)
    steps = min(math.ceil(4 * (count - size) / size), max(_MOST_WINDOWS, math.ceil(count / size)))
    starts = np.linspace(0, count - size, steps + 1).round().astype(int).tolist()
    return [Window(first, first + size - 1, attempt(magnitudes[first : first + size], settings)) for first in starts]


def on_map(
    magnitudes: np.ndarray, latitude: np.ndarray, longitude: np.ndarray, settings: GrSettings, size: int
) -> Grid:
    """A node in each cell that holds an event takes those within a cell's width, or if they are fewer the nearest."""
    longitude = unwrapped(longitude)
    shrink = max(math.cos(math.radians(float(np.median(latitude)))), 0.05)
    # A few distant events must not make the grid coarse.
    height_deg, width_deg = (float(np.ptp(np.percentile(values, [1, 99]))) for values in (latitude, longitude))
    extent_km = KM_PER_DEGREE * max(height_deg, shrink * width_deg)
    grid_km = settings.grid_km or max(float(f"{extent_km / _CELLS_ACROSS:.2g}"), 0.01)
    radius_km = settings.map_radius_km or _RADIUS_IN_CELLS * grid_km
    cell_deg = grid_km / KM_PER_DEGREE, grid_km / KM_PER_DEGREE / shrink
    cells = np.unique(np.floor(latitude / cell_deg[0]) + 1j * np.floor(longitude / cell_deg[1]))
    require("grid_km", len(cells) <= _MOST_NODES, grid_km, f"wider: {len(cells):,} nodes are over {_MOST_NODES:,}")
    node_latitude = np.clip((cells.real + 0.5) * cell_deg[0], -90, 90)
    node_longitude = ((cells.imag + 0.5) * cell_deg[1] + 180) % 360 - 180

    tree = KDTree(geodesy.cartesian_km(latitude, longitude, 0.0), balanced_tree=False)
    points_km = geodesy.cartesian_km(node_latitude, node_longitude, 0.0)
    reaches_km = np.maximum(tree.query(points_km, [min(size, len(magnitudes))])[0][:, 0] + 1e-9, grid_km)
    nodes = []
    for n, reach_km in enumerate(np.minimum(reaches_km, radius_km).tolist()):
        near = tree.query_ball_point(points_km[n], reach_km, return_sorted=True)
        law = attempt(magnitudes[near], settings)
        nodes.append(Node(float(node_latitude[n]), float(node_longitude[n]), reach_km, law))
    return Grid(grid_km, radius_km, cell_deg, nodes)


def unwrapped(longitude: np.ndarray) -> np.ndarray:
    """Longitudes that do not jump within the data.

    >>> unwrapped(np.array([179.0, -179.0])).tolist(), unwrapped(np.array([1.0, -1.0])).tolist()
    ([179.0, 181.0], [1.0, -1.0])
    """
    return longitude % 360 if np.ptp(longitude % 360) < np.ptp(longitude) - 1e-6 else longitude
