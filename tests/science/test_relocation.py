"""The default scheme, against simulated sequences whose hypocentres are known."""

from dataclasses import replace

import numba
import numpy as np
import pytest
from scenes import misses_m, neighbours, scene, score

from catalog.errors import SettingsError
from catalog.science import geodesy
from catalog.science.relocation.double_difference import relocate
from catalog.science.relocation.problem import Picks, Positions, Times
from catalog.science.relocation.settings import ErrorSettings, Settings
from catalog.science.simulation import EXACT, Coverage, Errors
from catalog.science.traveltime import phases
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.tracer import Tracer

DATA = ["both", "picks", "correlations"]


def sigmas_m(covariance):
    return 1000 * np.sqrt(np.einsum("eii->ei", covariance))[:, :3]


def joined(a, b):
    return type(a)(*(np.concatenate(pair) for pair in zip(vars(a).values(), vars(b).values(), strict=True)))


@pytest.mark.parametrize("data", DATA)
def test_exact_data_give_the_true_hypocentres(data):
    truth, problem = scene(errors=EXACT)
    solution = relocate(problem, Settings(data=data))
    assert np.abs(misses_m(truth, solution.positions)).max() < 0.5
    assert solution.rms_s.max() < 1e-4  # so the origin times are right too
    assert [count > 0 for count in solution.times_used] == [data != "picks", data != "correlations"]


@pytest.mark.parametrize("phase", ["P", "S"])
def test_one_phase_is_enough(phase):
    truth, problem = scene(errors=EXACT, coverage=Coverage(0.9, 0.9))
    solution = relocate(problem, Settings(phases=phase))
    assert score(truth, solution.positions)["absolute"] < 1
    assert not solution.kept_counts[:, (phase == "P") :: 2].any()


@pytest.mark.parametrize("data", DATA)
def test_a_start_that_is_kilometres_off_converges(data):
    truth, problem = scene(errors=EXACT, start_error_km=4)
    assert score(truth, relocate(problem, Settings(data=data)).positions)["shape"] < 1


@pytest.mark.parametrize("centre", [(-20, 180), (79, -179.99), (88, 10), (-90, 0)])
def test_the_antimeridian_and_the_poles(centre):
    truth, problem = scene(errors=EXACT, centre=centre)
    place = (truth.latitude[0], truth.longitude[0], truth.depth_km[0])
    solution = relocate(problem, Settings(master="first", master_at=place), master=0)
    assert np.abs(misses_m(truth, solution.positions)).max() < 1
    assert np.abs(solution.positions.longitude).max() <= 180


def test_sources_above_sea_level_and_sensors_below_them():
    truth, problem = scene(errors=EXACT, depth_km=-0.3, size_km=(0.5, 0.5, 0.2), station_km=(1, 20), start_error_km=0)
    start = replace(truth, depth_km=truth.depth_km + np.resize([0.2, -0.2], len(truth)))
    assert (problem.sites.depth_km > truth.depth_km.min()).any()
    solution = relocate(replace(problem, start=start), Settings())
    assert np.abs(misses_m(truth, solution.positions)).max() < 1


def test_blunders_and_cycle_skips_cost_little():
    results = {}
    for name, errors in {"clean": Errors(0.04, 0, 0.004, 0), "dirty": Errors(0.04, 0.05, 0.004, 0.1)}.items():
        truth, problem = scene(150, errors=errors)
        solution = relocate(problem, Settings())
        results[name] = score(truth, solution.positions)["relative"], solution.iterations[-1].correlations_kept_percent
    assert results["dirty"][0] < 1.5 * results["clean"][0] < 20
    assert results["dirty"][1] == pytest.approx(90, abs=1)
    assert results["clean"][1] > 99.5


def test_the_centroid_is_held_where_the_model_is_wrong():
    truth, problem = scene(100)
    wrong = VelocityModel((0, 20), (5.0, 6.0), (2.7, 3.4))
    solution = relocate(replace(problem, model=wrong), Settings())
    assert np.abs(misses_m(problem.start, solution.positions).mean(axis=0)).max() < 0.01
    assert abs(solution.time_shift_s.mean()) < 1e-9
    assert score(truth, solution.positions)["shape"] < 400


