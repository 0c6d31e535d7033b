"""Simulated hypocentres, and simulated picks and correlation times for known ones."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from catalog.science import geodesy
from catalog.science.pair_keys import pair_ends, pair_keys
from catalog.science.relocation.problem import Floats, Ints, Picks, Positions, Problem, Times
from catalog.science.relocation.rays import Rays, cartesian_km, trace
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.tracer import Tracer


@dataclass(frozen=True)
class Errors:
    """What is wrong with the data. The figures are for P; S is 1.7 times worse. Reading errors have heavy tails."""

    pick_s: float = 0.04
    blunder_fraction: float = 0.01  # of picks, which are then wrong by about a second
    correlation_s: float = 0.004
    skip_fraction: float = 0.02  # of correlation times, which are then wrong by a period
    period_s: float = 0.125
    station_delay_s: float = 0.1
    path_s_km: float = 0.003  # how fast the delay of a station changes with the position of the source
    freedom: float = 5.0  # of the reading errors' t distribution: the fewer, the heavier the tails
    waveform_s: float = 0.0  # an error of one record, which all its correlation times share
    event_spread: float = 0.0  # the standard deviation of the logarithm of each event's level of noise


EXACT = Errors(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Coverage:
    """How much is recorded."""

    p_fraction: float = 0.8
    s_fraction: float = 0.4
    correlated_neighbours: int = 10
    correlated_fraction: float = 0.7  # of the phases that both events have
    waveform_fraction: float = 1.0  # of the events; the others have picks alone


@dataclass(frozen=True)
class Faults:
    """Rectangles of random strike and dip, scattered over a zone whose sides run east and north."""

    count: int
    zone_km: tuple[float, float] = (15.0, 15.0)
    depths_km: tuple[float, float] = (5.0, 14.0)  # of their centres
    length_km: float = 4.0  # the width is half of it
    thickness_km: float = 0.02


def on_faults(random: np.random.Generator, count: int, faults: Faults) -> Floats:
    """(count, 3): east, north and depth in km of events that are spread evenly over the faults."""
    (east_km, north_km), (top_km, bottom_km) = faults.zone_km, faults.depths_km
    corners_km = [-east_km / 2, -north_km / 2, top_km], [east_km / 2, north_km / 2, bottom_km]
    centres_km = random.uniform(*corners_km, (faults.count, 3))
    strike, dip = random.uniform(0, 2 * np.pi, faults.count), np.radians(random.uniform(35, 90, faults.count))
    along = np.column_stack([np.sin(strike), np.cos(strike), 0 * strike])
    down = np.column_stack([np.cos(strike) * np.cos(dip), -np.sin(strike) * np.cos(dip), np.sin(dip)])
    fault, (x, y) = random.integers(faults.count, size=count), random.uniform(-0.5, 0.5, (2, count, 1))
    in_plane_km = faults.length_km * (x * along[fault] + y / 2 * down[fault])
    return centres_km[fault] + in_plane_km + random.normal(0, faults.thickness_km, (count, 3))


def simulate(
    truth: Positions,
    start: Positions,
    sites: Positions,
    model: VelocityModel,
    *,
    time_error_s: Floats | float = 0.0,
    errors: Errors | None = None,
    coverage: Coverage | None = None,
    seed: int = 0,
) -> Problem:
    """Data from `truth`, counted from starting origin times that are late by `time_error_s`."""
    errors, coverage, random = errors or Errors(), coverage or Coverage(), np.random.default_rng(seed)
    shape = (len(truth), len(sites), 2)
    recorded = random.random(shape) < [coverage.p_fraction, coverage.s_fraction]
    event, site, wave = (index.astype(np.int32) for index in np.nonzero(recorded))
    worse = 1 + 0.7 * wave
    time_s = trace(Tracer(model), Rays(event, site, wave), truth, sites).time_s
    time_s += worse * _delays_s(truth, len(sites), event, site, errors, random)
    time_s -= np.broadcast_to(time_error_s, len(truth))[event]

    weight = random.choice([1.0, 0.5, 0.25], len(event), p=[0.5, 0.3, 0.2])
    other = np.random.default_rng([seed, 1])
    level = np.exp(other.normal(0, errors.event_spread, len(truth)))
    noise_s = errors.pick_s * level[event] * worse / np.sqrt(weight) * _heavy_tailed(random, len(event), errors)
    noise_s += (random.random(len(event)) < errors.blunder_fraction) * random.normal(0, 1, len(event))
    picks = Picks(event, site, wave.astype(np.int8), time_s + noise_s, weight)

    ray = np.full(shape, -1, np.int32)
    ray[recorded] = np.arange(len(event))
    ray[other.random(len(truth)) >= coverage.waveform_fraction] = -1
    if errors.waveform_s:
        time_s += errors.waveform_s * level[event] * worse * _heavy_tailed(other, len(event), errors)
    event1, event2 = _neighbours(truth, coverage.correlated_neighbours)
    ray1, ray2 = ray[event1].ravel(), ray[event2].ravel()
    measured = np.flatnonzero((ray1 >= 0) & (ray2 >= 0))
    measured = measured[random.random(len(measured)) < coverage.correlated_fraction]
    ray1, ray2, count = ray1[measured], ray2[measured], len(measured)
    coefficient = random.uniform(0.7, 0.99, count)
    noise_s = (
        errors.correlation_s * worse[ray1] * np.sqrt((1 - coefficient) / 0.15) * _heavy_tailed(random, count, errors)
    )
    if errors.event_spread:
        noise_s *= np.hypot(level[event[ray1]], level[event[ray2]]) / np.sqrt(2)
    noise_s += (random.random(count) < errors.skip_fraction) * random.choice([-1, 1], count) * errors.period_s
    dt_s = time_s[ray1] - time_s[ray2] + noise_s
    times = Times(event[ray1], event[ray2], site[ray1], site[ray2], wave[ray1], dt_s, coefficient, coefficient)
    return Problem(start, sites, picks, times, times.take(np.empty(0, np.int64)), model)


def _heavy_tailed(random: np.random.Generator, count: int, errors: Errors) -> Floats:
    """Student's t, scaled to a standard deviation of 1."""
    return random.standard_t(errors.freedom, count) * np.sqrt((errors.freedom - 2) / errors.freedom)


def _delays_s(
    truth: Positions, site_count: int, event: Ints, site: Ints, errors: Errors, random: np.random.Generator
) -> Floats:
    """What the model does not know: a delay at each station, and waves in it over the source region, 30 km long."""
    centre = geodesy.centre(truth.latitude, truth.longitude)
    place_km = np.column_stack([*geodesy.offsets_km(*centre, truth.latitude, truth.longitude), truth.depth_km])
    delay_s = random.normal(0, errors.station_delay_s, site_count)[site]
    wavenumber = 2 * np.pi / 30
    for _ in range(6):
        direction = random.normal(0, wavenumber / np.sqrt(3), (site_count, 3))
        phase = np.einsum("ri,ri->r", place_km[event], direction[site]) + random.uniform(0, 2 * np.pi, site_count)[site]
        delay_s += errors.path_s_km / wavenumber * np.sin(phase)
    return delay_s


def _neighbours(truth: Positions, count: int) -> tuple[Ints, Ints]:
    points_km = cartesian_km(truth)
    own = np.arange(len(truth))[:, None]
    _, nearest = cKDTree(points_km).query(points_km, np.arange(1, min(count + 1, len(truth)) + 1))
    return pair_ends(np.unique(pair_keys(own, nearest)[nearest != own]))
