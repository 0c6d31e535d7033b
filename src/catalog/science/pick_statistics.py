"""Counts, reading errors, weight codes and residuals of a set of picks, as in Romano et al. (2013), figure A1."""

from dataclasses import dataclass

import numpy as np

from catalog.science.grouped import MAD_TO_SIGMA
from catalog.science.pick_weights import UNUSED_CODE
from catalog.science.relocation.problem import Floats, Ints


@dataclass(frozen=True)
class Spread:
    """Of reading errors or residuals, in seconds."""

    count: int
    mean_s: float
    std_s: float | None
    robust_std_s: float | None  # from the median absolute deviation
    p5_s: float
    p25_s: float
    median_s: float
    p75_s: float
    p95_s: float


@dataclass(frozen=True)
class PickGroup:
    station: str | None  # None for all together
    phase: str
    picks: int
    weight_codes: list[int]  # how many picks have code 0, 1, 2, 3, and 4 or more
    reading_error: Spread | None
    residual: Spread | None


def spread(values_s: Floats) -> Spread | None:
    """NaN is unknown."""
    known = np.sort(values_s[~np.isnan(values_s)])
    if not len(known):
        return None
    percentiles = np.percentile(known, [5, 25, 50, 75, 95]).tolist()
    std_s = robust_s = None
    if len(known) > 1:
        std_s, robust_s = float(known.std(ddof=1)), MAD_TO_SIGMA * float(np.median(np.abs(known - percentiles[2])))
    return Spread(len(known), float(known.mean()), std_s, robust_s, *percentiles)


def groups(
    stations: list[str] | list[None], station: Ints, wave: Ints, code: Floats, error_s: Floats, residual_s: Floats
) -> list[PickGroup]:
    """One for each station and wave that has picks. `station` counts through `stations`."""
    key = 2 * station + wave
    order = np.argsort(key, kind="stable")
    keys, starts = np.unique(key[order], return_index=True)
    found = []
    for number, rows in zip(keys.tolist(), np.split(order, starts[1:]), strict=False):
        codes = np.minimum(code[rows][~np.isnan(code[rows])], UNUSED_CODE).astype(int)
        counts = np.bincount(codes, minlength=UNUSED_CODE + 1).tolist()
        spreads = spread(error_s[rows]), spread(residual_s[rows])
        found.append(PickGroup(stations[number // 2], "PS"[number % 2], len(rows), counts, *spreads))
    return found
