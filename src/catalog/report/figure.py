"""What all figures share: one look, colour-blind-safe colours, and files that are the same every time."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Final
from weakref import WeakKeyDictionary

import matplotlib
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.transforms import Bbox

# Okabe and Ito's set, which stays distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
)
GREY: Final = "#8C8C8C"
WAVE_COLOURS: Final = {"P": BLUE, "S": RED}
COLOUR_MAP: Final = "viridis"
PAGE_WIDTH_IN: Final = 7.0

_STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # or every label is measured again whenever a title is placed
    "font.size": 9,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
    "svg.hashsalt": "catalog",
    "text.parse_math": False,  # a name with $ in it stays text
}
_NO_DATES = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
_edges: WeakKeyDictionary[Figure, Bbox] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Plate:
    """A figure as a report or a supplement shows it."""

    name: str  # the stem of its file: lower case and hyphens
    title: str
    caption: str
    figure: Figure
    runs: tuple[int, ...] = ()  # whose results it shows

    @cached_property
    def png(self) -> bytes:
        return rendered(self.figure, "png")


@contextmanager
def drawing(height_in: float, width_in: float = PAGE_WIDTH_IN) -> Iterator[Figure]:
    """A new figure. Draw it inside the block, where the style holds.

    The style turns mathematical text off, and so logarithmic axes need `plain_log_ticks`.
    """
    with _styled():
        yield Figure(figsize=(width_in, height_in), layout="constrained")


def plain_log_ticks(axis: Any) -> None:
    """Label a logarithmic axis 0.1, 1, 10."""
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter("")


def rendered(figure: Figure, kind: str) -> bytes:
    """The bytes of a png, pdf or svg file, of a figure that is finished."""
    stream = io.BytesIO()
    with _styled():
        # Laying out takes longer than drawing, so it is done once, for all kinds of file.
        if figure not in _edges:
            if engine := figure.get_layout_engine():
                engine.execute(figure)
                figure.set_layout_engine(None)
            # Axes of a fixed aspect can push their labels over the edge, so the edge follows what is drawn.
            _edges[figure] = figure.get_tightbbox().padded(0.05)
        figure.savefig(stream, format=kind, metadata=_NO_DATES[kind], bbox_inches=_edges[figure])
    return stream.getvalue()


@contextmanager
def _styled() -> Iterator[None]:
    """The user's own matplotlib settings have no say."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield
