from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scenes import scene

from catalog.errors import InputError
from catalog.science.relocation.problem import Picks, Positions
from catalog.science.simulation import EXACT, Coverage
from catalog.science.traveltime import phases
from catalog.science.traveltime.model import VelocityModel
from catalog.science.wadati import diagram
from catalog.science.wadati.blame import blame

VP_VS = 1.8
MODEL = VelocityModel((0, 3, 11, 30), (4.9, 5.7, 6.2, 7.9), tuple(v / VP_VS for v in (4.9, 5.7, 6.2, 7.9)))


def simulated(events=200, stations=12, sigma_s=(0.04, 0.07), seed=1):
    coverage = Coverage(0.9, 0.8, 1, 0.0)
    options = {"size_km": (6, 6, 2), "station_km": (4, 40), "model": MODEL, "errors": EXACT, "coverage": coverage}
    _, problem = scene(events, stations, seed=seed, **options)
    return replace(problem, picks=noisy(problem.picks, sigma_s, seed))


def noisy(picks, sigma_s, seed):
    noise_s = np.random.default_rng(seed).normal(0, np.array(sigma_s)[picks.phase])
    return replace(picks, travel_time_s=picks.travel_time_s + noise_s)


def nowhere(count):
    return Positions(*np.full((3, count), np.nan))


def planted(problem, waves, seed=2):
    """In every second event, one station's picks of these waves are wrong by 1 to 3 s. Returns those picks too."""
    random, found = np.random.default_rng(seed), diagram.couples(problem.picks)
    time_s, wrong = problem.picks.travel_time_s.copy(), set()
    for event in np.flatnonzero(np.bincount(found.event) > 2)[::2]:
        n = random.choice(np.flatnonzero(found.event == event))
        rows = [{"P": found.p_pick, "S": found.s_pick}[wave][n] for wave in waves]
        time_s[rows] += random.choice([-1, 1]) * random.uniform(1, 3)
        wrong.update(rows)
    return replace(problem.picks, travel_time_s=time_s), wrong


def blamed(picks, epicentres, sites):
    found = diagram.couples(picks)
    screening = diagram.screen(found)
    guilt, off = blame(picks, found, screening, epicentres, sites), found.take(screening.is_outlier)
    return {*off.p_pick[~np.isnan(guilt.p_error_s)], *off.s_pick[~np.isnan(guilt.s_error_s)]}, guilt, screening


def test_slopes_are_those_of_all_pairs_formed_one_by_one():
    found = diagram.couples(simulated(30, sigma_s=(0.2, 0.3)).picks)
    ends = [pair for event in range(30) for pair in combinations(np.flatnonzero(found.event == event), 2)]
    points = np.array([(found.p_s[i] - found.p_s[j], found.s_s[i] - found.s_s[j]) for i, j in ends])
    result, direction = diagram.ratio(found), np.linalg.svd(points, full_matrices=False)[2][0]
    assert result.pairs == len(ends)
    assert list(zip(*diagram.pairs(found.event), strict=True)) == ends
    assert result.ordinary.slope == pytest.approx(np.linalg.lstsq(points[:, :1], points[:, 1])[0][0], rel=1e-12)
    assert result.orthogonal.slope == pytest.approx(direction[1] / direction[0], rel=1e-12)


def test_the_stated_error_is_the_scatter_of_repeated_experiments():
    exact = simulated(40, sigma_s=(0, 0)).picks
    lines = [diagram.ratio(diagram.couples(noisy(exact, (0.1, 0.1), seed))).orthogonal for seed in range(200)]
    slopes = np.array([line.slope for line in lines])
    assert slopes.mean() == pytest.approx(VP_VS, abs=0.001)
    assert np.mean([line.slope_error for line in lines]) == pytest.approx(slopes.std(), rel=0.12)


