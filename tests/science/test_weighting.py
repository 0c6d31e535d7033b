import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from catalog.errors import InputError
from catalog.science import error_fit, weighting
from catalog.science.pick_statistics import groups

NAN = np.nan
TRUE_S = np.array([[0.03, 0.06, 0.1, 0.4], [0.06, 0.09, 0.2, 0.5]])
DOUBLING = np.array([[1.0, 2, 4, 8]] * 2)


def errors(name, *picks):
    """Each pick is its reading error, weight code and source weight."""
    zeros = np.zeros(len(picks), int)
    return weighting.standard_errors(weighting.BUILT_IN.get(name), zeros, *np.array(picks, float).T, zeros)


@pytest.mark.parametrize(
    ("name", "weights"),
    [
        ("romano-table-3", [1, 1 / 1.69, 1 / 4, 1 / 156.25, 0]),
        ("hypo71", [1, 0.75, 0.5, 0.25, 0]),
        ("hypoellipse", [1, 1 / 25, 1 / 100, 1 / 400, 0]),
        ("velest", [1, 4**-2, 4**-4, 4**-6, 0]),
        ("equal", [1, 1, 1, 1, 0]),
    ],
)
def test_built_in_schemes_give_the_published_weights_of_squared_residuals(name, weights):
    sigma_s, _ = errors(name, *((NAN, code, NAN) for code in range(5)))
    assert (sigma_s[0] / sigma_s) ** 2 == pytest.approx(weights)


def test_reading_errors_pass_through_table_a1_to_table_3():
    sigma_s, is_absolute = errors("romano-table-3", *((e, 0, NAN) for e in (0.009, 0.01, 0.039, 0.04, 0.2, 0.99, 1)))
    assert sigma_s.tolist() == [0.035, 0.0455, 0.0455, 0.07, 0.4375, 0.4375, np.inf]
    assert is_absolute


def test_by_default_errors_are_absolute_only_if_every_used_pick_has_a_reading_error():
    sigma_s, is_absolute = errors(None, (0.01, 3, NAN), (0.3, NAN, 1), (NAN, 4, NAN))
    assert (sigma_s.tolist(), is_absolute) == ([0.01, 0.3, np.inf], True)
    sigma_s, is_absolute = errors(None, (0.05, NAN, NAN), (NAN, 2, NAN), (NAN, NAN, -0.5))
    assert (sigma_s.tolist(), is_absolute) == ([0.05, 0.2, 0.1], False)


@given(
    st.sampled_from([None, *weighting.BUILT_IN]),
    st.lists(
        st.tuples(
            st.just(NAN) | st.floats(1e-4, 10),
            st.just(NAN) | st.integers(0, 9),
            st.sampled_from([NAN, 0, -1, 0.2, 1, 100]),
        ),
        min_size=1,
        max_size=5,
    ),
)
def test_an_error_is_above_zero_and_an_unused_pick_stays_unused(name, picks):
    sigma_s, _ = errors(name, *picks)
    assert (sigma_s > 0).all()
    assert all(s == np.inf for s, (_, code, weight) in zip(sigma_s, picks, strict=True) if code >= 4 or weight == 0)


def located(events, picks, *, blunders=0.0, trusted=None, shares=(0.3, 0.3, 0.25, 0.15), seed=0):
    """The residuals that least squares leaves of known errors, when it weighs them by `trusted`."""
    random, count = np.random.default_rng(seed), events * picks
    wave, code = random.integers(0, 2, count), random.choice(4, count, p=shares)
    design = error_fit.location_design(random.uniform(0, 360, count), random.uniform(50, 170, count), 1.75**wave)
    error_s = random.normal(0, TRUE_S[wave, code])
    error_s += (random.random(count) < blunders) * random.choice([-1, 1], count) * random.uniform(2, 6, count)
    weight = 1 / (np.ones((2, 4)) if trusted is None else trusted)[wave, code]
    blocks, values = (design * weight[:, None]).reshape(events, picks, 4), (error_s * weight).reshape(events, picks, 1)
    residual_s = (values - blocks @ np.linalg.pinv(blocks) @ values).ravel() / weight
    return residual_s, design, np.repeat(np.arange(events), picks), wave, code


