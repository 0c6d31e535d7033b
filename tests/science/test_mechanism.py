"""Double couples against ObsPy and closed forms, and solutions against planted mechanisms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from catalog.science.mechanism import double_couple, search
from catalog.science.mechanism.double_couple import Plane, kagan_deg
from catalog.science.mechanism.search import Polarities

planes = st.builds(Plane, st.floats(0, 360), st.floats(0, 90), st.floats(-180, 180))


def textbook_amplitude(plane, azimuth_deg, takeoff_deg):
    """Aki & Richards' pattern of P in strike, dip and rake."""
    strike, dip, rake = np.radians(plane)
    turn, takeoff = np.radians(azimuth_deg) - strike, np.radians(takeoff_deg)
    return (
        np.cos(rake) * np.sin(dip) * np.sin(takeoff) ** 2 * np.sin(2 * turn)
        - np.cos(rake) * np.cos(dip) * np.sin(2 * takeoff) * np.cos(turn)
        + np.sin(rake) * np.sin(2 * dip) * (np.cos(takeoff) ** 2 - np.sin(takeoff) ** 2 * np.sin(turn) ** 2)
        + np.sin(rake) * np.cos(2 * dip) * np.sin(2 * takeoff) * np.sin(turn)
    )


def planted(random, stations, events=1, wrong=0.1, angle_error_deg=7):
    """Simulated polarities. A station's ray is wrong in the same way for all events."""
    plane = Plane(random.uniform(0, 360), np.degrees(np.arccos(random.random())), random.uniform(-180, 180))
    azimuth_deg, takeoff_deg = random.uniform(0, 360, stations), random.uniform(80, 160, stations)
    turn, tip = random.normal(0, angle_error_deg, (2, stations))
    amplitude = textbook_amplitude(plane, azimuth_deg + turn / np.sin(np.radians(takeoff_deg)), takeoff_deg + tip)
    station = np.tile(np.arange(stations), events)
    polarity = np.where((amplitude[station] > 0) != (random.random(len(station)) < wrong), 1, -1)
    return plane, Polarities(polarity, azimuth_deg[station], takeoff_deg[station], np.full(len(station), 0.1), station)


@given(planes, st.floats(0, 360), st.floats(0, 180))
def test_both_planes_radiate_as_the_textbook_says(plane, azimuth_deg, takeoff_deg):
    ray = search.rays(np.array([azimuth_deg]), np.array([takeoff_deg]))
    for either in (plane, double_couple.auxiliary(plane)):
        assert search.radiation(either, ray)[0] == pytest.approx(
            textbook_amplitude(plane, azimuth_deg, takeoff_deg), abs=1e-9
        )
        assert 0 <= either.dip_deg <= 90


def test_the_axes_of_a_thrust():
    found = double_couple.derived(Plane(0, 30, 90))
    assert (found["p_azimuth_deg"], found["p_plunge_deg"], found["t_azimuth_deg"], found["t_plunge_deg"]) == (
        270,
        15,
        90,
        75,
    )


@given(planes, st.floats(1, 89), st.integers(0, 1000))
def test_the_kagan_angle_is_that_of_the_rotation(plane, angle_deg, seed):
    axis = np.random.default_rng(seed).normal(size=3)
    rotation = Rotation.from_rotvec(axis / np.linalg.norm(axis) * angle_deg, degrees=True)
    turned = double_couple.plane_of(*rotation.apply(np.array(double_couple.normal_and_slip(plane))))
    assert kagan_deg(plane, double_couple.auxiliary(turned)) == pytest.approx(angle_deg, abs=1e-4)


def test_the_stated_uncertainty_holds_the_truth_as_often_as_it_says():
    random, misses_deg, is_inside = np.random.default_rng(0), [], []
    for _ in range(80):
        plane, data = planted(random, 30)
        best = search.solve(data, 7)[0]
        misses_deg.append(kagan_deg(plane, best.plane))
        is_inside.append(misses_deg[-1] < best.uncertainty_deg)
    assert np.median(misses_deg) < 20
    assert 0.57 < np.mean(is_inside) < 0.8


def test_many_clean_polarities_give_the_mechanism():
    plane, data = planted(np.random.default_rng(1), 800, wrong=0, angle_error_deg=0)
    (fit,) = search.solve(data, 7)
    assert kagan_deg(plane, fit.plane) < fit.uncertainty_deg < 5
    assert (fit.quality, fit.probability) == ("A", pytest.approx(1))
    assert search.misfit(data, plane)[0] == 0
    assert search.misfit(data, plane._replace(rake_deg=plane.rake_deg + 180))[0] == 1


@pytest.mark.parametrize("sign", [1, -1])
def test_an_explosion_or_a_collapse_is_no_double_couple(sign):
    data = planted(np.random.default_rng(4), 30)[1]
    assert search.solve(data, 7)[0].needs_planes
    data.polarity[1:], data.polarity[0] = sign, -sign
    assert {(fit.needs_planes, fit.quality) for fit in search.solve(data, 7)} == {(False, "D")}


def test_repeating_the_same_rays_buys_little_certainty():
    few, many = (search.solve(planted(np.random.default_rng(2), 20, events, wrong=0)[1], 7)[0] for events in (5, 50))
    assert many.uncertainty_deg > 0.85 * few.uncertainty_deg


def test_multiple_solutions_are_distinct_and_right_as_often_as_they_say():
    random, stated, is_right = np.random.default_rng(3), [], []
    for _ in range(60):
        plane, data = planted(random, 8)
        best, *others = fits = search.solve(data, 7)
        assert sum(fit.probability for fit in fits) == pytest.approx(1)
        assert all(kagan_deg(best.plane, fit.plane) > 30 and fit.probability <= best.probability for fit in others)
        if others:
            stated.append(best.probability)
            is_right.append(best is min(fits, key=lambda fit: kagan_deg(plane, fit.plane)))
    assert len(stated) > 20
    assert np.mean(is_right) == pytest.approx(np.mean(stated), abs=0.2)
