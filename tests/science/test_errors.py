"""Relative and absolute errors, against the true misses of simulated problems."""

from dataclasses import replace

import numpy as np
import pytest
from error_coverage import coverage, of_case, of_files
from error_problems import CASES
from scenes import MODEL, scene

from catalog.errors import SettingsError
from catalog.science.relocation.double_difference import relocate
from catalog.science.relocation.neighbourhood import Neighbourhood
from catalog.science.relocation.settings import ErrorSettings, Settings
from catalog.science.simulation import EXACT, Coverage, Errors
from catalog.science.traveltime.model import VelocityModel

RIGHT_MODEL = ErrorSettings(velocity_error_percent=0)


def size_m(solution):
    return 1000 * np.median(np.sqrt(np.einsum("eii->e", solution.relative_covariance[:, :3, :3])))


def held(truth, found):
    return coverage(truth, found.positions, found.cluster, found.relative_covariance, found.covariance)[0]


def test_the_default_regions_hold_95_percent_of_separations_over_all_the_problems():
    percents = np.array([of_case(name, 4, 0)[0] for name in CASES])
    assert len(percents) >= 20
    assert 90 <= percents.mean() <= 98
    assert np.quantile(percents, 0.15) > 85


def test_the_bootstrap_regions_do_too():
    names = ("10 stations", "picks alone, 8 stations", "doublets", "30 events", "sparse events")
    assert 90 <= np.mean([of_case(name, 4, 30)[0] for name in names]) <= 98


def test_and_the_stored_ones_on_known_truth(shared_data):
    assert 90 <= of_files(shared_data / "known_truth", 0)[0] <= 98


@pytest.mark.parametrize("bootstrap", [0, 30])
def test_times_that_are_given_four_times_over_do_not_halve_the_errors(bootstrap):
    _, problem = scene(40)
    repeated = problem.correlations.take(np.tile(np.arange(len(problem.correlations)), 4))
    once, often = (
        relocate(own, Settings(data="correlations"), errors=replace(RIGHT_MODEL, bootstrap=bootstrap))
        for own in (problem, replace(problem, correlations=repeated))
    )
    assert often.times_used[0] > 3.5 * once.times_used[0]
    assert size_m(often) == pytest.approx(size_m(once), rel=0.2)


def test_a_wrong_model_that_exact_times_cannot_show_is_allowed_for():
    truth, problem = scene(80, errors=EXACT, start_error_km=0.2)
    faster = VelocityModel(MODEL.top_km, *(tuple(1.015 * np.array(v)) for v in (MODEL.vp_km_s, MODEL.vs_km_s)))
    problem = replace(problem, model=faster)
    assert held(truth, relocate(problem, Settings(), errors=RIGHT_MODEL)) < 50
    assert held(truth, relocate(problem, Settings())) > 90


def test_errors_grow_with_the_noise_and_the_absolute_hold_the_relative():
    quiet, noisy = (
        relocate(scene(60, errors=Errors(pick_s, 0, path_s_km=0))[1], Settings(data="picks"), errors=RIGHT_MODEL)
        for pick_s in (0.01, 0.04)
    )
    assert size_m(noisy) / size_m(quiet) == pytest.approx(4, rel=0.2)
    assert np.linalg.eigvalsh(noisy.relative_covariance).min() > 0
    assert np.linalg.eigvalsh((noisy.covariance - noisy.relative_covariance)[:, :3, :3]).min() > 0


def test_the_bootstrap_follows_its_seed_and_moves_no_event():
    _, problem = scene(20)
    plain, first, again, other = (
        relocate(problem, Settings(), errors=ErrorSettings(count, seed))
        for count, seed in ((0, 0), (6, 1), (6, 1), (6, 2))
    )
    assert (plain.resampled, first.resampled) == (0, 20)
    assert (first.positions.depth_km == plain.positions.depth_km).all()
    assert (first.relative_covariance == again.relative_covariance).all()
    assert size_m(other) != size_m(first) != size_m(plain)


def test_four_stations_are_too_few_to_resample():
    _, problem = scene(20, 4, coverage=Coverage(1, 1))
    plain, resampled = (relocate(problem, Settings(), errors=ErrorSettings(count)) for count in (0, 6))
    assert resampled.resampled == 0
    assert (resampled.relative_covariance == plain.relative_covariance).all()


def test_each_event_gets_its_own_variance_and_what_neighbours_share_is_no_relative_error():
    random = np.random.default_rng(1)
    sigma = np.where(np.arange(200) % 10 == 0, 4.0, 1.0)
    replicates = sigma[:, None, None] * random.normal(size=(200, 400, 4)) + random.normal(0, 30, (400, 4))
    neighbourhood = Neighbourhood(random.normal(size=(200, 3)), np.ones(200, np.int64), np.ones(200, bool))
    found = np.sqrt(np.einsum("eii->e", neighbourhood.covariance(replicates)) / 4)
    assert found == pytest.approx(sigma, rel=0.2)


@pytest.mark.parametrize(
    "values", [{"bootstrap": 2}, {"bootstrap": 10**6}, {"seed": -1}, {"velocity_error_percent": float("nan")}]
)
def test_a_bad_setting_is_named(values):
    with pytest.raises(SettingsError, match=f"--{next(iter(values))}".replace("_", "-")):
        ErrorSettings(**values)