def test_model_errors_do_not_drive_knots_of_correlated_events_apart():
    truth, problem = scene(400, knots_km=((0, 0), (4, 2)), size_km=(0.3, 0.05, 0.3))
    assert score(truth, relocate(problem, Settings()).positions)["shape"] < 80


def test_one_grossly_wrong_start_does_not_drag_its_cluster():
    truth, problem = scene(20, errors=EXACT, start_error_km=0)
    start = replace(truth, latitude=truth.latitude + 0.2 * (np.arange(20) == 3))
    assert np.abs(misses_m(truth, relocate(replace(problem, start=start), Settings()).positions)).max() < 1


def test_origin_times_that_are_all_early_say_nothing_of_place():
    _, problem = scene(20)
    late = replace(problem, picks=replace(problem.picks, travel_time_s=problem.picks.travel_time_s + 0.5))
    first, second = (relocate(p, Settings()).covariance for p in (problem, late))
    assert sigmas_m(second) == pytest.approx(sigmas_m(first), rel=1e-3)
    assert second[:, 3, 3].min() > 0.4**2


def test_an_error_that_nothing_bounds_is_99_km():
    solution = relocate(scene(20, stations=1)[1], Settings(min_links=1))
    assert np.nanmax(sigmas_m(solution.covariance)) == pytest.approx(99_000)


class TestMaster:
    truth, problem = scene(errors=EXACT)
    moved = replace(problem, start=replace(problem.start, depth_km=problem.start.depth_km + 3))
    place = (truth.latitude[5], truth.longitude[5], truth.depth_km[5])

    def test_puts_the_cluster_at_its_coordinates_with_times_to_match(self):
        solution = relocate(self.moved, Settings(master="m", master_at=self.place), master=5)
        assert np.abs(misses_m(self.truth, solution.positions)).max() < 0.5
        assert solution.rms_s.max() < 1e-4

    def test_stays_at_its_start_by_default(self):
        solution = relocate(self.problem, Settings(master="m"), master=5)
        assert np.abs(misses_m(self.problem.start, solution.positions)[5]).max() < 0.01

    def test_a_weight_of_one_meets_the_centroid_halfway(self):
        solution = relocate(self.moved, Settings(master="m", master_at=self.place, master_weight=1), master=5)
        master_m = misses_m(self.truth, solution.positions)[5]
        centroid_m = misses_m(self.moved.start, solution.positions).mean(axis=0)
        assert master_m == pytest.approx(-centroid_m, abs=1)
        assert master_m[2] == pytest.approx(1500, rel=0.2)


def test_fixed_depths_stay_and_have_no_error():
    truth, problem = scene(errors=EXACT)
    solution = relocate(
        replace(problem, start=replace(problem.start, depth_km=truth.depth_km)), Settings(fix_depth=True)
    )
    assert (solution.positions.depth_km == truth.depth_km).all()
    assert np.abs(misses_m(truth, solution.positions)).max() < 0.5
    assert set(solution.depth_status) == {"fixed"}
    assert np.isnan(sigmas_m(solution.relative_covariance)[:, 2]).all()
    assert np.isfinite(sigmas_m(solution.relative_covariance)[:, :2]).all()


def test_every_cluster_is_solved_and_a_lone_event_stays():
    knots_km = ((0, 0), (0, 0), (35, 0))
    truth, problem = scene(60, errors=EXACT, knots_km=knots_km, coverage=Coverage(correlated_neighbours=5))
    lone = Positions(np.array([46.5]), np.array([7.0]), np.array([5.0]))
    solution = relocate(replace(problem, start=joined(problem.start, lone)), Settings())
    assert solution.cluster.tolist() == [1, 1, 2] * 20 + [0]
    assert solution.status.tolist() == ["relocated"] * 60 + ["unlinked"]
    assert score(truth, solution.positions.take(np.arange(60)))["absolute"] < 1
    assert np.abs(misses_m(lone, solution.positions.take(np.array([60])))).max() < 1e-6


