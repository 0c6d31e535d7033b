"""From selected events to the result of `stats`, with what a figure and the stored families need besides."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from catalog import times
from catalog.errors import NotFoundError
from catalog.science import geodesy
from catalog.science.statistics import activity, declustering, swarms
from catalog.science.statistics.activity import energy_j
from catalog.science.statistics.settings import StatsSettings
from catalog.times import DAY_US
from catalog.workflows.messages import counted
from catalog.workflows.population import Population
from catalog.workflows.stats.result import Count, Declustering, Largest, StatsResult, Swarm

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST = 5
_SWARM_DAYS = 2.0
_MAINSHOCK_GAP = 1.0
_PILE_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Description:
    result: StatsResult
    population: Population
    edges_us: np.ndarray
    groups: list[np.ndarray]  # each swarm's indices in the population
    is_independent: np.ndarray | None

    def figure(self, *, in_time: bool = True, in_depth: bool = True) -> "Figure":
        from catalog.report.activity import Depths, History, draw

        result, time_us = self.result, self.population.events["time_us"]
        history = depths = None
        if in_time and result.interval:
            timed, in_swarm = np.isfinite(time_us), np.zeros(len(time_us), dtype=bool)
            for group in self.groups:
                in_swarm[group] = True
            is_independent = None if self.is_independent is None else self.is_independent[timed]
            events = time_us[timed], self.population.magnitude[timed], in_swarm[timed], is_independent
            history = History(*events, result.interval, self.edges_us, np.array([row.count for row in result.counts]))
        if in_depth and result.depth_histogram:
            layer_km = None if result.d5_km is None or result.d95_km is None else (result.d5_km, result.d95_km)
            depths = Depths(result.depth_histogram, layer_km)
        if history is None and depths is None:
            raise NotFoundError("These events have neither times nor depths, so there is nothing to draw.")
        return draw(history, depths)


def describe(population: Population, settings: StatsSettings, name: str) -> Description:
    """`name` is that of the declustered set."""
    population.require_any()
    events, magnitude = population.events, population.magnitude
    warnings, removed = population.doubts(), dict(population.removed)
    placed = np.flatnonzero(np.isfinite(events["latitude"]) & np.isfinite(events["time_us"]))
    position_km = geodesy.cartesian_km(events["latitude"][placed], events["longitude"][placed], 0.0)
    day = events["time_us"][placed] / DAY_US
    km, days, groups = None, None, []
    if len(placed) and day[-1] > day[0]:
        days = settings.swarm_days or min(_SWARM_DAYS, float(day[-1] - day[0]) / 20)
        km = settings.swarm_km or swarms.usual_distance_km(magnitude)
        found = swarms.find(position_km, day, km, days, settings.swarm_min_events)
        groups = [placed[group] for group in found]
        if 10 * days > day[-1] - day[0]:
            warnings.append(f"The catalogue is too short to tell bursts of --swarm-days {days:g} from its usual rate.")
    is_independent = declustered = None
    if settings.decluster:
        if not np.isfinite(magnitude[placed]).any():
            raise NotFoundError("--decluster needs events with both a location and a magnitude, and there are none.")
        is_independent = np.ones(len(events), dtype=bool)
        is_independent[placed] = declustering.independent(
            position_km, day, magnitude[placed], settings.decluster_window
        )
        kept = int(is_independent.sum())
        declustered = Declustering(name, settings.decluster_window, kept, len(events) - kept, len(events) - len(placed))
    in_time, edges_us = _in_time(population, settings.interval, removed)
    result = StatsResult(
        events=len(events),
        **in_time,
        **_energy(population, removed, warnings),
        **_depths(events, settings.depth_bin_km, removed, warnings),
        swarm_km=km,
        swarm_days=days,
        swarms=_swarms(population, groups),
        declustering=declustered,
        version=population.source.version,
        removed=removed,
        warnings=warnings,
        families=[],
    )
    return Description(result, population, edges_us, groups, is_independent)


def _among(kept: np.ndarray, removed: dict[str, int], reason: str) -> np.ndarray:
    if not kept.all():
        removed[reason] = int((~kept).sum())
    return kept


def _in_time(population: Population, interval: str, removed: dict[str, int]) -> tuple[dict[str, Any], np.ndarray]:
    timed = _among(np.isfinite(population.events["time_us"]), removed, "of the counts, events with no time")
    period, count = population.period(), int(timed.sum())
    days = period["duration_days"]
    rates = {"rate_per_day": count / days if days else None, "rate_error_per_day": count**0.5 / days if days else None}
    if (period_us := population.period_us()) is None:
        return period | rates | {"interval": None, "counts": []}, np.empty(0)
    is_end_open = population.selection.end is not None
    interval, edges_us = activity.intervals(period_us[0], period_us[1] - is_end_open, interval)
    bins = np.searchsorted(edges_us, population.events["time_us"][timed], "right") - 1
    counts, energies = (
        np.bincount(bins, weights, len(edges_us) - 1)
        for weights in (None, np.nan_to_num(energy_j(population.magnitude[timed])))
    )
    columns = (edges_us[:-1], counts, counts.cumsum(), energies, energies.cumsum())
    rows = [Count(times.to_iso(start), *row) for start, *row in zip(*(c.tolist() for c in columns), strict=True)]
    return period | rates | {"interval": interval, "counts": rows}, edges_us


def _energy(population: Population, removed: dict[str, int], warnings: list[str]) -> dict[str, Any]:
    sized = _among(np.isfinite(population.magnitude), removed, "of the energy, events with no magnitude")
    magnitude, events, types = population.magnitude[sized], population.events[sized], population.magnitude_types()
    energies = energy_j(magnitude)
    total_j = float(energies.sum())
    if others := [name for name in types if not name.casefold().startswith("ml") and name not in ("unknown", "M")]:
        warnings.append(f"The energy formula is for ML, and is applied here to {', '.join(others)}.")
    largest = [
        Largest(
            events["name"][n],
            None if math.isnan(events["time_us"][n]) else times.to_iso(int(events["time_us"][n])),
            float(magnitude[n]),
            float(energies[n]),
            float(100 * energies[n] / total_j),
        )
        for n in np.argsort(-magnitude, kind="stable")[:_LARGEST]
    ]
    return {
        "n_magnitudes": len(magnitude),
        "magnitude_types": types,
        "energy_j": total_j or None,
        "energy_error_j": activity.energy_error_j(magnitude, population.sizes["error"][sized]),
        "largest": largest,
    }


def _depths(events: np.ndarray, bin_km: float | None, removed: dict[str, int], warnings: list[str]) -> dict[str, Any]:
    events = events[_among(np.isfinite(events["depth_km"]), removed, "of the depths, events with none")]
    depth_km = events["depth_km"][_among(~events["is_depth_held"], removed, "of the depths, fixed or unresolved ones")]
    found: dict[str, Any] = {
        "n_depths": len(depth_km),
        "depth_histogram": activity.depth_histogram(depth_km, bin_km) if len(depth_km) else [],
        "median_depth_km": float(np.median(depth_km)) if len(depth_km) else None,
        **dict.fromkeys(("d5_km", "d5_error_km", "d95_km", "d95_error_km", "seismogenic_thickness_km")),
    }
    if len(depth_km) < activity.MIN_DEPTHS:
        warnings.append(f"D95 needs {activity.MIN_DEPTHS} depths, and the selection has {len(depth_km)}.")
        return found
    values, counts = np.unique(depth_km, return_counts=True)
    usual = np.median(counts) if len(counts) > 1 else 0
    if counts.max() > max(_PILE_SHARE * len(depth_km), 10 * usual):
        pile_km = values[counts.argmax()]
        warnings.append(
            f"{counted(int(counts.max()), 'depth')} of {len(depth_km):,} are exactly {pile_km:g} km and were probably "
            f"fixed, which distorts D95. --where 'depth_km <> {pile_km:g}' leaves them out."
        )
    for name, share in (("d5", 0.05), ("d95", 0.95)):
        found[f"{name}_km"], found[f"{name}_error_km"] = activity.depth_quantile(depth_km, share)
    return found | {"seismogenic_thickness_km": found["d95_km"] - found["d5_km"]}


def _swarms(population: Population, groups: list[np.ndarray]) -> list[Swarm]:
    found, on_day = [], Counter[str]()
    for group in groups:
        events, magnitude = population.events[group], population.magnitude[group]
        sizes, depth_km = (np.sort(values[np.isfinite(values)]) for values in (magnitude, events["depth_km"]))
        first_us, last_us = map(int, events["time_us"][[0, -1]])
        date = times.to_iso(first_us)[:10]
        on_day[date] += 1
        centre = geodesy.centre(events["latitude"], events["longitude"])
        distance_km = geodesy.distance_azimuth(*centre, events["latitude"], events["longitude"])[0]
        gap = round(float(sizes[-1] - sizes[-2]), 9) if len(sizes) > 1 else None
        swarm = Swarm(
            name=f"swarm-{date}" + f"-{on_day[date]}" * (on_day[date] > 1),
            start=times.to_iso(first_us),
            end=times.to_iso(last_us),
            duration_days=(last_us - first_us) / DAY_US,
            n=len(group),
            latitude=centre[0],
            longitude=centre[1],
            depth_km=float(np.median(depth_km)) if len(depth_km) else None,
            radius_km=float(np.quantile(distance_km, 0.9)),
            max_magnitude=float(sizes[-1]) if len(sizes) else None,
            magnitude_gap=gap,
            has_mainshock=None if gap is None else gap >= _MAINSHOCK_GAP,
            energy_j=float(energy_j(sizes).sum()) or None,
        )
        found.append(swarm)
    return found
