"""The coupled inversion, on simulated picks whose model, corrections and hypocentres are known."""

from dataclasses import replace

import numpy as np
import pytest
from layered import ROMANO, VP_VS, inverted, off_by, study
from scenes import misses_m

from catalog.errors import SettingsError
from catalog.science.inversion import layering
from catalog.science.inversion.reduction import reduce
from catalog.science.inversion.settings import InvertSettings
from catalog.science.inversion.unknowns import least_within
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.tracer import Tracer

TRUE_KM_S = layering.at_tops(ROMANO)
ZIGZAG = 10 * (-1.0) ** np.arange(7)
SLOW_MIDDLE = VelocityModel((0, 5, 12, 18), (5.2, 6.2, 5.6, 6.7), (3.0, 3.6, 3.2, 3.85))


@pytest.fixture(scope="module")
def sulmona():
    return study(seed=1)


@pytest.fixture(scope="module")
def small():
    return study(70, 12, seed=2)


@pytest.fixture(scope="module")
def solved(sulmona):
    return inverted(sulmona, off_by(10))


def worst_km_s(result, model=ROMANO):
    return np.abs(result.velocity_km_s - layering.at_tops(model))[result.resolved].max()


@pytest.mark.parametrize(("percent", "vp_vs"), [(10, None), (-10, VP_VS), (ZIGZAG, None)])
def test_romanos_model_comes_back_from_starts_ten_percent_off(sulmona, solved, percent, vp_vs):
    result = solved if np.all(percent == 10) else inverted(sulmona, off_by(percent), vp_vs=vp_vs)
    assert result.inversion.best.converged
    assert result.resolved.tolist() == [[True] * 5 + [False] * 2] * 2  # no event is deeper than 24 km
    assert worst_km_s(result) < 0.1
    assert np.abs(result.delay_s - sulmona.delay_s).max() < 0.03
    if vp_vs:
        assert np.divide(*result.velocity_km_s) == pytest.approx(vp_vs)


def test_a_layer_that_no_ray_reaches_keeps_its_start_and_is_marked(solved):
    appraisal = solved.inversion.appraisal
    assert appraisal.rays[:, -1].tolist() == [0, 0]
    assert solved.reasons[:, -1].tolist() == ["few_rays"] * 2
    assert appraisal.resolution[:, -1] == pytest.approx(0, abs=1e-9)
    assert appraisal.resolution[:, :5].min() > 0.99
    assert solved.velocity_km_s[:, -1] == pytest.approx(1.1 * TRUE_KM_S[:, -1])


def test_rays_are_counted_by_wave(sulmona, solved):
    assert solved.inversion.appraisal.rays[:, 0].tolist() == np.bincount(sulmona.picks.phase).tolist()


def test_the_hypocentres_errors_are_true(sulmona, solved):
    origins = solved.inversion.origins
    miss_km = misses_m(sulmona.truth, origins) / 1000
    squares = np.einsum("ei,eij,ej->e", miss_km, np.linalg.inv(origins.covariance[:, :3, :3]), miss_km)
    assert np.mean(squares < 3.53) == pytest.approx(0.68, abs=0.08)
    assert np.mean(squares < 7.81) == pytest.approx(0.95, abs=0.04)


def test_the_errors_of_velocities_and_corrections_are_true():
    of_velocities, of_corrections = [], []
    for seed in range(6):
        simulated = study(50, 12, seed=seed)
        result = inverted(simulated, ROMANO)
        of_velocities += list(((result.velocity_km_s - TRUE_KM_S) / result.inversion.appraisal.error_km_s)[:, :5].flat)
        of_corrections += list((result.delay_s - simulated.delay_s).flat[1:] / result.delay_error_s.flat[1:])
    for misses in (of_velocities, of_corrections):
        assert 0.65 < np.sqrt(np.mean(np.square(misses))) < 1.35


def test_the_errors_of_one_tight_cluster_allow_for_its_shift_against_the_corrections():
    """By the formal errors alone, this one lies nearly five sigma off."""
    cluster = study(60, 12, spread=0.1, seed=1)
    inversion = inverted(cluster, off_by(5)).inversion
    miss_km = misses_m(cluster.truth, inversion.origins) / 1000
    squares = np.einsum("ei,eij,ej->e", miss_km, np.linalg.inv(inversion.origins.covariance[:, :3, :3]), miss_km)
    assert inversion.appraisal.is_one_cluster and np.mean(squares < 7.81) > 0.8


