"""A simulated Molise sequence of 2002, from the tables of Console & Giuntini.

Their relocations (Table IV) are taken as the truth, but for the master, which has its place from Table II. Their
automatic bulletin (Table I) is the start, and the model their Table III. Stations, S velocities, the seconds of the
origin times and all data are invented.
"""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from catalog import times
from catalog.records import Event, Layer, Magnitude, Origin, Pair, Pick, Station, Stream, Wave
from catalog.science import geodesy
from catalog.science.relocation.problem import Positions, Problem
from catalog.science.simulation import EXACT, Coverage, Errors, simulate
from catalog.science.traveltime.model import VelocityModel

NOTICE = "These data are simulated, from the tables of Console & Giuntini. The stations are invented.\n"
MASTER = "10"
MASTER_AT = (41.6767, 14.9038, 22.11)
LAYERS = [
    Layer(top_km, vp_km_s, round(vp_km_s / 1.73, 3)) for top_km, vp_km_s in ((0.0, 5.9), (12.0, 6.2), (34.0, 7.9))
]

# yymmddhhmm, ML; the bulletin's longitude and latitude (at 10 km); the true longitude, latitude and depth in km.
_EVENTS = """
0210310025 3.2  14.95 41.67  14.909 41.657 23.976
0210310227 3.5  14.93 41.67  14.912 41.660 23.887
0210310615 2.9  15.07 41.79  14.911 41.657 23.857
0210311033 5.4  14.97 41.71  14.918 41.689 23.931
0210311054 3.0  14.96 41.73  14.896 41.649 23.502
0210311156 3.5  15.16 41.82  14.943 41.645 23.66
0210311303 3.7  14.90 41.72  14.900 41.687 23.622
0210311656 3.6  14.96 41.74  14.905 41.651 24.001
0210312133 3.4  14.92 41.79  14.883 41.659 22.806
0210312256 3.2  14.92 41.73  14.900 41.670 22.11
0211010927 3.5  14.92 41.70  14.903 41.672 22.372
0211010945 3.0  14.86 41.71  14.868 41.677 22.857
0211011131 3.2  14.93 41.67  14.932 41.648 23.942
0211011509 5.3  14.88 41.69  14.850 41.645 19.639
0211011519 4.1  14.93 41.73  14.847 41.670 22.614
0211011603 3.2  14.80 41.68  14.837 41.673 21.756
0211011611 3.2  14.85 41.71  14.858 41.669 22.777
0211011649 3.3  14.74 41.69  14.835 41.679 22.551
0211011721 4.3  14.88 41.74  14.859 41.683 24.319
0211011951 3.2  14.93 41.70  14.860 41.678 22.302
0211012230 3.1  14.81 41.68  14.859 41.682 22.066
0211012243 3.8  14.85 41.74  14.844 41.684 24.38
0211020029 3.2  14.89 41.67  14.945 41.663 23.914
0211020120 3.2  14.89 41.66  14.908 41.690 21.494
0211020237 3.7  14.83 41.69  14.843 41.685 22.265
0211020340 3.0  14.77 41.72  14.831 41.683 22.683
"""
_CENTRE = (41.7, 14.9)
_STATION_COUNT = 21
_WAVES: tuple[Wave, Wave] = ("P", "S")
_SEED = 2002
_ERRORS = Errors(pick_s=0.1, correlation_s=0.01, period_s=0.3)


