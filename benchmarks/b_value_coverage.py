"""Bias of b and coverage of its 95 % interval, on simulated catalogues with b = 0.85 and a roll-off of detection."""

import numpy as np
from scipy.special import expit, ndtr

from catalog.science.statistics import gutenberg_richter
from catalog.science.statistics.histogram import rounded
from catalog.science.statistics.settings import GrSettings

B = 0.85
CATALOGUES = 1000
GRID = np.arange(-1.5, 9.5, 0.002)
CURVES = {
    **{f"normal {width}": ndtr((GRID - 0.8) / width) for width in (0.1, 0.2, 0.3)},
    "logistic 0.1": expit((GRID - 0.8) / 0.1),
    "two networks": (ndtr((GRID - 0.5) / 0.15) + ndtr((GRID - 1.3) / 0.15)) / 2,
}


def main() -> None:
    random = np.random.default_rng(0)
    for name, detected in CURVES.items():
        cumulative = np.cumsum(10 ** (-B * GRID) * detected)
        for count in (500, 5000):
            draws = np.interp(random.uniform(0, cumulative[-1], (CATALOGUES, count)), cumulative, GRID)
            print(f"{name:<13} {count:5} events", end="")
            for method in ("roll-off", "max-curvature"):
                laws = [gutenberg_richter.fit(row, GrSettings(mc_method=method)) for row in rounded(draws, 0.1)]
                held = np.mean([law.b_interval[0] <= B <= law.b_interval[1] for law in laws])
                print(f"   {method} {np.mean([law.b for law in laws]) - B:+.3f} {held:.1%}", end="")
            print()


if __name__ == "__main__":
    main()