def test_structure_that_the_model_lacks_widens_the_errors(sulmona, solved):
    """Each station's rays are faster or slower than the layers by their own 1 %."""
    picks, stretch = sulmona.picks, np.random.default_rng(0).normal(1, 0.01, len(sulmona.sites))
    result = inverted(
        replace(sulmona, picks=replace(picks, travel_time_s=picks.travel_time_s * stretch[picks.site])), ROMANO
    )
    assert solved.inversion.best.state.unknowns.dispersion < 1.5 < 2.5 < result.inversion.best.state.unknowns.dispersion
    assert (np.abs(result.velocity_km_s - TRUE_KM_S) < 3.5 * result.inversion.appraisal.error_km_s).all()


def test_eliminating_the_hypocentres_gives_the_step_of_the_whole_system(small):
    state = inverted(small, off_by(5), max_iterations=1).inversion.best.state
    fit, reduced, prior = state.fit, reduce(state, hold_caught=False), state.unknowns.precision
    own = np.zeros((len(fit.event), len(state.task), 4))
    own[np.arange(len(own)), fit.event] = fit.gradient * np.sqrt(fit.weight)[:, None]
    whole = np.hstack([reduced.shared.toarray(), own.reshape(len(own), -1)])
    matrix = whole.T @ whole + 1e-4 * np.diag(np.arange(whole.shape[1]) >= len(prior))
    matrix[: len(prior), : len(prior)] += prior
    wanted = np.linalg.solve(matrix, whole.T @ reduced.residual)[: len(prior)]
    assert np.linalg.solve(reduced.matrix + prior, reduced.right) == pytest.approx(wanted, abs=1e-4)


def test_exact_picks_give_the_exact_model_with_gradients_and_across_the_antimeridian():
    model = VelocityModel((-2, 6, 15), (4.8, 5.9, 6.6), (2.7, 3.4, 3.8), (0.08, 0.02, 0.01), (0.05, 0.01, 0.005))
    simulated = study(50, 12, model=model, centre=(-17, 179.95), noise_s=0)
    result = inverted(simulated, off_by([6, -5, 4], model))
    assert result.resolved.all() and worst_km_s(result, model) < 0.002
    assert result.inversion.best.state.model.vp_gradient_per_s == pytest.approx(model.vp_gradient_per_s, rel=0.001)
    assert np.abs(misses_m(simulated.truth, result.inversion.origins)).max() < 20


def test_a_low_velocity_layer_is_found_if_allowed_and_else_the_ban_is_named():
    simulated = study(100, 14, model=SLOW_MIDDLE)
    start = VelocityModel(SLOW_MIDDLE.top_km, (5.4, 5.9, 6.0, 6.5), (3.1, 3.4, 3.5, 3.7))
    allowed, banned = (inverted(simulated, start, low_velocity_layers=choice) for choice in (True, False))
    assert allowed.resolved[1].all() and worst_km_s(allowed, SLOW_MIDDLE) < 0.1
    assert (np.diff(allowed.velocity_km_s)[:, 1] < -0.3).all()
    assert np.diff(banned.velocity_km_s).min() > -1e-6
    assert "held_by_ban" in banned.reasons[:, 1:3]
    assert not banned.resolved[0, 2]


def test_a_lost_refractor_is_restored(sulmona):
    """From here, plain descent ends with the layers at 2 and 4 km equally fast, and looks well resolved."""
    vp = np.array([5.19, 5.66, 5.66, 5.82, 6.84, 7.1, 8.0])
    trap = VelocityModel(ROMANO.top_km, vp, vp / VP_VS)
    assert worst_km_s(inverted(sulmona, trap, vp_vs=VP_VS)) < 0.03


def test_wild_picks_do_not_move_the_model(small):
    random, count = np.random.default_rng(0), len(small.picks)
    wild_s = random.choice([0, 1, -2, 60], count, p=[0.96, 0.02, 0.01, 0.01])
    spoiled = replace(small, picks=replace(small.picks, travel_time_s=small.picks.travel_time_s + wild_s))
    result = inverted(spoiled, off_by(-10))
    assert result.resolved[:, 1:5].all() and worst_km_s(result) < 0.1
    assert result.inversion.best.state.scale == pytest.approx(0.3, rel=0.05)
    assert np.array_equal(result.inversion.best.state.fit.trust < 1, wild_s != 0)
    plain = inverted(spoiled, off_by(-10), loss="l2", max_iterations=5)
    assert np.isfinite(plain.velocity_km_s).all() and not plain.resolved.any()


