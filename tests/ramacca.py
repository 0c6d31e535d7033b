"""A simulated swarm like that of Ramacca (Scarfì et al. 2003): deep, with six stations that all lie to its south.

The paper prints neither stations nor times, so the network is invented. It has the distances of the paper's, and Vs
is its 3.6 km/s at the source.
"""

import numpy as np
from scenes import around

from catalog.science.relocation.problem import Picks, Problem, Times
from catalog.science.relocation.rays import Rays, trace
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.tracer import Tracer

CENTRE, DEPTH_KM = (37.46, 14.745), 18.5
MODEL = VelocityModel((0, 4, 10, 30), (4.2, 5.5, 6.3, 7.6), (2.4, 3.1, 3.6, 4.3))
_AZIMUTHS_DEG, _DISTANCES_KM = np.array([105, 125, 150, 170, 200, 235]), np.array([28, 48, 22, 55, 36, 30])
SITES = around(
    CENTRE,
    np.c_[
        _DISTANCES_KM * np.sin(np.radians(_AZIMUTHS_DEG)), _DISTANCES_KM * np.cos(np.radians(_AZIMUTHS_DEG)), [-0.4] * 6
    ],
)


def on_plane_km(count, strike_deg, dip_deg, random, sigmas_km=(0.1, 0.146, 0.005)):
    """East, north and down, with these standard deviations along the strike, down the dip and across the plane."""
    strike, dip = np.radians([strike_deg, dip_deg])
    along = np.array([np.sin(strike), np.cos(strike), 0])
    down_dip = np.array([np.cos(strike) * np.cos(dip), -np.sin(strike) * np.cos(dip), np.sin(dip)])
    return random.normal(0, sigmas_km, (count, 3)) @ [along, down_dip, np.cross(along, down_dip)]


def swarm(count=17, noise_s=0.005, seed=0, plane=(343, 84), sites=SITES, waves=(1,), centre=CENTRE, depth_km=DEPTH_KM):
    """The truth and a problem with no picks, and a time for every pair, station and wave, wrong by up to `noise_s`.

    The first event starts where it is. The others start about 1 km off, as routine locations do.
    """
    random = np.random.default_rng(seed)
    true_km = on_plane_km(count, *plane, random) + np.array([0, 0, depth_km])
    error = random.normal(0, [0.2, 1, 1, 0.1], (count, 4)) * (np.arange(count) > 0)[:, None]
    truth, start = around(centre, true_km), around(centre, true_km + error[:, :3])
    event, site, wave = (
        x.ravel().astype(np.int32) for x in np.meshgrid(range(count), range(len(sites)), waves, indexing="ij")
    )
    time_s = (trace(Tracer(MODEL), Rays(event, site, wave), truth, sites).time_s - error[event, 3]).reshape(count, -1)
    first, second = np.triu_indices(count, 1)
    dt_s = (time_s[first] - time_s[second]).ravel()
    dt_s += random.uniform(-noise_s, noise_s, len(dt_s))
    pairs = (np.repeat(end, time_s.shape[1]).astype(np.int32) for end in (first, second))
    site, wave = (np.tile(x[: time_s.shape[1]], len(first)) for x in (site, wave))
    times = Times(*pairs, site, site, wave, dt_s, np.full(len(dt_s), 0.95), np.full(len(dt_s), 0.95))
    none = np.empty(0, np.int32)
    return truth, Problem(
        start, sites, Picks(none, none, none, np.empty(0), np.empty(0)), times, times.take(none), MODEL
    )
