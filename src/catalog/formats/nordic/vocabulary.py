"""What the reader and the writer agree on: letters, the scale of errors, and two kinds of comment."""

import math
from typing import Literal, NamedTuple

from catalog.records import Origin

LINE_COLUMNS = 80
HOUR_US = 3_600_000_000
ERROR_OUT_OF_RANGE = 999.9
ID_COMMENT = "EVENT ID:"
LOCALITY_COMMENT = "LOCALITY:"

ONSETS: dict[str, Literal["impulsive", "emergent"]] = {"I": "impulsive", "E": "emergent"}
MAGNITUDE_TYPES = {
    "L": "ML",
    "l": "Ml",
    "b": "mb",
    "B": "mB",
    "s": "Ms",
    "S": "MS",
    "W": "Mw",
    "w": "Mw",
    "C": "Mc",
    "c": "Mc",
    "G": "MbLg",
    "N": "MN",
    "n": "Mn",
    "X": None,
    " ": None,
}
# Of two letters for one type, the first is written.
EVENT_TYPES = {
    "Q": "earthquake",
    "V": "earthquake",
    "E": "explosion",
    "P": "explosion",
    "I": "induced or triggered event",
    "L": "landslide",
    "X": "landslide",
    "C": "ice quake",
    "G": "ice quake",
    "S": "sonic boom",
    "O": "other event",
}


class ErrorScales(NamedTuple):
    """The figures of an error line divided by one standard deviation."""

    east: float
    other: float


def error_scales(origin: Origin) -> ErrorScales:
    """HYPOCENTER scales its covariance to the joint 90 % region of all its unknowns: four, or three if depth is fixed.

    Its east axis is longitude in km of the equator.
    """
    sigmas = 2.5003 if origin.depth_status == "fixed" else 2.7892
    return ErrorScales(sigmas / max(math.cos(math.radians(origin.latitude or 0)), 1e-6), sigmas)