class Sequence:
    """The simulated data, as records. Events are named 1 to 26, as in the paper."""

    def __init__(self) -> None:
        labels = [line.split()[0] for line in _EVENTS.strip().splitlines()]
        table = np.array([line.split()[1:] for line in _EVENTS.strip().splitlines()], float)
        table[int(MASTER) - 1, [4, 3, 5]] = MASTER_AT
        self.names = [str(number) for number in range(1, len(table) + 1)]
        self.truth = Positions(table[:, 4], table[:, 3], table[:, 5])
        self.magnitudes = table[:, 0]
        random = np.random.default_rng(_SEED)
        minutes_us = [
            times.from_datetime(datetime.strptime(label, "%y%m%d%H%M").replace(tzinfo=UTC)) for label in labels
        ]
        self._start_us = (np.array(minutes_us) + random.integers(0, 6000, len(labels)) * 10_000).tolist()
        self.sites, self.model = _sites(random), VelocityModel.from_layers(LAYERS)
        self.codes = [f"SIM{site + 1:02}" for site in range(_STATION_COUNT)]
        late_s = random.normal(0, 0.5, len(table))
        self.origin_us = np.array(self._start_us) - np.rint(late_s * times.MICROSECONDS).astype(np.int64)
        self.problem: Problem = simulate(
            self.truth,
            Positions(table[:, 2], table[:, 1], np.full(len(table), 10.0)),
            self.sites,
            self.model,
            time_error_s=late_s,
            errors=_ERRORS,
            coverage=Coverage(p_fraction=0.9, s_fraction=0.4, correlated_neighbours=len(table)),
            seed=_SEED,
        )

    def delays_s(self) -> np.ndarray:
        """What the true earth adds to the model's times, by event, site and wave. The picks hold the same."""
        true_s, model_s = (
            simulate(
                self.truth, self.truth, self.sites, self.model, errors=errors, coverage=Coverage(1, 1, 1), seed=_SEED
            ).picks.travel_time_s
            for errors in (replace(_ERRORS, pick_s=0, blunder_fraction=0), EXACT)
        )
        return (true_s - model_s).reshape(len(self.truth), len(self.sites), 2)

    def stations(self) -> list[Station]:
        sites = self.sites
        rows = zip(sites.latitude.tolist(), sites.longitude.tolist(), (-1000 * sites.depth_km).tolist(), strict=True)
        return [Station("", self.codes[site], *row) for site, row in enumerate(rows)]

    def events(self) -> list[Event]:
        start, picks = self.problem.start, self.problem.picks
        events = [
            Event(name, origins=[Origin(time_us, *place)], magnitudes=[Magnitude(magnitude)])
            for name, time_us, magnitude, *place in zip(
                *(self.names, self._start_us, self.magnitudes.tolist()),
                *(axis.tolist() for axis in vars(start).values()),
                strict=True,
            )
        ]
        for event, site, wave, time_s, weight in zip(
            *(column.tolist() for column in vars(picks).values()), strict=True
        ):
            time_us = self._start_us[event] + round(100 * time_s) * 10_000
            events[event].picks.append(
                Pick(Stream("", self.codes[site]), time_us, None, _WAVES[wave], source_weight=weight)
            )
        return events

    def pairs(self) -> list[Pair]:
        rows, pairs = self.problem.correlations, {}
        columns = (rows.event1, rows.event2, rows.site1, rows.wave, rows.dt_s.round(4), rows.coefficient.round(2))
        for first, second, site, wave, dt_s, weight in zip(*(column.tolist() for column in columns), strict=True):
            if (first, second) not in pairs:
                pairs[first, second] = Pair("correlation", self.names[first], self.names[second], [])
            pairs[first, second].times.append((self.codes[site], _WAVES[wave], dt_s, weight, None))
        return list(pairs.values())


def _sites(random: np.random.Generator) -> Positions:
    """From 20 to 190 km away, so that first arrivals are both direct and refracted, and few toward the Adriatic."""
    distance_km = np.geomspace(20, 190, _STATION_COUNT)
    turn = np.arange(_STATION_COUNT) * (np.sqrt(5) - 1) / 2 % 1
    azimuth = np.radians(np.where(distance_km < 30, 360 * turn, 85 + 240 * turn))
    latitude, longitude = geodesy.move(*_CENTRE, distance_km * np.sin(azimuth), distance_km * np.cos(azimuth))
    return Positions(latitude.round(4), longitude.round(4), -random.integers(10, 120, _STATION_COUNT) / 100)
