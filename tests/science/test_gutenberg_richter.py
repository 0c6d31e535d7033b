"""Mc and b against closed forms, brute force and simulated catalogues."""

import csv
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from catalogues import complete, detected
from hypothesis import given
from hypothesis import strategies as st

from catalog.errors import SettingsError
from catalog.science.statistics import completeness, differences, kolmogorov
from catalog.science.statistics import gutenberg_richter as gr
from catalog.science.statistics.histogram import Histogram, rounded
from catalog.science.statistics.settings import B_METHODS, MC_METHODS, GrSettings


def coverage(laws, truth):
    return np.mean([law.b_interval[0] <= truth <= law.b_interval[1] for law in laws])


@pytest.mark.parametrize(("count", "width"), [(800, 0.15), (2000, 0.2), (5000, 0.3)])
def test_b_is_unbiased_under_a_roll_off_and_its_interval_holds_the_truth(count, width):
    random = np.random.default_rng(0)
    laws = [gr.fit(rounded(detected(random, count, width=width), 0.1), GrSettings()) for _ in range(600)]
    assert np.mean([law.b for law in laws]) == pytest.approx(0.85, abs=0.005)
    assert 0.92 <= coverage(laws, 0.85) <= 0.98


def test_a_catalogue_of_two_networks_is_complete_where_the_poorer_is():
    """They see half of the events above 0.5 and above 1.3, so the better one lists 10 ** (0.85 * 0.8) times as many."""
    random, networks = np.random.default_rng(0), ((4136, 0.5), (864, 1.3))
    samples = [
        np.hstack([detected(random, count, half=half, width=0.15) for count, half in networks]) for _ in range(30)
    ]
    laws = [gr.fit(rounded(sample, 0.1), GrSettings()) for sample in samples]
    assert np.mean([law.b for law in laws]) == pytest.approx(0.85, abs=0.02)
    assert 1.3 <= np.median([law.mc for law in laws]) <= 1.7


@pytest.mark.parametrize("method", B_METHODS)
def test_each_estimator_has_an_honest_error(method):
    random, settings = np.random.default_rng(1), GrSettings(mc=1.0, b_method=method)
    samples = [rounded(complete(random, 600, 0.85), 0.1) for _ in range(500)]
    laws = [gr.fit(sample, settings) for sample in samples]
    assert np.mean([law.b for law in laws]) == pytest.approx(0.85, abs=laws[0].b_error / 4)
    assert 0.92 <= coverage(laws, 0.85) <= 0.98
    errors = [
        gr.bootstrap(s, settings, gr.histogram_of(s, settings), law) for s, law in zip(samples[:5], laws, strict=False)
    ]
    assert np.mean([b_error for _, b_error in errors]) == pytest.approx(np.std([law.b for law in laws]), rel=0.25)
    assert errors[0][0] is None


@pytest.mark.parametrize("width", [0, 0.001, 0.01, 0.1, 0.25])
def test_any_bin_gives_b_and_a(width):
    magnitudes = rounded(detected(np.random.default_rng(2), 20_000), width)
    for settings in (GrSettings(bin=width), GrSettings(bin=width, mc=1.5)):
        law = gr.fit(magnitudes, settings)
        assert 1.1 <= law.mc <= 1.6
        assert abs(law.b - 0.85) < 3 * law.b_error
        assert law.n == (magnitudes >= law.mc).sum()
        assert 10 ** (law.a - 2.5 * law.b) == pytest.approx((magnitudes >= 2.5).sum(), rel=0.1)


@pytest.mark.parametrize("method", MC_METHODS)
def test_each_method_finds_a_sharp_edge(method):
    magnitudes = rounded(complete(np.random.default_rng(3), 6000, lowest=-1.05), 0.1)
    kept = magnitudes[(magnitudes >= -0.5) | (np.arange(6000) % 10 == 0)]
    highest = {"b-stability": -0.4, "roll-off": -0.1}.get(method, -0.5)  # a shelf is no roll-off: its limit holds it
    assert -0.5 <= gr.fit(kept, GrSettings(mc_method=method, mc_correction=0)).mc <= highest


def test_mc_is_not_raised_so_far_that_too_few_differences_remain():
    random, settings = np.random.default_rng(7), GrSettings(b_method="b-positive")
    for _ in range(30):
        magnitudes = rounded(detected(random, 450, width=0.3), 0.1)
        assert gr.attempt(magnitudes, settings) or not gr.attempt(
            magnitudes, replace(settings, mc_method="max-curvature")
        )


def test_the_sample_of_seismostats_own_tests(shared_data):
    magnitudes = np.loadtxt(shared_data / "magnitude_catalogues" / "seismostats_sample.txt")
    laws = [gr.fit(magnitudes, GrSettings(mc_method=method)) for method in ("max-curvature", "b-stability", "ks")]
    assert [law.mc for law in laws] == [1.3, 1.1, 1.1]
    assert laws[-1].b * math.log(10) == pytest.approx(2.242125, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "column", "mc", "n", "b"),
    [("comcat_global", "mag", 5.2, 2362, 1.085), ("ridgecrest_csep", "M", 2.9, 523, 0.747)],
)
def test_other_agencies_catalogues(shared_data, name, column, mc, n, b):
    with (shared_data / "magnitude_catalogues" / f"{name}.csv").open(encoding="utf-8-sig") as file:
        magnitudes = rounded([float(row[column]) for row in csv.DictReader(file)], 0.1)
    law = gr.fit(magnitudes, GrSettings(mc_method="max-curvature"))
    assert (law.mc, law.n, round(law.b, 3)) == (mc, n, b)


