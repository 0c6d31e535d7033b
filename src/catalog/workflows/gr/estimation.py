"""From selected events to the result of `gr`, with what a figure needs besides."""

import math
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from catalog import times
from catalog.science.statistics import completeness, kolmogorov
from catalog.science.statistics import gutenberg_richter as science
from catalog.science.statistics.activity import YEAR_DAYS
from catalog.science.statistics.gutenberg_richter import Law, TooFewEventsError
from catalog.science.statistics.histogram import Histogram, resolution, rounded
from catalog.science.statistics.settings import B_METHODS, MC_METHODS, GrSettings, is_multiple
from catalog.workflows.gr.result import Bin, Comparison, Estimate, GrResult, MapNode, TimeWindow
from catalog.workflows.population import Population

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from catalog.science.statistics.variation import Grid, Window

_LEVEL = 0.05
_POOR_FIT_P = 0.01
_SPIKE = 5  # times the fuller of its neighbours
_LEAST_RANGE = 1.5  # of magnitude above Mc


@dataclass(frozen=True, eq=False)
class Estimation:
    result: GrResult
    histogram: Histogram
    law: Law
    second: tuple[Histogram, Law] | None
    windows: "list[Window] | None"
    time_us: np.ndarray
    grid: "Grid | None"

    def figure(self) -> "Figure":
        from catalog.report import gutenberg_richter

        return gutenberg_richter.draw(self.histogram, self.law, self.second, self.windows, self.time_us, self.grid)


def sized(population: Population) -> Population:
    population = population.keep(np.isfinite(population.magnitude), "events with no magnitude")
    population.require_any()
    return population


