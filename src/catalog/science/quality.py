"""Grades of absolute locations."""

_GRADES = ((1.34, "A"), (2.67, "B"), (5.35, "C"))


def grade(sigma_horizontal_km: float | None, sigma_depth_km: float | None) -> str | None:
    """Hypoellipse's A-D, from the larger of the one-sigma errors SEH and SEZ. None if either is unknown.

    >>> grade(0.49, 2.33), grade(3.25, 2.33), grade(None, 1.0)
    ('B', 'C', None)
    """
    if sigma_horizontal_km is None or sigma_depth_km is None:
        return None
    worst_km = max(sigma_horizontal_km, sigma_depth_km)
    return next((letter for limit_km, letter in _GRADES if worst_km <= limit_km), "D")
