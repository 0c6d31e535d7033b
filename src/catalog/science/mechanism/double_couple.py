"""One double couple in its several descriptions, after Aki & Richards.

Vectors are north, east and down. Readers and writers use this too, so it does without NumPy.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

Vector = tuple[float, float, float]


class Plane(NamedTuple):
    """It dips to the right of its strike. The rake is the direction in which the hanging wall slips."""

    strike_deg: float
    dip_deg: float
    rake_deg: float


class Axis(NamedTuple):
    azimuth_deg: float
    plunge_deg: float


def normal_and_slip(plane: Plane) -> tuple[Vector, Vector]:
    (sin_s, cos_s), (sin_d, cos_d), (sin_r, cos_r) = ((math.sin(a), math.cos(a)) for a in map(math.radians, plane))
    normal = (-sin_d * sin_s, sin_d * cos_s, -cos_d)
    return normal, (cos_r * cos_s + cos_d * sin_r * sin_s, cos_r * sin_s - cos_d * sin_r * cos_s, -sin_r * sin_d)


def plane_of(normal: Sequence[float], slip: Sequence[float]) -> Plane:
    sign = -1 if normal[2] > 0 else 1
    (north, east, down), slip = ([sign * float(x) for x in vector] for vector in (normal, slip))
    strike, dip = math.atan2(-north, east), math.atan2(math.hypot(north, east), -down)
    along = slip[0] * math.cos(strike) + slip[1] * math.sin(strike)
    up_dip = (slip[0] * math.sin(strike) - slip[1] * math.cos(strike)) * math.cos(dip) - slip[2] * math.sin(dip)
    return Plane(_azimuth_deg(strike), math.degrees(dip), math.degrees(math.atan2(up_dip, along)))


def auxiliary(plane: Plane) -> Plane:
    """
    >>> [round(angle) for angle in auxiliary(Plane(0, 30, 90))]
    [180, 60, 90]
    """
    normal, slip = normal_and_slip(plane)
    return plane_of(slip, normal)


def axes(plane: Plane) -> tuple[Vector, Vector, Vector]:
    """The unit vectors T, P and B, which are right-handed."""
    (a, b, c), (d, e, f) = ([x / math.sqrt(2) for x in vector] for vector in normal_and_slip(plane))
    t, p = (a + d, b + e, c + f), (a - d, b - e, c - f)
    return t, p, (t[1] * p[2] - t[2] * p[1], t[2] * p[0] - t[0] * p[2], t[0] * p[1] - t[1] * p[0])


def axis_of(vector: Sequence[float]) -> Axis:
    """Of its lower end."""
    north, east, down = (-float(x) if vector[2] < 0 else float(x) for x in vector)
    return Axis(_azimuth_deg(math.atan2(east, north)), math.degrees(math.atan2(down, math.hypot(north, east))))


def derived(plane: Plane) -> dict[str, float]:
    """The other plane and the axes, under the names that results and tables give them."""
    t, p, _ = axes(plane)
    names = ("strike2", "dip2", "rake2", "p_azimuth", "p_plunge", "t_azimuth", "t_plunge")
    angles = (*auxiliary(plane), *axis_of(p), *axis_of(t))
    return {f"{name}_deg": round(angle, 2) + 0.0 for name, angle in zip(names, angles, strict=True)}


def kagan_deg(first: Plane, second: Plane) -> float:
    """The least rotation that turns one double couple into the other, 0 to 120 degrees (Kagan 1991).

    >>> round(kagan_deg(Plane(10, 90, 0), Plane(35, 90, 0)), 6)
    25.0
    """
    t, p, b = (sum(x * y for x, y in zip(*pair, strict=True)) for pair in zip(axes(first), axes(second), strict=True))
    trace = max(abs(t + p) + b, abs(t - p) - b)
    return math.degrees(math.acos(min((trace - 1) / 2, 1.0)))


def _azimuth_deg(radians: float) -> float:
    return (math.degrees(radians) + 360) % 360
