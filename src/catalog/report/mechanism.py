"""Beach balls with their polarities: the lower hemisphere in equal area, compression shaded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke

from catalog.report.figure import ORANGE, PAGE_WIDTH_IN, RED, drawing
from catalog.science.mechanism import double_couple
from catalog.science.mechanism.double_couple import Plane
from catalog.science.mechanism.search import Polarities, radiation, rays
from catalog.science.relocation.problem import Floats

MAX_BALLS = 24
_COLUMNS = 5
_SHADE = "#B9D7EA"
_HALO = [withStroke(linewidth=2, foreground="white")]


@dataclass(frozen=True, eq=False)
class Ball:
    name: str
    planes: Sequence[Plane]  # the best solution, then the others
    uncertainty_deg: float | None
    quality: str | None
    polarities: Polarities | None


def beach_balls(balls: Sequence[Ball]) -> Figure:
    """Of more than MAX_BALLS, the best constrained."""
    kept = sorted(sorted(range(len(balls)), key=lambda n: balls[n].uncertainty_deg or math.inf)[:MAX_BALLS])
    columns = min(len(kept), _COLUMNS if len(kept) != MAX_BALLS else 6)
    rows, side_in = math.ceil(len(kept) / columns), min(PAGE_WIDTH_IN / columns, 4.2)
    with drawing(rows * (side_in + 0.3) + 0.6, max(columns * side_in, 5.0)) as figure:
        for place, number in enumerate(kept, 1):
            _ball(figure.add_subplot(rows, columns, place), balls[number], side_in)
        if len(kept) < len(balls):
            figure.suptitle(f"The {len(kept)} best constrained of {len(balls):,} solutions", fontsize=10)
        _legend(figure, [balls[number] for number in kept])
    return figure


def projected(directions: Floats) -> tuple[Floats, Floats]:
    """East and north in the unit circle. A ray that leaves upward stands for its opposite.

    >>> np.round(projected(rays(np.array([90.0, 90.0]), np.array([90.0, 120.0]))), 3).tolist()
    [[1.0, -0.707], [0.0, -0.0]]
    """
    north, east, down = np.where(directions[:, 2:] < -1e-9, -directions, directions).T
    return east / np.sqrt(1 + down), north / np.sqrt(1 + down)


def _ball(axes: Axes, ball: Ball, side_in: float) -> None:
    best, is_large = ball.planes[0], side_in > 2
    east, north = np.meshgrid(*[np.linspace(-1, 1, 121 if is_large else 61)] * 2)
    square = east**2 + north**2
    stretch = np.sqrt(np.maximum(2 - square, 0))
    amplitude = radiation(best, np.stack([north * stretch, east * stretch, 1 - square], axis=-1))
    rim = Circle((0, 0), 1, fill=False, linewidth=0.8)
    axes.add_patch(rim)
    axes.contourf(east, north, amplitude, [0, 2], colors=[_SHADE], zorder=0).set_clip_path(rim)
    for rank, plane in enumerate(ball.planes):
        for either in (plane, double_couple.auxiliary(plane)):
            axes.plot(
                *_trace(either), color=ORANGE if rank else "black", linestyle="--" if rank else "-", linewidth=0.8
            )
    if (data := ball.polarities) is not None:
        directions = rays(data.azimuth_deg, data.takeoff_deg)
        edges = np.where(radiation(best, directions) * data.polarity < 0, RED, "black")
        size = 9 * side_in * (1 - 1.5 * data.error_rate) * min(1, (100 / len(data)) ** 0.4)
        faces = np.where(data.polarity > 0, edges, "white")
        axes.scatter(
            *projected(directions), size, facecolors=faces, edgecolors=edges.tolist(), linewidths=0.5, zorder=3
        )
    for letter, vector in zip("TP", double_couple.axes(best), strict=False):
        x, y = (float(values[0]) for values in projected(np.array([vector])))
        axes.text(
            x,
            y,
            letter,
            ha="center",
            va="center",
            weight="bold",
            fontsize=12 if is_large else 7,
            zorder=4,
            path_effects=_HALO,
        )
    axes.plot([0, 0], [1, 1.06], color="black", linewidth=0.8)
    label = "/".join(str(round(angle)) for angle in best)
    label += "" if ball.uncertainty_deg is None else f" ±{ball.uncertainty_deg:.0f}°"
    name = ball.name if is_large or len(ball.name) <= 20 else "…" + ball.name[-19:]
    axes.set_title(f"{name}\n{label} {ball.quality or ''}".rstrip(), fontsize=10 if is_large else 7, pad=2)
    axes.set(xlim=(-1.08, 1.08), ylim=(-1.08, 1.08), aspect="equal")
    axes.set_axis_off()


def _trace(plane: Plane) -> tuple[Floats, Floats]:
    along, down_dip = (np.array(double_couple.normal_and_slip(plane._replace(rake_deg=rake))[1]) for rake in (0, -90))
    angle = np.linspace(0, np.pi, 91)[:, None]
    return projected(np.cos(angle) * along + np.sin(angle) * down_dip)


def _legend(figure: Figure, balls: Sequence[Ball]) -> None:
    marks = (
        ("up", "black", "black"),
        ("down", "white", "black"),
        ("up, misfit", RED, RED),
        ("down, misfit", "white", RED),
    )
    handles = [
        Line2D([], [], marker="o", linestyle="", markersize=4, markerfacecolor=face, markeredgecolor=edge, label=label)
        for label, face, edge in (marks if any(ball.polarities is not None for ball in balls) else ())
    ]
    if any(len(ball.planes) > 1 for ball in balls):
        handles.append(Line2D([], [], color=ORANGE, linestyle="--", linewidth=0.8, label="other solutions"))
    if handles:
        figure.legend(
            handles=handles, loc="outside lower center", ncols=5, fontsize=8, columnspacing=1, handletextpad=0.3
        )
