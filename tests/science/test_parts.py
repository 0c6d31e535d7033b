"""Groups of events that nothing links, solved apart."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import misses_m, scene

from catalog.science.relocation import double_difference, observations, state
from catalog.science.relocation.double_difference import relocate
from catalog.science.relocation.parts import part_numbers
from catalog.science.relocation.settings import ErrorSettings, Settings
from catalog.science.simulation import EXACT

KNOTS_KM = ((0, 0), (0, 0), (40, 0), (0, -40))


def test_parts_give_the_truth_and_the_rows_of_one_problem():
    truth, problem = scene(80, errors=EXACT, knots_km=KNOTS_KM)
    assert [len(part.events) for part in double_difference.divide(problem, Settings(), part_events=20)] == [40, 20, 20]
    apart, whole = (relocate(problem, Settings(), part_events=size, errors=ErrorSettings(5)) for size in (20, None))
    assert np.abs(misses_m(truth, apart.positions)).max() < 0.5
    assert (apart.resampled, apart.iterations[-1].events) == (80, 80)
    assert apart.cluster.tolist() == whole.cluster.tolist() == [1, 1, 2, 3] * 20
    assert apart.gap_deg == pytest.approx(whole.gap_deg, abs=0.1)
    assert (problem.picks.event[apart.arrivals.pick] == apart.arrivals.event).all()
    one, other = (own.arrivals.take(np.argsort(own.arrivals.pick)) for own in (apart, whole))
    assert one.distance_km == pytest.approx(other.distance_km, abs=0.001)


def test_one_correlation_time_or_a_longer_reach_joins_two_parts():
    _, problem = scene(80, knots_km=KNOTS_KM)
    assert np.bincount(part_numbers(problem, 45, 20)).tolist() == [80]
    event1, event2 = problem.correlations.event1.copy(), problem.correlations.event2.copy()
    event1[0], event2[0] = 2, 3
    joined = replace(problem, correlations=replace(problem.correlations, event1=event1, event2=event2))
    number = part_numbers(joined, 15, 20)
    assert number[0] == number[1] != number[2] == number[3]


def test_a_group_that_is_too_small_joins_another():
    assert np.bincount(part_numbers(scene(80, knots_km=KNOTS_KM)[1], 15, 30)).tolist() == [40, 40]


def test_the_size_of_a_batch_moves_nothing(monkeypatch):
    _, problem = scene(200)
    whole = relocate(problem, Settings())
    monkeypatch.setattr(state, "_BATCH_EVENTS", 70)
    monkeypatch.setattr(observations, "_BATCH_ROWS", 3000)
    batched = relocate(problem, Settings())
    assert np.abs(misses_m(whole.positions, batched.positions)).max() < 0.01
    assert batched.arrivals.residual_s == pytest.approx(whole.arrivals.residual_s, abs=1e-6)
    for name in ("covariance", "relative_covariance"):  # whose scatter is fitted to a sample of the events
        one, other = (np.sqrt(np.einsum("eii->ei", getattr(own, name))) for own in (batched, whole))
        assert one == pytest.approx(other, rel=0.2)
