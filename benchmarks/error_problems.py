"""Simulated relocation problems that differ in geometry, data, tails and model error, with their truth."""

from dataclasses import dataclass, field, replace

import numpy as np

from catalog.science import geodesy
from catalog.science.relocation.problem import Floats, Positions, Problem
from catalog.science.relocation.settings import Data
from catalog.science.simulation import Coverage, Errors, Faults, on_faults, simulate
from catalog.science.traveltime.model import VelocityModel

_CENTRE = (44.0, 11.0)
_TOPS_KM, _VP_KM_S = np.array([0.0, 2.5, 9.0, 18.0, 32.0]), np.array([4.7, 5.6, 6.0, 6.5, 7.9])


@dataclass(frozen=True)
class Case:
    """Every case has heavy tails, blunders, cycle skips, station delays, path errors and a wrong layered model."""

    events: int = 300
    faults: Faults = field(default_factory=lambda: Faults(1, length_km=2.0))
    stations: int = 20
    station_km: tuple[float, float] = (4.0, 70.0)
    sector_deg: float = 360.0
    velocity_error: float = 0.02  # the standard deviation of each layer's P and S velocity, as a fraction
    data: Data = "both"
    errors: Errors = field(default_factory=Errors)
    coverage: Coverage = field(default_factory=Coverage)


CASES = {
    "one fault": Case(),
    "five faults": Case(600, Faults(5, (8.0, 8.0), length_km=2.0)),
    "a cloud": Case(faults=Faults(1, length_km=0.5, thickness_km=0.3)),
    "tight knots": Case(400, Faults(16, (3.0, 3.0), (6.0, 9.0), 0.15)),
    "sparse events": Case(150, Faults(2, (5.0, 5.0), length_km=6.0, thickness_km=0.1)),
    "30 events": Case(30, Faults(1, length_km=0.6)),
    "shallow": Case(faults=Faults(2, (2.0, 2.0), (1.2, 2.0), 1.2), station_km=(1.0, 25.0)),
    "deep": Case(faults=Faults(1, depths_km=(22.0, 27.0), length_km=2.0)),
    "40 stations": Case(200, stations=40),
    "10 stations": Case(stations=10, station_km=(4.0, 40.0)),
    "6 stations": Case(stations=6, station_km=(4.0, 30.0), coverage=Coverage(0.95, 0.85)),
    "stations on one side": Case(sector_deg=170.0),
    "offshore": Case(station_km=(25.0, 90.0), sector_deg=110.0, coverage=Coverage(0.85, 0.7)),
    "picks alone": Case(data="picks"),
    "picks alone, 8 stations": Case(stations=8, station_km=(4.0, 40.0), data="picks", coverage=Coverage(0.9, 0.7)),
    "correlations alone": Case(data="correlations"),
    "half without waveforms": Case(coverage=Coverage(correlated_neighbours=16, waveform_fraction=0.5)),
    "doublets": Case(coverage=Coverage(correlated_neighbours=1)),
    "few times a pair": Case(coverage=Coverage(correlated_fraction=0.2)),
    "errors shared by a record": Case(errors=Errors(correlation_s=0.002, waveform_s=0.004)),
    "very heavy tails": Case(errors=Errors(blunder_fraction=0.05, skip_fraction=0.1, freedom=3.0)),
    "noisy and quiet events": Case(errors=Errors(event_spread=0.5, waveform_s=0.002)),
    "strong path errors": Case(errors=Errors(path_s_km=0.008, station_delay_s=0.2)),
    "velocities 5 % off": Case(velocity_error=0.05),
}


def make(case: Case, seed: int) -> tuple[Positions, Problem]:
    """The truth, and the problem as the relocation gets it."""
    random = np.random.default_rng(seed)
    truth_km = on_faults(random, case.events, case.faults)
    truth_km[:, :2] -= truth_km[:, :2].mean(axis=0)
    start_km = truth_km + random.normal(0, 1, truth_km.shape) * [0.5, 0.5, min(1.0, truth_km[:, 2].min() / 2)]
    turns = (np.arange(case.stations) * 0.618034 + random.normal(0, 0.03, case.stations)) % 1
    azimuth = np.radians(case.sector_deg * turns + random.uniform(0, 360))
    distance_km = np.linspace(*np.sqrt(case.station_km), case.stations) ** 2
    heights_km = random.uniform(0, 1, case.stations)
    sites = _placed(np.column_stack([distance_km * np.sin(azimuth), distance_km * np.cos(azimuth), -heights_km]))
    speeds_km_s = np.array([_VP_KM_S, _VP_KM_S / 1.76])
    true_km_s = np.sort(speeds_km_s * random.normal(1, case.velocity_error, speeds_km_s.shape))
    assumed, true = (VelocityModel(tuple(_TOPS_KM), *map(tuple, v.tolist())) for v in (speeds_km_s, true_km_s))
    truth = _placed(truth_km)
    problem = simulate(
        *(truth, _placed(start_km), sites, true),
        time_error_s=random.normal(0, 0.1, case.events),
        errors=case.errors,
        coverage=case.coverage,
        seed=seed + 1,
    )
    return truth, replace(problem, model=assumed)


def _placed(points_km: Floats) -> Positions:
    return Positions(*geodesy.move(*_CENTRE, points_km[:, 0], points_km[:, 1]), points_km[:, 2].copy())