def test_goodness_of_fit_by_hand():
    histogram = Histogram.of(np.repeat([0.0, 1.0], [3, 1]), 1.0)  # b = log10(5): 4 and 0.8 expected, 4 and 1 seen
    assert completeness.fit_percent(histogram, 0) == pytest.approx(100 - 100 * 0.2 / 5)


def test_differences_see_through_the_blindness_after_large_events():
    magnitudes = rounded(complete(np.random.default_rng(4), 40_000), 0.1)
    seen = magnitudes[magnitudes >= np.repeat([2.0, 1.6, 1.3, 1.0], 10_000)]
    b = {method: gr.fit(seen, GrSettings(mc=1.0, b_method=method)).b for method in B_METHODS}
    assert b["likelihood"] < 0.8
    assert [b["b-positive"], b["b-more-positive"]] == pytest.approx([1, 1], abs=0.04)


@given(st.lists(st.integers(0, 6), max_size=40), st.integers(0, 3))
def test_the_next_larger_event_is_that_of_a_plain_search(values, least):
    plain = [
        next((j for j in range(i + 1, len(values)) if values[j] >= v + least), len(values))
        for i, v in enumerate(values)
    ]
    assert differences.next_reaching(np.array(values), np.array(values) + least).tolist() == plain


@pytest.mark.parametrize("gap", [0.0, 0.17, 0.3, 0.31, 0.5, 0.9])
def test_the_ks_probability_is_that_of_all_possible_catalogues(gap):
    count, ratio, bins = 3, 0.3, np.arange(22)
    draws = np.array(list(itertools.product(bins, repeat=count)))
    gaps = np.abs((draws[:, :, None] <= bins).mean(axis=1) - (1 - ratio ** (bins + 1))).max(axis=1)
    exact = ((1 - ratio) * ratio**draws).prod(axis=1)[gaps >= gap - 1e-12].sum()
    assert kolmogorov.probability(count, gap, ratio) == pytest.approx(exact, abs=1e-6)


def test_the_ks_probability_nears_kolmogorovs_in_fine_bins_and_stays_below_its_bound():
    assert kolmogorov.probability(1000, 1.224 / 1000**0.5, 0.995) == pytest.approx(0.1, abs=0.015)
    assert 0.01 < kolmogorov.probability(10**6, 0.0012, 0.8) < kolmogorov.probability_bound(10**6, 0.0012)


def test_the_comparison_errs_one_time_in_twenty_and_finds_a_real_difference():
    random, settings = np.random.default_rng(5), GrSettings(mc=1.0)

    def law(count, b):
        return gr.fit(rounded(complete(random, count, b), 0.1), settings)

    assert 0.03 <= np.mean([gr.same_b_probability(law(100, 1), law(400, 1)) < 0.05 for _ in range(800)]) <= 0.075
    assert gr.same_b_probability(law(1000, 0.8), law(1000, 1.1)) < 1e-6
    one = law(100, 1)
    assert gr.utsu_probability(one, one) == pytest.approx(math.exp(-1))
    # For equal counts and b-values of 1 and 2, the ratio of the likelihoods is (8/9) ** n.
    assert gr.utsu_probability(one, replace(one, b=2 * one.b)) == pytest.approx((8 / 9) ** 100 / math.e)


@given(
    st.lists(st.tuples(st.floats(-3, 9), st.integers(1, 60)), max_size=12),
    st.sampled_from(MC_METHODS),
    st.sampled_from(B_METHODS),
    st.sampled_from([0, 0.1, 0.5]),
)
def test_any_magnitudes_give_numbers_or_a_refusal(piles, mc_method, b_method, width):
    settings = GrSettings(bin=width, mc_method=mc_method, b_method=b_method, min_events=10)
    magnitudes = np.random.default_rng(0).permutation(rounded([m for m, count in piles for _ in range(count)], width))
    with np.errstate(all="raise", under="ignore"):
        law = gr.attempt(magnitudes, settings)
    assert law is None or (np.isfinite([*vars(law).values(), *law.b_interval]).all() and law.b_error > 0)


@pytest.mark.parametrize(
    ("magnitudes", "settings", "message"),
    [
        ([], {}, "with a magnitude: 0"),
        ([1.0, 1.3] * 50, {"mc": 5}, "at or above Mc 5: 0"),
        ([0.0] * 100, {"mc": 0}, "one bin"),
        ([1.0, 3.0] * 50, {"mc_method": "ks"}, "passes --mc-method ks"),
        (np.arange(100)[::-1] / 10, {"mc": 0, "b_method": "b-positive"}, "Differences for b-positive above Mc 0: 0"),
    ],
)
def test_too_little_is_refused(magnitudes, settings, message):
    with pytest.raises(SettingsError, match=message):
        gr.fit(np.array(magnitudes), GrSettings(**settings))


@pytest.mark.parametrize(
    "settings",
    [{"bin": -1}, {"bin": math.nan}, {"mc": 1.15}, {"mc": math.nan}, {"b_method": "x"}, {"grid_km": 5}, {"seed": -1}],
)
def test_a_bad_setting_is_named(settings):
    with pytest.raises(SettingsError, match="--" + next(iter(settings)).replace("_", "-")):
        GrSettings(**settings)
