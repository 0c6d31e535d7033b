"""The block normal equations and their solver, against dense linear algebra and finite differences."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenes import scene

from catalog.science.relocation import noise, normal, stopping
from catalog.science.relocation.data import Differences
from catalog.science.relocation.frame import Frame
from catalog.science.relocation.graphs import clusters
from catalog.science.relocation.links import Links
from catalog.science.relocation.observations import group
from catalog.science.relocation.rays import Rays, trace
from catalog.science.relocation.solver import Solver
from catalog.science.traveltime.tracer import Tracer

SITES = 7


def random_system(seed, count, midway):
    """Block equations of random data, with the weighted design matrix and data that they stand for."""
    random = np.random.default_rng(seed)
    event = np.repeat(np.arange(count, dtype=np.int32), SITES)
    rays = Rays(event, np.tile(np.arange(SITES), count), np.zeros(len(event), np.int8))
    gradient = np.c_[random.normal(0, 0.2, (len(event), 3)), np.ones(len(event))]
    size = 30 * count
    first, site = random.integers(0, count, size), random.integers(0, SITES, size)
    second = (first + random.integers(1, count, size)) % count
    ends = ((end * SITES + site).astype(np.int32) for end in (first, second))
    kind = random.integers(0, 4, size).astype(np.uint8)
    rows = Differences(*ends, kind, random.normal(size=size), 10 ** random.uniform(-1, 1, size))
    sources = [group(rays, count, rows.take(kind // 2 == source)) for source in (0, 1)]
    weighed = [
        normal.Weighed(source, np.arange(len(own.event1)), own.first, own.rows.dt_s, own.rows.weight**2)
        for source, own in enumerate(sources)
    ]
    design = np.zeros((size, count, 4))
    mean = (gradient[rows.ray1] + gradient[rows.ray2]) / 2
    for ray, sign in ((rows.ray1, 1), (rows.ray2, -1)):
        design[np.arange(size), event[ray]] = sign * np.where(midway[rows.kind // 2, None], mean, gradient[ray])
    system = normal.equations(Links(*sources), weighed, gradient[:, :3].copy(), tuple(midway.tolist()))
    return system, design.reshape(size, -1) * rows.weight[:, None], rows.dt_s * rows.weight


@given(st.integers(0, 1000), st.integers(2, 25), st.tuples(st.booleans(), st.booleans()), st.booleans())
def test_a_damped_step_is_the_dense_least_squares_one(seed, count, midway, fix_depth):
    system, design, data = random_system(seed, count, np.array(midway))
    free = np.ones((count, 4), bool)
    free[::2, 2] = not fix_depth
    step = Solver(system, free, np.full((count, 4), 0.5), None).solve(system.forces, 1e-10)
    used = design[:, free.ravel()]
    assert step[free] == pytest.approx(
        np.linalg.solve(used.T @ used + 0.5 * np.eye(free.sum()), used.T @ data), abs=1e-4
    )
    assert not step[~free].any()


@given(st.integers(0, 1000), st.integers(3, 25))
def test_a_held_cluster_takes_the_best_step_that_does_not_drift(seed, count):
    system, design, data = random_system(seed, count, np.array([False, False]))
    solver = Solver(system, np.ones((count, 4), bool), np.full((count, 4), 0.1), np.ones(count, np.int64))
    step = solver.solve(system.forces, 1e-10)
    constraint = np.hstack(system.event_blocks + 0.1 * np.eye(4))
    matrix = np.block([[design.T @ design + 0.1 * np.eye(4 * count), constraint.T], [constraint, np.zeros((4, 4))]])
    assert step.ravel() == pytest.approx(np.linalg.solve(matrix, np.r_[design.T @ data, np.zeros(4)])[:-4], abs=1e-4)


@pytest.mark.parametrize("centre", [(46, 8), (-20, 180), (89.99, 30)])
def test_gradients_are_the_finite_differences_of_the_times(centre):
    _, problem = scene(10, centre=centre, start_error_km=0.1)
    rays, frame = Rays(problem.picks.event, problem.picks.site, problem.picks.phase), Frame(problem.start)

    def traced(offset_km):
        positions = frame.displaced(np.tile(offset_km, (10, 1)))
        return trace(Tracer(problem.model), rays, positions, problem.sites)

    gradient = frame.gradient(traced(np.zeros(4)).gradient, problem.start, rays.event)
    for axis, step_km in enumerate(1e-4 * np.eye(4)[:3]):
        slope = (traced(step_km).time_s - traced(-step_km).time_s) / 2e-4
        assert gradient[:, axis] == pytest.approx(slope, abs=1e-5)


def test_the_noise_model_finds_its_terms():
    random = np.random.default_rng(2)
    features = np.c_[np.ones(50_000), random.choice([0, 3, 15], 50_000), random.exponential(1, 50_000) ** 2]
    residual = np.sqrt(features @ [4, 1, 2]) * random.standard_t(noise.FREEDOM, 50_000)
    assert noise.variance_terms(residual, features) == pytest.approx([4, 1, 2], rel=0.1)


def test_clusters_are_numbered_from_the_largest():
    assert clusters(np.array([0, 2, 3]), np.array([5, 3, 6]), 7).tolist() == [2, 0, 1, 1, 0, 2, 1]


def test_a_misfit_that_swings_widely_or_still_falls_is_no_oscillation():
    steps = np.ones(3)
    assert stopping.reason([0.3, 0.2, 0.25, 0.2, 0.25, 0.2], steps, 5, None) is None
    assert stopping.reason([0.2004, 0.2003, 0.2002, 0.2001, 0.2], steps, 5, None) is None
    assert stopping.reason([0.2, 0.2001, 0.2, 0.2001, 0.2], steps, 5, None) == "oscillation"
