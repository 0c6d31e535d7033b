"""Comparing what was computed again with what its run stored: a summary, or the hypocentres of a version."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from catalog import times
from catalog.errors import NotFoundError
from catalog.science import geodesy
from catalog.science.relocation.problem import Ints, Positions
from catalog.science.relocation.rays import cartesian_km
from catalog.store import arrays, runs, solutions, versions
from catalog.store.session import Session
from catalog.store.solutions import NOT_SELECTED

SAME_M = 0.001
SAME_S = 2e-6  # times are stored to the microsecond
_MOST_LISTED = 10


class Comparison(list[str]):
    """The differences, in words."""

    max_shift_m: float | None = None
    max_time_shift_s: float | None = None


def differences(then: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    """Where a result departs from a run's summary by more than rounding.

    Only the keys of both count: a summary holds more than is computed again, and a later release may add figures.

    >>> differences({"b": 1.0, "x": [{"n": 2}], "removed": {}}, {"b": 1.0 + 1e-12, "x": ({"n": 3},), "new": 0})
    ['x[0].n was 2 and is now 3']
    >>> differences({"stations": {"A": 1}, "x": [1]}, {"stations": {"A": 1, "B": 2}, "x": []})
    ['stations.B was None and is now 2', 'the number of x was 1 and is now 0']
    """
    if not (keys := [key for key in now if key in then]):
        return ["the run's summary has none of the figures"]
    found = [line for key in keys for line in _unequal(key, then[key], now[key])]
    return found if len(found) <= _MOST_LISTED else [*found[:_MOST_LISTED], f"and {len(found) - _MOST_LISTED:,} more"]


def _unequal(name: str, then: Any, now: Any) -> Iterator[str]:
    if isinstance(then, Mapping) and isinstance(now, Mapping):
        now = {str(key): value for key, value in now.items()}  # as JSON stores them
        for key in {**then, **now}:
            yield from _unequal(f"{name}.{key}", then.get(key), now.get(key))
    elif isinstance(then, list | tuple) and isinstance(now, list | tuple):
        if len(then) != len(now):
            yield f"the number of {name} was {len(then)} and is now {len(now)}"
        else:
            for number, pair in enumerate(zip(then, now, strict=True)):
                yield from _unequal(f"{name}[{number}]", *pair)
    elif isinstance(then, float) and isinstance(now, float):
        if not math.isclose(then, now, rel_tol=1e-6, abs_tol=1e-9):
            yield f"{name} was {then:.9g} and is now {now:.9g}"
    elif then != now:
        yield f"{name} was {then} and is now {now}"


def with_version(
    session: Session, run: runs.Run, statuses: Mapping[int, str], moved_ids: Ints, places: Positions, times_us: Ints
) -> Comparison:
    """`statuses` is by event id, and an event that it lacks must be `not_selected`. The rest is of the moved events."""
    version = versions.made_by(session, run.run)
    if version is None:
        raise NotFoundError(f"The version that run {run.run} made was dropped, so there is nothing to compare with.")
    stored = arrays.origins(session, version.id, run.run)
    then = dict(zip(stored["event_id"].tolist(), stored["status"].tolist(), strict=True))
    # A rejected origin keeps its status for as long as it is not moved.
    kept = set(stored["event_id"][stored["status"] == solutions.REJECTED].tolist()) - set(moved_ids.tolist())
    changed = sum(statuses.get(event_id, NOT_SELECTED) != then.get(event_id) for event_id in {*statuses, *then} - kept)
    both = np.isin(moved_ids, stored["event_id"][np.isfinite(stored["latitude"])])
    stored = stored[np.searchsorted(stored["event_id"], moved_ids[both])]
    before_km = geodesy.cartesian_km(stored["latitude"], stored["longitude"], stored["depth_km"])
    shift_m = 1000 * np.linalg.norm(cartesian_km(places.take(both)) - before_km, axis=1)
    shift_s = np.abs(times_us[both] - stored["time_us"]) / times.MICROSECONDS
    counts = {
        "have another status": changed,
        "lie more than 1 mm away": int((shift_m > SAME_M).sum()),
        "have another origin time": int((shift_s > SAME_S).sum()),
    }
    found = Comparison(f"{count:,} events {what}" for what, count in counts.items() if count)
    found.max_shift_m, found.max_time_shift_s = float(shift_m.max(initial=0)), float(shift_s.max(initial=0))
    return found
