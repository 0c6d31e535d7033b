"""The locator against known hypocentres, closed forms and the rates at which its ellipsoids hold the truth."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import MODEL, around, misses_m, scene, score
from scipy.optimize import least_squares

from catalog.errors import SettingsError
from catalog.science import ellipsoids, geodesy
from catalog.science.location import locator, s_minus_p
from catalog.science.location.locator import Problem, locate
from catalog.science.location.readings import Hypocentres
from catalog.science.location.settings import Settings
from catalog.science.location.table import Table
from catalog.science.location.two_stage import Cycles
from catalog.science.relocation.problem import Picks
from catalog.science.relocation.rays import Rays, trace
from catalog.science.simulation import EXACT, Coverage, Errors
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.tracer import Tracer

HALF_SPACE = VelocityModel((0,), (6.0,), (3.5,))
GRADIENT = VelocityModel((-2,), (5.0,), (2.9,), (0.06,), (0.035,))
LATE_S = 3.0


def recorded(events_km, sites_km, model=MODEL, centre=(46.0, 8.0), waves=(0, 1), sigma_s=0.1):
    """The truth, and exact picks of every event at every site."""
    truth, sites = (around(centre, np.array(points, float)) for points in (events_km, sites_km))
    event, site, phase = (
        axis.ravel() for axis in np.meshgrid(range(len(truth)), range(len(sites)), waves, indexing="ij")
    )
    time_s = LATE_S + trace(Tracer(model), Rays(event, site, phase), truth, sites).time_s
    picks = Picks(event, site, phase, time_s, np.ones(len(event)))
    sigmas_s = np.full(len(event), sigma_s)
    return truth, Problem(model, sites, picks, sigmas_s, False, np.zeros(len(event)), Hypocentres.unknown(len(truth)))


def ring(count=8, radius_km=(8, 40)):
    azimuth, radius = np.arange(count) * 2.4, np.geomspace(*radius_km, count)
    return np.c_[radius * np.sin(azimuth), radius * np.cos(azimuth), -0.15 * np.arange(count) % 1.3 - 1.3]


def late(problem, added_s):
    return replace(problem, picks=replace(problem.picks, travel_time_s=problem.picks.travel_time_s + added_s))


def of_scene(made):
    picks = made.picks
    sigma_s, delay_s = 0.1 / picks.weight, np.zeros(len(picks))
    return Problem(made.model, made.sites, picks, sigma_s, False, delay_s, Hypocentres.unknown(len(made.start)))


def reaches(truth, origins, covariance):
    miss_km = misses_m(truth, origins) / 1000
    return np.einsum("ni,ni->n", miss_km, np.linalg.solve(covariance[:, :3, :3], miss_km[..., None])[..., 0])


@pytest.mark.parametrize("method", ["geiger", "two-stage", "grid"])
@pytest.mark.parametrize("loss", ["l2", "robust"])
def test_exact_picks_give_the_hypocentres_with_no_start(method, loss):
    events_km = np.random.default_rng(1).uniform([-15, -15, 0.5], [15, 15, 28], (30, 3))
    truth, problem = recorded(events_km, ring(10))
    found = locate(problem, Settings(method=method, loss=loss)).origins
    assert np.abs(misses_m(truth, found)).max() < (60 if method == "two-stage" else 3)
    assert found.time_s == pytest.approx(LATE_S, abs=0.005)


@pytest.mark.parametrize(
    ("event_km", "sites_km", "centre"),
    [
        ((150, -90, 12), ring(), (46, 8)),  # far outside
        ((5, 5, 180), ring(8, (20, 150)), (-20, -68)),  # in a slab
        ((1, 2, -0.7), ring(8, (2, 20)), (37.7, 15)),  # above sea level
        ((0.1, 0.2, 1.0), np.c_[ring(8, (0.3, 2))[:, :2], [0, 0, 0, 0, 0, 0.5, 2, 3]], (47, 7)),  # over a borehole
        ((3, 1, 9), ring(), (-17, 179.99)),
        ((3, 1, 9), ring(), (-89.95, 0)),
        ((*ring()[0, :2], 6), ring(), (0, 0)),  # right under a station
    ],
)
def test_awkward_places(event_km, sites_km, centre):
    truth, problem = recorded([event_km], sites_km, centre=centre)
    assert np.abs(misses_m(truth, locate(problem).origins)).max() < 10


def test_the_minimum_is_that_of_an_independent_solver():
    _, problem = recorded([(4, -3, 8)], ring(), GRADIENT)
    random = np.random.default_rng(2)
    sigma_s = random.uniform(0.03, 0.2, 16)
    problem = replace(late(problem, random.normal(0, sigma_s)), sigma_s=sigma_s, are_absolute=True)
    sites, picks, tracer = problem.sites, problem.picks, Tracer(GRADIENT)

    def residuals(x):
        distance_km = geodesy.distance_azimuth(*geodesy.move(46, 8, *x[:2]), sites.latitude, sites.longitude)[0]
        time_s = tracer.trace(distance_km[picks.site], x[2], sites.depth_km[picks.site], picks.phase).time_s
        return (picks.travel_time_s - x[3] - time_s) / sigma_s

    best = least_squares(residuals, [4, -3, 8, LATE_S], diff_step=1e-5)
    solution = locate(problem, Settings(loss="l2", errors="stated"))
    found = solution.origins
    assert np.abs(misses_m(around((46, 8), best.x[None, :3]), found)).max() < 10
    assert found.covariance[0] == pytest.approx(np.linalg.inv(best.jac.T @ best.jac), rel=0.02, abs=2e-4)
    assert found.rms_s[0] == pytest.approx(np.sqrt((best.fun**2).sum() / (sigma_s**-2).sum()), rel=1e-3)
    assert solution.residuals.weight == pytest.approx((sigma_s.min() / sigma_s) ** 2)


def test_the_figures_of_a_symmetric_network_have_closed_forms():
    _, problem = recorded([(0, 0, 10)], [(10, 0, 0), (0, 10, 0), (-10, 0, 0), (0, -10, 0)], HALF_SPACE)
    solution = locate(replace(problem, are_absolute=True), Settings(errors="stated"))
    found, rays = solution.origins, solution.residuals
    level_km = 0.1 / np.sqrt(1 / 6.0**2 + 1 / 3.5**2)
    depth_km = 0.1 / (1 / 3.5 - 1 / 6.0)
    assert np.sqrt(np.diag(found.covariance[0])[:3]) == pytest.approx([level_km, level_km, depth_km], rel=0.003)
    assert ellipsoids.of(found.covariance[:, :3, :3])[0][0, 0] == pytest.approx(1.87 * depth_km, rel=0.003)
    assert (found.gap_deg[0], found.nearest_km[0]) == pytest.approx((90, 10), abs=0.02)
    assert (found.phase_count[0], found.s_count[0], found.station_count[0]) == (8, 4, 4)
    assert rays.takeoff_deg == pytest.approx(135, abs=0.1)
    assert np.sin(np.radians(rays.azimuth_deg[::2])) == pytest.approx([1, 0, -1, 0], abs=1e-3)


@pytest.mark.parametrize("loss", ["l2", "robust"])
@pytest.mark.parametrize(("stations", "stated_s"), [(12, 0.03), (12, None), (5, None)])
def test_ellipsoids_hold_the_truth_as_often_as_they_say(loss, stations, stated_s):
    """Gaussian errors in the right model. Unless they are stated, the locator does not know that S is worse."""
    random = np.random.default_rng(3)
    truth, problem = recorded(random.uniform([-8, -8, 5], [8, 8, 15], (2500, 3)), ring(stations, (6, 30)), HALF_SPACE)
    sigma_s = 0.03 * (1 + problem.picks.phase)
    problem = late(problem, random.normal(0, sigma_s))
    if stated_s:
        problem = replace(problem, sigma_s=sigma_s, are_absolute=True)
    found = locate(problem, Settings(loss=loss)).origins
    reach = reaches(truth, found, found.covariance)
    assert np.mean(reach < ellipsoids.ELLIPSOID_SIGMAS**2) == pytest.approx(0.68, abs=0.03)
    assert np.mean(reach < 7.815) == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize("blunder_s", [1.5, -20.0, 60.0, -3600.0])
def test_a_wild_pick_moves_no_robust_location(blunder_s):
    truth, problem = recorded([(2, 3, 9)] * 16, ring())
    noise_s = np.random.default_rng(4).normal(0, 0.02, 256)
    solution = locate(late(problem, noise_s + blunder_s * np.eye(16).ravel()))
    assert np.abs(misses_m(truth, solution.origins)).max() < 500
    assert solution.residuals.weight[::17].max() < 0.01
    assert (solution.origins.phase_count == 15).all()


def test_the_limit_on_residuals_and_the_taper_take_weight_away():
    truth, problem = recorded([(0, 0, 8)], ring(10, (5, 100)))
    settings = Settings(loss="l2", taper_km=(30, 70), max_residual_s=1.0)
    solution = locate(late(problem, 4.0 * (np.arange(20) == 3)), settings)
    rays = solution.residuals
    wanted = np.cos(np.pi / 2 * np.clip((rays.distance_km - 30) / 40, 0, 1)) ** 2 * (np.arange(20) != 3)
    assert rays.weight == pytest.approx(wanted, abs=1e-3)
    assert solution.removed == {"picks by --taper-km": 4, "picks by --max-residual-s": 1}
    assert np.abs(misses_m(truth, solution.origins)).max() < 3


def test_a_taper_leaves_a_far_event_its_nearest_stations():
    truth, problem = recorded([(90, 0, 8)], ring(8, (8, 30)))
    found = locate(problem, Settings(taper_km=(10, 10))).origins
    assert found.station_count[0] == 4
    assert np.abs(misses_m(truth, found)).max() < 1500


@pytest.mark.parametrize(("option", "held"), [("fix_epicentre", [0, 1]), ("fix_depth", [2]), ("fix_time", [3])])
@pytest.mark.parametrize("method", ["geiger", "grid"])
def test_what_is_fixed_stays_and_has_no_error(option, held, method):
    truth, problem = recorded([(2, 3, 9), (1, 1, 5)], ring())
    given = Hypocentres(
        truth.latitude + np.array([0.01, np.nan]),
        truth.longitude,
        truth.depth_km + np.array([1, np.nan]),
        np.array([2.9, np.nan]),
    )
    solution = locate(replace(problem, given=given), Settings(method=method, **{option: True}))
    assert solution.status.tolist() == ["located", "nothing_to_fix"]
    found = solution.origins
    same = [getattr(found, name)[0] == values[0] for name, values in vars(given).items()]
    assert np.flatnonzero(same).tolist() == np.flatnonzero(np.isnan(np.diag(found.covariance[0]))).tolist() == held


def test_events_that_cannot_be_located_say_why_and_stop_no_others():
    truth, problem = recorded([(0, 0, 8), (20, 0, 10), (0, 0, 8), (0, 0, 8), (0, 0, 8)], ring())
    picks = problem.picks
    kept = np.select([picks.event == n for n in range(4)], [True, picks.site == 7, picks.site < 2, False], True)
    problem = late(problem, np.where(picks.event == 4, picks.phase * 400.0, 0))  # S-P of a distant earthquake
    solution = locate(replace(problem, sigma_s=np.where(kept, 0.1, np.inf)), Settings(loss="l2"))
    assert solution.status.tolist() == ["located", "too_few_picks", "too_few_stations", "too_few_picks", "too_far"]
    true_km = np.linalg.norm(ring()[7] - [20, 0, 10])
    assert solution.s_minus_p_km[1] == pytest.approx(true_km, rel=0.03)
    assert solution.s_minus_p_time_s[1] == pytest.approx(LATE_S, abs=0.05)
    assert np.isnan(solution.s_minus_p_km[[0, 3, 4]]).all()
    assert np.abs(misses_m(truth.take(np.array([0])), solution.origins)).max() < 3


def test_an_s_minus_p_distance_in_a_half_space_has_a_closed_form():
    distance_km, p_s = s_minus_p.distance_km(Tracer(HALF_SPACE), np.array([0.5, 3.0, 0.0, -1.0]))
    assert distance_km[:2] == pytest.approx([4.2, 25.2], rel=1e-3)
    assert p_s[:2] == pytest.approx([0.7, 4.2], rel=1e-3)
    assert np.isnan(distance_km[2:]).all()


def test_a_line_of_stations_leaves_a_mirror_image_that_is_reported():
    line_km = [(east, 0.002 * (-1) ** east, 0) for east in (-21, -10, 1, 12, 23)]
    _, problem = recorded([(3, 15, 6)], line_km)
    problem = replace(problem, given=replace(problem.given, depth_km=np.array([6.0])))
    found = locate(late(problem, np.random.default_rng(5).normal(0, 0.02, 10)), Settings(depth_km=6)).origins
    assert found.other_distance_km[0] == pytest.approx(30, abs=1)
    assert np.sqrt(found.covariance[0, 1, 1]) > 15


def test_two_depths_that_fit_alike_are_reported():
    """Sensors in one plane below the surface cannot tell above from below."""
    _, problem = recorded([(1, 1, 7)], np.c_[ring(8, (2, 15))[:, :2], [4.0] * 8], HALF_SPACE)
    problem = late(problem, np.random.default_rng(6).normal(0, 0.005, 16))
    for method in ("geiger", "two-stage", "grid"):
        found = locate(problem, Settings(method=method)).origins
        assert found.depth_status[0] == "start_dependent"
        assert sorted([found.depth_km[0], found.other_depth_km[0]]) == pytest.approx([1, 7], abs=0.1)


def test_two_stage_allows_for_a_minimum_at_another_epicentre():
    line_km = [(east, 0.002 * (-1) ** east, 0) for east in (-21, -10, 1, 12, 23)]
    _, problem = recorded([(3, 15, 6)], [*line_km, (0, 0, 9)], HALF_SPACE)
    found = locate(late(problem, np.random.default_rng(5).normal(0, 0.02, 12)), Settings(method="two-stage")).origins
    assert np.sqrt(found.covariance[0, 1, 1]) > 15


def test_the_depths_of_bottari_and_neris_tables_are_told_apart():
    table_iii = [[2, 12.6, 13.5, 16.1, 16.6, 16.6, 16.6], [6, 14.2, 15, 15.3, 15.3, 15.3, 15.3]]
    table_iv = [[2, 11.2, 12.8, 11.1, 12.8, 11.1, 12.8], [6, 8.6, 12.9, 11.1, 12.8, 11.1, 12.8]]
    cycles = Cycles(np.array([table_iii, table_iv]))
    assert cycles.oscillates.tolist() == [False, True] and cycles.depends_on_start.tolist() == [True, False]
    assert cycles.farthest_km(np.array([15.3, 11.1])).tolist() == [16.6, 12.8]


def test_the_cube_holds_the_rms_residual_of_each_node():
    _, problem = recorded([(2, 3, 1)], ring(), HALF_SPACE)
    cube = locator.cube(locate(problem, Settings(loss="l2")), 5.0)
    node_km = np.array([2 + cube.east_km[5], 3 + cube.north_km[30], cube.depth_km[33]])
    delays_km = np.linalg.norm(ring() - node_km, axis=1) - np.linalg.norm(ring() - [2, 3, 1], axis=1)
    assert cube.rms_s[5, 30, 33] == pytest.approx(np.std([delays_km / 6, delays_km / 3.5]), rel=0.01)
    assert np.nanargmin(cube.rms_s) == cube.rms_s.size // 2
    assert np.isnan(cube.rms_s[..., 0]).all()


def test_the_table_is_close_to_the_rays_at_its_nodes():
    tracer = Tracer(MODEL)
    table = Table.of(tracer, np.array([0, 1]), np.array([-2.0, 0.0]), -2.0, 20.0)
    assert table.planes(np.array([0, 1]), np.array([-1.5, 0.0])).tolist() == [0.5, 5.0]
    assert {3.0, 11.0, 30.0} <= set(table.depths_km)
    time_s = table.slowness_s_km[5, 20, 32] * np.hypot(20, table.depths_km[20])
    assert time_s == pytest.approx(tracer.trace(20, table.depths_km[20], 0, 1).time_s[0])


def test_static_terms_are_the_planted_delays_and_the_cluster_stays():
    truth, made = scene(200, size_km=(5, 5, 2), errors=replace(EXACT, pick_s=0.01), coverage=Coverage(0.8, 0.6, 1))
    problem = of_scene(made)
    planted_s = np.random.default_rng(7).normal(0, 0.1, 32)
    problem = late(problem, planted_s[2 * made.picks.site + made.picks.phase])
    plain, solution = locate(problem).origins, locate(problem, Settings(station_terms="static"))
    assert np.abs(np.median(misses_m(plain, solution.origins), axis=0)).max() < 15
    assert score(truth, solution.origins)["relative"] < score(truth, plain)["relative"] / 2
    assert np.corrcoef(solution.static.delay_s, planted_s)[0, 1] > 0.85
    found = solution.origins
    assert np.mean(reaches(truth, found, found.covariance) < 7.815) > 0.9
    assert np.median(found.covariance[:, 2, 2] / found.relative_covariance[:, 2, 2]) > 4


def test_source_specific_terms_take_up_what_varies_with_the_source():
    errors = Errors(pick_s=0.01, path_s_km=0.01)
    knots_km = ((0, 0), (12, 0), (0, 14))
    truth, made = scene(360, knots_km=knots_km, errors=errors, coverage=Coverage(0.8, 0.4, 1))
    plain, static, local = (
        locate(of_scene(made), Settings(station_terms=terms)).origins for terms in ("none", "static", "source-specific")
    )
    assert score(truth, local)["relative"] < 0.6 * score(truth, static)["relative"]
    for knot in range(3):
        assert np.abs(np.median(misses_m(plain, local)[knot::3], axis=0)).max() < 30


def test_a_second_pick_of_one_arrival_is_not_counted_but_a_later_branch_is():
    _, problem = recorded([(0, 0, 5)], ring(6, (20, 220)), waves=(0, 0, 2))
    solution = locate(problem)
    assert (solution.origins.phase_count[0], solution.removed) == (7, {"second picks of one phase at one sensor": 11})


def test_an_unused_pick_does_not_hide_a_used_one_of_its_arrival():
    truth, problem = recorded([(0, 0, 5)], ring(), waves=(0, 0))
    is_first = np.arange(16) % 2 == 0
    found = locate(replace(late(problem, 5.0 * is_first), sigma_s=np.where(is_first, np.inf, 0.1))).origins
    assert found.phase_count[0] == 8 and np.abs(misses_m(truth, found)).max() < 10


def test_stations_are_counted_by_name_however_close():
    truth, problem = recorded([(0.05, 0.02, 0.1)], [(0.06 * (n % 3), 0.06 * (n // 3), 0) for n in range(9)], HALF_SPACE)
    found = locate(replace(problem, station=np.array([0, 0, 1, 2, 3, 4, 5, 6, 7])), Settings(loss="l2")).origins
    assert found.station_count[0] == 8 and np.abs(misses_m(truth, found)).max() < 10
    assert locate(replace(problem, station=np.arange(9) // 5)).status[0] == "too_few_stations"


@pytest.mark.parametrize(
    "given",
    [
        {"method": "simplex"},
        {"taper_km": (70, 35)},
        {"depth_km": float("nan")},
        {"epicentre": (100, 0)},
        {"start_depths_km": ()},
        {"method": "two-stage", "fix_depth": True},
    ],
)
def test_settings_that_make_no_sense_are_refused(given):
    with pytest.raises(SettingsError):
        Settings(**given)


def test_working_a_stretch_of_events_at_a_time_changes_nothing(monkeypatch):
    problem = of_scene(scene(30)[1])
    whole = locate(problem)
    monkeypatch.setattr("catalog.science.location.search._STRETCH_PICKS", 100)
    parted = locate(problem)
    assert len(parted.fit.task.stretches) > 3
    for name in ("latitude", "longitude", "depth_km", "covariance", "gap_deg", "phase_count"):
        assert getattr(parted.origins, name) == pytest.approx(getattr(whole.origins, name), rel=1e-9)
    assert parted.residuals.weight == pytest.approx(whole.residuals.weight, rel=1e-9)
