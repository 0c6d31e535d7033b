"""Shapes of clouds against planted planes."""

import numpy as np
import pytest
from ramacca import on_plane_km
from scenes import around

from catalog.science import cloud


def shape(points, resamples=100):
    return cloud.shape(points, resamples, np.random.default_rng(0))


@pytest.mark.parametrize("plane", [(10, 5), (100, 45), (190, 89), (359.5, 70)])
@pytest.mark.parametrize("centre", [(46, 8), (-17, 180), (85, -60)])
def test_a_plane_is_found_anywhere(plane, centre):
    offsets_km = on_plane_km(30, *plane, np.random.default_rng(1), (0.1, 0.2, 0))
    positions = around(centre, offsets_km - offsets_km.mean(axis=0) + [0, 0, 2])
    found = shape(cloud.local_km(**vars(positions))[1])
    assert (found.strike_deg, found.dip_deg, found.planarity) == pytest.approx((*plane, 1), abs=0.05)


@pytest.mark.parametrize("plane", [(40, 60), (0, 90)])
def test_resampled_errors_hold_the_truth_two_times_in_three(plane):
    random, is_inside = np.random.default_rng(2), []
    for _ in range(60):
        found = shape(on_plane_km(25, *plane, random, (1, 0.7, 0.15)))
        strike_miss_deg = abs((found.strike_deg - plane[0] + 90) % 180 - 90)
        is_inside += [strike_miss_deg < found.strike_error_deg, abs(found.dip_deg - plane[1]) < found.dip_error_deg]
        assert found.strike_error_deg < 10
    assert 0.55 < np.mean(is_inside) < 0.8


@pytest.mark.parametrize("overstated", [1, 3])
def test_errors_hold_a_plane_that_the_errors_of_location_turn(overstated):
    """By resampling alone they would hold it less than one time in ten."""
    random, sigmas_km, is_inside = np.random.default_rng(5), np.array([0.007, 0.018, 0.038]), []
    errors = np.diag((overstated * sigmas_km) ** 2)[None]
    for _ in range(50):
        points = on_plane_km(80, 120, 45, random, (0.05, 0.05, 0.005)) + random.normal(0, sigmas_km, (80, 3))
        found = cloud.shape(points, 30, random, cloud.resolution(points, errors))
        is_inside += [
            abs(found.strike_deg - 120) < found.strike_error_deg,
            abs(found.dip_deg - 45) < found.dip_error_deg,
        ]
    assert 0.5 < np.mean(is_inside) < 0.85


def test_a_line_has_no_plane():
    found = shape(np.outer(np.arange(8), [3, 4, 0]))
    assert (found.strike_deg, found.planarity) == (None, None)
    assert np.abs(found.vectors[0]) == pytest.approx([0.6, 0.8, 0])


@pytest.mark.parametrize(("real_km", "axes"), [((0, 0, 0), 0), ((0, 0, 30), 1), ((0, 20, 30), 2), ((6, 20, 30), 3)])
def test_only_what_exceeds_the_errors_is_resolved(real_km, axes):
    random, sigmas_km = np.random.default_rng(3), np.array([1.0, 3, 5])
    errors = np.tile(np.diag(sigmas_km**2), (20, 1, 1))
    clouds = random.normal(0, np.hypot(real_km, sigmas_km), (100, 20, 3))
    assert np.mean([cloud.resolution(points, errors).resolved_axes == axes for points in clouds]) >= 0.97


def test_migration_is_found_and_not_invented():
    random = np.random.default_rng(4)
    days, still = random.uniform(0, 10, 40), random.normal(0, 0.05, (100, 40, 3))
    found = cloud.drift(still[0] + np.outer(days, [0.03, 0, -0.04]), days, 200, random)
    assert found.velocity_km_day == pytest.approx([0.03, 0, -0.04], abs=3 * found.speed_error_km_day)
    assert found.speed_error_km_day == pytest.approx(0.05 / days.std() / np.sqrt(40), rel=0.25)
    assert found.p_value < 0.01
    assert np.mean([cloud.drift(points, days, 100, random).p_value <= 0.05 for points in still]) <= 0.1
    assert cloud.drift(still[0], np.zeros(40), 100, random) is None
