"""The sizes and colours of events, which the page and the printed maps share."""

import math
from dataclasses import dataclass
from typing import Final

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap

from catalog.report.figure import BLUE, ORANGE, RED, SKY

# Less their palest yellows, which hardly show on white.
DEPTH_COLOURS: Final = ListedColormap(colormaps["viridis"](np.linspace(0.92, 0, 64)))
TIME_COLOURS: Final = ListedColormap(colormaps["plasma"](np.linspace(0, 0.9, 64)))
GRADE_COLOURS: Final = {"A": BLUE, "B": SKY, "C": ORANGE, "D": RED}
FAULT_COLOUR: Final = "#8C2D04"

_LARGEST_PX = 11.0
_MAX_GROWTH = 1.7


@dataclass(frozen=True)
class Sizes:
    """The radius grows by a constant factor for each unit of magnitude above `smallest_magnitude`."""

    smallest_magnitude: float
    smallest_px: float
    growth: float
    samples: list[float]  # the magnitudes that a legend shows

    def radius_px(self, magnitude: np.ndarray) -> np.ndarray:
        """An unknown magnitude counts as the smallest."""
        return self.smallest_px * self.growth ** np.fmax(magnitude - self.smallest_magnitude, 0)


def sizes(magnitude: np.ndarray) -> Sizes:
    """The more events, the smaller the symbols.

    >>> sizes(np.array([0.8, 2.0, 4.3])).samples
    [1.0, 2.0, 3.0, 4.0]
    """
    smallest_px = float(np.interp(math.log10(max(len(magnitude), 1)), [1.5, 2.5, 4, 5], [4, 2.2, 1.3, 0.7]))
    known = magnitude[np.isfinite(magnitude)]
    if not len(known):
        return Sizes(0.0, 1.3 * smallest_px, 1.0, [])
    low, high = float(np.quantile(known, 0.02, method="lower")), float(known.max())
    growth = min(_MAX_GROWTH, (_LARGEST_PX / smallest_px) ** (1 / max(high - low, 1)))
    step = 0.5 if high - low < 2 else math.ceil((high - low) / 6)
    samples = [float(step * n) for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return Sizes(low, smallest_px, growth, samples or [round(high, 1)])
