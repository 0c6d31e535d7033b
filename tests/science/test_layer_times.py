"""Times by layer, against closed forms and against finite differences of the tracer's own times."""

import numpy as np
import pytest

from catalog.science.traveltime.layer_times import layer_times_s
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.phases import PG, PN, P
from catalog.science.traveltime.tracer import Tracer

TWO_LAYERS = Tracer(VelocityModel((0, 30), (6.0, 8.0), (3.5, 4.6)), spherical=False)


def test_a_head_wave_spends_the_time_of_its_level_run_in_the_refractor():
    angle = np.arcsin(6 / 8)
    wanted_s = [50 / np.cos(angle) / 6, (200 - 50 * np.tan(angle)) / 8]
    found_s = layer_times_s(TWO_LAYERS, 200, 10, 0, [P, PN, PG])
    assert found_s == pytest.approx(np.array([wanted_s, wanted_s, [np.hypot(200, 10) / 6, 0]]))


@pytest.mark.parametrize("below_km", [0, 1e-12, 1e-7, -1e-7])
def test_a_source_on_an_interface_runs_along_it(below_km):
    angle = np.arcsin(6 / 8)
    wanted_s = [30 / np.cos(angle) / 6, (200 - 30 * np.tan(angle)) / 8]
    assert layer_times_s(TWO_LAYERS, 200, 30 + below_km, 0, P)[0] == pytest.approx(wanted_s)


def test_no_rays_and_a_ray_of_no_length():
    assert layer_times_s(TWO_LAYERS, [], [], [], []).shape == (0, 2)
    assert layer_times_s(TWO_LAYERS, 0, 3, 3, P).tolist() == [[0, 0]]


@pytest.mark.parametrize("spherical", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_they_are_the_derivatives_by_log_velocity(seed, spherical):
    """In models with gradients of both signs and low-velocity layers, with either end the deeper."""
    random = np.random.default_rng(seed)
    top_km = np.cumsum(random.uniform(1, 9, 6)) - 4
    vp = np.append(random.uniform(4.5, 7.0, 5), 8.0)
    gradient = np.append(random.uniform(-0.04, 0.08, 5), 0.002) * (seed % 2)
    velocities = np.array([vp, vp / random.uniform(1.6, 1.9, 6), gradient, gradient / 2])
    rays = (*random.uniform([0, -2, -2], [150, 35, 15], (500, 3)).T, random.integers(0, 6, 500))

    def times_s(log_factors):
        return Tracer(VelocityModel(top_km, *(velocities * np.exp(log_factors))), spherical).trace(*rays).time_s

    wanted_s = np.column_stack([(times_s(-step) - times_s(step)) / 2e-6 for step in 1e-6 * np.eye(6)])
    found_s = layer_times_s(Tracer(VelocityModel(top_km, *velocities), spherical), *rays)
    assert np.abs(found_s - wanted_s).max() < 1e-3
    assert found_s.sum(axis=1) == pytest.approx(times_s(0))


def test_a_velocity_whose_square_rounds_two_ways_leaves_no_nan_in_the_medium():
    assert np.isfinite(Tracer(VelocityModel((0, 9), (6.04184,) * 2, (3.0, 3.0)), spherical=False).medium.slices).all()
