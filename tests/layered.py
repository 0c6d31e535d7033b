"""Simulated studies in the model of Romano et al. (2013), Table 2, for the coupled inversion."""

from dataclasses import dataclass

import numpy as np
from scenes import around

from catalog.science import geodesy
from catalog.science.inversion import choosing, layering, search
from catalog.science.inversion.settings import InvertSettings
from catalog.science.location.locator import Problem
from catalog.science.location.readings import Hypocentres
from catalog.science.relocation.problem import Picks, Positions
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.tracer import Tracer

VP_VS = 1.85
_VP = np.array([5.1, 5.4, 5.7, 5.8, 6.8, 7.1, 8.0])
ROMANO = VelocityModel((0, 2, 4, 6, 13, 27, 38), _VP, _VP / VP_VS)


@dataclass(frozen=True)
class Study:
    model: VelocityModel
    truth: Positions
    sites: Positions
    picks: Picks  # every origin time is 0
    sigma_s: np.ndarray
    delay_s: np.ndarray  # by site and wave. Site 0 is at the centre, and its P delay is 0


def study(
    events=250, stations=20, *, model=ROMANO, centre=(42.05, 13.95), radius_km=50, noise_s=0.03, spread=1, seed=0
):
    """Events to 24 km deep, under a network with topography. S errors are 1.5 times those of P."""
    random = np.random.default_rng(seed)
    turn, distance_km = np.arange(stations) * 2.39996, radius_km * (np.arange(stations) / (stations - 1)) ** 0.8
    height_km = random.uniform(0.3, 1.3, stations)
    sites = around(centre, np.c_[distance_km * np.sin(turn), distance_km * np.cos(turn), -height_km])
    true_km = np.c_[random.uniform(-0.5, 0.5, (events, 2)) * radius_km, random.uniform(0.5, 24, events)]
    truth = around(centre, spread * true_km + (1 - spread) * np.array([0, 0, 9]))
    event, site, wave = np.nonzero(random.random((events, stations, 2)) < [0.9, 0.7])
    delay_s = random.normal(0, 0.12, (stations, 1)) * [1, VP_VS] + random.normal(0, 0.04, (stations, 2))
    delay_s[0, 0] = 0
    ends = truth.latitude[event], truth.longitude[event], sites.latitude[site], sites.longitude[site]
    rays = Tracer(model).trace(geodesy.distance_azimuth(*ends)[0], truth.depth_km[event], sites.depth_km[site], wave)
    time_s = rays.time_s + delay_s[site, wave] + random.normal(0, noise_s, len(event)) * (1 + wave / 2)
    picks = Picks(event, site, wave.astype(np.int8), time_s, 1 / (1 + wave / 2))
    return Study(model, truth, sites, picks, 0.1 * (1 + wave / 2), delay_s)


def off_by(percent, model=ROMANO):
    """One figure for all layers, or one for each."""
    return layering.scaled(model, np.log1p(np.asarray(percent) / 100))


@dataclass(frozen=True)
class Result:
    inversion: search.Inversion
    velocity_km_s: np.ndarray  # by wave and layer, like the next
    reasons: np.ndarray
    delay_s: np.ndarray  # by site and wave, like the next
    delay_error_s: np.ndarray

    @property
    def resolved(self):
        return ~self.reasons.astype(bool)


def inverted(study, *starts, reference=0, **settings):
    settings, station = InvertSettings(**settings), np.arange(len(study.sites))
    data = study.picks, study.sigma_s, False, np.zeros(len(study.picks)), Hypocentres.unknown(len(study.truth))
    chosen = choosing.choose(Problem(starts[0], study.sites, *data), settings)
    terms = choosing.terms(chosen.task, station, reference)
    found = search.invert(chosen.task, chosen.start, terms, dict(zip("abcdef", starts, strict=False)), settings)
    state, appraisal = found.best.state, found.appraisal
    by_site = (np.append(values, 0)[terms.number] for values in (state.delays_s, appraisal.delay_error_s))
    return Result(found, layering.at_tops(state.model), appraisal.doubts(found.envelope_km_s), *by_site)