def estimate(population: Population, settings: GrSettings, other: Population | None = None) -> Estimation:
    """Every event of both populations has a magnitude."""
    magnitudes = rounded(population.magnitude, settings.bin)
    histogram = science.histogram_of(magnitudes, settings)
    law = science.fit(magnitudes, settings, histogram)
    index = histogram.index(law.mc)
    mc_error, b_bootstrap_error = science.bootstrap(magnitudes, settings, histogram, law)
    ks_p = completeness.ks_probability(histogram, index)
    warnings = population.doubts() + _doubts(population, settings, histogram, law, ks_p)
    period = population.period()
    years = (period["duration_days"] or 0) / YEAR_DAYS
    windows, grid, resolved = _variation(population, magnitudes, settings, law, warnings)
    comparison, second = _compare(population, other, settings, warnings) if other is not None else (None, None)
    time_us = population.events["time_us"]
    at_mc = replace(settings, mc=law.mc, mc_method=GrSettings.mc_method)

    def iso(index: int) -> str:
        return times.to_iso(int(time_us[index]))

    rows = zip(histogram.thresholds.tolist(), histogram.counts.tolist(), histogram.n.tolist(), strict=True)
    result = GrResult(
        **asdict(law),
        mc_error=mc_error,
        b_bootstrap_error=b_bootstrap_error,
        b_interval=law.b_interval,
        a_annual=law.a - math.log10(years) if years else None,
        events=len(population),
        mc_method=settings.mc_method if settings.mc is None else "given",
        b_method=settings.b_method,
        bin=settings.bin,
        fit_percent=completeness.fit_percent(histogram, index),
        ks_distance=kolmogorov.distance(histogram, index),
        ks_p=ks_p,
        mc_methods={name: _by_method(magnitudes, settings, name) for name in MC_METHODS},
        b_methods={
            name: _brief(science.attempt(magnitudes, replace(at_mc, b_method=name), histogram)) for name in B_METHODS
        },
        **period,
        version=population.source.version,
        magnitude_types=population.magnitude_types(),
        histogram=[Bin(*row) for row in rows],
        over_time=None
        if windows is None
        else [
            TimeWindow(**vars(_brief(w.law)), start=iso(w.first), end=iso(w.last), time=iso((w.first + w.last) // 2))
            for w in windows
        ],
        map=None
        if grid is None
        else [
            MapNode(**vars(_brief(n.law)), latitude=n.latitude, longitude=n.longitude, radius_km=n.radius_km)
            for n in grid.nodes
        ],
        comparison=comparison,
        removed=population.removed,
        warnings=warnings,
        resolved=resolved,
    )
    return Estimation(result, histogram, law, second, windows, time_us, grid)


def _brief(law: Law | None) -> Estimate:
    return Estimate(law.mc, law.b, law.b_error, law.n) if law else Estimate()


def _by_method(magnitudes: np.ndarray, settings: GrSettings, mc_method: str) -> Estimate:
    """With its Mc even if too few events lie above that for a b."""
    settings = replace(settings, mc=None, mc_method=mc_method)
    histogram = science.histogram_of(magnitudes, settings)
    law = science.attempt(magnitudes, settings, histogram)
    return _brief(law) if law else Estimate(science.completeness_magnitude(histogram, settings))


def _variation(
    population: Population, magnitudes: np.ndarray, settings: GrSettings, law: Law, warnings: list[str]
) -> tuple["list[Window] | None", "Grid | None", dict[str, Any]]:
    if not settings.over_time and not settings.map:
        return None, None, {}
    from catalog.science.statistics import variation

    events, size = population.events, variation.sample_size(settings, law.n / len(magnitudes))
    windows, grid, resolved = None, None, dict[str, Any]()
    if settings.over_time:
        timed = magnitudes[np.isfinite(events["time_us"])]  # the others come last
        if len(timed) <= size:
            raise TooFewEventsError(
                f"--over-time needs more events than a window's {size:,}, and there are {len(timed):,}. "
                "Lower --window-events."
            )
        windows = variation.over_time(timed, settings, size)
        resolved["time_window_events"] = windows[0].last + 1
    if settings.map:
        placed = np.isfinite(events["latitude"])
        if not placed.any():
            raise TooFewEventsError("--map needs locations, and none of these events has one. Locate them first.")
        grid = variation.on_map(
            magnitudes[placed], events["latitude"][placed], events["longitude"][placed], settings, size
        )
        resolved |= {"node_events": size, "grid_km": grid.grid_km, "map_radius_km": grid.radius_km}
    for noun, parts, remedy in (
        ("time windows", windows, "--window-events"),
        ("nodes", grid and grid.nodes, "--grid-km"),
    ):
        if parts and (empty := sum(part.law is None for part in parts)):
            warnings.append(
                f"{empty:,} of {len(parts):,} {noun} have too few events above Mc. Raise {remedy} to fill them."
            )
    return windows, grid, resolved


def _compare(
    first: Population, second: Population, settings: GrSettings, warnings: list[str]
) -> tuple[Comparison, tuple[Histogram, Law]]:
    shared = np.intersect1d(first.events["id"], second.events["id"])
    pair, larger = [first, second], int(len(second) >= len(first))
    names = ("the first selection", "--versus")
    if len(shared):
        pair[larger] = pair[larger].keep(~np.isin(pair[larger].events["id"], shared), "shared")
        warnings.append(f"The selections share {len(shared):,} events, which the test takes out of {names[larger]}.")
    fits = []
    for name, population in zip(names, pair, strict=True):
        try:
            magnitudes = rounded(population.magnitude, settings.bin)
            histogram = science.histogram_of(magnitudes, settings)
            fits.append((histogram, science.fit(magnitudes, settings, histogram)))
        except TooFewEventsError as error:
            less = f", less the {len(shared):,} events that both hold" * (population not in (first, second))
            raise TooFewEventsError(f"In {name}{less}: {error}") from None
    (_, one), (histogram, two) = fits
    ks_p = completeness.ks_probability(histogram, histogram.index(two.mc))
    warnings += [
        f"In --versus: {doubt}" for doubt in pair[1].doubts() + _doubts(pair[1], settings, histogram, two, ks_p)
    ]
    if len({next(iter(population.magnitude_types())).casefold() for population in pair}) > 1:
        warnings.append("The two selections are mostly of different magnitude types, which alone can change b.")
    p_value = science.same_b_probability(one, two)
    utsu_p = science.utsu_probability(one, two) if one.n == one.n_complete else None
    difference = one.b - two.b, math.hypot(one.b_error, two.b_error)
    return Comparison(_brief(one), _brief(two), len(shared), *difference, p_value, utsu_p, p_value < _LEVEL), fits[1]


def _doubts(population: Population, settings: GrSettings, histogram: Histogram, law: Law, ks_p: float) -> list[str]:
    """The ways in which a b-value comes out plausible and wrong."""
    found, selection, raw = [], population.selection, population.magnitude
    step = resolution(raw)
    if step and (settings.bin < step or not is_multiple(settings.bin, step)):
        found.append(
            f"The magnitudes are multiples of {step:g}, so --bin {settings.bin:g} biases b. Give --bin {step:g}."
        )
    lowest = max(float(raw.min()) - 0.02, -math.inf if selection.min_magnitude is None else selection.min_magnitude)
    if law.mc - (settings.bin - min(step, settings.bin)) / 2 < lowest - 1e-6:
        found.append(f"Mc is {law.mc:g}, but the magnitudes begin at {raw.min():.2f}, so b is too low. Raise --mc.")
    if selection.max_magnitude is not None:
        found.append("--max-magnitude cuts off the largest events, so b is too high.")
    centres, counts = histogram.coarse
    mode = int(counts.argmax())
    beside = np.delete(np.pad(counts, 1)[mode : mode + 3], 1).max()
    if step <= 0.1 and settings.bin <= 0.2 and counts[mode] > _SPIKE * (beside + 2):
        found.append(
            f"{counts[mode]:,} events have magnitude {centres[mode]:g}, far more than the bins beside it. "
            "If that stands for unknown, leave them out with --min-magnitude."
        )
    if ks_p < _POOR_FIT_P and law.n == law.n_complete:
        found.append(
            f"The law fits poorly above Mc {law.mc:g} (Kolmogorov-Smirnov p < {_POOR_FIT_P}), so b is less sure than "
            "its error says. Try a higher Mc, --over-time or --b-method b-positive."
        )
    if raw.max() - law.mc < _LEAST_RANGE:
        found.append(f"The magnitudes reach only {raw.max() - law.mc:.1f} above Mc, a short range for a slope.")
    return found