def test_the_reference_station_only_shifts_the_corrections(small):
    first, second = (inverted(small, off_by(3), reference=station) for station in (0, 7))
    assert second.delay_s[7, 0] == 0
    assert second.delay_s == pytest.approx(first.delay_s - first.delay_s[7, 0], abs=0.003)
    assert second.velocity_km_s[first.resolved] == pytest.approx(first.velocity_km_s[first.resolved], abs=0.005)


def test_many_starts_are_ranked_and_their_envelope_is_wide_only_where_the_data_are_silent(small):
    one_layer = VelocityModel((0,), (6.0,), (3.3,))
    result = inverted(small, one_layer, off_by(2), perturb=2)
    outcomes, (low, high) = result.inversion.outcomes, result.inversion.envelope_km_s
    assert [o.misfit_s for o in outcomes] == sorted(o.misfit_s for o in outcomes)
    assert [(o.given, o.in_envelope) for o in outcomes] == [("b", True)] * 3 + [("a", False)] * 3
    assert (low <= result.velocity_km_s).all() and (result.velocity_km_s <= high).all()
    assert (high - low)[:, :5].max() < 0.05 and (high - low)[0, -1] > 0.1
    assert result.velocity_km_s[0, -1] == pytest.approx(1.02 * 8.0)  # as given, whichever copy fitted best


def test_splitting_finds_an_interface_that_the_start_lacks():
    model = VelocityModel((0, 6, 12), (5.2, 5.9, 6.5), (3.0, 3.4, 3.75))
    result = inverted(study(80, 12, model=model), VelocityModel((0,), (5.8,), (3.3,)), max_thickness_km=6)
    assert result.inversion.best.state.model.top_km == (0, 6, 12, 18)
    assert result.velocity_km_s[0] == pytest.approx([5.2, 5.9, 6.5, 6.5], abs=0.06)


def test_splitting_changes_no_travel_time():
    model = VelocityModel((0, 7, 30), (4.5, 6.0, 8.0), (2.6, 3.5, 4.6), (0.1, 0.02, 0.001), (0.06, 0.01, 0))
    finer = layering.split(model, [-1, 7, 2.5, 2.5, 44], 4, down_to_km=60)
    rays = (*np.random.default_rng(0).uniform([0, -2], [200, 50], (300, 2)).T, -1.5, np.arange(300) % 6)
    assert np.diff(finer.top_km).max() <= 4 and {-1, 2.5, 44} < set(finer.top_km)
    assert Tracer(finer).trace(*rays).time_s == pytest.approx(Tracer(model).trace(*rays).time_s, abs=5e-4)
    with pytest.raises(SettingsError, match="the limit is 100"):
        layering.split(model, [], 0.1, down_to_km=0)


@pytest.mark.parametrize("vp_vs", [1.2, 1.75])
def test_perturbed_copies_stay_within_their_percentage(vp_vs):
    random, model = np.random.default_rng(0), layering.with_ratio(ROMANO, vp_vs)
    copies = [layering.perturbed(model, 30, random, keep_ratio=False) for _ in range(200)]
    changes = np.array([layering.at_tops(copy) for copy in copies]) / layering.at_tops(model) - 1
    assert 0.27 < np.abs(changes).max() <= 0.3 + 1e-12


@pytest.mark.parametrize("seed", range(20))
def test_the_bounded_minimum_meets_the_conditions_of_kuhn_and_tucker(seed):
    random = np.random.default_rng(seed)
    design = random.normal(size=(12, 6)) * 10 ** random.uniform(0, 3, 6)
    matrix, right = design.T @ design, design.T @ random.normal(0, 100, 12)
    rows, limits = random.normal(size=(9, 6)), -random.uniform(0, 0.1, 9)
    found = least_within(matrix, right, rows, limits)
    slack, slope = rows @ found - limits, matrix @ found - right
    multipliers = np.linalg.lstsq(rows[slack < 1e-6].T, slope)[0]
    assert slack.min() > -1e-7 and (multipliers >= 0).all()
    assert rows[slack < 1e-6].T @ multipliers == pytest.approx(slope, abs=1e-6 * np.abs(right).max())


@pytest.mark.parametrize(
    "settings",
    [
        {"vp_vs": 0.57},
        {"vp_vs": np.nan},
        {"loss": "l1"},
        {"perturb": -1},
        {"perturb": 1.5},
        {"split_at_km": [5000]},
        {"min_picks": 4},
        {"prior_percent": None},
        {"reference_station": "A", "corrections": False},
    ],
)
def test_a_bad_setting_is_refused_by_the_name_of_its_option(settings):
    with pytest.raises(SettingsError, match="--" + next(iter(settings)).replace("_", "-")):
        InvertSettings(**settings)
