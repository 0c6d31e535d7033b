"""Calendars, energy, depths, swarms and declustering."""

import numpy as np
import pytest
from catalogues import complete, scatter

from catalog import times
from catalog.science import geodesy
from catalog.science.statistics import activity, declustering, swarms


@pytest.mark.parametrize(
    ("interval", "first", "last", "edges"),
    [
        ("month", "1969-12-31T23:59", "1970-02-01", ["1969-12-01", "1970-01-01", "1970-02-01", "1970-03-01"]),
        ("week", "2024-01-07", "2024-01-08", ["2024-01-01", "2024-01-08", "2024-01-15"]),  # Mondays
        ("year", "1600-06-01", "1600-06-01", ["1600-01-01", "1601-01-01"]),
    ],
)
def test_intervals_follow_the_calendar(interval, first, last, edges):
    _, edges_us = activity.intervals(times.of_setting("", first), times.of_setting("", last), interval)
    assert [times.to_iso(edge)[:10] for edge in edges_us.tolist()] == edges


def test_energy_is_in_joules_and_its_error_follows_the_magnitudes():
    assert activity.energy_j(6) == pytest.approx(10 ** (4.8 + 1.5 * 6), rel=0.6)  # Gutenberg and Richter's, in joules
    change = activity.energy_j(3.0001) - activity.energy_j(3)
    assert activity.energy_error_j(np.array([3.0, 0]), np.array([0.0001, np.nan])) == pytest.approx(change, rel=1e-3)
    assert activity.energy_error_j(np.array([3.0, 0]), np.array([np.nan, 0.1])) is None


def test_d95_and_its_error_are_those_of_the_parent_distribution():
    random = np.random.default_rng(0)
    d95, error = np.array([activity.depth_quantile(random.normal(10, 3, 400), 0.95) for _ in range(300)]).T
    assert d95.mean() == pytest.approx(10 + 1.645 * 3, abs=0.08)
    assert error.mean() == pytest.approx(d95.std(), rel=0.15)


def test_a_depth_bin_holds_its_top_also_above_sea_level():
    bins = activity.depth_histogram(np.array([-0.1, 0.0, 0.3]), 0.1)
    assert [(row.top_km, row.count) for row in bins] == [(-0.1, 1), (0, 1), (0.1, 0), (0.2, 0), (0.3, 1)]


def found_swarms(*parts):
    """For each swarm, how many events it takes from each part."""
    day, latitude, longitude = np.hstack(parts)
    order, part = np.argsort(day), np.repeat(np.arange(len(parts)), [p.shape[1] for p in parts])
    groups = swarms.find(geodesy.cartesian_km(latitude, longitude, 0)[order], day[order], 5, 2, 10)
    return np.array([np.bincount(part[order][group], minlength=len(parts)) for group in groups])


@pytest.mark.parametrize("longitude", [13, 180])
def test_swarms_are_told_apart_by_place_and_by_time(longitude):
    random = np.random.default_rng(1)
    shapes = [(1000, 0, 365, 0, 100), (3000, 50, 3, 0, 3), (25, 51, 1, 30, 2), (12, 200, 1, 0, 2), (6, 300, 1, -30, 1)]
    found = found_swarms(*(scatter(random, *shape, longitude) for shape in shapes))
    assert found[:, 1:].tolist() == [[3000, 0, 0, 0], [0, 25, 0, 0], [0, 0, 12, 0]]
    assert found[:, 0].sum() <= 5


@pytest.mark.parametrize(("count", "width_km"), [(300, 50), (20_000, 50), (5000, 1)])
def test_a_steady_catalogue_has_no_swarms_however_dense(count, width_km):
    assert len(found_swarms(scatter(np.random.default_rng(2), count, 0, 365, 0, width_km))) == 0


@pytest.mark.parametrize("name", ["gardner-knopoff", "uhrhammer"])
def test_declustering_is_that_of_a_search_through_all_pairs(name):
    random = np.random.default_rng(3)
    day, latitude, longitude = np.hstack(
        [scatter(random, 900, 0, 3000, 0, 400, 180), scatter(random, 300, 9, 30, 0, 9, 180)]
    )
    magnitude, position_km = complete(random, 1200, 0.7, 1.5).round(1), geodesy.cartesian_km(latitude, longitude, 0)
    magnitude[::50] = np.nan
    reach_km, reach_days = declustering.window(magnitude, name)
    claimed, done = np.zeros((2, 1200), dtype=bool)
    for n in sorted(np.flatnonzero(np.isfinite(magnitude)), key=lambda n: (-magnitude[n], day[n])):
        if not claimed[n]:
            done[n] = True
            near = np.linalg.norm(position_km - position_km[n], axis=1) <= reach_km[n]
            claimed |= near & (np.abs(day - day[n]) <= reach_days[n]) & ~done
    assert 100 < claimed.sum() < 1100
    assert (declustering.independent(position_km, day, magnitude, name) == ~claimed).all()


def test_the_windows_are_near_gardner_and_knopoffs_table():
    km, days = declustering.window(np.array([4.0, 6.0, 7.0]), "gardner-knopoff")
    assert [*km, *days] == pytest.approx([30, 54, 70, 42, 510, 915], rel=0.03)