@pytest.mark.parametrize(("picks", "blunders"), [(7, 0), (16, 0), (16, 0.04)])
def test_errors_come_back_though_locating_shrinks_residuals_and_spreads_blunders(picks, blunders):
    fit = error_fit.fit_errors(*located(20_000 // picks, picks, blunders=blunders), DOUBLING)
    assert fit.has_converged
    assert (np.abs(fit.sigma_s - TRUE_S) < 3 * fit.error_s).all()
    assert (fit.error_s < 0.07 * TRUE_S).all()
    assert fit.outliers.sum() == pytest.approx(20_000 * blunders, abs=60)
    if not blunders:
        assert fit.freedom.sum() == pytest.approx(20_000 // picks * (picks - 4), rel=0.002)


def test_the_stated_errors_are_the_scatter_of_repeated_fits():
    fits = [error_fit.fit_errors(*located(120, 10, seed=seed), DOUBLING) for seed in range(20)]
    misses = np.array([(fit.sigma_s - TRUE_S) / fit.error_s for fit in fits])
    assert np.nanstd(misses) == pytest.approx(1, abs=0.15)
    assert abs(np.nanmean(misses)) < 0.3  # 160 misses leave their mean uncertain by 0.08


def test_the_fit_does_not_depend_on_the_weights_of_the_locator():
    fits = [error_fit.fit_errors(*located(200, 12, trusted=t), DOUBLING) for t in (None, DOUBLING**2)]
    assert fits[0].sigma_s == pytest.approx(fits[1].sigma_s, rel=0.01)


def test_a_class_with_too_few_picks_follows_its_neighbour():
    fit = error_fit.fit_errors(*located(100, 12, shares=(0.5, 0.495, 0.005, 0)), DOUBLING)
    assert np.isfinite(fit.error_s).tolist() == [[True, True, False, False]] * 2
    assert fit.sigma_s[:, 2:] == pytest.approx(fit.sigma_s[:, 1:2] * [2, 4])


def test_a_class_that_is_not_fitted_is_trusted_no_more_than_the_data_show():
    residual_s, design, event, wave, code = located(300, 14, shares=(0, 0.4, 0.3, 0.3))
    kept = (wave == 0) | (code > 1)
    p_s, s_s = error_fit.fit_errors(*(a[kept] for a in (residual_s, design, event, wave, code)), DOUBLING).sigma_s
    assert (p_s[0], s_s[0]) == (p_s[1], s_s[2])
    assert s_s[1] == pytest.approx(s_s[2] * p_s[1] / p_s[2])


def test_events_of_four_picks_say_nothing_of_errors():
    with pytest.raises(InputError, match="too few"):
        error_fit.fit_errors(*located(100, 4), DOUBLING)


def test_statistics_of_a_station_and_phase():
    station, wave = np.array([1, 1, 1, 0]), np.array([1, 1, 1, 0])
    code, error_s, residual_s = np.array([[0, 9, NAN, 2], [0.1, 0.3, NAN, NAN], [-1, 0, 4, 0.5]])
    a, b = groups(["A", "B"], station, wave, code, error_s, residual_s)
    assert (a.station, a.phase, a.reading_error, a.residual.std_s) == ("A", "P", None, None)
    assert (b.station, b.phase, b.picks, b.weight_codes) == ("B", "S", 3, [1, 0, 0, 0, 1])
    assert (b.reading_error.count, b.reading_error.p25_s) == (2, pytest.approx(0.15))
    assert (b.residual.mean_s, b.residual.median_s, b.residual.std_s) == (1, 0, pytest.approx(7**0.5))