def test_no_event_rises_above_the_highest_station():
    _, problem = scene(80, depth_km=0.6, size_km=(1, 1, 0.3), errors=Errors(pick_s=0.15), station_km=(2, 30))
    low = replace(problem.sites, depth_km=np.zeros(len(problem.sites)))
    solution = relocate(replace(problem, sites=low), Settings(data="picks"))
    assert solution.positions.depth_km.min() >= min(0, problem.start.depth_km.min())
    assert (solution.depth_status == "at_surface").any()
    assert (solution.cluster == 1).all()


def test_head_waves_alone_leave_depth_unresolved():
    _, problem = scene(station_km=(200, 400), coverage=Coverage(1, 0))
    solution = relocate(problem, Settings())
    assert set(solution.depth_status) == {"unresolved"}
    assert sigmas_m(solution.relative_covariance)[:, 2].min() > 1000
    assert set(relocate(scene()[1], Settings()).depth_status) == {"free"}


@pytest.mark.parametrize(
    ("data", "geometry"),
    [
        ("both", {}),
        ("picks", {}),
        ("correlations", {"azimuths_deg": 120, "station_km": (20, 80)}),
        ("picks", {"stations": 4, "coverage": Coverage(1, 1)}),  # a robust fit can meet half of these picks exactly
    ],
)
def test_errors_hold_the_truth_about_as_often_as_they_claim(data, geometry):
    truth, problem = scene(200, seed=3, **geometry)
    solution = relocate(problem, Settings(data=data), errors=ErrorSettings(velocity_error_percent=0))  # as it is here
    miss_m = misses_m(truth, solution.positions)
    relative = np.abs(miss_m - miss_m[neighbours(truth)].mean(axis=1)) / sigmas_m(solution.relative_covariance)
    assert 0.58 < (relative < 1).mean() < 0.85
    assert (relative < 2).mean() > 0.9
    assert (np.abs(miss_m) < 2 * sigmas_m(solution.covariance)).mean() > 0.93


class TestFilters:
    truth, problem = scene(30, errors=EXACT)

    def test_the_coefficient_limit_passes_by_unknown_coefficients(self):
        times = self.problem.correlations
        unknown = np.arange(len(times)) % 2 == 0
        problem = replace(
            self.problem, correlations=replace(times, coefficient=np.where(unknown, np.nan, times.weight))
        )
        removed = relocate(problem, Settings(min_coefficient=0.9)).removed
        assert removed["correlation times below the coefficient limit"] == (times.weight[~unknown] < 0.9).sum()

    def test_a_time_far_from_its_pairs_mean_is_left_out(self):
        dt_s = self.problem.correlations.dt_s.copy()
        dt_s[[3, 500]] += 4
        problem = replace(self.problem, correlations=replace(self.problem.correlations, dt_s=dt_s))
        removed = relocate(problem, Settings(max_pair_deviation_s=2)).removed
        assert removed["correlation times too far from their pair's mean"] == 2

    def test_k_sigma_rejects_the_share_that_the_noise_implies(self):
        _, problem = scene(60, errors=Errors(skip_fraction=0, path_s_km=0))
        kept = [relocate(problem, Settings(reject_sigma=k)).iterations[-1].correlations_kept_percent for k in (2, 3, 6)]
        assert kept == pytest.approx([94, 98.5, 99.9], abs=1.5)

    def test_stations_beyond_the_limit_are_counted(self):
        latitude = self.problem.sites.latitude.copy()
        latitude[0] += 12
        solution = relocate(replace(self.problem, sites=replace(self.problem.sites, latitude=latitude)), Settings())
        assert solution.removed["picks at stations beyond 1000 km"] == (self.problem.picks.site == 0).sum()
        assert score(self.truth, solution.positions)["absolute"] < 1

    def test_of_two_picks_of_a_phase_the_first_counts(self):
        picks = self.problem.picks
        again = replace(picks, travel_time_s=picks.travel_time_s + np.arange(len(picks)) % 3)
        solution = relocate(replace(self.problem, picks=joined(picks, again)), Settings(data="picks"))
        assert solution.removed["picks that repeat a phase at a station"] == len(picks)
        assert score(self.truth, solution.positions)["absolute"] < 1


