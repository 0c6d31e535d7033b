"""Master-event locations against planted hypocentres."""

from dataclasses import replace

import numpy as np
import pytest
from ramacca import CENTRE, SITES, on_plane_km, swarm
from scenes import around, misses_m, scene

from catalog.science import cloud
from catalog.science.master_event import stability
from catalog.science.master_event.solution import locate
from catalog.science.relocation.problem import Positions
from catalog.science.relocation.settings import Settings
from catalog.science.simulation import EXACT, Coverage, Errors
from catalog.science.traveltime.model import VelocityModel


def against_first(problem, truth=None, **settings):
    return locate(problem, Settings(**settings), np.zeros(len(problem.start), int), truth)


def sigmas_m(located):
    return 1000 * np.sqrt(np.einsum("eii->ei", located.covariance)[1:, :3])


def with_times(problem, **columns):
    return replace(problem, correlations=replace(problem.correlations, **columns))


@pytest.mark.parametrize("data", ["picks", "correlations", "both"])
def test_exact_times_give_the_truth_across_the_antimeridian(data):
    truth, problem = scene(20, centre=(-17, 180), errors=EXACT, coverage=Coverage(1, 1, 19, 1))
    located = against_first(problem, truth, data=data)
    assert located.is_moved[1:].all()
    assert np.abs(misses_m(truth, located.positions)).max() < 0.05


def test_the_first_step_is_the_classical_solution():
    """Straight rays at 3.6 km/s: the time is the offset along the ray over the velocity."""
    _, problem = swarm(2)
    master = problem.start.take(np.zeros(6, int))
    rays = misses_m(master, SITES)
    offset_m = np.array([30, -80, 120])
    dt_s = rays @ offset_m / np.linalg.norm(rays, axis=1) / 3600 + 0.25  # the master's time minus the other's
    problem = replace(with_times(problem, dt_s=dt_s), model=VelocityModel((0,), (6.3,), (3.6,)))
    offsets = against_first(problem, max_iterations=1).fit.offsets[1]
    assert 1000 * offsets[:3] == pytest.approx(offset_m, abs=2)
    assert offsets[3] == pytest.approx(-0.25, abs=0.001)


def test_simulated_ramacca_errors_are_tens_of_metres_and_grow_with_the_noise():
    found = {}
    for seed, noise_ms in enumerate((5, 20, 100)):
        truth, problem = swarm(120, noise_ms / 1000, seed)
        located = against_first(problem, phases="S")
        found[noise_ms] = misses_m(truth, located.positions)[1:].std(axis=0)
        scatter = stability.perturbed(located, noise_ms / 1000, 100, np.random.default_rng(0))
        assert np.median(1000 * scatter.sigma_km[1:], axis=0) == pytest.approx(found[noise_ms], rel=0.2)
        assert np.median(sigmas_m(located), axis=0) == pytest.approx(found[noise_ms], rel=0.2)
        assert np.median(scatter.residual_km[1:] / scatter.residual_s[1:]) == pytest.approx(3.6, rel=0.01)
    east_m, north_m, depth_m = found[5]
    assert 5 < east_m < 10 < north_m < 50
    assert 10 < depth_m < 50
    assert found[20] / found[5] == pytest.approx([4] * 3, rel=0.25)
    assert found[100] / found[5] == pytest.approx([20] * 3, rel=0.25)


@pytest.mark.parametrize("plane", [(343, 84), (341, 80)])
@pytest.mark.parametrize("seed", range(3))
def test_simulated_ramacca_gives_back_its_plane(plane, seed):
    positions = against_first(swarm(27, seed=seed, plane=plane)[1]).positions
    shape = cloud.shape(cloud.local_km(**vars(positions))[1], 100, np.random.default_rng(0))
    assert (shape.strike_deg, shape.dip_deg) == pytest.approx(plane, abs=5)