@pytest.mark.parametrize("sigma_s", [(0, 0), (0.04, 0.07), (0.2, 0.3)])
def test_sound_picks_are_left_alone(sigma_s):
    screening = diagram.screen(diagram.couples(simulated(sigma_s=sigma_s).picks))
    assert screening.is_outlier.sum() <= 1
    assert not screening.is_unresolved.any()


@pytest.mark.parametrize("is_located", [True, False])
@pytest.mark.parametrize("waves", ["P", "S", "PS"])
def test_the_wrong_pick_is_named(waves, is_located):
    problem = simulated()
    picks, wrong = planted(problem, waves)
    named, _, screening = blamed(picks, problem.start if is_located else nowhere(200), problem.sites)
    assert len(named & wrong) >= 0.97 * len(wrong)
    assert len(named - wrong) <= 0.03 * len(wrong)
    assert screening.vp_vs == pytest.approx(VP_VS, abs=0.003)


@pytest.mark.parametrize("waves", ["P", "S"])
def test_a_sparse_network_says_when_it_cannot_tell(waves):
    problem = simulated(stations=5)
    picks, wrong = planted(problem, waves)
    named, guilt, _ = blamed(picks, nowhere(200), problem.sites)
    assert len(named & wrong) >= 0.95 * len(wrong)
    assert 0 < guilt.is_certain.mean() < 1


def test_without_station_positions_neither_pick_is_cleared():
    problem = simulated(40)
    picks, wrong = planted(problem, "S")
    named, guilt, _ = blamed(picks, nowhere(40), nowhere(12))
    assert wrong <= named
    assert len(named) == 2 * len(wrong)
    assert not guilt.is_certain.any()


def test_a_minute_wrong_in_one_event_is_found():
    problem = simulated(1, 10)
    found = diagram.couples(problem.picks)
    problem.picks.travel_time_s[found.p_pick[2]] += 60
    named, guilt, screening = blamed(problem.picks, problem.start, problem.sites)
    assert named == {found.p_pick[2]}
    assert guilt.p_error_s[0] == pytest.approx(60, abs=0.6)
    assert screening.vp_vs == pytest.approx(VP_VS, abs=0.03)


@pytest.mark.parametrize(("late_s", "is_fault"), [(0.25, False), (2.0, True)])
def test_a_station_may_have_a_habit_but_not_a_fault(late_s, is_fault):
    picks = simulated().picks
    picks.travel_time_s[(picks.site == 3) & (picks.phase == 1)] += late_s
    found = diagram.couples(picks)
    screening = diagram.screen(found)
    assert screening.is_outlier[found.site == 3].mean() == pytest.approx(float(is_fault), abs=0.01)
    assert screening.is_outlier[found.site != 3].sum() <= 1


def test_two_stations_that_disagree_accuse_neither():
    picks = simulated(60).picks
    found = diagram.couples(picks)
    picks.travel_time_s[found.s_pick[0]] += 3
    screening = diagram.screen(diagram.couples(picks.take((picks.event > 0) | np.isin(picks.site, found.site[:2]))))
    assert np.flatnonzero(screening.is_unresolved).tolist() == [0, 1]
    assert not screening.is_outlier.any()


def test_only_phases_of_one_path_are_coupled():
    p = phases
    sites, labels = [0, 0, 1, 1, 1, 2, 2, 2, 3, 3], [p.PN, p.SG, p.PN, p.PG, p.SG, p.P, p.P, p.S, p.P, p.SN]
    found = diagram.couples(Picks(np.zeros(10, int), np.array(sites), np.array(labels), np.arange(10.0), np.ones(10)))
    assert (found.p_pick.tolist(), found.s_pick.tolist()) == ([3, 5, 8], [4, 7, 9])


def test_equal_p_times_give_no_diagram():
    picks = Picks(
        np.zeros(4, int), np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1]), np.array([1, 2, 1, 3.0]), np.ones(4)
    )
    with pytest.raises(InputError, match="P times differ"):
        diagram.ratio(diagram.couples(picks))