def test_labelled_branches_are_traced_and_paired_apart():
    truth, problem = scene(20, errors=EXACT, station_km=(10, 300), coverage=Coverage(1, 0), start_error_km=0)
    picks, sites = problem.picks, problem.sites
    at, to = truth.take(picks.event), sites.take(picks.site)
    distance_km, _ = geodesy.distance_azimuth(at.latitude, at.longitude, to.latitude, to.longitude)
    direct_s = Tracer(problem.model).trace(distance_km, at.depth_km, to.depth_km, phases.PG).time_s
    later = direct_s > picks.travel_time_s + 0.5
    direct = Picks(picks.event, picks.site, np.full(len(picks), phases.PG, np.int8), direct_s, picks.weight).take(later)
    solution = relocate(replace(problem, picks=joined(picks, direct)), Settings(data="picks"))
    assert solution.phase_count.sum() == len(picks) + later.sum() > len(picks)
    assert np.abs(solution.arrivals.residual_s).max() < 1e-4


class TestStopping:
    _, problem = scene()

    def test_small_steps_end_a_default_run_below_the_papers_floor(self):
        solution = relocate(self.problem, Settings(data="correlations"))
        assert solution.stopped_by == "small steps"
        assert solution.iterations[-2].correlation_rms_s < 0.01

    def test_the_misfit_floor_on_request(self):
        solution = relocate(self.problem, Settings(data="correlations", misfit_floor_s=0.01))
        assert solution.stopped_by == "misfit floor"
        assert solution.iterations[-1].correlation_rms_s < 0.01 <= solution.iterations[-2].correlation_rms_s

    @pytest.mark.parametrize("limit", [1, 3, 6])
    def test_the_iteration_limit(self, limit):
        solution = relocate(self.problem, Settings(max_iterations=limit))
        assert [row.iteration for row in solution.iterations] == list(range(limit + 1))
        assert solution.stopped_by == "iteration limit"


def test_the_order_and_sense_of_the_times_and_the_threads_do_not_matter():
    _, problem = scene()
    first = relocate(problem, Settings())
    times = problem.correlations.take(np.random.default_rng(0).permutation(len(problem.correlations)))
    swapped = Times(times.event2, times.event1, times.site2, times.site1, times.wave, -times.dt_s, *[times.weight] * 2)
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        second = relocate(replace(problem, correlations=swapped), Settings())
    finally:
        numba.set_num_threads(threads)
    assert np.abs(misses_m(first.positions, second.positions)).max() < 1e-6


def test_reversed_lags_disagree_with_the_picks():
    _, problem = scene()
    reversed_times = replace(problem.correlations, dt_s=-problem.correlations.dt_s)
    assert relocate(problem, Settings(max_iterations=1)).lag_agreement > 0.8
    assert relocate(replace(problem, correlations=reversed_times), Settings(max_iterations=1)).lag_agreement < 0.2


def test_nothing_has_a_fixed_capacity():
    coverage = Coverage(0.9, 0.3, correlated_neighbours=2)
    truth, problem = scene(51_000, 8, size_km=(8, 8, 1), start_error_km=0.2, errors=EXACT, coverage=coverage)
    solution = relocate(problem, Settings(neighbours=4, max_iterations=4))
    assert (solution.cluster > 0).mean() > 0.999
    assert score(truth, solution.positions)["relative"] < 5


@pytest.mark.parametrize(
    ("values", "option"),
    [
        ({"neighbours": 0}, "--neighbours"),
        ({"reject_sigma": float("nan")}, "--reject-sigma"),
        ({"max_separation_km": -1}, "--max-separation-km"),
        ({"data": "all"}, "--data"),
        ({"master_at": (46, 8, 5)}, "--master-at needs --master"),
        ({"master": "1", "master_at": (146, 8, 5)}, "--master-at"),
    ],
)
def test_a_bad_setting_is_named(values, option):
    with pytest.raises(SettingsError, match=option):
        Settings(**values)