def test_a_plane_across_the_long_axis_of_the_errors_is_turned_and_that_is_foreseen():
    located = against_first(swarm(200, plane=(200, 45))[1])
    points = cloud.local_km(**vars(located.positions))[1]
    pole = cloud.shape(points, 100, np.random.default_rng(0)).vectors[2]
    true_pole = on_plane_km(1, 200, 45, np.random.default_rng(0), (0, 0, 1))[0]
    turn_deg = np.degrees(np.arccos(abs(pole @ true_pole) / np.linalg.norm(true_pole)))
    assert cloud.resolution(points[1:], located.covariance[1:, :3, :3]).tilt_deg == pytest.approx(turn_deg, abs=2)
    assert turn_deg < 5


def test_cycle_skips_are_rejected_and_the_errors_stay_true():
    truth, problem = scene(
        40, size_km=(0.3, 0.3, 0.3), errors=Errors(skip_fraction=0.1, path_s_km=0), coverage=Coverage(1, 0.7, 39, 0.9)
    )
    located = against_first(problem, truth, data="correlations")
    misses = misses_m(truth, located.positions)[1:]
    assert np.linalg.norm(misses, axis=1).max() < 100
    assert 0.07 < np.isinf(located.fit.sigma_s).mean() < 0.13
    assert 0.55 < (np.abs(misses) < sigmas_m(located)).mean() < 0.85


def test_a_pair_may_be_given_either_way_round_or_twice():
    _, problem = swarm(6)
    times = problem.correlations
    turned = with_times(problem, event1=times.event2, event2=times.event1, dt_s=-times.dt_s)
    twice = replace(problem, correlations=times.take(np.tile(np.arange(len(times)), 2)))
    expected = against_first(problem)
    for other in map(against_first, (turned, twice)):
        assert np.abs(misses_m(expected.positions, other.positions)).max() < 0.001
        assert sigmas_m(other) == pytest.approx(sigmas_m(expected))


def test_events_that_cannot_be_placed_say_why():
    in_line = around(CENTRE, np.c_[np.zeros(5), -np.arange(20, 70, 10), np.zeros(5)])
    assert set(against_first(swarm(4, sites=in_line)[1]).status[1:]) == {"undetermined"}
    assert set(against_first(swarm(4, sites=SITES.take(np.arange(3)))[1]).status) == {"unlinked"}
    assert set(against_first(swarm(4)[1], max_separation_km=0.001).status[1:]) == {"too_far"}


def test_a_fixed_depth_is_the_start_s():
    truth, problem = swarm(5, noise_s=0, sites=SITES.take(np.array([0, 2, 5])))
    start = Positions(problem.start.latitude, problem.start.longitude, truth.depth_km)
    located = against_first(replace(problem, start=start), fix_depth=True, min_links=3)
    assert np.abs(misses_m(truth, located.positions)).max() < 0.05
    assert np.isnan(sigmas_m(located)[:, 2]).all()


def test_no_event_rises_above_the_stations():
    truth, problem = scene(30, depth_km=0.2, size_km=(0.3, 0.3, 0.1), station_km=(3, 20), start_error_km=0.01)
    located = against_first(problem, truth, data="picks")
    assert located.positions.depth_km.min() == pytest.approx(problem.sites.depth_km.min())
    assert not located.fit.free[located.positions.depth_km.argmin(), 2]


def test_exchanging_masters_shows_the_noise_and_nothing_else():
    shifts_m = {}
    for noise_s in (0, 0.005):
        located = against_first(swarm(60, noise_s)[1])
        shifts_m[noise_s] = 1000 * stability.exchanged(located, stability.second_masters(located, [7]))
    assert np.abs(shifts_m[0]).max() < 0.05
    assert np.abs(shifts_m[0.005][[0, 7]]).max() < 1
    assert shifts_m[0.005].std(axis=0) == pytest.approx(np.sqrt(2) * np.median(sigmas_m(located), axis=0), rel=0.3)
